"""A bench of instruments on wires: a thread for each, a lock, a guardian, and the PC kept awake."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from daq_app.control.orders import Step
from daq_app.rig import Rig
from daq_app.runtime.clock import RealClock
from daq_app.runtime.deadline import bounded
from daq_app.runtime.device import Device
from daq_app.runtime.devices.building import build_devices, require_instruments
from daq_app.runtime.guardian import Guardian
from daq_app.runtime.locks import hold_rig
from daq_app.runtime.ports import ThreadedPort
from daq_app.runtime.windows import raise_priority

_CLOSES_WITHIN = 1.0  # s


class WiredBench:
    """`lead` is the instrument whose blocks set the ticks. `cancelled` cuts a start that hangs short."""

    def __init__(self, rig: Rig, lead: str | None, cancelled: Callable[[], bool]) -> None:
        assert rig.procedure
        require_instruments(rig)
        self._rig, self._cancelled = rig, cancelled
        self._held = ExitStack()
        self._guardian = Guardian(rig)  # first, so that it loads its drivers while this process does
        self.clock = RealClock(rig.procedure.tick)
        self.ports = {
            name: ThreadedPort(device, self.clock, self._spare_for(name), leads=name == lead)
            for name, device in build_devices(rig).items()
        }
        self.clock.led = lead is not None and self.ports[lead].device.self_timed

    def connect(self) -> dict[str, str]:
        self._held.enter_context(hold_rig(self._rig))
        self._keep_awake()
        raise_priority()
        # One by one: outputs on a DAQ share its driver's first, slow start.
        identities = {
            name: bounded(name, port.device.connect, self._cancelled) for name, port in self.ports.items()
        }
        self._guardian.wait_until_ready()
        return identities

    def start(self) -> None:
        self.clock.restart()
        # A DAQ and its outputs come last, as its watchdog runs unfed from then until the first tick.
        for name in sorted(self.ports, key=lambda name: not self._address(name)):
            prepare = self.ports[name].device.prepare
            bounded(name, partial(self._at_present, prepare), self._cancelled)
        for port in self.ports.values():
            port.start()

    def next_tick(self) -> float:
        return self.clock.next_tick()

    def after_tick(self, t: float, lead_time: float) -> bool:
        for port in self.ports.values():
            port.poll(t)
        if self.clock.led and t - lead_time < 1.0:
            self.clock.follow(lead_time)
        return self._guardian.beat()

    def wait_until(self, done: Callable[[], bool], patience: float) -> bool:
        deadline = time.monotonic() + patience
        while not done() and time.monotonic() < deadline:
            for port in self.ports.values():
                port.poll(self.clock.now())
            self._guardian.beat()
            time.sleep(0.05)
        return done()

    def begin_step(self, step: Step) -> None:
        """A real bath is set by the operator."""

    def truth(self) -> None:
        return None

    def close(self, safe: bool) -> None:
        self._guardian.release(safe)
        deadline = time.monotonic() + _CLOSES_WITHIN
        for port in self.ports.values():
            port.close()
        for port in self.ports.values():
            port.wait_until_closed(deadline)
        self._held.close()

    def _at_present(self, prepare: Callable[[float], None]) -> None:
        prepare(self.clock.now())

    def _address(self, name: str) -> str:
        return getattr(self._rig.instruments[name], "address", "")

    def _spare_for(self, name: str) -> Callable[[], Device] | None:
        """A serial line has room for one conversation only."""
        if self._address(name).upper().startswith("ASRL"):
            return None
        return lambda: build_devices(self._rig, only=[name])[name]

    def _keep_awake(self) -> None:
        from wakepy import keep

        mode = self._held.enter_context(keep.running(on_fail="pass"))
        if not mode.active:
            first = next(iter(self.ports.values()))
            first.inbox.append("This PC could not be kept awake. Switch its sleep off for the run.")
