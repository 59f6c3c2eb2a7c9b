"""Each channel's sensor: its errors, and the way from a true value to the raw reading."""

from collections.abc import Callable
from typing import Any

from daq_app.analysis.calibrations import curve_in
from daq_app.rig import Rig, units
from daq_app.rig.channels import Channel, span
from daq_app.runtime.simulation.as_built import AsBuilt
from simulators.plants import ATMOSPHERE, ROOM
from simulators.sensors import Traits, Transducer, divider_voltage, thermocouple_emf

_METER_NOISE = 5e-5  # of the heater's limits
_NOISE = {"Pa": 25.0, "m^3/s": 1e-10}  # the latter is 0.006 mL/min
_OTHER_NOISE = 1e-4
_SPIKES = {"degC": 150.0, "Pa": 150e3, "m^3/s": 1e-6}
_OTHER_SPIKE = 100.0
_IN_THE_ROOM = {"degC": ROOM, "Pa": ATMOSPHERE}
_OVER_RANGE = 0.05  # of an input's range: how far past it a converter still reads
_FULL_SCALES = {"degC": (-270.0, 2300.0), "V": (-10.5, 10.5), "A": (-0.022, 0.022), "ohm": (0.0, 1e4)}


class Signal:
    """One channel, as built: it shows gain × true value + offset, through the nominal scale."""

    def __init__(self, rig: Rig, name: str, built: AsBuilt) -> None:
        self._rig, self._name, self._channel = rig, name, rig.channels[name]
        self._unit = rig.unit_of(name)
        absolute, share = self._channel.bias(self._unit) if self._unit else (0.0, 0.0)
        self.offset = built.error(f"channels.{name}", absolute)
        self.gain = 1 + built.error(f"channels.{name}", share)

    def _unscale(self) -> Transducer | None:
        """From the value shown to the signal that stands for it."""
        channel = self._channel
        if channel.scale:
            (low, high), (first, last) = span(channel.scale.reading), span(channel.scale.value)
            return lambda value: low + (value - first) * (high - low) / (last - first)
        if channel.calibration and channel.signal_unit != self._unit:
            return curve_in(self._rig, channel.calibration, self._name).inverse
        return None

    def film_resistance(self) -> Callable[[float], float] | None:
        """Ohms against true temperature, where this channel makes the heater its own thermometer."""
        unscale = self._unscale()
        if not (self._channel.resistance_of and self._unit == "degC" and unscale):
            return None
        return lambda temperature: unscale(self.gain * temperature + self.offset)

    def truth(self) -> dict[str, Any]:
        """`line` is [a, b] in: true value = a + b × signal, unless only a calibration scales it."""
        found: dict[str, Any] = {"offset": self.offset, "gain": self.gain}
        if self._channel.scale or not self._unscale():
            unscale = self._unscale() or float
            at_zero, at_one = unscale(self.offset), unscale(self.gain + self.offset)
            found["line"] = [-at_zero / (at_one - at_zero), 1 / (at_one - at_zero)]
        return found

    def traits(self) -> Traits:
        channel, unit, settings = self._channel, self._unit, self._rig.simulation
        is_temperature, is_thermocouple = unit == "degC", bool(channel.thermocouple_type)
        return Traits(
            offset=self.offset,
            gain=self.gain,
            noise=settings.noise if is_temperature else self._noise(),
            resolution=settings.resolution if is_temperature else 0.0,
            lag=settings.lag if is_thermocouple else 0.0,
            transducer=_chained([self._unscale(), _to_volts(channel), _to_raw_unit(channel)]),
            full_scale=self._full_scale(),
            spike=_SPIKES.get(unit, _OTHER_SPIKE),
            in_the_room=_IN_THE_ROOM.get(unit, 0.0),
            mirror=_cold_junction(channel) if is_thermocouple else None,
        )

    def _noise(self) -> float:
        limits = self._rig.limits
        assert limits
        full_scale = {"V": limits.voltage, "A": limits.current, "W": limits.power}.get(self._unit)
        return _METER_NOISE * full_scale if full_scale else _NOISE.get(self._unit, _OTHER_NOISE)

    def _full_scale(self) -> tuple[float, float]:
        channel = self._channel
        if channel.range and channel.sensor not in ("thermocouple", "rtd"):
            low, high = sorted(span(channel.range))
            low, high = low - _OVER_RANGE * (high - low), high + _OVER_RANGE * (high - low)
        elif channel.sensor:
            low, high = _FULL_SCALES[units.si_unit(channel.raw_unit or "V")]
        else:  # an instrument that sends its readings as text
            return -9999.0, 9999.0
        to_raw = _to_raw_unit(channel) or float
        return to_raw(low), to_raw(high)


def _cold_junction(channel: Channel) -> float:
    constant = channel.constant_cold_junction
    return ROOM if constant is None else constant


def _to_volts(channel: Channel) -> Transducer | None:
    if not channel.raw_unit or units.si_unit(channel.raw_unit) != "V":
        return None
    if channel.thermocouple_type:
        return thermocouple_emf(channel.thermocouple_type, _cold_junction(channel))
    if channel.divider:
        return divider_voltage(channel.divider.voltage, channel.divider.resistor)
    current = channel.excitation_current
    return (lambda ohms: ohms * current) if current else None


def _to_raw_unit(channel: Channel) -> Transducer | None:
    raw = channel.raw_unit
    factor, zero = units.linear_map(raw, units.si_unit(raw)) if raw else (1.0, 0.0)
    return None if (factor, zero) == (1.0, 0.0) else lambda si: (si - zero) / factor


def _chained(steps: list[Transducer | None]) -> Transducer | None:
    present = [step for step in steps if step]
    if len(present) < 2:
        return present[0] if present else None

    def chained(value: float) -> float:
        for step in present:
            value = step(value)
        return value

    return chained
