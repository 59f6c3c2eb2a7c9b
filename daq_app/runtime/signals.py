"""Ctrl-C, a shutdown and a closed terminal all mean the same: make the rig safe, and save the run."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


@contextmanager
def on_ending_signals(finish: Callable[[], None]) -> Iterator[None]:
    """Call `finish`, in place of dying or raising. Only the main thread can be signalled."""
    numbers = _ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda *_: finish()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
