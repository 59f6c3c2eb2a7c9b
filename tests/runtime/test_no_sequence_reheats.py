"""A stateful search for orders and faults that leave a heater on after a trip."""

import math
from collections import deque
from pathlib import Path
from unittest.mock import Mock

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from benchmarks.faults import short_test
from daq_app.control.orders import Action, Reference, SetHeat, SetSteps, Step
from daq_app.rig import PRESETS, load_rig
from daq_app.runtime.engine import Engine
from daq_app.runtime.messages import InjectFault, RunRequest
from daq_app.runtime.run import Run
from daq_app.runtime.simulation.faults import faults_for

RIGS = {preset: load_rig(preset, short_test(preset)) for preset in PRESETS}
FAULTS = sorted({fault for rig in RIGS.values() for fault in faults_for(rig)})
ACTIONS = Action.__annotations__["name"].__args__
STEPS = st.builds(
    Step,
    st.sampled_from(["power", "flux", "temperature", "pump", "bath"]),
    st.sampled_from([0.0, 20.0, 60.0, 140.0, 440.0, 5e5, 3e6, 1e12, -1.0, math.nan, math.inf]),
)


class Bench(RuleBasedStateMachine):
    @initialize(preset=st.sampled_from(PRESETS), manual=st.booleans(), seconds=st.sampled_from([0, 6, 40]))
    def start(self, preset, manual, seconds):
        self.rig = RIGS[preset]
        run = Run(RunRequest(self.rig.source, Path("never-written.h5"), simulate=True, manual=manual))
        run.bench.connect()
        run.bench.start()
        journal = Mock(**{"problem.return_value": None})
        journal.inject = lambda *_: journal.configure_mock(**{"problem.return_value": "The disk failed."})
        self.requests, self.controller = deque(), run.controller
        self.supplies = [run.bench.simulator.instruments[name] for name in self.rig.heater_supplies]
        self.engine = Engine(
            self.rig, "boiling", run.bench, run.controller, run.reducer, journal, None, self.requests, ()
        )
        self.running = True
        self.wait(seconds)

    def send(self, request):
        self.requests.append(request)
        self.wait(0.25)

    @rule(name=st.sampled_from(ACTIONS))
    def act(self, name):
        self.send(Action(name))

    @rule(step=STEPS)
    def set_heat(self, step):
        self.send(Action("manual"))
        self.send(SetHeat(step))

    @rule(order=st.builds(SetSteps, st.lists(STEPS, max_size=3).map(tuple)) | st.just(Reference(50.0)))
    def steer(self, order):
        self.send(order)

    @rule(name=st.sampled_from(FAULTS))
    def inject(self, name):
        self.send(InjectFault(name))

    @rule(seconds=st.sampled_from([0.5, 2, 10]))
    def wait(self, seconds):
        for _ in range(round(seconds / 0.25)):
            self.running = self.running and self.engine.tick()
            self.is_safe()

    @invariant()
    def is_safe(self):
        assert 0 <= self.controller.commands["supply"] <= self.rig.limits.voltage
        if self.controller.latched or not self.running:
            assert not any(self.controller.commands[name] for name in self.rig.heater_supplies)
            assert not any(supply.volts for supply in self.supplies)


TestBench = Bench.TestCase
TestBench.settings = settings(max_examples=80, stateful_step_count=25)
