"""What a flow loop adds to a point."""

import math

import numpy as np

from daq_app.analysis.fluids import Fluid
from daq_app.analysis.numbers import Value, Values, ratio
from daq_app.analysis.series import Array, spacing
from daq_app.analysis.uncertainty import Draw, autocorrelation
from daq_app.records import Measured
from daq_app.rig.loops import Flow

NAN = math.nan
ROOM_TEMPERATURE = 25.0  # °C, at a meter that does not say
_LEAST_REPETITION = 0.3  # the autocorrelation, one period on, of swings that count as periodic


class Loop:
    """Exit quality from the energy balance, x = (qA − ṁ·cp·ΔT_sub)/(ṁ·hfg), at the outlet's pressure.

    It is the equilibrium quality, so it is negative while the outflow is still subcooled.
    """

    def __init__(self, flow: Flow, fluid: Fluid, draw: Draw) -> None:
        fluid.require("liquid_density", "liquid_heat_capacity", "latent_heat")
        self._flow, self._fluid = flow, fluid
        self._cross_section = draw("channel cross-section", flow.cross_section)
        named = flow.meter, flow.meter_temperature, flow.inlet_temperature
        self.channels = [*filter(None, named), flow.inlet_pressure, flow.outlet_pressure]

    def __call__(self, values: Values, heat_flow: Value) -> dict[str, Value]:
        flow, fluid = self._flow, self._fluid
        volume_flow, outlet = values.get(flow.meter, NAN), values.get(flow.outlet_pressure, NAN)
        at_meter = values.get(flow.meter_temperature, NAN) if flow.meter_temperature else ROOM_TEMPERATURE
        mass_flow = volume_flow * fluid.liquid_density(at_meter)
        subcooling = fluid.saturation_temperature(outlet) - values.get(flow.inlet_temperature, NAN)
        sensible = fluid.property_at("liquid_heat_capacity", outlet) * subcooling
        pressure_drop = values.get(flow.inlet_pressure, NAN) - outlet
        return {
            "mass_flux": mass_flow / self._cross_section,
            "subcooling": subcooling,
            "exit_quality": (ratio(heat_flow, mass_flow) - sensible)
            / fluid.property_at("latent_heat", outlet),
            "pressure_drop": pressure_drop,
            "pumping_power": pressure_drop * volume_flow,
        }


def swings(name: str, time: Array, trace: Array) -> dict[str, Measured]:
    """A trace's swing from lowest to highest and, if it repeats at least twice, its period.

    The period is the lag of the autocorrelation's first clear peak. Its uncertainty is one sample's
    resolution or, if more, how far the single cycles stray from it.
    """
    known = np.isfinite(trace)
    time, trace = time[known], trace[known]
    if len(trace) < 2:
        return {}
    found = {f"{name}_swing": Measured(float(np.ptp(trace)))}
    step = spacing(time)
    if len(trace) < 8 or not np.ptp(trace) or not step < time[-1] - time[0] < 10 * step * len(time):
        return found
    even = np.interp(np.arange(time[0], time[-1], step), time, trace)
    if not np.ptp(even):
        return found
    correlation = autocorrelation(even)[: len(even) // 2 + 1]
    correlation[: np.argmax(correlation < 0) or len(correlation)] = 0
    if (highest := correlation.max()) >= _LEAST_REPETITION:
        # Twice the period can score higher than the period, when that falls between two samples.
        rising = int(np.argmax(correlation >= 0.7 * highest))
        lag = rising + int(np.argmax(correlation[rising : rising + rising // 2 + 1]))
        found[f"{name}_period"] = Measured(lag * step, step * max(12**-0.5, _straying(even, lag)))
    return found


def _straying(trace: Array, lag: int) -> float:
    """How far the mean cycle, from one rise through the swing to the next, may lie from `lag` samples."""
    height = (trace - trace.min()) / np.ptp(trace)
    clear = np.flatnonzero(np.abs(height - 0.5) > 0.15)  # so that noise about the middle is no cycle
    cycles = np.diff(clear[1:][np.diff((height[clear] > 0.5).astype(int)) > 0])
    if not len(cycles):
        return float(lag)
    return math.hypot(cycles.mean() - lag, cycles.std() / math.sqrt(len(cycles)))
