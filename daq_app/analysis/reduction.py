"""From converted channels to the points of a boiling curve, with their uncertainties and flags."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from daq_app.analysis import flags as checks
from daq_app.analysis import uncertainty
from daq_app.analysis.conversion import Converter
from daq_app.analysis.equations import Equations
from daq_app.analysis.flow import swings
from daq_app.analysis.fluids import Fluid
from daq_app.analysis.numbers import Value, Values, ratio
from daq_app.analysis.quantities import CURVE_QUANTITIES
from daq_app.analysis.readings import Readings, mean
from daq_app.analysis.sections import Block, Profile
from daq_app.analysis.series import Array, cut, on_clock
from daq_app.records import Chf, Measured, Point, Series, Window
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection

__all__ = ["Profile", "Reducer", "Stretch"]

Stretch = tuple[Mapping[str, Series], Window]

_NO_STEADY_STATE = {"not-steady", "transient", "sensor-fault", "heater-off"}


class Reducer:
    """One rig's reduction. Values and series are in SI units and °C, under the rig's channel names."""

    def __init__(self, rig: Rig, fluid: Fluid) -> None:
        self.rig, self.fluid = rig, fluid
        self._converter = Converter(rig)
        self._equations = Equations(rig, fluid, uncertainty.as_stated)
        self.essential = self._equations.essential  # the channels without which there is no point
        self.channels = self._equations.channels  # all that enter a point
        self.clock = rig.section_temperatures[0]  # derived quantities have this channel's times

    def instant(self, values: Values) -> dict[str, Value]:
        """The derived quantities, from floats or from arrays of one length."""
        first = values.get(self.clock)
        if type(first) is float:
            return self._equations(values)
        with np.errstate(all="ignore"):
            found = self._equations(values)
        if not isinstance(first, np.ndarray):
            return found
        return {name: one if np.ndim(one) else np.full(len(first), one) for name, one in found.items()}

    def profile(self, values: Values) -> Profile | None:
        """A block's temperatures against depth; None for other sections."""
        section = self._equations.section
        return section.profile(values) if isinstance(section, Block) else None

    def point(self, series: Mapping[str, Series], window: Window) -> Point:
        """The means over a window, reduced. What a channel without readings would give is NaN.

        In a rig with no power channel, a series called "power" still serves the checks.
        """
        readings = Readings(self._converter, series, self.channels, window)
        time = readings.series[self.clock].time if self.clock in readings.series else np.empty(0)
        traces = self.instant({self.clock: time * np.nan, **on_clock(readings.series, time)})
        found, budget = self._propagated(readings, traces)
        if "power" not in traces and "power" in series:
            traces["power"] = cut(series["power"], window.t_start, window.t_end).values
            found["power"] = Measured(mean(traces["power"]), uncertainty.scatter(traces["power"]))
        if self.rig.flow:
            found |= swings("temperature", time, traces["surface_temperature"])
            found |= swings("pressure", time, traces["pressure_drop"])
        flags = self._flags(readings, traces, found)
        heat_flux, surface_temperature, superheat, htc = (found.pop(name) for name in CURVE_QUANTITIES)
        return Point(
            float(window.t_start),
            float(window.t_end),
            heat_flux,
            surface_temperature,
            superheat,
            htc,
            tuple(dict.fromkeys([*window.flags, *(flag for flag in checks.FLAG_WORDS if flag in flags)])),
            {name: extra for name, extra in found.items() if math.isfinite(extra.value)},
            budget,
        )

    def chf(self, series: Mapping[str, Series], window: Window, time: float, points: Sequence[Point]) -> Chf:
        """The flux over `window`, or the last steady point's if that is higher."""
        steady = [
            point
            for point in points
            if point.t_end <= time and math.isfinite(point.heat_flux.value)
            if not _NO_STEADY_STATE.intersection(point.flags)
        ]
        last = max(steady, key=lambda point: point.t_end).heat_flux if steady else None
        sustained = self.point(series, window).heat_flux
        if last and not sustained.value >= last.value:
            sustained = last
        return Chf(sustained.value, sustained.u, last.value if last else None, float(time))

    def is_unsettled(self, series: Mapping[str, Series], window: Window) -> bool:
        """For a window that someone chose, and no steady-state rule."""
        watched = self.rig.steady.channels or self.rig.section_temperatures
        return checks.is_unsettled(self.rig, Readings(self._converter, series, watched, window))

    def silent(self, series: Mapping[str, Series], window: Window) -> list[str]:
        """The essential channels that have no sound reading in a window."""
        means = Readings(self._converter, series, self.essential, window).means
        return [name for name in self.essential if math.isnan(means.get(name, math.nan))]

    def bends(self, stretches: Sequence[Stretch], baseline: Stretch) -> list[bool]:
        """Whether a block's profile has curved since another point, which cancels the sensors' biases."""
        block = self._equations.section
        if not isinstance(block, Block):
            return [False] * len(stretches)
        before, *others = (
            Readings(self._converter, one, block.probes, at) for one, at in (baseline, *stretches)
        )
        return [checks.is_curved(block, readings, before) for readings in others]

    def monte_carlo(
        self, series: Mapping[str, Series], window: Window, trials: int = 20_000, seed: int = 0
    ) -> dict[str, Measured]:
        """A check on `point`: the same quantities from random draws of every input, with the same scatter."""
        budget = self.point(series, window).budget
        model = self._model(Readings(self._converter, series, self.channels, window))
        return {
            name: Measured(tried.value, math.hypot(tried.u, budget[name].get("scatter", 0.0)))
            for name, tried in uncertainty.monte_carlo(model, trials, seed).items()
            if name in budget
        }

    def _model(self, readings: Readings) -> uncertainty.Model:
        def model(draw: uncertainty.Draw) -> Values:
            equations = Equations(self.rig, self.fluid, draw)
            found = equations(readings.biased(draw))
            return {**found, "heat_flow": found["heat_flux"] * equations.section.area}

        return model

    def _propagated(
        self, readings: Readings, traces: dict[str, Array]
    ) -> tuple[dict[str, Measured], dict[str, dict[str, float]]]:
        model = self._model(readings)
        values = model(uncertainty.as_stated)
        # The fin's side loss cannot go negative. A small step would miss what happens off that bound.
        fin = isinstance(self.rig.section, BlockSection) and self.rig.section.gradient == "fin"
        sources, moves = uncertainty.sensitivities(model, 1.0 if fin else uncertainty.SMALL_STEP)
        noisy = {**traces, "heat_flow": traces["heat_flux"] * self._equations.section.area}
        with np.errstate(all="ignore"):
            for of in (moves, noisy):  # h = q/ΔT to first order, which stays finite where ΔT passes zero
                of["htc"] = ratio(of["heat_flux"] - values["htc"] * of["superheat"], values["superheat"])
        whole = self.rig.reduction.scatter == "standard-deviation"
        found, budget = {}, {}
        for name, value in values.items():
            parts = dict(zip(sources, np.abs(moves[name]).tolist(), strict=True))
            parts["scatter"] = uncertainty.scatter(noisy[name], whole)
            u = math.hypot(*parts.values()) if math.isfinite(value) else math.nan
            found[name] = Measured(float(value), u)
            if name in CURVE_QUANTITIES:
                largest_first = sorted(parts.items(), key=lambda part: -part[1])
                budget[name] = {source: part for source, part in largest_first if part > 1e-6 * u}
        return found, budget

    def _flags(self, readings: Readings, traces: dict[str, Array], found: dict[str, Measured]) -> set[str]:
        section = self._equations.section
        block = section if isinstance(section, Block) else None
        off = "power" in traces and checks.is_heater_off(traces["power"])
        balanced = off or "power" not in found or not checks.is_unbalanced(found["heat_flow"], found["power"])
        raised = {
            "curved-profile": block and checks.is_curved(block, readings),
            "negative-superheat": found["superheat"].value < 0,
            "energy-balance": block and not balanced,
            "heater-off": off,
            "sensor-fault": readings.failed,
            "gap": readings.gaps,
            "spikes": readings.glitched
            or (self.rig.flow and checks.has_spikes(traces["surface_temperature"])),
        }
        return {flag for flag, found in raised.items() if found} | checks.calibration_flags(
            self.rig, section, readings
        )
