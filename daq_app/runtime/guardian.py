"""A small process that cuts the heaters when the engine dies or freezes."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress

from daq_app.errors import InputError
from daq_app.rig import Rig, build_rig
from daq_app.runtime.cutoff import cut_off, prepare_cut
from daq_app.runtime.locks import hold_rig
from daq_app.runtime.spawn import private_output, spawn

FROZEN_AFTER = 1.2  # s without a heartbeat; it leaves 0.8 s of the promised 2 s for the cut
_KEEPS_TRYING_FOR = 8 * 3600.0  # s
_KEEPS_TRYING_A_SIMULATOR_FOR = 10.0  # s
_READY, _BEAT, _ALL_SAFE = b"r", b".", b"s"


class Guardian:
    """The engine's handle on its guardian. It starts to watch at the first `beat`."""

    def __init__(self, rig: Rig) -> None:
        self._process = spawn(__name__)
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outbox.put(pickle.dumps((os.getpid(), rig.source)))
        # A thread writes, so that a guardian that has stopped reading cannot block the control loop.
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        if self._process.stdout.read(1) != _READY:
            raise RuntimeError("the guardian process did not start")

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
    engine, source = pickle.load(sys.stdin.buffer)
    rig = build_rig(source)
    cut = prepare_cut(rig, patience=2.0)
    with private_output() as pipe:
        pipe.write(_READY)
    if _needs_cutting(engine):
        _keep_trying(rig, unconfirmed=cut())
    os._exit(0)  # a thread may still be stuck on the pipe or an instrument


def _needs_cutting(engine: int) -> bool:
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while message := sys.stdin.buffer.read(1):
            heard.put(message)
        heard.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    message = heard.get()
    if message != _BEAT:
        return False  # the run never began, so whatever is on is not ours to touch
    try:
        while message == _BEAT:
            message = heard.get(timeout=FROZEN_AFTER)
    except queue.Empty:
        # It must not thaw and heat again, and it may hold the only connection to a serial supply.
        with suppress(OSError):
            os.kill(engine, getattr(signal, "SIGKILL", signal.SIGTERM))
    return message != _ALL_SAFE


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
