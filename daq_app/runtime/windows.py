"""What a process that guards a heater asks of Windows. Elsewhere these do nothing."""

import ctypes
import sys
import time
from collections.abc import Callable

_ABOVE_NORMAL_PRIORITY_CLASS = 0x8000
_CTRL_CLOSE_EVENT = 2  # logging off and shutting down have higher numbers
_SHUTDOWN_WAITS = 4.5  # s; Windows allows 5
_handlers: list[object] = []  # ctypes does not keep a callback alive


def raise_priority() -> None:
    """So that a virus scan or an update cannot starve this process into looking frozen."""
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _ABOVE_NORMAL_PRIORITY_CLASS)


def delay_shutdown(finish: Callable[[], None]) -> None:
    """At a log-off or shutdown, call `finish` and give it time.

    Windows ends a process as soon as its console handler returns, before any Python signal handler runs.
    """
    if sys.platform == "win32":

        def handle(event: int) -> bool:
            if event < _CTRL_CLOSE_EVENT:
                return False
            finish()
            time.sleep(_SHUTDOWN_WAITS)
            return True

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)
