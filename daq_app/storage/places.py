"""The files that lie beside a run, and the lock that says who may touch them."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import InputError
from daq_app.files import refuse_existing

JOURNAL = ".journal"  # the samples, until the run is published
RESERVE = ".reserve"  # disk space held back for the last minutes of a full disk
DRAFT = ".draft"  # the run file while it is built
LOCK = ".lock"


def beside(run: Path, suffix: str) -> Path:
    return run.with_name(run.name + suffix)


def run_path_of(path: str | Path) -> Path:
    """A run goes by its HDF5 file's name, whether that or its journal is given."""
    path = Path(path)
    if not path.name:
        raise InputError(f"{path}: is a folder. Give a run file, like run.h5.")
    return path.with_suffix("") if path.suffix == JOURNAL else path


def refuse_taken(run: Path) -> None:
    """Raise unless a new run can be given this name."""
    refuse_existing(run)
    if run.suffix in (JOURNAL, RESERVE, DRAFT, LOCK):
        raise InputError(f"{run}: names ending in {run.suffix} are kept for working files. End it in .h5.")
    if os.path.lexists(beside(run, JOURNAL)):
        raise InputError(
            f"{run}: an unfinished run has this name, and nothing is overwritten. Choose another name, "
            f'and finish that run with: boilbench recover "{run}"'
        )


class RunLock:
    """Held while a run is recorded, published or edited. The system frees it when its holder dies."""

    def __init__(self, run: Path, patience: float = 1.0) -> None:
        self._path = beside(run, LOCK)
        self._lock = FileLock(self._path, thread_local=False)
        try:
            self._lock.acquire(timeout=patience)
        except Timeout:
            if not os.path.lexists(self._path):  # the library also waits where it may not make the file
                raise unwritable(run, denied := OSError(errno.EACCES, "")) from denied
            raise InputError(
                f"{run}: is still being recorded or saved. Stop that run, or wait for it to end."
            ) from None
        except OSError as error:
            raise unwritable(run, error) from error

    def release(self) -> None:
        if sys.platform != "win32":  # Windows cannot remove an open file; there the library tidies up
            with suppress(OSError):
                self._path.unlink()
        self._lock.release()

    def __enter__(self) -> "RunLock":
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()


def is_being_recorded(run: Path) -> bool:
    """Whether a living program holds this run."""
    if not os.path.lexists(beside(run, LOCK)):
        return False
    try:
        RunLock(run, patience=0).release()
    except InputError as error:
        return error.__cause__ is None
    return False


def unwritable(run: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    refused = error.errno in (errno.EACCES, errno.EROFS)
    cure = "Work in a folder that you may write to" if refused else "Free some space, or choose another place"
    return InputError(f"{run}: cannot be written ({reason}). {cure}.")


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a new name survive a power cut. Windows has no such call, and some network disks refuse it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def rename_to_new(draft: Path, final: Path) -> None:
    """Give a finished file its name in one step, unless that name is taken."""
    try:
        os.link(draft, final)
    except OSError:  # taken, or a disk with no hard links
        refuse_existing(final)
        draft.rename(final)
    else:
        with suppress(OSError):  # a virus scanner may hold it for a moment
            draft.unlink()
    sync_folder(final.parent)
