"""The window. This is the only package that imports Qt, and it does so only when the window is opened."""

import os
import sys
from pathlib import Path

from daq_app.errors import InputError


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def open_window(path: str | Path | None = None, demo: bool = False) -> int:
    """Show the window until it is closed: on a rig, run or log, or with `demo` on a simulated test."""
    if not has_display():
        raise InputError(
            "There is no display to open the window on. Use a desktop, or work in the terminal: "
            "boilbench run block-3tc --simulate"
        )
    try:
        from daq_app.ui.application import run_application
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded ({error}). `python3 start.py` names the system packages that it lacks."
        ) from None
    return run_application(Path(path) if path else None, demo)
