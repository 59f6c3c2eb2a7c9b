"""Building a run's HDF5 file under a temporary name, in bounded memory."""

import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.records import Result
from daq_app.storage import layout, places
from daq_app.storage.layout import link_name, storable
from daq_app.storage.manifest import Manifest, Stream, to_json

CHUNK_ROWS = 1 << 15
_BUFFERED_NUMBERS = 1 << 22  # in one stream
_SPARE_SPACE = 8_000_000  # bytes
_TEXT = h5py.string_dtype()
_POINT_UNITS = {"heat_flux": "W/m^2", "surface_temperature": "degC", "superheat": "K", "htc": "W/(m^2 K)"}

Table = NDArray[np.float64]  # a row for each time: the time, then the values


@contextmanager
def drafting(run: Path) -> Iterator[Path]:
    """The temporary name of a run whose lock is held. Whatever still bears it afterwards is removed."""
    draft = places.beside(run, places.DRAFT)
    try:
        draft.unlink(missing_ok=True)
        yield draft
    except OSError as error:
        raise places.unwritable(run, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def require_space(path: Path, size: int) -> None:
    """HDF5 crashes on a full disk, so room is checked before it writes."""
    if shutil.disk_usage(path.parent).free < size + _SPARE_SPACE:
        raise InputError(
            f"{path.with_suffix('')}: the disk is too full to write the run file. Nothing is lost: "
            "free some space and try again."
        )


def write_draft(draft: Path, manifest: Manifest, tables: Iterable[tuple[Stream, Table]]) -> None:
    """Write the samples, then the manifest, to which `tables` may add as it goes; then read it all back."""
    require_space(draft, 0)
    with h5py.File(draft, "x", libver=layout.LIBRARY_VERSIONS, locking=False, rdcc_nbytes=0) as file:
        for name in ("channels", "time", "commands"):
            file.create_group(name, track_order=True)
        writers: dict[Stream, _StreamWriter] = {}
        for stream, table in tables:
            if stream not in writers:
                writers[stream] = _StreamWriter(file, layout.column_paths(manifest, stream))
            writers[stream].add(table)
        for stream in layout.streams_of(manifest):
            (writers.get(stream) or _StreamWriter(file, layout.column_paths(manifest, stream))).finish()
        _describe(file, manifest)
    try:
        layout.verify(draft)
    except InputError as error:
        raise InputError(
            f"{draft}: does not read back as it was written. Check the disk, and try again."
        ) from error


def add_result(draft: Path, result: Result) -> None:
    """Store a run's points, for programs that cannot reduce it themselves."""
    with h5py.File(draft, "r+", libver=layout.LIBRARY_VERSIONS, locking=False) as file:
        points = file.create_group("points", track_order=True)
        points.attrs.update(end=result.end, transient=int(result.transient))
        for name in ("t_start", "t_end"):
            _numbers(points, name, [getattr(point, name) for point in result.points], "s")
        for name, unit in _POINT_UNITS.items():
            measured = [getattr(point, name) for point in result.points]
            _numbers(points, name, [entry.value for entry in measured], unit)
            _numbers(points, f"{name}_u", [entry.u for entry in measured], "K" if unit == "degC" else unit)
        _texts(points, "flags", [",".join(point.flags) for point in result.points])
        _texts(file, "warnings", result.warnings)
        if chf := result.chf:
            group = file.create_group("chf")
            last_steady = np.nan if chf.last_steady is None else chf.last_steady
            for name, value in (("value", chf.value), ("u", chf.u), ("last_steady", last_steady)):
                _numbers(group, name, value, "W/m^2")
            _numbers(group, "time", chf.time, "s")


def publish(draft: Path, run: Path) -> None:
    places.sync_file(draft)
    places.rename_to_new(draft, run)


class _StreamWriter:
    """Turns one stream's rows into whole chunks of each column."""

    def __init__(self, file: h5py.File, paths: list[str]) -> None:
        self._file, self._paths = file, paths
        self._buffer = np.empty(
            (len(paths), min(CHUNK_ROWS, max(256, _BUFFERED_NUMBERS // len(paths)))), "<f8"
        )
        self._filled = 0
        self._datasets: list[h5py.Dataset] = []
        self._checksums = [0] * len(paths)

    def add(self, table: Table) -> None:
        while len(table):
            taken = table[: self._buffer.shape[1] - self._filled]
            self._buffer[:, self._filled : self._filled + len(taken)] = taken.T
            self._filled += len(taken)
            table = table[len(taken) :]
            if self._filled == self._buffer.shape[1]:
                self._write()

    def finish(self) -> None:
        self._write()
        for dataset, checksum in zip(self._datasets, self._checksums, strict=True):
            dataset.attrs["crc32"] = np.uint32(checksum)

    def _write(self) -> None:
        require_space(Path(self._file.filename), self._buffer.nbytes)
        self._datasets = self._datasets or [
            self._file.create_dataset(
                path,
                (0,),
                "<f8",
                maxshape=(None,),
                chunks=(self._filled or 1,),
                fillvalue=np.nan,
            )
            for path in self._paths
        ]
        for number, dataset in enumerate(self._datasets if self._filled else ()):
            column, start = self._buffer[number, : self._filled], len(dataset)
            dataset.resize((start + self._filled,))
            dataset[start:] = column
            self._checksums[number] = zlib.crc32(column.data, self._checksums[number])
        self._filled = 0


def _describe(file: h5py.File, manifest: Manifest) -> None:
    """The manifest, and its content once more in the forms that people and other programs look for."""
    layout.write_checked_text(file, "manifest", to_json(manifest))
    info = manifest.info
    file.attrs.update(format=layout.FORMAT, format_version=layout.VERSION, software=info.software)
    file.attrs.update(origin=info.origin, purpose=info.purpose, started=info.started)
    if info.seed is not None:
        file.attrs["seed"] = info.seed
    for stream in layout.streams_of(manifest):
        time, *paths = layout.column_paths(manifest, stream)
        file[time].attrs["unit"] = "s"
        name = stream.instrument
        columns = [(name, manifest.commands[name])] if stream.commands else manifest.channels[name]
        for path, (channel, unit) in zip(paths, columns, strict=True):
            file[path].attrs.update(name=storable(channel), unit=storable(unit), time=time)
    kinds = np.dtype([("time", "<f8"), ("kind", _TEXT), ("reason", _TEXT), ("data", _TEXT)])
    events = [
        (event.time, event.kind, storable(event.reason), to_json(event.data)) for event in manifest.events
    ]
    file["events"] = np.array(events, kinds)
    file["fluid"] = to_json(info.fluid)
    _texts(file, "sources", info.sources)
    _named_texts(file, "instruments", info.instruments.items())
    if info.rig:
        file["rig/text"] = storable(info.rig.text)
        _texts(file, "rig/overrides", info.rig.overrides)
        _named_texts(file, "rig/attachments", info.rig.attachments.items())


def _numbers(group: h5py.Group, name: str, numbers: Any, unit: str) -> None:
    group.create_dataset(name, data=np.array(numbers, "<f8")).attrs["unit"] = unit


def _texts(group: h5py.Group, name: str, texts: Iterable[str]) -> None:
    group[name] = np.array([storable(text) for text in texts], _TEXT)


def _named_texts(file: h5py.File, name: str, texts: Iterable[tuple[str, str]]) -> None:
    group = file.create_group(name)
    for key, text in texts:
        group[link_name(key)] = storable(text)
