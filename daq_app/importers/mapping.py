"""Which of a log's columns is which of the rig's channels, and in what unit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq_app.errors import InputError, did_you_mean
from daq_app.importers.names import matching
from daq_app.importers.reading import only_column
from daq_app.importers.source import Column, Floats, setting, shown
from daq_app.records import Event, Recording, Series
from daq_app.rig import Rig, units
from daq_app.rig.references import channel_references, references

_GAUGE = ("psig", "barg", "kPag")
_ELECTRICAL = ("V", "mV", "A", "mA", "W", "kW")
_WARMEST_START = 273.15  # °C
_ATMOSPHERE = 101325.0  # Pa
_COLDEST_KELVIN = 200.0  # a column labelled K that reads less may be °C from a type K thermocouple


class Feed(NamedTuple):
    """A column on its way to a channel."""

    channel: str
    column: Column
    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, values: Floats) -> Floats:
        return values if (self.factor, self.offset) == (1, 0) else values * self.factor + self.offset

    def in_unit(self, unit: str) -> "Feed":
        """The same feed, giving another unit of its kind. ValueError if it is of another kind."""
        common = units.si_unit(unit)
        (factor, offset), (back, zero) = units.linear_map(self.unit, common), units.linear_map(unit, common)
        ratio = factor / back
        return self._replace(
            unit=unit, factor=self.factor * ratio, offset=self.offset * ratio + (offset - zero) / back
        )


def feeds_for(path: Path, columns: Sequence[Column], rig: Rig | None, everything: bool) -> list[Feed]:
    """The rig's channels that these columns hold; then the other columns, or only the electrical ones."""
    feeds = [
        Feed(name, column := only_column(path, columns, channel.column or name), column.unit)
        for name, channel in (rig.channels.items() if rig else ())
        if not channel.resistance_of and matching(columns, channel.column or name)
    ]
    used, taken = {feed.column for feed in feeds}, set(rig.channels if rig else ())
    for column in columns:
        if column not in used and (everything or column.unit in _ELECTRICAL):
            name = column.name if column.name not in taken else f"{column.name} (column {column.number})"
            taken.add(name)
            feeds.append(Feed(name, column, column.unit))
    return feeds


def with_a_role(feeds: Sequence[Feed], rig: Rig) -> list[Feed]:
    """The feeds that some key of the rig names, and those that may hold the heater's power."""
    named = {reference.name for reference in channel_references(rig)}
    idle = {name for name in rig.channels if name not in named and rig.unit_of(name) not in _ELECTRICAL}
    return [feed for feed in feeds if feed.channel not in idle or feed.unit in _ELECTRICAL]


def with_rig_unit(path: Path, feed: Feed, rig: Rig, first_values: Floats) -> tuple[Feed, str]:
    """A feed in its channel's unit, and a warning if the two disagreed. Where either may be right, refuse."""
    channel, stated, trusted = rig.channels[feed.channel], feed.unit, rig.log.trust_units
    own, name = channel.raw_unit, shown(feed.column.name)
    if stated in _GAUGE and not (channel.scale or channel.calibration):
        raise InputError(
            f"{path}: column {name} is a gauge pressure, and boiling depends on the absolute one. Give "
            f"channels.{feed.channel} a scale that adds the atmosphere, like "
            '{ reading = ["0 psi", "10 psi"], value = ["14.7 psi", "24.7 psi"] }.'
        )
    if stated in _GAUGE:
        feed = feed._replace(unit=(stated := stated[:-1]))
    if not own or stated == own:
        return feed, ""
    if not stated and own == "degC" and _is_like_kelvin(feed, rig, first_values):
        doubt = f'Column {name} starts at {first_values[0]:.0f} °C. If it is in kelvin, write unit = "K".'
        return feed._replace(unit=own), f"{path.name}: {doubt}"
    if not stated or trusted == "rig":
        return feed._replace(unit=own), ""
    disagree = f"column {name} is labelled {stated}, but channels.{feed.channel} is in {own}"
    try:
        converted = feed.in_unit(own)
    except ValueError:
        cure = "Check the column."
        if own == "degC" and stated in ("V", "mV", "uV"):
            cure = f'If it is a thermocouple\'s voltage, give it unit = "{stated}" and its thermocouple_type.'
        otherwise = setting("trust_units=rig", when="If the label is wrong")
        raise InputError(f"{path}: {disagree}. {cure} {otherwise}") from None
    if np.allclose((converted.factor, converted.offset), (1, 0), rtol=0, atol=1e-12):
        return feed._replace(unit=own), ""
    # A rig that names the plain SI unit may only be stating the usual. Any other unit was written on purpose.
    usual = channel.unit is None or units.linear_map(own, units.si_unit(own)) == (1, 0)
    cold = stated == "K" and bool((first_values < _COLDEST_KELVIN).any())
    if (
        trusted is None
        and (cold or not usual)
        and not (units.si_unit(own) == "Pa" and _is_pressure(converted, first_values, own))
    ):
        raise InputError(f"{path}: {disagree}. " + setting("trust_units=log", "trust_units=rig"))
    warning = f"{path.name}: Columns labelled {stated} were converted to {own}, which the rig states."
    return converted, "" if trusted or channel.unit is None else warning


def _is_like_kelvin(feed: Feed, rig: Rig, first_values: Floats) -> bool:
    """Whether the probe nearest the surface starts hotter than a wetted wall can be."""
    nearest = feed.channel == rig.section_temperatures[0]
    return nearest and len(first_values) > 0 and bool((first_values[:20] > _WARMEST_START).all())


def _is_pressure(feed: Feed, first_values: Floats, own: str) -> bool:
    """Whether the log's label makes these a pressure that a rig could have, and the nearer to 1 atm."""
    read = first_values[np.isfinite(first_values)]
    if not read.size:
        return False
    by_rig = float(np.median(read)) * units.linear_map(own, "Pa")[0]
    by_log = by_rig * feed.factor
    return 1e3 < by_log < 3e7 and abs(np.log(by_log / _ATMOSPHERE)) < abs(np.log(by_rig / _ATMOSPHERE))


def require_channels(
    rig: Rig, feeds: Sequence[Feed], label: str, columns: Sequence[Column], others: Sequence[Column]
) -> list[str]:
    """Refuse logs that lack a channel which every point needs. Returns warnings of those that lack others."""
    present = {feed.channel for feed in feeds}
    probes: dict[int, Feed] = {}  # by identity, as two logs may have equal columns
    for twin in (feed for feed in feeds if feed.channel in getattr(rig.section, "depths", ())):
        if (one := probes.setdefault(id(twin.column), twin)) is not twin:
            raise InputError(
                f"{label}: {one.channel} and {twin.channel} both read column {shown(one.column.name)}. "
                f"Correct channels.{twin.channel}.column."
            )
    needed = {reference.name for reference in references(rig.section) if reference.marker.what == "channel"}
    needed |= set(rig.fluid.pressure if isinstance(rig.fluid.pressure, list) else ())
    for name in list(needed):
        if name in rig.channels and (of := rig.channels[name].resistance_of):
            needed |= {of.voltage, of.current}
    missing = [
        name for name, channel in rig.channels.items() if name not in present and not channel.resistance_of
    ]
    for name in missing:
        wanted = rig.channels[name].column or name
        if name not in needed and rig.channels[name].column is None:
            continue
        if other := matching(others, wanted):
            why = f"column {other[0].number} ({shown(other[0].name)}) holds time or text, not readings."
        else:
            hint = did_you_mean(str(wanted), dict.fromkeys(column.name for column in columns))
            why = f"there is no column {shown(str(wanted))}. {hint}"
        guessed = " If its letters look wrong, set log.encoding." if not str(wanted).isascii() else ""
        if all(column.name == f"Column {column.number}" for column in columns):
            guessed = " If the columns have names, give their line as log.header_line."
        raise InputError(
            f"{label}: for channel {name}, {why} Set channels.{name}.column to a name or number.{guessed}"
        )
    return [f"{label}: No column was found for {', '.join(missing)}."] if missing else []


def columns_event(feeds: Iterable[Feed]) -> Event:
    """The record of where each channel came from, by which another rig can choose other columns."""
    origins = {
        channel: {"name": column.name, "number": column.number, "labelled": bool(column.unit)}
        for channel, column, *_ in feeds
    }
    return Event(0.0, "import", "Imported from logs.", {"columns": origins})


def recording_for(recording: Recording, rig: Rig, label: str = "run") -> Recording:
    """An imported run with its channels under this rig's names and units; any other run as it is."""
    origins: Mapping[str, Mapping] = next(
        (e.data["columns"] for e in recording.events if e.kind == "import"), {}
    )
    if not origins or recording.info.rig == rig.source:
        return recording
    held = {}  # a column that fed two channels is held once
    for name, series in recording.channels.items():
        origin = origins[name]
        unit = series.unit if origin["labelled"] else ""  # the earlier rig's unit may be the mistake
        held[Column(origin["number"], origin["name"], unit, clock=id(series.time))] = series
    columns = list(held)
    feeds = feeds_for(Path(label), columns, rig, everything=True)
    warnings = require_channels(rig, feeds, label, columns, [])
    channels = {}
    for feed in feeds:
        series = held[feed.column]
        if feed.channel in rig.channels:
            feed, warning = with_rig_unit(Path(label), feed, rig, series.values[:1000])
            warnings += filter(None, [warning])
        channels[feed.channel] = Series(series.time, feed.convert(series.values), feed.unit)
    events = [columns_event(feeds) if event.kind == "import" else event for event in recording.events]
    known = {event.reason.partition(": ")[2] for event in events}
    events += [Event(0.0, "notice", words) for words in warnings if words.partition(": ")[2] not in known]
    return replace(recording, channels=channels, events=events)
