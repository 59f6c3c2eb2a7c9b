"""The course of a test: which phase it is in, what it holds, and when a point is taken."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq_app.analysis.steady import SteadyDetector
from daq_app.control.orders import Step
from daq_app.control.phases import STEPPING, TRANSITIONS, Cue, Phase
from daq_app.control.plan import nominal_power, step_words
from daq_app.records import Event, Purpose
from daq_app.rig import Rig


class Procedure:
    """Moves through `phases.TRANSITIONS`, and writes what it does into `events`."""

    def __init__(self, rig: Rig, steps: Sequence[Step], purpose: Purpose, events: list[Event]) -> None:
        assert rig.procedure
        self._rig, self._settings, self._rule = rig, rig.procedure, rig.steady
        self._events = events
        self._prepared = purpose != "boiling"  # calibrations neither warm the liquid nor degas it
        self._last_recorded: Step | None = None
        self._falling = False
        self._has_branches = purpose == "boiling"
        self._deadline = math.inf  # of the step
        self._reference: float | None = None
        self.detector = SteadyDetector(rig)
        self.phase, self.since = Phase.PRIMING, 0.0
        self.remaining = deque(steps)
        self.setting: Step | None = None
        self.setting_since = 0.0
        self.step_number = self.points = 0
        self.paused = self.steady = False

    def go(self, t: float, cue: Cue) -> None:
        phase = TRANSITIONS[self.phase][cue]
        if phase is not self.phase:
            self._events.append(Event(t, "phase", phase.value, {"phase": phase.value}))
        self.phase, self.since = phase, t

    def watch(self, t: float, values: Mapping[str, float]) -> None:
        """Give the steady-state rule a reading that can be trusted."""
        self.steady = self.detector.update(t, values)

    def time_left(self, t: float) -> float | None:
        """Of a phase with a set length."""
        lengths = {
            Phase.DEGAS: self._settings.degas,
            Phase.REST: self._settings.rest,
            Phase.RECORDING: self._rule.record,
        }
        return max(0.0, self.since + lengths[self.phase] - t) if self.phase in lengths else None

    def advance(self, t: float, warm: bool, limited: bool) -> None:
        """Move on if the phase is over. `limited`: the heater can give no more than it does."""
        phase = self.phase
        if self.paused:
            return
        if phase is Phase.SETTLING:
            if self._deadline < math.inf and (self.steady or t >= self._deadline):
                if self.steady:
                    self._events.append(Event(t, "steady", f"Step {self.step_number} is steady."))
                self.go(t, Cue.STEADY)
        elif phase is Phase.RECORDING:
            if not self.steady and t < self._deadline:
                self.go(t, Cue.UNSTEADY)
            elif t >= self.since + self._rule.record:
                self.record(t)
                if limited:
                    self._drop_higher_steps(t)
                self.next_step(t)
        elif warm if phase is Phase.WARM_UP else self.time_left(t) == 0:
            self.skip(t)

    def start(self, t: float) -> None:
        """Begin, or come back from manual mode, with no change in the heater's power."""
        setting = self.setting if self.setting and self.setting.value else None
        if not self._prepared:
            self.go(t, Cue.PREPARE)
            degas_heat = self._settings.degas_heat
            first = Step(*degas_heat) if degas_heat else self.remaining[0] if self.remaining else None
            self._hold(t, setting or first)
        elif setting:
            reached = nominal_power(self._rig, setting)
            while self._is_rising() and nominal_power(self._rig, self.remaining[0]) <= reached:
                self.remaining.popleft()
            self.go(t, Cue.STEP)
            self._deadline = t + self._timeout
        else:
            self.next_step(t)

    def _is_rising(self) -> bool:
        """Whether the next step lies above the last recorded one, as on the way up."""
        if not self.remaining:
            return False
        last = nominal_power(self._rig, self._last_recorded) if self._last_recorded else -math.inf
        return nominal_power(self._rig, self.remaining[0]) > last

    def take_over(self, t: float) -> None:
        """Go to manual mode. An unfinished step goes back to the head of the list."""
        if self.phase in STEPPING and self.setting:
            self.remaining.appendleft(self.setting)
        self.paused = False
        self.go(t, Cue.TAKE_OVER)

    def skip(self, t: float) -> None:
        if self.phase is Phase.WARM_UP:
            self.go(t, Cue.WARM)
        elif self.phase is Phase.DEGAS and self._settings.rest:
            self.go(t, Cue.DEGASSED)
            self._hold(t, None)
        else:
            self.next_step(t)

    def resume(self, t: float) -> None:
        self.paused = False
        if self.phase is Phase.RECORDING:
            self.go(t, Cue.UNSTEADY)
        if self._deadline < math.inf:
            self._deadline = t + self._timeout

    def repeat(self, t: float) -> bool:
        """Go back to the last recorded step, if there is one, and then carry on from here."""
        if not self._last_recorded or not self.setting:
            return False
        self.remaining.extendleft([self.setting, self._last_recorded])
        self.next_step(t)
        return True

    def replace_steps(self, steps: Iterable[Step]) -> None:
        self.remaining = deque(steps)

    def give_reference(self, t: float, temperature: float) -> None:
        self._reference = temperature
        self._deadline = t + self._timeout

    def next_step(self, t: float) -> None:
        self._prepared = True
        if not self.remaining:
            self.cut(t)
            return
        self.go(t, Cue.STEP)
        self.begin(t, self.remaining.popleft())

    def begin(self, t: float, step: Step) -> None:
        """Hold a new step, from the list or from the operator."""
        self.step_number += 1
        self._hold(t, step)
        self._reference = None
        self._deadline = math.inf if step.kind == "bath" else t + self._timeout
        data = {"number": self.step_number, "kind": step.kind, "value": step.value}
        self._events.append(Event(t, "step", f"Step {self.step_number}: {step_words(step)}", data))

    def record(self, t: float) -> None:
        """Make a point of the moments just past."""
        before, now = self._last_recorded, self.setting
        if before and now and now != before:  # a repeated step stays on its branch
            self._falling = self._is_lower(now, before)
        flags = ["not-steady"] * (not self.steady) + ["falling"] * self._falling
        start = max(t - self._rule.record, self.setting_since)
        data: dict[str, Any] = {"t_start": start, "t_end": t, "flags": flags, "step": self.step_number}
        if self._reference is not None:
            data["reference"] = self._reference
        self.points += 1
        self._last_recorded, self._prepared = self.setting, True
        remark = "" if self.steady else ", though the step had not settled"
        self._events.append(Event(t, "point", f"Point {self.points} recorded{remark}.", data))

    def cut(self, t: float) -> None:
        self.go(t, Cue.CUT)
        self.paused = False
        self._hold(t, None)

    @property
    def _timeout(self) -> float:
        return max(self._rule.timeout, self._rule.min_wait + 1.0)

    def _is_lower(self, step: Step, other: Step) -> bool:
        if not self._has_branches:
            return False
        if step.kind == other.kind:
            return step.value < other.value
        return nominal_power(self._rig, step) < nominal_power(self._rig, other)

    def _hold(self, t: float, setting: Step | None) -> None:
        self.setting, self.setting_since, self.steady = setting, t, False
        self.detector.restart(t)

    def _drop_higher_steps(self, t: float) -> None:
        assert self.setting
        reached = nominal_power(self._rig, self.setting)
        kept = [step for step in self.remaining if not nominal_power(self._rig, step) >= reached]
        self.replace_steps(kept)
        reason = f"The limits keep the heater under {step_words(self.setting)}, so no higher step is taken."
        self._events.append(Event(t, "notice", reason))
