"""The channels over one point's window: their samples, their means, and the biases of those means."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from daq_app.analysis.calibrations import curve_in
from daq_app.analysis.conversion import Converter, needs
from daq_app.analysis.numbers import Value
from daq_app.analysis.series import Array, cut, held_at, spacing
from daq_app.analysis.thermocouples import thermocouple
from daq_app.analysis.uncertainty import Draw
from daq_app.records import Measured, Series, Window
from daq_app.rig.channels import span

_POSSIBLE = {"degC": (-273.15, 2000.0)}
_OVER_RANGE = 1e30  # instruments say 9.9e37
_LEAST_GLITCH = 5.0  # K
_LEAST_GLITCH_SHARE = 0.5  # of any other reading, as when a failed read is logged as 0
_LONGEST_GLITCH = 1.1  # s; a slow module repeats a sample for up to a second
_GAP_SHARE = 0.1  # of the window


class Readings:
    """Failed samples and lone glitches are left out. `failed`, `glitched` and `gaps` name the channels."""

    def __init__(
        self, converter: Converter, series: Mapping[str, Series], names: Iterable[str], window: Window
    ) -> None:
        self._rig, self._converter = converter.rig, converter
        self.failed: set[str] = set()
        self.glitched: set[str] = set()
        self.gaps: set[str] = set()
        wanted = set(names)
        for name in reversed(self._converter.order):
            wanted.update(needs(self._rig.channels[name]) if name in wanted else ())
        self.series = {
            name: self._cleaned(name, series[name], window)
            for name in self._converter.order
            if name in wanted and name in series
        }
        self.means = {name: mean(one.values) for name, one in self.series.items()}

    def biased(self, draw: Draw) -> dict[str, Value]:
        """The means, each moved by its sensor's bias and by those of the channels it is computed from."""
        values: dict[str, Value] = {}
        for name, reading in self.means.items():
            own, shared = self.bias(name)
            channel = self._rig.channels[name]
            source = f"{name} calibration" if channel.calibration else f"{name} bias"
            values[name] = draw(source, Measured(reading, own)) + self._inherited(name, values)
            if shared:
                values[name] = values[name] + draw(
                    f"reference of {channel.calibration}", Measured(0.0, shared)
                )
        return values

    def bias(self, name: str) -> tuple[float, float]:
        """A channel's own standard uncertainty, and the part shared by all curves of its calibration."""
        channel, reading = self._rig.channels[name], self.means[name]
        if math.isnan(reading):
            return 0.0, 0.0
        if not channel.calibration:
            absolute, share = channel.bias(self._rig.unit_of(name))
            return absolute + share * abs(reading), 0.0
        curve = curve_in(self._rig, channel.calibration, name)
        signal = curve.inverse(reading)
        shared = sum(by * shift for by, shift in zip(curve.sensitivity(signal), curve.common, strict=False))
        return math.sqrt(max(curve.u(signal) ** 2 - shared**2, 0.0)), shared

    def _inherited(self, name: str, values: Mapping[str, Value]) -> Value:
        channel = self._rig.channels[name]
        others = needs(channel)
        if not others or not all(other in values for other in others):
            return 0.0
        if channel.resistance_of:
            # A calibration is made through the same meters, so it takes up their gain errors.
            convert = None if channel.calibration else self._converter.function(name)
            return convert(None, values) - convert(None, self.means) if convert else 0.0
        couple, reading = thermocouple(channel.thermocouple_type), self.means[name]
        volts = couple.emf(reading) - couple.emf(self.means[others[0]])
        return couple.temperature(volts, values[others[0]]) - reading

    def _cleaned(self, name: str, whole: Series, window: Window) -> Series:
        part = cut(whole, window.t_start, window.t_end)
        if not len(part.time):
            middle = np.array([(window.t_start + window.t_end) / 2])
            part = Series(middle, held_at(whole, middle))
        unit, plausible = self._rig.unit_of(name), self._rig.channels[name].plausible
        low, high = sorted(span(plausible)) if plausible else _POSSIBLE.get(unit, (-_OVER_RANGE, _OVER_RANGE))
        left_out = (part.values < low) | (part.values > high)
        if left_out.any():
            self.failed.add(name)
        values = np.where(left_out, np.nan, part.values)
        # In flow boiling a short spike is the wall drying out, and belongs in the mean.
        is_real = self._rig.flow and unit in ("degC", "Pa", "m^3/s")
        least = _LEAST_GLITCH if unit == "degC" else _LEAST_GLITCH_SHARE * abs(mean(values))
        if not is_real and (glitches := _glitches(part.time, values, least)).any():
            self.glitched.add(name)
            values[glitches] = np.nan
        good = part.time[np.isfinite(values)]
        longest = np.diff(good, prepend=window.t_start, append=window.t_end).max()
        is_long = longest > _GAP_SHARE * (window.t_end - window.t_start)
        if not len(good) or (is_long and longest > 4 * spacing(whole.time)):
            self.gaps.add(name)
        return Series(part.time, values, unit)


def mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan


def _glitches(time: Array, values: Array, least: float) -> np.ndarray:
    """Lone samples, with their repeats, that leave both neighbours by `least` and ten usual steps."""
    if len(values) < 8 or not np.fmax.reduce(values) - np.fmin.reduce(values) > least:
        return np.zeros(len(values), bool)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    ends = np.append(starts[1:], len(values))
    levels = np.pad(values[starts], 1, mode="reflect")
    rise, fall = levels[1:-1] - levels[:-2], levels[1:-1] - levels[2:]
    steps = np.abs(np.diff(values[starts] if len(starts) > 8 else values))
    known = steps[np.isfinite(steps)]
    limit = max(least, 10 * float(np.median(known)) if len(known) else 0.0)
    lone = (rise * fall > 0) & (np.minimum(abs(rise), abs(fall)) > limit)
    lone &= time[ends - 1] - time[starts] < _LONGEST_GLITCH
    # Beside a glitch, the window's first or last sample looks lone too.
    lone &= abs(values[starts] - np.nanmedian(values)) > limit
    return np.repeat(lone, ends - starts)
