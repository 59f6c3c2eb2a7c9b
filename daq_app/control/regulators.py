"""Feedback loops on simple-pid.

simple-pid keeps a NaN for ever, reads the clock unless given `dt`, and integrates in saturation.
`_Loop` is the one place that deals with all three.
"""

import math

from simple_pid import PID

_LONGEST_STEP = 0.5  # s; after a stall, the missed time is not integrated


class _Loop:
    """A PI loop on an error, with conditional integration."""

    def __init__(self, gain: float, integral_gain: float, limits: tuple[float, float], start: float = 0.0):
        self._integral_gain, self._limits = integral_gain, limits
        self._pid = PID(gain, integral_gain, sample_time=None, output_limits=limits, starting_output=start)
        self.output = start

    def update(self, error: float, dt: float) -> float:
        if dt > 0 and math.isfinite(error):
            low, high = self._limits
            saturated = self.output >= high if error > 0 else self.output <= low
            self._pid.Ki = 0.0 if saturated else self._integral_gain
            output = self._pid(-error, dt=min(dt, _LONGEST_STEP))
            self.output = low if output is None else output
        return self.output


class PowerRegulator:
    """Finds the voltage that gives a power while the heater's resistance changes.

    The measured resistance gives the voltage directly, which no delay in the readings can upset.
    The loop trims what that misses, such as the drop in the leads.
    """

    _APPROACH = 0.35  # s; slow enough for the resistance to be measured before full power is reached
    _READING_DELAY = 0.5  # s
    _DEADBAND = 4e-4  # of the voltage; spares the supply a command on every tick

    def __init__(self, resistance: float, most_voltage: float, most_current: float) -> None:
        self._cold_resistance = self._resistance = resistance
        self._most_voltage, self._most_current = most_voltage, most_current
        self._trim = _Loop(0.0, 1.0, (-0.3, 0.3))
        self._reference = self._still_for = self._volts = self._last_reading = 0.0
        self.limited = False

    def update(self, target: float, voltage: float, current: float, dt: float) -> float:
        """The volts to set. Readings that are not new, or not to be trusted, are given as NaN."""
        if not target > 0:
            self._reference = self._volts = 0.0
            self.limited = False
            return 0.0
        self._still_for = self._still_for + dt if abs(target - self._reference) < 0.01 * target else 0.0
        if self._reference and math.isfinite(voltage):
            # The power at the resistance that the voltage was set for: the loop must not also answer
            # a change of resistance, or the two corrections add up to an overshoot.
            error = max(-0.1, min(1.0 - voltage**2 / self._resistance / self._reference, 0.05))
            # While the reference moves the readings trail it, and only an excess on the way up is real.
            settled = self._still_for >= self._READING_DELAY and not self.limited
            if settled or (error < 0 and target >= self._reference):
                self._trim.update(error, dt)
        if current > 0.01 * self._most_current and voltage > 0 and self._volts:
            self._learn_resistance(voltage / current)
        self._reference += (target - self._reference) * -math.expm1(-min(dt, 0.25) / self._APPROACH)

        wanted = math.sqrt(self._reference * (1.0 + self._trim.output) * self._resistance)
        most = min(self._most_voltage, 0.99 * self._most_current * self._resistance)
        self.limited = wanted > most
        volts = min(wanted, most)
        if abs(volts - self._volts) > self._DEADBAND * volts or self._volts > most:
            self._volts = volts
        return self._volts

    def _learn_resistance(self, reading: float) -> None:
        if not 0.4 * self._cold_resistance < reading < 3.0 * self._cold_resistance:
            return  # an open or shorted heater is the interlocks' matter
        if self._last_reading:
            # A rise counts only as far as two readings agree, so one wild reading adds 1.5 % at most.
            believed = max(min(reading, 1.015 * self._last_reading), 0.9 * self._resistance)
            self._resistance += 0.8 * (believed - self._resistance)
        else:
            self._resistance = reading
        self._last_reading = reading


class TemperatureRegulator:
    """Finds the power that holds a temperature."""

    def __init__(self, gain: float, integral_time: float, most_power: float, power: float = 0.0) -> None:
        self._loop = _Loop(gain, gain / integral_time, (0.0, most_power), power)
        self._integral_time = integral_time
        self._setpoint = math.nan

    def hold(self, error: float, dt: float) -> float:
        """Go to the target as fast as the heater allows. `error` is how far below it the reading is."""
        return self._loop.update(error, dt)

    def approach(self, target: float, reading: float, dt: float) -> float:
        """Ease the setpoint from the first reading to the target: no bump at the start, no overshoot."""
        if math.isnan(self._setpoint):
            self._setpoint = reading
        else:
            self._setpoint += (target - self._setpoint) * min(dt / self._integral_time, 1.0)
        return self._loop.update(self._setpoint - reading, dt)


class FlowRegulator:
    """Trims the pump's nominal speed until the meter reads the set flow."""

    def __init__(self, most_speed: float) -> None:
        self._most_speed = most_speed
        self._trim = _Loop(0.0, 0.1, (-0.5, 0.5))  # slow, so as not to chase the rollers' pulses
        self._speed = 0.0

    def update(self, nominal_speed: float, share_of_target: float, dt: float) -> float:
        """The rpm to set. A `share_of_target` of NaN holds the trim."""
        speed = min(nominal_speed * (1.0 + self._trim.update(1.0 - share_of_target, dt)), self._most_speed)
        if abs(speed - self._speed) > 1e-3 * speed:
            self._speed = speed
        return self._speed
