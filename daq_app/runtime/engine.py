"""The engine loop: read, decide, command, record. It waits for nothing but its tick."""

from collections import deque
from collections.abc import Sequence

from daq_app.analysis.reduction import Reducer
from daq_app.control.controller import Controller
from daq_app.control.guards import guard_instruments
from daq_app.control.orders import Order, Step
from daq_app.control.phases import ENDING, Phase
from daq_app.control.trips import Trip
from daq_app.errors import InputError
from daq_app.records import Block, Event, Purpose
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.runtime.bench import Bench, VirtualBench
from daq_app.runtime.ending import Ending
from daq_app.runtime.feed import Feed
from daq_app.runtime.intake import Intake
from daq_app.runtime.messages import InjectFault, SetSpeed, Snapshot
from daq_app.runtime.simulation.faults import PC_FAULTS, resolve_fault
from daq_app.storage.journal import Journal

Request = Order | SetSpeed | InjectFault
SLOWEST_SPEED = 1.0
_CLOCK_JUMP = 2.0  # s


class Engine:
    """One run. `requests` may be appended to from any thread, or from a signal handler."""

    def __init__(
        self,
        rig: Rig,
        purpose: Purpose,
        bench: Bench,
        controller: Controller,
        reducer: Reducer,
        journal: Journal,
        feed: Feed | None,
        requests: deque[Request],
        faults: Sequence[tuple[float, str]],
    ) -> None:
        self._rig, self._bench, self._controller = rig, bench, controller
        self._journal, self._feed, self._requests = journal, feed, requests
        self._faults = deque(sorted(faults))
        self._intake = Intake(rig, reducer, bench.ports, self._record, controller.events.append)
        self._guarding = guard_instruments(rig, purpose)
        self._lead = rig.channels[controller.lead_channel].instrument or MAIN_SUPPLY
        self._outputs = [(name, bench.ports[name]) for name in controller.commands]
        self.ending = Ending(rig, bench, controller)
        self._wall_offset, self._wall_shift = bench.clock.wall_offset(), 0.0
        self._t = 0.0

    def run(self) -> None:
        """Returns with the heaters off, or after all that can be done to that end."""
        try:
            while self.tick():
                pass
        except BaseException as error:
            for name in self.ending.cut_without_control(self._t, error):
                self._journal.add_command(self._t, name, 0.0)
        self._intake.close(self._t)
        self._controller.events.append(
            Event(self._t, "end", self._controller.end, {"end": self._controller.end})
        )
        self._publish_events()
        if self._feed:
            self._feed.flush(self._snapshot())

    def tick(self) -> bool:
        """One turn of the loop. Returns whether the run goes on."""
        t = self._t = self._bench.next_tick()
        controller, intake = self._controller, self._intake
        intake.collect(t)
        if intake.failures:
            self._judge_failures(t)
        if problem := self._journal.problem(t):
            controller.trip(t, Trip("disk", problem))
        while self._requests:
            self._handle(t, self._requests.popleft())
        controller.tick(t, intake.values, intake.fresh, intake.stale)
        self._send_commands(t)
        if not self._bench.after_tick(t, intake.last_time(self._lead)):
            controller.trip(t, Trip("guardian", "The guardian process has ended."))
            self._send_commands(t)

        while self._faults and self._faults[0][0] <= t:
            self._inject(t, self._faults.popleft()[1])
        self._watch_wall_clock(t)
        going_on = controller.procedure.phase not in ENDING or self.ending.goes_on(t)
        eventful = bool(controller.events)
        if eventful:
            self._publish_events()
        if self._feed and self._feed.add_tick(t, intake.values, eventful):
            self._feed.flush(self._snapshot())
        return going_on

    def _send_commands(self, t: float) -> None:
        commands = self._controller.commands
        for name, port in self._outputs:
            if commands[name] != port.wanted:
                port.command(commands[name])
                self._journal.add_command(t, name, commands[name])

    def _record(self, instrument: str, block: Block) -> None:
        self._journal.add_block(instrument, block)
        if self._feed:
            self._feed.add_block(instrument, block)

    def _judge_failures(self, t: float) -> None:
        for instrument, trip in self._intake.failures:
            if instrument in self._guarding:
                self._controller.trip(t, trip)
            else:
                data = {"instrument": instrument, **trip.details}
                self._controller.events.append(Event(t, "notice", f"{trip.reason} It guards nothing.", data))
        self._intake.failures.clear()

    def _handle(self, t: float, request: Request) -> None:
        bench = self._bench
        if not isinstance(request, SetSpeed | InjectFault):
            self._controller.order(t, request)
        elif not isinstance(bench, VirtualBench):
            self._controller.events.append(Event(t, "refused", "That is for simulated runs."))
        elif isinstance(request, SetSpeed):
            bench.clock.set_speed(None if request.speed is None else max(SLOWEST_SPEED, request.speed))
        else:
            try:
                resolve_fault(self._rig, request.name)
            except InputError as error:
                self._controller.events.append(Event(t, "refused", str(error)))
            else:
                self._inject(t, request.name)

    def _inject(self, t: float, name: str) -> None:
        self._controller.events.append(Event(t, "injected", f"Simulated fault: {name}", {"name": name}))
        if name == "clock-jump":
            self._wall_shift += 3600.0
        elif name in PC_FAULTS:
            self._journal.inject(name, t)
        elif isinstance(self._bench, VirtualBench):
            self._bench.simulator.inject(name)

    def _watch_wall_clock(self, t: float) -> None:
        offset = self._bench.clock.wall_offset() + self._wall_shift
        jump, self._wall_offset = offset - self._wall_offset, offset
        if abs(jump) > _CLOCK_JUMP:
            reason = f"The PC's clock jumped by {jump:+.0f} s. The run's times do not follow it."
            self._controller.events.append(Event(t, "notice", reason, {"clock_jump": jump}))

    def _publish_events(self) -> None:
        for event in self._controller.events:
            self._journal.add_event(event)
            if event.kind == "step":
                self._bench.begin_step(Step(event.data["kind"], event.data["value"]))
            if self._feed:
                self._feed.add_event(event)
        self._controller.events.clear()

    def _snapshot(self) -> Snapshot:
        controller, procedure = self._controller, self._controller.procedure
        watching = procedure.phase in (Phase.SETTLING, Phase.RECORDING, Phase.MANUAL)
        return Snapshot(
            time=self._t,
            phase=procedure.phase.value,
            paused=procedure.paused,
            heater_on=not self._bench.ports[MAIN_SUPPLY].is_off or controller.still_heating,
            setting=procedure.setting,
            step_number=procedure.step_number,
            remaining=tuple(procedure.remaining),
            phase_time_left=procedure.time_left(self._t),
            values=dict(self._intake.values),
            stale=controller.unreliable(self._intake.stale),
            steady=procedure.detector.status() if watching else None,
            trip=controller.latched,
            alarms=tuple(controller.alarms.values()),
        )
