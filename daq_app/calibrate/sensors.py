"""RTDs and thermocouples, against a reference thermometer or against one another."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration import Curve, ReferencePoint
from daq_app.analysis.conversion import needs
from daq_app.analysis.series import held_at
from daq_app.calibrate.channels import converted, in_si, is_in, quantity, reference_bias
from daq_app.calibrate.curves import fit_curve
from daq_app.calibrate.file_names import temperature_in_name
from daq_app.calibrate.observations import REFERENCE, Notes, Observation, complete, observe
from daq_app.calibrate.options import FitOptions
from daq_app.calibrate.sheets import Sheet, name_of
from daq_app.errors import InputError, did_you_mean
from daq_app.records import Series
from daq_app.rig import Rig
from daq_app.rig.channels import Channel

# Runs store these two, and are fitted again by them, so their words must not change.
MATCHING_NOTE = "The probes are matched to one another, with no reference thermometer."
REFERENCE_NOTE = "The reference is the channel "
_REFERENCE_NAME = re.compile(r"(?<![a-z])t?_?(ref|bath|oven|standard|true|actual)", re.IGNORECASE)
_RESISTANCE_NAME = re.compile(r"resist|ohm|^r\d*$", re.IGNORECASE)
_TEMPERATURE_NAME = re.compile(r"^t(emp\w*)?$", re.IGNORECASE)
_NOT_UNIFORM = 10.0  # K between probes: more than thermocouples of one type differ by
_WRONG_SENSOR = 20.0  # K from the reference


def sensor_channels(rig: Rig, options: FitOptions) -> tuple[str, ...]:
    """The rig's channels that this kind of calibration is for, unless the operator has chosen."""
    for name in options.channels:
        if name not in rig.channels:
            raise InputError(
                f'{rig.source.label}: there is no channel "{name}". {did_you_mean(name, rig.channels)}'
            )
    # A thermocouple's signal depends on its cold junction, so the two cannot be fitted at once.
    junctions = {other for channel in rig.channels.values() for other in needs(channel)}
    names = options.channels or tuple(
        name
        for name, channel in rig.channels.items()
        if rig.unit_of(name) == "degC" or channel.signal_unit == "ohm"
        if options.kind in _kinds_for(rig, channel) and name not in (*junctions, options.reference)
        if not options.match or name in rig.section_temperatures
    )
    if not names:
        what = "RTD" if options.kind == "rtd" else "thermocouple"
        raise InputError(f"{rig.source.label}: has no {what} channel. Name the channels with --channel.")
    return tuple(dict.fromkeys(names))


def _kinds_for(rig: Rig, channel: Channel) -> tuple[str, ...]:
    if channel.thermocouple_type:
        return ("thermocouple",)
    if channel.sensor == "rtd" or channel.scale or channel.signal_unit not in ("degC", None):
        return ("rtd",)
    return () if channel.instrument else ("rtd", "thermocouple")  # a flow meter's own, or a log's column


def sensor_curves(
    sheets: Sequence[Sheet], rig: Rig | None, options: FitOptions, notes: Notes
) -> dict[str, Curve]:
    for note in () if options.reference or options.match else sheets[0].operators_notes:
        if note == MATCHING_NOTE:
            options = replace(options, match=True)
        elif note.startswith(REFERENCE_NOTE):
            options = replace(options, reference=note.removeprefix(REFERENCE_NOTE))
    column = None if options.match or options.from_names else _reference_column(sheets[0], rig, options)
    names = _names(sheets[0], rig, replace(options, reference=column), notes)
    sources = []
    for sheet in sheets:
        signals = converted(rig, sheet, names, to_signal=True) if rig else _columns(sheet, names)
        sources.append(
            (sheet, {REFERENCE: _reference(sheet, rig, column, signals, options, notes), **signals})
        )
    signal_units = {name: _signal_unit(name, sources, options, notes) for name in names}
    observations = observe(sources, options, notes)
    stated = options.reference_uncertainty or _stated_uncertainty(rig, column, names, options)
    references = np.array([one.means[REFERENCE].value for one in observations])
    bias = reference_bias(stated, references, "degC", "1 K" if options.match else "0.1 K", notes)
    biases = {one.label: u for one, u in zip(observations, bias, strict=True)}
    curves, failures = {}, []
    for name in names:
        points = _points(complete(observations, [REFERENCE, name], notes), name)
        own = np.array([biases[point.label] for point in points])
        try:
            curves[name] = fit_curve(
                f"{name_of(sheets)}: {name}", points, options, own, signal_units[name], "degC"
            )
        except InputError as error:  # one broken sensor must not cost the others their calibration
            failures.append(error)
            notes.add(f"{error} It is not calibrated.")
            continue
        if signal_units[name] == "degC":
            _check_agreement(name, points, options, notes)
    if failures and (options.channels or not curves):
        raise failures[0]
    return curves


def _reference_column(sheet: Sheet, rig: Rig | None, options: FitOptions) -> str | None:
    if options.reference or sheet.references or len(sheet.columns) == 1:
        return options.reference
    named = [
        name for name, _ in sheet.columns if _REFERENCE_NAME.search(name) and name not in options.channels
    ]
    if not named and options.kind == "rtd":
        # One column of temperatures beside resistances can only be the reference.
        kinds = {name: in_si(series).unit or _unit_by_name(name) for name, series in sheet.columns}
        hot = [name for name, unit in kinds.items() if unit == "degC" and name not in options.channels]
        named = (
            hot if len(hot) == 1 and "ohm" in kinds.values() and not (rig and hot[0] in rig.channels) else []
        )
    if len(named) > 1:
        raise InputError(
            f"{sheet.path}: which is the reference: {', '.join(named)}? Name it with --reference."
        )
    return named[0] if named else None


def _unit_by_name(name: str) -> str:
    return "degC" if _TEMPERATURE_NAME.search(name) else "ohm" if _RESISTANCE_NAME.search(name) else ""


def _names(sheet: Sheet, rig: Rig | None, options: FitOptions, notes: Notes) -> list[str]:
    if rig:
        names = list(sensor_channels(rig, options))
        absent = [] if options.channels else [name for name in names if not is_in(rig, sheet, name)]
        if absent and absent != names:
            notes.add(f"{sheet.path.name} has no column for {', '.join(absent)}, so nothing changes there.")
            names = [name for name in names if name not in absent]
    else:
        names = _sensor_columns(sheet, options, notes)
    if len(names) < 1 + options.match:
        needs_what = "matching takes two or more probes" if options.match else "has no sensor's column"
        raise InputError(f"{sheet.path}: {needs_what}. Thermocouples read in volts need --rig.")
    return names


def _sensor_columns(sheet: Sheet, options: FitOptions, notes: Notes) -> list[str]:
    """With no rig: those chosen, or else all in the unit that is likeliest for this kind of sensor."""
    if options.channels:
        chosen = [sheet.column(name) for name in _columns(sheet, options.channels)]
        return [name for name, series in sheet.columns if any(series is one for one in chosen)]
    reference = sheet.column(options.reference) if options.reference else None
    stated = {name: in_si(series).unit for name, series in sheet.columns if series is not reference}
    likeliest = ("degC", "") if options.kind == "thermocouple" else ("ohm", "degC", "V", "")
    unit = next((unit for unit in likeliest if unit in stated.values()), None)
    if others := [name for name in stated if stated[name] != unit]:
        notes.add(f"Not calibrated: {', '.join(others[:12])}. Choose columns with --channel.")
    return [name for name in stated if stated[name] == unit]


def _columns(sheet: Sheet, names: Sequence[str]) -> dict[str, Series]:
    found = {}
    for name in names:
        if (series := sheet.column(name)) is None:
            raise sheet.lacks(name)
        found[name] = in_si(series)
    return found


def _reference(
    sheet: Sheet,
    rig: Rig | None,
    column: str | None,
    signals: dict[str, Series],
    options: FitOptions,
    notes: Notes,
) -> Series:
    time = next(iter(signals.values())).time
    if options.match:
        notes.reference, notes.matched = f"the mean of {', '.join(signals)}", True
        return Series(time, np.mean([held_at(one, time) for one in signals.values()], axis=0))
    if column:
        notes.reference = f'the column "{column}"'
        return quantity(rig, sheet, column, "degC")
    values = np.full(len(time), np.nan)
    if sheet.references and not options.from_names:
        notes.reference = "the operator's reading of a thermometer"
        for window, temperature in sheet.references:
            values[(time >= window.t_start) & (time <= window.t_end)] = temperature
        return Series(time, values)
    if (named := temperature_in_name(sheet.path.name)) is None:
        listed = ", ".join(name for name, _ in sheet.columns[:24])
        match = " To match probes to one another, add --match." if options.kind == "thermocouple" else ""
        raise InputError(
            f"{sheet.path}: where is the reference temperature? Name its column with --reference ({listed}),"
            f' or put it in each file\'s name, like "bath 49.8C.txt".{match}'
        )
    notes.reference = "the temperature in each file's name"
    values[:] = named
    return Series(time, values)


def _signal_unit(
    name: str, sources: Sequence[tuple[Sheet, dict[str, Series]]], options: FitOptions, notes: Notes
) -> str:
    (first, traces), *others = sources
    unit = traces[name].unit
    for sheet, other in others:
        if other[name].unit != unit:
            raise InputError(
                f'{sheet.path}: "{name}" is in another unit than in {first.path.name}. Fit them apart.'
            )
    if not unit and options.kind == "thermocouple":
        return "degC"
    if not unit and options.model == "cvd":
        notes.add(f"{name} states no unit, and is taken to be in ohms.")
        return "ohm"
    if not unit:
        notes.add(f"{name} states no unit, so its readings are taken as they stand: as ohms, volts or °C.")
    elif unit != "degC" and (options.kind == "thermocouple" or options.model == "offset"):
        cure = (
            "Use `calibrate rtd` for it, or give the channel a thermocouple_type and cold_junction in --rig"
        )
        raise InputError(f'{first.path}: "{name}" reads in {unit}, not in degrees. {cure}.')
    elif unit != "ohm" and options.model == "cvd":
        raise InputError(f'{first.path}: "{name}" reads in {unit}, and cvd needs ohms. Fit a polynomial.')
    return unit


def _stated_uncertainty(
    rig: Rig | None, column: str | None, names: Sequence[str], options: FitOptions
) -> str | None:
    """That of a reference that is one of the rig's channels, or of the matched probes' mean."""
    if rig and column in rig.channels:
        return rig.channels[column or ""].uncertainty
    biases = [rig.channels[name].bias("degC")[0] for name in names] if rig and options.match else [0.0]
    return f"{np.linalg.norm(biases) / len(biases):.3g} K" if all(biases) else None


def _points(observations: Sequence[Observation], name: str) -> list[ReferencePoint]:
    pairs = [(one.means[name], one.means[REFERENCE]) for one in observations]
    readings, references = (np.array([pair[side].value for pair in pairs]) for side in (0, 1))
    spread = len(pairs) > 1 and np.ptp(references) > 1 and np.ptp(readings) > 0
    kelvin_each = np.ptp(references) / np.ptp(readings) if spread else 1.0
    return [
        ReferencePoint(
            reading.value, reference.value, np.hypot(kelvin_each * reading.u, reference.u), one.label
        )
        for one, (reading, reference) in zip(observations, pairs, strict=True)
    ]


def _check_agreement(name: str, points: Sequence[ReferencePoint], options: FitOptions, notes: Notes) -> None:
    worst = max(abs(point.y - point.x) for point in points)
    if options.match and worst > _NOT_UNIFORM / 2:
        notes.add(f"{name} is up to {worst:.1f} K from the probes' mean. Was the block at one temperature?")
    elif worst > _WRONG_SENSOR:
        notes.add(
            f"{name} is up to {worst:.0f} K from the reference. Was it in the bath, and is its unit right?"
        )
