"""The liquid's side of a test: the pool at saturation, or the loop at its flow and subcooling."""

import math
from collections.abc import Mapping

from daq_app.analysis.calibrations import curve_in
from daq_app.analysis.fluids import Fluid
from daq_app.control.regulators import FlowRegulator, TemperatureRegulator
from daq_app.rig import Rig
from daq_app.rig.instruments import PumpSettings

_ROOM_TEMPERATURE = 25.0  # °C


class LiquidTemperature:
    """Holds the pool, or the loop's inlet, at its subcooling."""

    def __init__(self, rig: Rig) -> None:
        self._pool_channel = rig.pool.temperature if rig.pool and not rig.flow else None
        liquid = rig.flow or rig.pool
        self._subcooling = liquid.subcooling if liquid else math.nan
        self._tolerance = liquid.tolerance if liquid else math.nan
        self._heater = heater = rig.flow.preheater if rig.flow else rig.pool.heater if rig.pool else None
        self._regulator = heater and TemperatureRegulator(heater.gain, heater.integral_time, heater.power)
        self._volts = 0.0
        self.effort = 0.0  # the share of its heater's power
        self.supply = heater.supply if heater else None

    def _shortfall(self, values: Mapping[str, float]) -> float:
        if self._pool_channel:
            return values["saturation_temperature"] - self._subcooling - values[self._pool_channel]
        return values["subcooling"] - self._subcooling

    def is_warm(self, values: Mapping[str, float]) -> bool:
        return math.isnan(self._subcooling) or self._shortfall(values) <= self._tolerance

    def volts(self, values: Mapping[str, float], trusted: bool, dt: float) -> float:
        """Never quite 0, which would switch the supply's output off and on with every ripple."""
        assert self._heater and self._regulator
        power = self._regulator.hold(self._shortfall(values) if trusted else math.nan, dt)
        self.effort = power / self._heater.power
        most = math.sqrt(self._heater.power * self._heater.resistance)
        volts = max(math.sqrt(power * self._heater.resistance), 0.01 * most)
        if abs(volts - self._volts) > 0.005 * most:
            self._volts = volts
        return self._volts


class Pump:
    """Holds the loop's flow, or its mass flux, against the meter."""

    def __init__(self, rig: Rig, fluid: Fluid) -> None:
        assert rig.flow and rig.flow.pump and rig.limits
        flow, settings = rig.flow, rig.instruments[rig.flow.pump]
        assert isinstance(settings, PumpSettings)
        self.name = rig.flow.pump
        self._meter, self._mass_flux = flow.meter, flow.mass_flux
        self._least_share = rig.limits.least_flow
        self._regulator = FlowRegulator(settings.max_speed)
        self._target = target_flow(rig, fluid)
        self._nominal_speed = nominal_speed(rig, self._target)

    def share_of_target(self, values: Mapping[str, float]) -> float:
        if self._mass_flux and math.isfinite(values["mass_flux"]):
            return values["mass_flux"] / self._mass_flux
        return values[self._meter] / self._target

    def is_flowing(self, values: Mapping[str, float]) -> bool:
        return self.share_of_target(values) >= self._least_share

    def speed(self, values: Mapping[str, float], trusted: bool, dt: float) -> float:
        """The speed is held when the meter is not `trusted`, so it never winds up against a blockage."""
        share = self.share_of_target(values) if trusted and self.is_flowing(values) else math.nan
        return self._regulator.update(self._nominal_speed, share, dt)


def target_flow(rig: Rig, fluid: Fluid) -> float:
    """The set volume flow, for liquid at room temperature."""
    assert rig.flow
    if rig.flow.mass_flux:
        mass_flow = rig.flow.mass_flux * rig.flow.cross_section.value
        return mass_flow / float(fluid.liquid_density(_ROOM_TEMPERATURE))
    assert rig.flow.rate
    return rig.flow.rate


def nominal_speed(rig: Rig, flow: float) -> float:
    """The rpm that should give a volume flow, by the pump's calibration or else its displacement."""
    assert rig.flow and rig.flow.pump
    settings = rig.instruments[rig.flow.pump]
    assert isinstance(settings, PumpSettings)
    if not settings.calibration:
        return 60.0 * flow / settings.displacement
    return float(curve_in(rig, settings.calibration, "flow").inverse(flow))
