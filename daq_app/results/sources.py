"""Opening runs and logs, and finding the rig and the channels that reduce them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from daq_app.errors import InputError
from daq_app.records import Recording, RigSource
from daq_app.rig import Rig, build_rig
from daq_app.storage.run_file import is_run, read_run

Progress = Callable[[float], None]

NEEDS_RIG = (
    "which columns are the probes, and where they lie. Give a rig file with --rig; "
    "docs/importing.md shows a short one"
)


def open_sources(
    paths: Sequence[str | Path],
    rig: Rig | None = None,
    progress: Progress | None = None,
    roles_only: bool = False,
) -> Recording:
    """One run, or the logs of one experiment joined."""
    if not paths:
        raise InputError("Name a run or a log.")
    runs = [path for path in paths if is_run(path)]
    if runs and len(paths) > 1:
        raise InputError(f"{runs[0]}: is a run, and cannot be joined to other files. Open it alone.")
    if runs:
        return read_run(runs[0])
    from daq_app.importers import read_logs

    return read_logs([Path(path) for path in paths], rig, progress, roles_only=roles_only)


def rig_of(recording: Recording, overrides: Sequence[str] = ()) -> Rig:
    """The rig stored with a recording, with more KEY=VALUE overrides if they are given."""
    stored = recording.info.rig
    if stored is None:
        raise InputError(f"{name_of(recording)}: does not say {NEEDS_RIG}.")
    return build_rig(_overridden(stored, overrides), Path.cwd()) if overrides else build_rig(stored)


def _overridden(source: RigSource, overrides: Sequence[str]) -> RigSource:
    # A file named anew is read anew: a new calibration may well have the old one's name.
    kept = {
        name: text
        for name, text in source.attachments.items()
        if not (any(name in override for override in overrides) and Path(name).is_file())
    }
    return replace(source, overrides=(*source.overrides, *overrides), attachments=kept)


def name_of(recording: Recording) -> str:
    """For messages."""
    sources = recording.info.sources
    return "The run" if not sources else sources[0] if len(sources) == 1 else f"{sources[0]} and the others"
