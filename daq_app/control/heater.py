"""The main heater: from the step being held to the supply's voltage."""

import math
from collections.abc import Mapping

from daq_app.control.orders import Step
from daq_app.control.plan import held_channel, nominal_power
from daq_app.control.regulators import PowerRegulator, TemperatureRegulator
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection


def sensing_volts(rig: Rig) -> float:
    """The least voltage at which the heater can be read as a thermometer; 0 if it is not one."""
    assert rig.heater.resistance and rig.limits
    ratios = [channel.resistance_of for channel in rig.channels.values() if channel.resistance_of]
    least = [ratio.least_current for ratio in ratios if (ratio.voltage, ratio.current) == rig.heater_channels]
    return min(2.0 * max(least, default=0.0) * rig.heater.resistance, 0.1 * rig.limits.voltage)


class MainHeater:
    """Holds a power, a flux or a temperature."""

    def __init__(self, rig: Rig) -> None:
        assert rig.limits and rig.heater.resistance and rig.heater_channels
        self._rig = rig
        self._most_power = rig.limits.power
        self._voltage, self._current = rig.heater_channels
        self._held_channel = held_channel(rig)
        self._regulator = PowerRegulator(rig.heater.resistance, rig.limits.voltage, rig.limits.current)
        self._thermostat: TemperatureRegulator | None = None
        self._power_per_flux = nominal_power(rig, Step("flux", 1.0))
        # A film's loss is known at every moment. A block's shows only once it is steady, and its power
        # stays constant through a step, as feedback on so slow a plant would only delay the settling.
        self._is_film = isinstance(rig.section, HeaterSection)
        self._loss = self._recent_loss = 0.0
        self._capped = False
        self.power = 0.0  # asked for

    @property
    def limited(self) -> bool:
        """Whether a limit keeps the heater from what is asked of it."""
        return self._capped or self._regulator.limited

    def learn_loss(self) -> None:
        """Take the present difference between power and heat flow as the loss. Call it when steady."""
        self._loss = max(0.0, min(self._recent_loss, 0.5 * self._most_power))

    def volts(self, step: Step | None, values: Mapping[str, float], trusted: bool, dt: float) -> float:
        """The voltage for this tick; 0 is off. Readings that are not `trusted` are left unused."""
        if trusted:
            loss = values["power"] - values["heat_flux"] * self._power_per_flux
            if math.isfinite(loss):
                self._recent_loss += (loss - self._recent_loss) * min(dt / 10.0, 1.0)
            if self._is_film:
                self.learn_loss()
        wanted = self._wanted_power(step, values[self._held_channel] if trusted else math.nan, dt)
        self._capped = wanted > self._most_power
        self.power = min(wanted, self._most_power)
        if not trusted:
            return self._regulator.update(self.power, math.nan, math.nan, dt)
        return self._regulator.update(self.power, values[self._voltage], values[self._current], dt)

    def _new_thermostat(self) -> TemperatureRegulator:
        heater = self._rig.heater
        share, seconds = (0.001, 1.0) if self._is_film else (0.01, 90.0)
        gain = heater.temperature_gain or share * self._most_power
        return TemperatureRegulator(
            gain, heater.temperature_integral_time or seconds, self._most_power, self.power
        )

    def _wanted_power(self, step: Step | None, temperature: float, dt: float) -> float:
        if step and step.kind == "temperature":
            if not self._thermostat:
                self._thermostat = self._new_thermostat()
            return self._thermostat.approach(step.value, temperature, dt)
        self._thermostat = None
        if step and step.kind == "flux" and step.value:
            return step.value * self._power_per_flux + self._loss
        return step.value if step and step.kind == "power" else 0.0
