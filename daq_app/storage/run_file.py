"""Reading a run: a published one, one being recorded, or one that was cut off."""

import json
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.records import Edit, Recording, Series
from daq_app.storage import frames, places
from daq_app.storage.journal_reader import JournalReader
from daq_app.storage.manifest import Manifest, Stream

if TYPE_CHECKING:
    import h5py

_HDF5 = b"\x89HDF\r\n\x1a\n"
_RUN_SUFFIXES = (".h5", ".hdf5", places.JOURNAL)


def is_run(path: str | Path) -> bool:
    """Whether this is a run's file or name rather than a log's. It may yet prove damaged or absent."""
    path = Path(path)
    if not path.name or path.is_dir():
        return False
    if path.suffix.casefold() in _RUN_SUFFIXES or places.beside(path, places.JOURNAL).exists():
        return True
    return _start_of(path).startswith((_HDF5, frames.MAGIC))


def is_published(path: str | Path) -> bool:
    """False for a run that is being recorded or was cut off."""
    return _start_of(places.run_path_of(path)).startswith(_HDF5)


def is_journal(path: Path) -> bool:
    return _start_of(path).startswith(frames.MAGIC)


def read_run(path: str | Path, channels: Collection[str] | None = None) -> Recording:
    """A run's raw content. Naming `channels` reads those alone, and no commands.

    Only a published run needs HDF5, so a process with a heater on may read its own journal.
    """
    run = places.run_path_of(path)
    journal = Path(path) if is_journal(Path(path)) else None
    if journal or not os.path.lexists(run):
        try:
            with open_journal(journal or places.beside(run, places.JOURNAL)) as reader:
                return _from_journal(reader, channels)
        except FileNotFoundError:
            pass  # it may have been published this moment
    return read_published(run, channels)


@contextmanager
def open_journal(path: Path) -> Iterator[JournalReader]:
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    with file:
        yield JournalReader(file, path)


def require_published(run: Path) -> None:
    """Raise unless an HDF5 file has this name."""
    if not os.path.lexists(run):
        if places.beside(run, places.JOURNAL).exists():
            raise InputError(f'{run}: is not finished. Finish it first with: boilbench recover "{run}"')
        raise InputError(f"{run}: there is no such run, finished or unfinished. Check the name.")
    if run.is_dir() or (os.access(run, os.R_OK) and not _start_of(run).startswith(_HDF5)):
        raise InputError(f"{run}: is not a boilbench run, or its start is damaged. Check the name.")


def read_by_channel(path: str | Path) -> Iterator[Recording]:
    """A published run with one channel at a time, to bound memory; any other run whole."""
    run = places.run_path_of(path)
    if not is_published(run):
        yield read_run(path)
        return
    from daq_app.storage.layout import open_run_file

    with open_run_file(run) as (_, manifest):
        names = [[name] for listed in manifest.channels.values() for name, _ in listed]
    for chosen in names or [[]]:
        yield read_published(run, chosen)


def read_published(
    run: Path, channels: Collection[str] | None = None, spans: Sequence[tuple[float, float]] | None = None
) -> Recording:
    """With `spans`, only the rows in those stretches of time, and one on each side."""
    from daq_app.storage import layout

    require_published(run)
    with layout.open_run_file(run) as (file, manifest):
        columns = {}
        for stream, numbers in _wanted(manifest, channels).items():
            paths = layout.column_paths(manifest, stream)
            if spans is None:
                columns[stream] = {number: layout.read_column(file, paths[number]) for number in numbers}
            else:
                rows = _rows_within(layout.read_column(file, paths[0]), spans)
                columns[stream] = {
                    number: layout.read_column(file, paths[number])[rows] for number in numbers
                }
        return _recording(manifest, columns, stored_edits(file))


def _rows_within(time: NDArray[np.float64], spans: Sequence[tuple[float, float]]) -> NDArray[np.bool_]:
    rows = np.zeros(len(time), bool)
    for start, end in spans:
        rows[max(0, int(np.searchsorted(time, start)) - 1) : np.searchsorted(time, end, "right") + 1] = True
    return rows


def stored_edits(file: "h5py.File") -> list[Edit]:
    from daq_app.storage.layout import read_checked_text

    return [Edit(**edit) for edit in json.loads(read_checked_text(file, "edits"))] if "edits" in file else []


def _start_of(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(len(frames.MAGIC))
    except OSError:
        return b""


def _wanted(manifest: Manifest, channels: Collection[str] | None) -> dict[Stream, list[int]]:
    """The columns to read from each stream; column 0 is its time."""
    wanted = {Stream(name, commands=True): [0, 1] for name in manifest.commands if channels is None}
    for instrument, listed in manifest.channels.items():
        if numbers := [n for n, (name, _) in enumerate(listed, 1) if channels is None or name in channels]:
            wanted[Stream(instrument)] = [0, *numbers]
    return wanted


def _from_journal(reader: JournalReader, channels: Collection[str] | None) -> Recording:
    wanted = _wanted(reader.manifest, channels)
    room = {stream: np.empty((len(numbers), reader.most_rows(stream))) for stream, numbers in wanted.items()}
    filled = dict.fromkeys(wanted, 0)
    for stream, table in reader.tables():
        if stream in wanted:
            room[stream][:, filled[stream] : filled[stream] + len(table)] = table.T[wanted[stream]]
            filled[stream] += len(table)
    columns = {
        stream: dict(zip(numbers, room[stream][:, : filled[stream]], strict=True))
        for stream, numbers in wanted.items()
    }
    return _recording(reader.manifest, columns, [])


def _recording(
    manifest: Manifest, columns: dict[Stream, dict[int, NDArray[np.float64]]], edits: list[Edit]
) -> Recording:
    channels, commands = {}, {}
    for (instrument, of_commands), read in columns.items():
        time = read.pop(0)
        for number, values in read.items():
            if of_commands:
                commands[instrument] = Series(time, values, manifest.commands[instrument])
            else:
                name, unit = manifest.channels[instrument][number - 1]
                channels[name] = Series(time, values, unit)
    return Recording(manifest.info, channels, manifest.events, commands, edits, manifest.truth)
