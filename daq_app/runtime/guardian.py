"""A small process that cuts the heaters when the engine dies or freezes."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import IO

from daq_app.control.trips import CURES
from daq_app.errors import InputError
from daq_app.rig import Rig
from daq_app.runtime.cutoff import cut_off, prepare_cut
from daq_app.runtime.locks import hold_rig
from daq_app.runtime.spawn import private_pipes, spawn
from daq_app.runtime.windows import delay_shutdown, raise_priority
from drivers import InstrumentError

FROZEN_AFTER = 1.2  # s without a heartbeat; it leaves 0.8 s of the promised 2 s for the cut
_LOOKS_EVERY = 0.1  # s
_KEEPS_TRYING_FOR = 8 * 3600.0  # s
_KEEPS_TRYING_A_SIMULATOR_FOR = 10.0  # s
_READY, _BEAT, _ALL_SAFE = b"r", b".", b"s"


class Guardian:
    """The engine's handle on its guardian. It starts to watch at the first `beat`."""

    def __init__(self, rig: Rig) -> None:
        self._process = spawn(__name__)
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outbox.put(pickle.dumps((os.getpid(), rig)))
        # A thread writes, so that a guardian that has stopped reading cannot block the control loop.
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            if pipe.read(1) != _READY:
                raise InstrumentError("link", "The guardian process did not start.", CURES["guardian"])

    def beat(self) -> bool:
        """Say that the control loop is alive. Returns whether the guardian is."""
        self._outbox.put(_BEAT)
        return self._process.poll() is None

    def release(self, safe: bool) -> None:
        """Unless the rig is `safe`, the guardian carries on trying to switch it off."""
        if safe:
            self._outbox.put(_ALL_SAFE)
        self._outbox.put(b"")
        self._writer.join(1.0)

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a shutdown signals every process; this one goes last
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    raise_priority()
    delay_shutdown(lambda: None)
    from_engine, to_engine = private_pipes()
    engine, rig = pickle.load(from_engine)
    cut = prepare_cut(rig, patience=2.0)
    with to_engine:
        to_engine.write(_READY)
    if _needs_cutting(engine, from_engine):
        _keep_trying(rig, unconfirmed=cut())
    os._exit(0)  # a thread may still be stuck on the pipe or an instrument


def _needs_cutting(engine: int, pipe: IO[bytes]) -> bool:
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(OSError):
            while message := pipe.read(1):
                heard.put(message)
        heard.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    message: bytes | None = heard.get()
    if message != _BEAT:
        return False  # the run never began, so whatever is on is not ours to touch
    while message == _BEAT:
        message = _next_message(heard)
    if message is None:
        # It must not thaw and heat again, and it may hold the only connection to a serial supply.
        with suppress(OSError):
            os.kill(engine, getattr(signal, "SIGKILL", signal.SIGTERM))
    return message != _ALL_SAFE


def _next_message(heard: "queue.SimpleQueue[bytes]") -> bytes | None:
    """None from a frozen engine. A stall of the whole PC, which stops this process too, is not its fault."""
    silence = 0.0
    while silence < FROZEN_AFTER:
        began = time.perf_counter()
        with suppress(queue.Empty):
            return heard.get(timeout=_LOOKS_EVERY)
        silence += min(time.perf_counter() - began, 2 * _LOOKS_EVERY)
    return None


def _keep_trying(rig: Rig, unconfirmed: set[str]) -> None:
    deadline = time.monotonic() + (
        _KEEPS_TRYING_A_SIMULATOR_FOR if rig.simulation.served else _KEEPS_TRYING_FOR
    )
    with suppress(InputError):  # another program has taken the rig, and its heater is its own
        while unconfirmed and time.monotonic() < deadline:
            _sound_alarm()
            with hold_rig(rig):
                unconfirmed = cut_off(rig, unconfirmed, patience=0.5)


def _sound_alarm() -> None:
    if sys.platform == "win32":
        import winsound

        with suppress(RuntimeError):
            winsound.Beep(1500, 1000)
    time.sleep(1.0)
