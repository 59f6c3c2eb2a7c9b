"""From logs to a run: in memory to be reduced, or streamed into a run file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import placing
from daq_app.importers.mapping import (
    Feed,
    columns_event,
    feeds_for,
    require_channels,
    with_a_role,
    with_rig_unit,
)
from daq_app.importers.ordering import joined
from daq_app.importers.placing import Part
from daq_app.importers.reading import open_log, ordered_pieces, require_time, start_of
from daq_app.importers.source import Floats, Piece, Progress, Source, no_progress, shown
from daq_app.records import Event, Recording, RunInfo, Series
from daq_app.rig import Rig
from daq_app.rig.log import LogSettings
from daq_app.storage import places
from daq_app.storage.manifest import Manifest, Stream

_GAP_STEPS = 10  # usual intervals without a row that make a gap
_MOST_GAPS = 200


def read_logs(
    paths: Sequence[str | Path],
    rig: Rig | None,
    progress: Progress | None = None,
    settings: LogSettings | None = None,
    roles_only: bool = False,
) -> Recording:
    """Logs joined on one time axis. With a rig: its channels, and any other voltage, current or power.

    `roles_only` saves parsing the rig's channels that no result depends on.
    """
    logs = JoinedLogs(paths, rig, settings, everything=rig is None, roles_only=roles_only)
    gathered: dict[str, list[list[Floats]]] = {name: [] for name in logs.manifest.channels}
    for name, columns in logs.columns(progress or no_progress):
        gathered[name].append(columns)
    channels: dict[str, Series] = {}
    for name, listed in logs.manifest.channels.items():
        pieces = gathered.pop(name) or [[np.empty(0)] * (1 + len(listed))]
        time, *values = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
        channels |= {
            channel: Series(time, read, unit) for (channel, unit), read in zip(listed, values, strict=True)
        }
    return Recording(logs.manifest.info, channels, logs.manifest.events)


def import_logs(
    paths: Sequence[str | Path],
    rig: Rig | None,
    out: str | Path,
    progress: Progress | None = None,
    settings: LogSettings | None = None,
) -> list[str]:
    """Write every column of the logs to a new run file, in bounded memory. Returns the reader's warnings."""
    from daq_app.storage import run_writer

    out = Path(out)
    places.refuse_taken(out)
    logs = JoinedLogs(paths, rig, settings, everything=True)
    logs.manifest.events.append(columns_event(feed for part in logs.parts for feed in part.feeds))
    if rig:
        from daq_app.analysis.fluids import fluid_for

        logs.manifest.info = replace(logs.manifest.info, fluid=fluid_for(rig.fluid).snapshot())
    tables = ((Stream(name), np.array(columns).T) for name, columns in logs.columns(progress or no_progress))
    with places.RunLock(out), run_writer.drafting(out) as draft:
        run_writer.write_draft(draft, logs.manifest, tables)
        run_writer.publish(draft, out)
    return [event.reason for event in logs.manifest.events if event.kind == "notice"]


class JoinedLogs:
    """Logs opened and matched with a rig. Its manifest is complete once `columns` has been read through."""

    def __init__(
        self,
        paths: Sequence[str | Path],
        rig: Rig | None,
        settings: LogSettings | None,
        everything: bool,
        roles_only: bool = False,
    ) -> None:
        if not paths:
            raise InputError("No log was given. Name at least one file.")
        settings = settings or (rig.log if rig else LogSettings())
        self._rig, self._notices = rig, list[str]()
        parts = [self._open(Path(path), settings, everything) for path in paths]
        if rig:
            sources = [part.source for part in parts]
            label = str(paths[0]) if len(paths) == 1 else f"{paths[0]} and the other logs"
            columns = [column for source in sources for column in source.columns]
            others = [column for source in sources for column in source.other_columns]
            self._notices += require_channels(
                rig, [feed for part in parts for feed in part.feeds], label, columns, others
            )
        for part in parts:
            if not part.feeds:
                raise part.source.error(
                    "holds none of the rig's channels. Leave it out, or name its columns in the rig."
                )
            if rig and roles_only:
                part.feeds = with_a_role(part.feeds, rig) or part.feeds
            self._look_ahead(part)
        self._keep_spare_columns_apart(parts)
        self.parts, self._origin = placing.arrange(parts, settings.offsets)
        self._agree_on_units()
        info = RunInfo(
            "imported",
            "",
            f"boilbench {version('boilbench')}",
            rig=rig.source if rig else None,
            sources=tuple(Path(p).name for p in paths),
        )
        self.manifest = Manifest(info, self._streams())

    def columns(self, progress: Progress) -> Iterator[tuple[str, list[Floats]]]:
        """Pieces of each of the manifest's streams: its time, then its channels."""
        sizes = [part.source.path.stat().st_size for part in self.parts]
        latest: dict[str, float] = {}
        read: set[str] = set()
        for index, part in enumerate(self.parts):
            placing.place(part, self.parts[:index])
            part.last, feeds = part.start, {feed.channel: feed for feed in part.feeds}

            def advance(fraction: float, index: int = index) -> None:
                progress((sum(sizes[:index]) + fraction * sizes[index]) / sum(sizes))

            for piece in ordered_pieces(part.source, [feed.column for feed in part.feeds], advance):
                time = piece.time + part.shift if part.shift else piece.time
                part.last = max(part.last, float(time[-1]))
                for name, listed in self.manifest.channels.items():
                    lead = feeds.get(listed[0][0])
                    if lead is None or lead.column.clock != piece.clock:
                        continue
                    columns = [
                        time,
                        *(feeds[c].convert(piece.values[feeds[c].column.number]) for c, _ in listed),
                    ]
                    if lead.column.number in part.sparse:
                        columns = [column[np.isfinite(columns[1])] for column in columns]
                    if len(columns[0]):
                        columns[0] = np.maximum(columns[0], latest.get(name, -np.inf))
                        self._note_gaps(name, columns[0], latest.get(name))
                        latest[name] = float(columns[0][-1])
                        read.update(
                            c
                            for (c, _), v in zip(listed, columns[1:], strict=True)
                            if c not in read and np.isfinite(v).any()
                        )
                        yield name, columns
        self._conclude(read)

    def _open(self, path: Path, settings: LogSettings, everything: bool) -> Part:
        source = open_log(path, settings)
        if self._rig and any(
            channel.column == source.guessed_time for channel in self._rig.channels.values() if channel.column
        ):
            source = open_log(path, settings.model_copy(update={"time": ["none"]}))
        return Part(source, feeds_for(path, source.columns, self._rig, everything))

    def _of_rig(self, part: Part) -> list[Feed]:
        return [feed for feed in part.feeds if self._rig and feed.channel in self._rig.channels]

    def _look_ahead(self, part: Part) -> None:
        """Learn from a log's first rows when it starts, which columns are sparse, and whether units fit."""
        source, columns = part.source, [feed.column for feed in part.feeds]
        heads = _first_pieces(source, part)
        require_time(source, columns, max(len(piece.time) for piece in heads))
        part.origin, part.first = source.origin, min(float(piece.time[0]) for piece in heads)
        part.step = float(np.median(np.diff(heads[0].time))) if len(heads[0].time) > 1 else 0.0
        first_values = {number: values for piece in heads for number, values in piece.values.items()}
        for number, values in first_values.items():
            filled = np.flatnonzero(np.isfinite(values))
            if len(filled) > 2 and np.median(np.diff(filled)) > 1:
                part.sparse.add(number)
        for index, feed in enumerate(part.feeds):
            if self._rig and feed.channel in self._rig.channels:
                values = first_values.get(feed.column.number, np.empty(0))[:1000]
                part.feeds[index], warning = with_rig_unit(source.path, feed, self._rig, values)
                self._notices += filter(None, [warning])

    def _keep_spare_columns_apart(self, parts: list[Part]) -> None:
        """A DAQ's log and a supply's may each have a column of one name that the rig does not ask for."""
        owners: dict[str, Part] = {}
        for part in parts:
            for index, feed in enumerate(part.feeds):
                owner = owners.setdefault(feed.channel, part)
                ours, theirs = ({f.channel for f in self._of_rig(p) or p.feeds} for p in (part, owner))
                if feed not in self._of_rig(part) and 2 * len(ours & theirs) < min(len(ours), len(theirs)):
                    part.feeds[index] = feed._replace(channel=f"{feed.channel} ({part.source.path.stem})")

    def _agree_on_units(self) -> None:
        first: dict[str, tuple[Part, Feed]] = {}
        for part in self.parts:
            for index, feed in enumerate(part.feeds):
                other, model = first.setdefault(feed.channel, (part, feed))
                if feed.unit != model.unit:
                    try:
                        part.feeds[index] = feed.in_unit(model.unit)
                    except ValueError:
                        raise part.source.error(
                            f"column {shown(feed.column.name)} is in {feed.unit or 'no unit'}, but in "
                            f"{model.unit or 'no unit'} in {other.source.path}. State its unit in the rig."
                        ) from None

    def _streams(self) -> dict[str, list[tuple[str, str]]]:
        """Channels share a stream if they share their times in every log."""
        timings: dict[tuple[str, str], list[object]] = {}
        for index, part in enumerate(self.parts):
            for feed in part.feeds:
                alone = feed.channel if feed.column.number in part.sparse else None
                timings.setdefault((feed.channel, feed.unit), []).append((index, feed.column.clock, alone))
        streams: dict[tuple[object, ...], list[tuple[str, str]]] = {}
        for channel, timing in timings.items():
            streams.setdefault(tuple(timing), []).append(channel)
        return {"log" if n == 1 else f"log {n}": listed for n, listed in enumerate(streams.values(), 1)}

    def _note_gaps(self, stream: str, time: Floats, before: float | None) -> None:
        time = time if before is None else np.concatenate([[before], time])
        steps = np.diff(time)
        if len(steps) < 3 or not (usual := np.median(steps)):
            return
        for row in np.flatnonzero(steps > _GAP_STEPS * usual)[
            : max(0, _MOST_GAPS - len(self.manifest.events))
        ]:
            where = {"instrument": stream, "t_start": float(time[row]), "t_end": float(time[row + 1])}
            self.manifest.events.append(
                Event(float(time[row]), "gap", f"No rows for {steps[row]:.4g} s.", where)
            )

    def _conclude(self, read: set[str]) -> None:
        placing.require_overlap(self.parts)
        for part in self.parts:
            self._notices += [
                f"{part.source.path.name}: Column {shown(feed.column.name)} holds no readings."
                for feed in self._of_rig(part)
                if feed.channel not in read
            ]
            self._notices += part.source.warnings
            if len(self.parts) > 1:
                name, channels = part.source.path.name, [feed.channel for feed in part.feeds]
                where = {"name": name, "t_start": part.start, "t_end": part.last, "channels": channels}
                self.manifest.events.append(Event(part.start, "log", f"{name} begins.", where))
        self.manifest.events += [Event(0.0, "notice", words) for words in dict.fromkeys(self._notices)]
        self.manifest.events.sort(key=lambda event: event.time)
        start = start_of(self.parts[0].source.origin if len(self.parts) == 1 else self._origin)
        self.manifest.info = replace(self.manifest.info, started=start.isoformat() if start else "")


def _first_pieces(source: Source, part: Part) -> list[Piece]:
    """Each clock's first rows: all of them in a short log."""
    heads: dict[int, list[Piece]] = {feed.column.clock: [] for feed in part.feeds}
    with source.quietly():
        for piece in ordered_pieces(source, [feed.column for feed in part.feeds]):
            if len(heads[piece.clock]) < 2:
                heads[piece.clock].append(piece)
            if all(pieces and len(pieces[0].time) > 1000 for pieces in heads.values()):
                break
    return [joined(pieces) for pieces in heads.values() if pieces]
