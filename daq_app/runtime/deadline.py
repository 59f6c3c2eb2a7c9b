"""A deadline for calls that may never return, as opening a dead instrument can."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from drivers import InstrumentError

_PATIENCE = 60.0  # s; NI's driver can take half of it to load
_PATIENCE_WHEN_CANCELLED = 2.0  # s

Answer = TypeVar("Answer")


def bounded(name: str, call: Callable[[], Answer], cancelled: Callable[[], bool] = lambda: False) -> Answer:
    """Make the call on a thread that can be abandoned. `name` is the instrument's."""
    answer: Future[Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    began = time.monotonic()
    while not wait([answer], timeout=0.1).done:
        if time.monotonic() - began > (_PATIENCE_WHEN_CANCELLED if cancelled() else _PATIENCE):
            cure = "No heater was switched on. Check its power and its cable."
            raise InstrumentError("timeout", f"{name} does not answer.", cure)
    return answer.result()
