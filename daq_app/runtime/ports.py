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
_HUNG_AFTER = 0.3  # s in one call
_SPARE_HUNG_AFTER = 2.0  # s
_MOST_SPARES = 8  # stuck at once


def _as_instrument_error(error: Exception) -> InstrumentError:
    if isinstance(error, InstrumentError):
        return error
    return InstrumentError("link", f"Its driver failed: {error!r}", "Check the instrument and its cable.")


class Port:
    """Works its device on the caller's thread, which serves simulated instruments, as they never block."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.inbox: deque[Block | InstrumentError | str] = deque()
        self.refusals: deque[InstrumentError] = deque()  # of setpoints; the engine takes them away
        self.wanted = 0.0
        self._refused_before = False
        self._applied: float | None = 0.0  # None when unknown
        # Or "off" could be believed between a thread's taking a setpoint and its sending it.
        self._taking = threading.Lock()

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
        with self._taking:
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
                self.refusals.append(refusal)
            self._refused_before = True

    def _read(self, now: float) -> bool:
        block = None
        try:
            block = self.device.read(now)
            self.inbox.append(block or Block((), ()))
        except Exception as error:
            failure = _as_instrument_error(error)
            if failure.kind == "still-on":  # it came on unasked, so "off" must be sent again
                self._applied = None
            self.inbox.append(failure)
        self.inbox.extend(self.device.notices())
        return block is not None


class ThreadedPort(Port):
    """Gives its device a thread, so that one that hangs delays no other.

    Only a hardware-timed input reads by itself. Any other is read when the control loop asks, so that a
    dead loop starves the instrument's watchdog. `spare` makes a second connection, for "off" alone.
    """

    def __init__(
        self, device: Device, clock: RealClock, spare: Callable[[], Device] | None, leads: bool = False
    ) -> None:
        super().__init__(device)
        self._clock, self._spare, self._leads = clock, spare, leads
        self._wake = threading.Event()
        self._asked_to_read = self._closing = False
        self._busy_since: float | None = None
        self._cut_during: float | None = None  # the `_busy_since` of the call that a spare went round
        self._spares: list[threading.Thread] = []
        self._spare_started = 0.0
        self._thread = threading.Thread(target=self._work, name=device.name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_off(self) -> bool:
        # A stuck call may be a setpoint, so a spare's word holds only until that call returns.
        went_round = self._cut_during is not None and self._cut_during == self._busy_since
        return super().is_off or (went_round and not self.wanted)

    def command(self, setpoint: float) -> None:
        with self._taking:
            self.wanted, self._cut_during = setpoint, None
        self._wake.set()

    def poll(self, now: float) -> None:
        self._asked_to_read = True
        self._wake.set()
        since = self._busy_since
        if since is not None and time.monotonic() - since > _HUNG_AFTER and not (self.wanted or self.is_off):
            self._start_spare(since)

    def close(self) -> None:
        """Returns at once. The device's own thread lets go of it, if ever it can."""
        self._closing = True
        self._wake.set()
        if self._thread.ident is None:
            self.start()

    def wait_until_closed(self, deadline: float) -> None:
        self._thread.join(max(0.0, deadline - time.monotonic()))

    def _start_spare(self, stuck_call: float) -> None:
        self._spares = [thread for thread in self._spares if thread.is_alive()]
        trying = self._spares and time.monotonic() - self._spare_started < _SPARE_HUNG_AFTER
        if self._spare and not trying and len(self._spares) < _MOST_SPARES:
            self._spare_started = time.monotonic()
            self._spares.append(threading.Thread(target=self._cut_by_spare, args=(stuck_call,), daemon=True))
            self._spares[-1].start()

    def _cut_by_spare(self, stuck_call: float) -> None:
        assert self._spare
        with suppress(Exception):  # the first connection's failure is already on record
            spare = self._spare()
            try:
                spare.switch_off()
                self._cut_during = stuck_call
            finally:
                spare.close()

    def _work(self) -> None:
        while not self._closing:
            if self.device.self_timed:
                self._acquire()
            else:
                self._wake.wait()
                self._wake.clear()
                self._serve()
        if not self.wanted:  # a stuck setpoint may only now have gone through
            self._actuate()
        self.device.close()

    def _serve(self) -> None:
        self._busy_since = time.monotonic()
        self._actuate()
        # Only "off" jumps the queue. If every setpoint did, a slow supply would never be read.
        if self._asked_to_read and not self._closing and (self.wanted or not self._applied):
            self._asked_to_read = False
            self._read(self._clock.now())
        self._busy_since = None

    def _acquire(self) -> None:
        if not self._read(self._clock.now()):
            time.sleep(0.05)  # a lost device fails at once, and must not take a core
        elif self._leads:
            self._clock.block_arrived.set()
