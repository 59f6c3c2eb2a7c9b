"""Asking for files. Each dialog starts in the folder where the last one ended."""

import itertools
import os
import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from daq_app.ui.settings import recall, remember, runs_folder

RIGS = "Rig files (*.toml);;All files (*)"
CALIBRATIONS = "Calibration files (*.toml);;All files (*)"
SAMPLES = "Sample files (*.toml);;All files (*)"
FIGURES = "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"
RUNS = "Runs (*.h5 *.journal);;All files (*)"
LOGS = "Logs (*.lvm *.tdms *.csv *.tsv *.txt *.dat *.xlsx);;All files (*)"


def _start(kinds: str) -> str:
    return str(runs_folder()) if kinds == RUNS and not recall("folder") else recall("folder")


def open_file(parent: QWidget, title: str, kinds: str, start: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, start or _start(kinds), kinds)
    if name:
        remember("folder", str(Path(name).parent))
    return Path(name) if name else None


def open_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _start(kinds), kinds)
    if names:
        remember("folder", str(Path(names[0]).parent))
    return [Path(name) for name in names]


def free_name(like: Path) -> Path:
    """This name or, if it is taken, the first with a number that is not."""
    names = (like.with_stem(f"{like.stem}-{number}") if number > 1 else like for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def new_file(parent: QWidget, title: str, like: Path, kinds: str) -> Path | None:
    """A name to write to. The dialog does not offer to overwrite, since nothing here will."""
    if not like.is_absolute() or not like.parent.is_dir():
        like = Path(recall("folder") or Path.home()) / like.name
    name, kind = QFileDialog.getSaveFileName(
        parent, title, str(free_name(like)), kinds, options=QFileDialog.Option.DontConfirmOverwrite
    )
    if not name:
        return None
    if Path(name).suffix.casefold() in re.findall(r"\*(\.\w+)", kinds):
        return Path(name)
    return Path(name + next(iter(re.findall(r"\*(\.\w+)", kind)), like.suffix))
