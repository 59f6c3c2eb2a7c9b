"""Asking for files. Each dialog starts in the folder where the last one ended."""

import itertools
import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from daq_app.ui.settings import recall, remember, runs_folder

RIGS = "Rig files (*.toml);;All files (*)"
CALIBRATIONS = "Calibration files (*.toml);;All files (*)"
RUNS = "Runs (*.h5 *.journal);;All files (*)"
LOGS = "Logs (*.lvm *.tdms *.csv *.tsv *.txt *.dat *.xlsx);;All files (*)"


def _start(kinds: str) -> str:
    return str(runs_folder()) if kinds == RUNS and not recall("folder") else recall("folder")


def open_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, _start(kinds), kinds)
    if name:
        remember("folder", str(Path(name).parent))
    return Path(name) if name else None


def open_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _start(kinds), kinds)
    if names:
        remember("folder", str(Path(names[0]).parent))
    return [Path(name) for name in names]


def new_file(parent: QWidget, title: str, like: Path, kinds: str) -> Path | None:
    """A name to write to. The dialog does not offer to overwrite, since nothing here will."""
    names = (like.with_stem(f"{like.stem}-{number}") if number > 1 else like for number in itertools.count(1))
    free = next(name for name in names if not name.exists())
    name, kind = QFileDialog.getSaveFileName(
        parent, title, str(free), kinds, options=QFileDialog.Option.DontConfirmOverwrite
    )
    if not name:
        return None
    if Path(name).suffix.casefold() in re.findall(r"\*(\.\w+)", kinds):
        return Path(name)
    return Path(name + next(iter(re.findall(r"\*(\.\w+)", kind)), like.suffix))
