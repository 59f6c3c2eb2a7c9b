"""A source's columns as a rig's channels, or as themselves where there is no rig."""

from collections.abc import Sequence

import numpy as np

from daq_app.analysis.calibrations import curve_in
from daq_app.analysis.conversion import Converter, needs
from daq_app.calibrate.observations import Notes
from daq_app.calibrate.sheets import Sheet
from daq_app.errors import InputError, did_you_mean
from daq_app.records import Series
from daq_app.rig import Rig, units
from daq_app.rig.channels import Channel, span

_ASSUMED_UNITS = {"degC": "degC", "W": "W", "rpm": "rpm"}
_COLDEST_KELVIN = 230.0  # a column with no unit that never goes under this is hardly in °C


def converted(rig: Rig, sheet: Sheet, names: Sequence[str], *, to_signal: bool = False) -> dict[str, Series]:
    """Channels as their values or, `to_signal`, as what a calibration would be given."""
    channels, raw, waiting = dict(rig.channels), {}, list(names)
    for name in waiting:  # it grows by the channels that a conversion reads
        if name not in rig.channels:
            raise InputError(
                f'{rig.source.label}: there is no channel "{name}". {did_you_mean(name, channels)}'
            )
        channel, column = rig.channels[name], sheet.channel(rig, name)
        if column is not None:
            raw[name], channel = column, _as_stated(channel, column.unit)
            _check_range(sheet, name, rig.channels[name], channel, column)
            if channel.signal_unit != in_si(column).unit == channel.value_unit:  # converted already
                if to_signal and name in names:
                    cure = f"Give its readings in {channel.signal_unit}, or leave out --rig"
                    raise InputError(f'{sheet.path}: "{name}" is in {column.unit} already. {cure}.')
                channel = Channel(unit=column.unit)
        elif not channel.resistance_of:
            raise sheet.lacks(str(channel.column or name), f"Or set channels.{name}.column.")
        if to_signal and name in names:
            channel = _stripped(channel, column.unit if column else "")
        channels[name] = channel
        waiting += [other for other in needs(channel) if other not in waiting]
    # A channel with no unit anywhere is taken as it stands.
    bare = {name: raw[name] for name in names if to_signal and not channels[name].raw_unit}
    wanted = {name: one for name, one in raw.items() if name not in bare}
    done = Converter(rig.model_copy(update={"channels": channels})).series(wanted) | bare
    if not to_signal:
        return {name: done[name] for name in names}
    return {
        name: Series(done[name].time, done[name].values, channels[name].signal_unit or "") for name in names
    }


def is_in(rig: Rig, sheet: Sheet, name: str) -> bool:
    channel = rig.channels[name]
    computed = channel.resistance_of and all(sheet.channel(rig, other) for other in needs(channel))
    return bool(sheet.channel(rig, name) or computed)


def quantity(rig: Rig | None, sheet: Sheet, name: str, unit: str) -> Series:
    """A rig's channel, or else a column, in the SI `unit`."""
    if rig and name in rig.channels:
        series = converted(rig, sheet, [name])[name]
    elif (column := sheet.column(name)) is None:
        raise sheet.lacks(name)
    else:
        series = column
    known = series.values[np.isfinite(series.values)]
    if unit == "degC" and not series.unit and len(known) and known.min() > _COLDEST_KELVIN:
        raise InputError(
            f'{sheet.path}: "{name}" states no unit, and may be in kelvin. Head it "{name} (K)" or'
            f' "{name} (degC)".'
        )
    stated = series.unit or _ASSUMED_UNITS.get(unit, "")
    try:
        factor, offset = units.linear_map(stated, unit)
    except ValueError:
        says = f'is in "{stated}"' if stated else "states no unit"
        example = "mL/min" if unit == "m^3/s" else unit
        cure = f'Head it like "{name} ({example})", or name another column'
        raise InputError(
            f'{sheet.path}: "{name}" must be a {units.KINDS[unit]}, and {says}. {cure}.'
        ) from None
    return Series(series.time, series.values * factor + offset, unit)


def in_si(series: Series) -> Series:
    """A column in the SI unit of its kind; as it stands, with no unit, if it states no known one."""
    try:
        unit = units.si_unit(series.unit) if series.unit else ""
        factor, offset = units.linear_map(series.unit, unit)
    except ValueError:
        return Series(series.time, series.values)
    return Series(series.time, series.values * factor + offset, unit)


def column_in(sheet: Sheet, unit: str, words: Sequence[str], option: str) -> str:
    """The one column that is in a unit of this kind, or else has one of these words in its name."""
    by_unit = [name for name, series in sheet.columns if in_si(series).unit == unit]
    by_name = [name for name, _ in sheet.columns if any(word in name.casefold() for word in words)]
    for candidates in (by_unit, [name for name in by_name if name in by_unit], by_name):
        if len(candidates) == 1:
            return candidates[0]
    listed = ", ".join(name for name, _ in sheet.columns[:24])
    raise InputError(
        f"{sheet.path}: which column is the {units.KINDS[unit]}? Name it with {option}: {listed}."
    )


def bias_at(rig: Rig, name: str, values: np.ndarray) -> np.ndarray:
    """The standard uncertainty of a channel's bias, at each of its values."""
    channel = rig.channels[name]
    if channel.calibration:
        curve = curve_in(rig, channel.calibration, name)
        return curve.u(curve.inverse(values))
    absolute, share = channel.bias(rig.unit_of(name))
    return absolute + share * np.abs(values)


def reference_bias(given: str | None, values: np.ndarray, unit: str, usual: str, notes: Notes) -> np.ndarray:
    """The reference's uncertainty at each value, from text like "0.05 K" or "1 %"."""
    if given is None:
        notes.add(f"The reference's uncertainty was not stated, so {usual} is assumed.")
    text = given or usual
    try:
        bare = unit != "m^3/s" and not units.split_quantity(text)[2]
        text = f"{text} {'K' if unit == 'degC' else unit}" if bare else text
        absolute, share = Channel(uncertainty=text).bias(unit)
    except ValueError as error:
        raise InputError(
            f'The reference\'s uncertainty "{given}": {error}. Write it like "{usual}".'
        ) from None
    notes.reference += f", ± {text}{'' if given else ' (assumed)'}"
    return absolute + share * np.abs(values)


def _as_stated(channel: Channel, stated: str) -> Channel:
    """A table may hold in ohms what the rig reads in volts, or in kelvin what it reads in °C."""
    if channel.resistance_of:
        return channel.model_copy(update={"resistance_of": None, "unit": stated or "ohm"})
    try:
        other = channel.model_copy(update={"unit": stated})
        return other if stated and channel.raw_unit and other.signal_unit == channel.signal_unit else channel
    except ValueError:
        return channel


def _stripped(channel: Channel, stated: str) -> Channel:
    unit = channel.raw_unit or (stated if in_si(Series(np.empty(0), np.empty(0), stated)).unit else None)
    if not unit and (channel.excitation_current or channel.divider):
        unit = "V"
    elif not unit and channel.scale:
        unit = units.split_quantity(channel.scale.reading[0])[2]
    return channel.model_copy(update={"scale": None, "calibration": None, "unit": unit})


def _check_range(sheet: Sheet, name: str, wired: Channel, read: Channel, column: Series) -> None:
    """Ohms under a heading with no unit must not pass for volts."""
    known = column.values[np.isfinite(column.values)]
    if column.unit or not wired.range or not read.raw_unit or not len(known):
        return
    factor, offset = units.linear_map(read.raw_unit, units.si_unit(read.raw_unit))
    low, high = sorted(span(wired.range))
    if not low <= np.median(known) * factor + offset <= high:
        raise InputError(
            f'{sheet.path}: "{name}" states no unit, and {np.median(known):.4g} {read.raw_unit} is outside'
            f' the channel\'s range. Put the unit in its heading, like "{name} ({wired.signal_unit})".'
        )
