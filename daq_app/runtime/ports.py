"""The engine's end of each instrument: setpoints go in and readings come out, with no waiting."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from daq_app.records import Block
from daq_app.runtime.clock import RealClock
from daq_app.runtime.device import Device
from drivers import InstrumentError

MAY_PASS = ("timeout", "garbled")  # one such error alone is forgiven, like one noisy sample
_HUNG_AFTER = 0.6  # s in one call


def _as_instrument_error(error: Exception) -> InstrumentError:
    if isinstance(error, InstrumentError):
        return error
    return InstrumentError("link", f"Its driver failed: {error!r}", "Check the instrument and its cable.")


class Port:
    """Works its device on the caller's thread, which serves simulated instruments, as they never block."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.inbox: deque[Block | InstrumentError | str] = deque()
        self.refusal: InstrumentError | None = None  # of a setpoint; the engine takes it away
        self.wanted = 0.0
        self._refused_before = False
        self._applied: float | None = 0.0  # None when unknown

    @property
    def is_off(self) -> bool:
        """Whether "off" has been read back, and nothing set since."""
        return self._applied == 0 and not self.wanted

    def command(self, setpoint: float) -> None:
        self.wanted = setpoint
        self._actuate()

    def poll(self, now: float) -> None:
        if self._applied != self.wanted:
            self._actuate()
        self._read(now)

    def switch_off_again(self) -> None:
        """Distrust the last read-back."""
        self._applied = None
        self.command(0.0)

    def close(self) -> None:
        self.device.close()

    def _actuate(self) -> None:
        wanted = self.wanted
        if wanted == self._applied:
            return
        self._applied = None
        try:
            if wanted:
                self.device.apply(wanted)
            else:
                self.device.switch_off()
            self._applied, self._refused_before = wanted, False
        except Exception as error:  # whatever a driver does, the engine must live to cut the heater
            refusal = _as_instrument_error(error)
            if self._refused_before or refusal.kind not in MAY_PASS:
                self.refusal = refusal
            self._refused_before = True

    def _read(self, now: float) -> bool:
        block = None
        try:
            block = self.device.read(now)
            self.inbox.append(block or Block((), ()))
        except Exception as error:
            self.inbox.append(_as_instrument_error(error))
        self.inbox.extend(self.device.notices())
        return block is not None


class ThreadedPort(Port):
    """Gives its device a thread, so that one that hangs delays no other.

    Only a hardware-timed input reads by itself. Any other is read when the control loop asks, so that a
    dead loop starves the instrument's watchdog.
    """

    def __init__(self, device: Device, clock: RealClock, spare: Callable[[], Device], leads: bool) -> None:
        super().__init__(device)
        self._clock, self._spare, self._leads = clock, spare, leads
        self._wake = threading.Event()
        self._asked_to_read = self._closing = self._cut_by_spare = False
        self._busy_since: float | None = None
        self._spare_thread: threading.Thread | None = None
        self._thread = threading.Thread(target=self._work, name=device.name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_off(self) -> bool:
        return super().is_off or (self._cut_by_spare and not self.wanted)

    def command(self, setpoint: float) -> None:
        self.wanted, self._cut_by_spare = setpoint, False
        self._wake.set()

    def poll(self, now: float) -> None:
        self._asked_to_read = True
        self._wake.set()
        since = self._busy_since
        hung = since is not None and time.monotonic() - since > _HUNG_AFTER
        trying = self._spare_thread is not None and self._spare_thread.is_alive()
        if hung and not self.wanted and not self.is_off and not trying:
            self._spare_thread = threading.Thread(target=self._cut_through_spare, daemon=True)
            self._spare_thread.start()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self._thread.ident is None:
            self.device.close()
        else:
            self._thread.join(1.0)

    def _cut_through_spare(self) -> None:
        """The device's own thread is stuck in a call, so switch off over a second connection."""
        with suppress(Exception):  # the first connection's failure is already on record
            spare = self._spare()
            try:
                spare.switch_off()
                self._cut_by_spare = True
            finally:
                spare.close()

    def _work(self) -> None:
        while not self._closing:
            if self.device.self_timed:
                self._acquire()
                continue
            self._wake.wait()
            self._wake.clear()
            self._busy_since = time.monotonic()
            self._actuate()
            if self._asked_to_read and not self._wake.is_set():
                self._asked_to_read = False
                self._read(self._clock.now())
            self._busy_since = None
        self.device.close()

    def _acquire(self) -> None:
        if not self._read(self._clock.now()):
            time.sleep(0.05)  # a lost device fails at once, and must not take a core
        elif self._leads:
            self._clock.block_arrived.set()
