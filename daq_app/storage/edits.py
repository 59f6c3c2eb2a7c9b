"""Saving an operator's edits. They go into a copy, which takes the run's place only once it is checked."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import h5py

from daq_app.errors import InputError
from daq_app.records import Edit
from daq_app.storage import layout, places
from daq_app.storage.manifest import to_json
from daq_app.storage.run_file import require_published
from daq_app.storage.run_writer import drafting, require_space


def save_edits(path: str | Path, edits: Sequence[Edit]) -> None:
    """Replace a published run's edits with these. The original file is never opened for writing."""
    run = places.run_path_of(path)
    require_published(run)
    run = run.resolve() if run.is_symlink() else run
    if not os.access(run, os.W_OK):
        raise InputError(f"{run}: is read-only, so edits cannot be saved in it. Edit a copy.")
    with places.RunLock(run), drafting(run) as draft:
        layout.verify(run)
        require_space(draft, run.stat().st_size)
        shutil.copy(run, draft)
        with h5py.File(draft, "r+", libver=layout.LIBRARY_VERSIONS, locking=False) as file:
            file.pop("edits", None)
            layout.write_checked_text(file, "edits", to_json(list(edits)))
        places.sync_file(draft)
        layout.verify(draft)
        try:
            draft.replace(run)
        except PermissionError as error:
            raise InputError(f"{run}: is open in another program. Close it there, and save again.") from error
        places.sync_folder(run.parent)
