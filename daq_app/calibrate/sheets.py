"""A table, a log or a run, as columns to calibrate from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from calibration.fitting import MOST_POINTS
from daq_app.errors import InputError, did_you_mean
from daq_app.importers import Log, preview_log, read_log, recording_for
from daq_app.importers.mapping import Feed, with_rig_unit
from daq_app.importers.names import matching, split_unit
from daq_app.importers.reading import only_column
from daq_app.importers.source import Column
from daq_app.records import Series, Window
from daq_app.rig import Rig, build_rig, units
from daq_app.rig.channels import Channel
from daq_app.rig.log import LogSettings
from daq_app.storage.run_file import is_run, read_run

LOG_SUFFIXES = (".lvm", ".tdms", ".csv", ".tsv", ".txt", ".dat", ".xlsx")
LONGEST_TABLE = 100  # rows; anything longer with a time column is a log


@dataclass(frozen=True)
class Sheet:
    """One source. The fields after `timed` are a run's."""

    path: Path
    content: Mapping[Column, Series]
    warnings: Sequence[str] = ()
    day: str = ""  # on which it began, if it says
    timed: bool = True
    rig: Rig | None = None
    purpose: str = ""
    simulated: bool = False
    windows: Sequence[Window] | None = None  # of its points
    references: Sequence[tuple[Window, float]] = ()
    commands: Mapping[str, Series] = field(default_factory=dict)
    operators_notes: Sequence[str] = ()
    by_channel: bool = False  # its columns bear the rig's names, whatever `column` says

    @property
    def columns(self) -> list[tuple[str, Series]]:
        """Each under its name, without the unit where that leaves it distinct."""
        short = [split_unit(column.name)[0] if column.unit else column.name for column in self.content]
        return [
            (name if short.count(name) == 1 else column.name, series)
            for name, (column, series) in zip(short, self.content.items(), strict=True)
        ]

    def column(self, name: str | int) -> Series | None:
        found = self._find(name)
        return self.content[found] if found else None

    def channel(self, rig: Rig, name: str) -> Series | None:
        """A channel's column in its raw unit, unless it is further along: ohms or °C in place of volts."""
        channel = rig.channels[name]
        column = self._find(name if self.by_channel else channel.column or name)
        if column is None:
            return None
        series = self.content[column]
        if self.by_channel or (rig.log.trust_units != "rig" and _is_converted(column.unit, channel)):
            return series
        feed, _ = with_rig_unit(self.path, Feed(name, column, column.unit), rig, series.values[:1000])
        return Series(series.time, feed.convert(series.values), feed.unit if column.unit else "")

    def lacks(self, name: str, cure: str = "") -> InputError:
        hint = did_you_mean(name, [known for known, _ in self.columns])
        return InputError(
            f'{self.path}: there is no column of numbers called "{name}". {hint} {cure}'.strip()
        )

    def _find(self, name: str | int) -> Column | None:
        columns = list(self.content)
        return only_column(self.path, columns, name) if matching(columns, name) else None


def _is_converted(stated: str, channel: Channel) -> bool:
    if not stated or not channel.raw_unit:
        return False
    try:
        unit = units.si_unit(stated)
    except ValueError:
        return False
    return unit != units.si_unit(channel.raw_unit) and unit in (channel.signal_unit, channel.value_unit)


def name_of(sheets: Sequence[Sheet]) -> str:
    """For messages."""
    return f"{sheets[0].path}{' and the others' if sheets[1:] else ''}"


def read_sheets(
    paths: Sequence[Path],
    rig: Rig | None,
    progress: Callable[[float], None] | None = None,
    settings: LogSettings | None = None,
) -> list[Sheet]:
    """A folder stands for the logs in it. A file given twice counts once."""
    files = list({file.resolve(): file for path in paths for file in _files_in(path)}.values())
    if not 1 <= len(files) <= MOST_POINTS:
        raise InputError(f"A calibration takes from 1 to {MOST_POINTS} files, not {len(files)}.")
    sheets, settings = [], rig.log if rig else settings or LogSettings()
    for done, path in enumerate(files):

        def tell(fraction: float, done: int = done) -> None:
            if progress:
                progress((done + fraction) / len(files))

        tell(0.0)
        read = _log if files[1:] else _lone_log
        sheets.append(_run(path, rig) if is_run(path) else read(path, settings, tell))
    return sheets


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if logs := sorted(file for file in path.iterdir() if file.suffix.casefold() in LOG_SUFFIXES):
        return logs
    raise InputError(f"{path}: holds no file that ends in {', '.join(LOG_SUFFIXES)}. Name the files.")


def _log(path: Path, settings: LogSettings, progress: Callable[[float], None]) -> Sheet:
    # A table has no time, and without a rate its rising first column could be taken for one.
    log = read_log(path, settings.model_copy(update={"rate": settings.rate or 1.0}), progress)
    return _sheet_of(log, log.timed or bool(settings.rate))


def _lone_log(path: Path, settings: LogSettings, progress: Callable[[float], None]) -> Sheet:
    """A table's rows stay as written: its "Time" may be a stopwatch's, which neither rises nor falls."""
    table = None if settings.time else _short_table(path, settings)
    try:
        sheet = _log(path, settings, progress)
    except InputError:
        if table is None:
            raise
        return table
    if table is None:
        return sheet
    written = {column.number: series for column, series in table.content.items()}
    content = {column: written.get(column.number, series) for column, series in sheet.content.items()}
    if all(np.array_equal(content[c].values, sheet.content[c].values, equal_nan=True) for c in content):
        return sheet
    return replace(table, content=content, day=sheet.day)


def _short_table(path: Path, settings: LogSettings) -> Sheet | None:
    untimed = settings.model_copy(update={"time": ["none"], "rate": 1.0})
    try:
        log = preview_log(path, untimed, LONGEST_TABLE + 1)
    except InputError:
        return None
    short = all(0 < len(series.time) <= LONGEST_TABLE for _, series in log.channels)
    return _sheet_of(log, timed=False) if short else None


def _sheet_of(log: Log, timed: bool) -> Sheet:
    content = {column: series for column, (_, series) in zip(log.columns, log.channels, strict=True)}
    return Sheet(log.path, content, log.warnings, log.start.date().isoformat() if log.start else "", timed)


def _run(path: Path, rig: Rig | None) -> Sheet:
    recording = read_run(path)
    info, events = recording.info, recording.events
    imported = info.origin == "imported"
    if imported and rig:
        recording = recording_for(recording, rig, str(path))
    points = [
        (Window(e.data["t_start"], e.data["t_end"], tuple(e.data.get("flags", ()))), e.data.get("reference"))
        for e in events
        if e.kind == "point"
    ]
    faults = [e for e in events if e.kind in ("sensor-fault", "trip") and e.data.get("cause") != "operator"]
    return Sheet(
        path,
        {
            Column(number, name, series.unit, number): series
            for number, (name, series) in enumerate(recording.channels.items(), start=1)
        },
        warnings=[f"{path.name}, at {event.time:.0f} s: {event.reason}" for event in faults],
        day=info.started[:10],
        rig=build_rig(info.rig) if info.rig else None,
        purpose="" if imported else info.purpose,
        simulated=info.origin == "simulated",
        windows=None if imported else [window for window, _ in points],
        references=[(window, reference) for window, reference in points if reference is not None],
        commands=recording.commands,
        operators_notes=[event.reason for event in events if event.kind == "note"],
        by_channel=True,
    )
