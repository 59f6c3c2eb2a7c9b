"""A rig made ready for a run: its clock and its ports, on wires or simulated."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, Protocol

from daq_app.analysis.fluids import Fluid
from daq_app.control.orders import Step
from daq_app.rig import Rig
from daq_app.runtime.clock import Clock, RealClock, VirtualClock
from daq_app.runtime.devices import build_devices
from daq_app.runtime.guardian import Guardian
from daq_app.runtime.locks import hold_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.ports import Port, ThreadedPort
from daq_app.runtime.simulation import SimulatedBench


class Bench(Protocol):
    """What the engine runs on."""

    @property
    def clock(self) -> Clock: ...

    @property
    def ports(self) -> dict[str, Any]: ...

    def connect(self) -> dict[str, str]:
        """Identify every instrument, changing nothing."""

    def start(self) -> None:
        """Prepare every instrument, and start the clock."""

    def next_tick(self) -> float:
        """Wait for a tick. Afterwards the ports' inboxes hold what has come."""

    def after_tick(self, t: float, lead_time: float) -> bool:
        """Called by a live control loop once its commands are out. Returns whether it is still guarded."""

    def wait_until(self, done: Callable[[], bool], patience: float) -> bool:
        """Give the ports time to act, outside the loop."""

    def begin_step(self, step: Step) -> None: ...

    def truth(self) -> dict[str, Any] | None: ...

    def close(self, safe: bool) -> None: ...


class VirtualBench:
    """Simulated instruments in this process, on a virtual clock."""

    def __init__(self, rig: Rig, fluid: Fluid, request: RunRequest) -> None:
        assert rig.procedure
        self.simulator = SimulatedBench(rig, fluid, request.seed, request.purpose)
        self.clock = VirtualClock(rig.procedure.tick, request.speed)
        devices = build_devices(rig, self.simulator.instruments)
        self.ports = {name: Port(device) for name, device in devices.items()}

    def connect(self) -> dict[str, str]:
        return {name: port.device.connect() for name, port in self.ports.items()}

    def start(self) -> None:
        for port in self.ports.values():
            port.device.prepare(0.0)
        self.clock.set_speed(self.clock.speed)

    def next_tick(self) -> float:
        t = self.clock.next_tick()
        self.simulator.advance(t)
        for port in self.ports.values():
            port.poll(t)
        return t

    def after_tick(self, t: float, lead_time: float) -> bool:
        return True

    def wait_until(self, done: Callable[[], bool], patience: float) -> bool:
        return done()

    def begin_step(self, step: Step) -> None:
        if step.kind == "bath":
            self.simulator.set_bath(step.value)

    def truth(self) -> dict[str, Any] | None:
        return self.simulator.truth()

    def close(self, safe: bool) -> None:
        for port in self.ports.values():
            port.close()


class WiredBench:
    """Instruments on wires, each with a thread, under a lock and a guardian, with the PC kept awake."""

    def __init__(self, rig: Rig, lead: str | None) -> None:
        assert rig.procedure
        self._rig = rig
        self._held = ExitStack()
        self._guardian: Guardian | None = None
        self.clock = RealClock(rig.procedure.tick)
        self.ports: dict[str, ThreadedPort] = {}
        for name, device in build_devices(rig).items():
            spare = lambda name=name: build_devices(rig)[name]  # noqa: E731
            self.ports[name] = ThreadedPort(device, self.clock, spare, leads=name == lead)
        self.clock.led = lead is not None and self.ports[lead].device.self_timed

    def connect(self) -> dict[str, str]:
        self._held.enter_context(hold_rig(self._rig))
        self._guardian = Guardian(self._rig)
        self._keep_awake()
        # One by one: outputs on a DAQ share its driver's first, slow start.
        identities = {name: port.device.connect() for name, port in self.ports.items()}
        self._guardian.wait_until_ready()
        return identities

    def start(self) -> None:
        self.clock.restart()
        for port in self.ports.values():
            port.device.prepare(self.clock.now())
        for port in self.ports.values():
            port.start()

    def next_tick(self) -> float:
        return self.clock.next_tick()

    def after_tick(self, t: float, lead_time: float) -> bool:
        assert self._guardian
        for port in self.ports.values():
            port.poll(t)
        if self.clock.led and t - lead_time < 1.0:
            self.clock.follow(lead_time)
        return self._guardian.beat()

    def wait_until(self, done: Callable[[], bool], patience: float) -> bool:
        deadline = time.monotonic() + patience
        while not done() and time.monotonic() < deadline:
            time.sleep(0.01)
        return done()

    def begin_step(self, step: Step) -> None:
        """A real bath is set by the operator."""

    def truth(self) -> None:
        return None

    def close(self, safe: bool) -> None:
        if self._guardian:
            self._guardian.release(safe)
        with ThreadPoolExecutor(len(self.ports)) as pool:
            list(pool.map(ThreadedPort.close, self.ports.values()))
        self._held.close()

    def _keep_awake(self) -> None:
        from wakepy import keep

        mode = self._held.enter_context(keep.running(on_fail="pass"))
        if not mode.active:
            first = next(iter(self.ports.values()))
            first.inbox.append("This PC could not be kept awake. Switch its sleep off for the run.")
