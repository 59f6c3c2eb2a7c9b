"""One program at a time drives an instrument. The operating system frees the lock when its holder dies."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import InputError
from daq_app.rig import Rig


def _lock_file(address: str) -> Path:
    # On Windows each user has a temporary folder of their own, but all share ProgramData.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir())
    same_place = address.casefold().replace("localhost", "127.0.0.1").replace("tcpip0", "tcpip")
    return folder / f"boilbench-{hashlib.sha256(same_place.encode()).hexdigest()[:16]}.lock"


@contextmanager
def hold_rig(rig: Rig, patience: float = 1.5) -> Iterator[None]:
    """Hold every instrument of a rig, whatever file or name another program knows them by."""
    addresses = {}
    for name, settings in rig.instruments.items():
        if settings.kind == "ni-daq":
            addresses[f"{settings.grpc or ''}/{settings.device}"] = name
        elif address := getattr(settings, "address", None):
            addresses[address] = name
    with ExitStack() as held:
        for address, name in sorted(addresses.items()):
            try:
                held.enter_context(FileLock(_lock_file(address), timeout=patience, mode=0o666))
            except (Timeout, PermissionError):
                busy = f"{name} ({address.lstrip('/')}) is in use by another boilbench"
                raise InputError(f"{rig.source.label}: {busy}. End that run first.") from None
        yield


def is_held(rig: Rig) -> bool:
    """Whether a program is driving the rig at this moment."""
    try:
        with hold_rig(rig, patience=0.2):
            return False
    except InputError:
        return True
