"""A rig made ready for a run: its clock and its ports. `wired.py` has the one on real wires."""

from collections.abc import Callable
from typing import Any, Protocol

from daq_app.analysis.fluids import Fluid
from daq_app.control.orders import Step
from daq_app.rig import Rig
from daq_app.runtime.clock import Clock, VirtualClock
from daq_app.runtime.devices import build_devices
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.ports import Port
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
