"""What a run or a log holds, found without keeping its samples in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.importers.reading import no_time, open_log, ordered_pieces, start_of
from daq_app.importers.source import Floats, Progress, no_progress
from daq_app.records import RigSource
from daq_app.rig import build_rig
from daq_app.rig.log import LogSettings
from daq_app.storage import places, run_file

# The least that is a rig, to carry [log] keys that are given without one.
_BARE_RIG = """
fluid = { name = "water", pressure = "1 atm" }
channels = { T = {}, q = {} }
section = { kind = "reduced", surface_temperature = "T", heat_flux = "q" }
"""


@dataclass
class ChannelSummary:
    name: str
    unit: str
    samples: int = 0
    first: float | None = None  # in `unit`
    missing: int = 0  # of the samples
    column: int | None = None  # in a log

    def add(self, values: Floats) -> None:
        if len(values) and not self.samples:
            self.first = float(values[0])
        self.samples += len(values)
        self.missing += int(np.isnan(values).sum())


@dataclass
class Summary:
    kind: str = ""  # in words
    started: str | None = None
    duration: float | None = None  # s; None for a log with no time
    channels: list[ChannelSummary] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def log_settings(overrides: Sequence[str]) -> LogSettings:
    """The [log] table from KEY=VALUE texts alone."""
    for override in overrides:
        if not override.strip().startswith("log."):
            raise InputError(
                f'--set {override}: without --rig only [log] keys can be set, like "log.rate=10 Hz".'
            )
    return build_rig(RigSource(_BARE_RIG, "--set", tuple(overrides))).log if overrides else LogSettings()


def summarize(path: Path, settings: LogSettings | None = None, progress: Progress = no_progress) -> Summary:
    return _of_run(path) if run_file.is_run(path) else _of_log(path, settings, progress)


def _of_log(path: Path, settings: LogSettings | None, progress: Progress) -> Summary:
    source = open_log(path, settings)
    channels = {c.number: ChannelSummary(c.name, c.unit, column=c.number) for c in source.columns}
    ends: list[float] = []
    for piece in ordered_pieces(source, source.columns, progress):
        ends += piece.time[[0, -1]].tolist()
        for number, values in piece.values.items():
            channels[number].add(values)
    timed = source.settings.rate or all(column.timed for column in source.columns)
    start = start_of(source.origin)
    warnings = source.warnings if timed else [*source.warnings, f"{path.name}: It {no_time(source)}"]
    duration = max(ends) - min(ends) if timed else None
    return Summary(
        source.how_read, start.isoformat() if start else None, duration, list(channels.values()), warnings
    )


def _of_run(path: Path) -> Summary:
    run, summary, ends = places.run_path_of(path), Summary(), []
    published = run_file.is_published(run)
    for recording in run_file.read_by_channel(path):
        for name, series in recording.channels.items():
            summary.channels.append(ChannelSummary(name, series.unit))
            summary.channels[-1].add(series.values)
            ends += [*series.time[:1], *series.time[-1:]]
    info = recording.info
    summary.kind = f"{info.origin.capitalize()} run" + (
        f" ({info.purpose} calibration)" * (info.purpose != "boiling")
    )
    summary.started, summary.duration = info.started or None, float(max(ends) - min(ends)) if ends else 0.0
    if not published and places.is_being_recorded(run):
        summary.kind += ", being recorded"
    elif not published:
        summary.kind += ", cut off"
        summary.warnings.append(f'{run} was cut off. Finish it with: boilbench recover "{run}"')
    return summary
