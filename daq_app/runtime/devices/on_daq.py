"""Devices on a DAQ: its inputs, and each of its outputs."""

import math
import threading
from collections.abc import Sequence

from daq_app.records import Block
from daq_app.rig.instruments import DaqSettings
from daq_app.runtime.devices.base import BaseDevice
from drivers import InstrumentError
from drivers.daq import Acquisition, Backend, Input, Line, Output
from drivers.daq.backend import WatchdogTask
from drivers.supply import Demand


class ChassisWatchdog:
    """Makes the heaters' lines safe when it is not fed.

    Their devices feed it, as only a live control loop reads them; acquisition runs on by itself.
    """

    def __init__(self, backend: Backend, settings: DaqSettings, lines: Sequence[Line]) -> None:
        self._backend, self._settings = backend, settings
        self.lines = lines if settings.watchdog else ()
        self._task: WatchdogTask | None = None
        self._lock = threading.Lock()
        self._guarded: set[Line] = set()

    def arm(self) -> None:
        """A chassis wants it started before any other task, so every device asks."""
        if self.lines and self._task is None:
            assert self._settings.watchdog
            self._task = self._backend.start_watchdog(
                self._settings.device, self._settings.watchdog, self.lines
            )
            self._guarded = set(self.lines)

    def feed(self) -> None:
        if self._task is not None and self._lock.acquire(blocking=False):
            try:
                if self._task is not None:
                    self._task.feed()
            finally:
                self._lock.release()

    def release(self, line: Line) -> None:
        """It stops once none of its lines is in use."""
        with self._lock:
            self._guarded.discard(line)
            if not self._guarded and self._task is not None:
                self._task.close()
                self._task = None
                self._backend.close()


class DaqDevice(BaseDevice):
    def __init__(
        self,
        name: str,
        backend: Backend,
        settings: DaqSettings,
        inputs: Sequence[Input],
        tick: float,
        watchdog: ChassisWatchdog,
    ) -> None:
        super().__init__(name, tuple(each.name for each in inputs))
        self._backend, self._settings, self._watchdog = backend, settings, watchdog
        self._acquisition = Acquisition(backend, inputs, settings.rate, settings.adc_timing, tick)
        self._notices = self._acquisition.notices
        self.self_timed = backend.waits and bool(inputs)

    def connect(self) -> str:
        return self._backend.identify(self._settings.device)

    def prepare(self, now: float) -> None:
        called = self._backend.clock()
        self._watchdog.arm()
        self.inspect(now + self._backend.clock() - called)

    def inspect(self, now: float) -> list[InstrumentError]:
        if self._settings.watchdog and not self._watchdog.lines:
            self._notices.append("Its watchdog is not armed, as no relay or analog supply hangs on it.")
        if self.channels:
            self._acquisition.start(now)
        return []

    def read(self, now: float) -> Block | None:
        samples = self._acquisition.read(now) if self.channels else None
        return Block(*samples) if samples else None

    def close(self) -> None:
        self._acquisition.stop()
        self._backend.close()


class OutputDevice(BaseDevice):
    """Its line runs from the safe value to `full` as the setpoint runs from 0 to `top`."""

    def __init__(
        self,
        name: str,
        backend: Backend,
        device: str,
        line: Line,
        top: float,
        watchdog: ChassisWatchdog,
        demand: Demand | None = None,
    ) -> None:
        super().__init__(name)
        self._backend, self._device, self._line = backend, device, line
        self._top, self._watchdog, self._demand = top, watchdog, demand
        self._full = line.high if line.safe == line.low else line.low
        self._output = Output(backend, line)
        self._watched = line in watchdog.lines
        self._written: float | None = None

    def connect(self) -> str:
        return f"{self._line.physical} of {self._backend.identify(self._device)}"

    def prepare(self, now: float) -> None:
        if self._demand:
            self._demand.check(self._top, math.inf)
        self._watchdog.arm()
        if self._output.read():
            self._notices.append("It was closed, and has been opened.")
        self.switch_off()

    def inspect(self, now: float) -> list[InstrumentError]:
        if self._demand:
            self._demand.check(self._top, math.inf)
        if self._output.read():
            cure = "Find out why. A run opens it before anything else."
            return [InstrumentError("already-on", "The relay is already closed.", cure)]
        return []

    def read(self, now: float) -> None:
        if self._watched:
            self._watchdog.feed()
        if self._line.kind == "digital" and self._written and self._output.read() == 0:
            cure = "Check that no other program writes to its line."
            raise InstrumentError("output-off", "The relay's line went low unasked.", cure)

    def apply(self, setpoint: float) -> None:
        if self._demand:
            self._demand.admit(setpoint)
        if not 0 <= setpoint <= self._top * 1.0001:
            message = f"A setpoint of {setpoint:.4g} is outside the 0 to {self._top:g} of {self.name}."
            raise InstrumentError("rating", message, "Ask for less.")
        line = self._line
        signal = line.safe + (self._full - line.safe) * setpoint / self._top
        self._output.write(min(max(signal, line.low), line.high))
        self._written = setpoint

    def switch_off(self) -> None:
        self._written = None
        self._output.make_safe(self._watched)

    def close(self) -> None:
        self._output.close()
        self._watchdog.release(self._line)
        self._backend.close()
