"""Opening a log of any kind by what it holds, and reading one whole."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq_app.errors import InputError, did_you_mean
from daq_app.files import marked_encoding
from daq_app.importers import lvm, tdms
from daq_app.importers.names import matching
from daq_app.importers.ordering import in_order, joined, rows_of
from daq_app.importers.source import Column, Origin, Piece, Progress, Source, no_progress, setting, shown
from daq_app.importers.tables import TextTable
from daq_app.importers.workbook import Workbook
from daq_app.records import Series
from daq_app.rig.log import LogSettings

_NOT_LOGS = {
    b"\xd0\xcf\x11\xe0": "is an old Excel workbook, or one with a password. Save it as xlsx or CSV.",
    b"\x1f\x8b": "is compressed. Unpack it first.",
    b"\x89HDF": "is an HDF5 file, not a log. A run needs no importing; export other data as CSV.",
    b"boilbench journal": "is a run's journal, not a log. Finish it with `boilbench recover`.",
    b"TDSh": "is only the index of a TDMS file. Give the .tdms file beside it.",
}


@dataclass(frozen=True)
class Log:
    """A log's readings in its own units. In a preview, only its first rows."""

    path: Path
    columns: Sequence[Column]  # in step with `channels`
    channels: Sequence[tuple[str, Series]]
    start: datetime.datetime | None  # at time zero, if the log says so beyond doubt
    warnings: Sequence[str]
    timed: bool  # False when its times come from `rate`, or in a preview only count its rows
    how_read: str

    def find(self, name: str | int) -> Series:
        """A column by its number, or its name in any case and spacing, with its unit or without."""
        return self.channels[self.columns.index(only_column(self.path, self.columns, name))][1]


def only_column(path: Path, columns: Sequence[Column], name: str | int) -> Column:
    found = matching(columns, name)
    if len(found) > 1:
        listed = " and ".join(f"{column.number} ({shown(column.name)})" for column in found[:6])
        raise InputError(f"{path}: {shown(str(name))} fits columns {listed}. Give the column's number.")
    if not found:
        hint = did_you_mean(str(name), [column.name for column in columns])
        raise InputError(f"{path}: there is no column of numbers called {shown(str(name))}. {hint}")
    return found[0]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = (
            "Close it in the program that has it open."
            if isinstance(error, PermissionError)
            else "Check the name."
        )
        raise InputError(f"{path}: cannot be read ({error.strerror}). {cure}") from error


def open_log(path: str | Path, settings: LogSettings | None = None) -> Source:
    path, settings = Path(path), settings or LogSettings()
    with _explained(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file. Give the log files themselves.")
        with path.open("rb") as file:
            start = file.read(400)
        for signature, words in _NOT_LOGS.items():
            if start.startswith(signature):
                raise InputError(f"{path}: {words}")
        text = start.decode(marked_encoding(start) or "latin-1", errors="replace")
        source: Source
        if start.startswith(tdms.SIGNATURE):
            source = tdms.TdmsFile(path, settings)
        elif start.startswith(b"PK\x03\x04"):
            source = Workbook(path, settings)
        else:
            source = (lvm.LvmFile if lvm.SIGNATURE in text and "Writer_Version" in text else TextTable)(
                path, settings
            )
    if not source.columns:
        cure = setting("delimiter=NAME", "time=COLUMN", when="If it should have")
        raise source.error(f"has no column of readings. {cure}")
    return source


def ordered_pieces(
    source: Source, columns: Collection[Column], progress: Progress = no_progress
) -> Iterator[Piece]:
    """The columns' rows, with time running forwards."""
    rows = 0
    with _explained(source.path):
        for piece in in_order(source, source.pieces({column.number for column in columns}, progress)):
            rows += len(piece.time)
            yield piece
    if columns and not rows:
        raise source.error("holds no rows of readings with a time that can be read.")


def no_time(source: Source) -> str:
    cure = setting("rate=10 Hz", "time=COLUMN")
    return " ".join(["has no time column that is known by its name or form.", *source.time_doubts, cure])


def require_time(source: Source, columns: Collection[Column], rows: int) -> None:
    if rows > 1 and not source.settings.rate and not all(column.timed for column in columns):
        raise source.error(no_time(source))


def start_of(origin: Origin | None) -> datetime.datetime | None:
    if origin is None or not origin.dated or len(readings := set(origin.seconds.values())) > 1:
        return None
    zone = None if origin.zone is None else datetime.timezone(datetime.timedelta(seconds=origin.zone))
    return datetime.datetime(1970, 1, 1, tzinfo=zone) + datetime.timedelta(seconds=readings.pop())


def read_log(
    path: str | Path,
    settings: LogSettings | None = None,
    progress: Progress | None = None,
    columns: Sequence[str | int] | None = None,
) -> Log:
    """Read an LVM, TDMS, text or xlsx log: all its readings, or the columns named."""
    source = open_log(path, settings)
    chosen = (
        source.columns if columns is None else [only_column(source.path, source.columns, n) for n in columns]
    )
    pieces = []
    for piece in ordered_pieces(source, chosen, progress or no_progress):
        pieces.append(piece)
        require_time(source, chosen, sum(len(part.time) for part in pieces[:2]))
    return _log(source, chosen, pieces)


def preview_log(path: str | Path, settings: LogSettings | None = None, rows: int = 2000) -> Log:
    """A log's first rows, however long it is. One with no time is not refused: see `Log.timed`."""
    source = open_log(path, settings)
    pieces: list[Piece] = []
    for clock in dict.fromkeys(column.clock for column in source.columns):
        left = rows
        with _explained(source.path):
            wanted = {column.number for column in source.columns if column.clock == clock}
            for piece in in_order(source, source.pieces(wanted, no_progress)):
                pieces.append(rows_of(piece, slice(left)))
                if (left := left - len(piece.time)) <= 0:
                    break
    return _log(source, source.columns, pieces)


def _log(source: Source, columns: Sequence[Column], pieces: list[Piece]) -> Log:
    whole = {clock: joined([p for p in pieces if p.clock == clock]) for clock in {p.clock for p in pieces}}
    channels = []
    for column in columns:
        piece = whole.get(column.clock) or Piece(0, np.empty(0), {column.number: np.empty(0)})
        channels.append((column.name, Series(piece.time, piece.values[column.number], column.unit)))
    timed = all(column.timed for column in columns)
    return Log(
        source.path, columns, channels, start_of(source.origin), source.warnings, timed, source.how_read
    )
