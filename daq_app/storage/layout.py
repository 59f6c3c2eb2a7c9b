"""Where things lie in a run's HDF5 file, and opening one. docs/run-file.md describes it."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.storage.manifest import Manifest, Stream, manifest_from

VERSION = 1
FORMAT = "boilbench run"
_CHECKED_ROWS = 1 << 18
LIBRARY_VERSIONS = ("v108", "v108")  # the oldest with checksummed headers, so old MATLABs open it too


def link_name(name: str) -> str:
    """A name as HDF5 allows it: a slash becomes %2F."""
    return re.sub(r"[%/\0]|^\.$", lambda found: f"%{ord(found[0]):02X}", storable(name)) or "%"


def storable(text: str) -> str:
    """Text without what HDF5 refuses: NUL, and the surrogates of undecodable file names."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def channel_path(name: str) -> str:
    return f"/channels/{link_name(name)}"


def column_paths(manifest: Manifest, stream: Stream) -> list[str]:
    """The data sets of a stream: its time, then its values."""
    name = link_name(stream.instrument)
    if stream.commands:
        return [f"/commands/{name}/time", f"/commands/{name}/value"]
    return [f"/time/{name}", *(channel_path(channel) for channel, _ in manifest.channels[stream.instrument])]


def streams_of(manifest: Manifest) -> list[Stream]:
    return [*map(Stream, manifest.channels), *(Stream(name, commands=True) for name in manifest.commands)]


def read_column(file: h5py.File, path: str) -> NDArray[np.float64]:
    """A data set of samples, checked. A CRC-32 costs under half of what HDF5's own checksum filter does."""
    dataset = file[path]
    column: NDArray[np.float64] = dataset[()]
    _require_checksum(dataset, zlib.crc32(column.data))
    return column


def verify(path: Path) -> Manifest:
    """Check every sample of a run file, in bounded memory."""
    with open_run_file(path) as (file, manifest):
        for stream in streams_of(manifest):
            for dataset in (file[name] for name in column_paths(manifest, stream)):
                checksum = 0
                for start in range(0, len(dataset), _CHECKED_ROWS):
                    checksum = zlib.crc32(dataset[start : start + _CHECKED_ROWS], checksum)
                _require_checksum(dataset, checksum)
    return manifest


def _require_checksum(dataset: h5py.Dataset, checksum: int) -> None:
    if checksum != dataset.attrs["crc32"]:
        raise ValueError(f"{dataset.name} is not as it was written")


def write_checked_text(file: h5py.File, name: str, text: str) -> None:
    """Text under a checksum, which HDF5's strings of varying length cannot have."""
    file.create_dataset(name, data=np.array([text.encode()]), fletcher32=True)


def read_checked_text(file: h5py.File, name: str) -> bytes:
    return bytes(file[name][0])


@contextmanager
def open_run_file(path: Path) -> Iterator[tuple[h5py.File, Manifest]]:
    """Open a published run to read. Any failure inside the block is explained as damage."""
    try:
        # A published file is never changed in place, so it needs no lock, which network disks refuse.
        with h5py.File(path, "r", locking=False, rdcc_nbytes=0) as file:
            yield file, _manifest(file, path)
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read (permission denied).") from error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: is damaged or incomplete ({str(error)[:160]}). If it was copied, copy it again; "
            "otherwise restore it from a backup."
        ) from error


def _manifest(file: h5py.File, path: Path) -> Manifest:
    version = file.attrs.get("format_version")
    ours = "manifest" in file or ("format" in file.attrs and str(file.attrs["format"]) == FORMAT)
    if not ours or not isinstance(version, np.integer):
        raise InputError(
            f"{path}: is another program's HDF5 file, not a run. Export its data as CSV to import it."
        )
    if version > VERSION:
        raise InputError(
            f"{path}: has format {version}, from a newer boilbench. Upgrade boilbench to open it."
        )
    return manifest_from(read_checked_text(file, "manifest"))
