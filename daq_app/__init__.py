"""boilbench's Python API: the names in `__all__`, described in docs/api.md. All else may change."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from daq_app.api import Run, open_run, simulate
    from daq_app.errors import InputError

__all__ = ["InputError", "Run", "open_run", "simulate"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, as the command's help and the guardian must start without numpy or h5py.
    if name not in __all__:
        raise AttributeError(f"module 'daq_app' has no attribute '{name}'")
    return getattr(importlib.import_module("daq_app.errors" if name == "InputError" else "daq_app.api"), name)
