"""Carries out the orders that steer the procedure, or says why not."""

import math

from daq_app.control.guards import HEATED_PURPOSES
from daq_app.control.orders import Action, Reference, SetHeat, SetSteps, Step
from daq_app.control.phases import ENDING, STEPPING, Phase
from daq_app.control.plan import MOST_STEPS, refusal
from daq_app.control.procedure import Procedure
from daq_app.records import Purpose
from daq_app.rig import Rig

Steering = Action | SetHeat | SetSteps | Reference
_SHORTEST_POINT = 2.0  # s


def step_refusal(rig: Rig, purpose: Purpose, step: Step) -> str | None:
    """Why a step has no place in this run, or None."""
    kinds = ("power", "flux", "temperature") if purpose in HEATED_PURPOSES else ("bath",)
    if step.kind not in (("pump",) if purpose == "pump" else kinds):
        return f"A {purpose} run takes no {step.kind} step."
    return refusal(rig, step)


def obey(order: Steering, procedure: Procedure, t: float, rig: Rig, purpose: Purpose) -> str | None:
    """Returns the reason when the order is refused."""
    if procedure.phase in ENDING:
        return "The heater has been cut, and stays off. Start a new run."
    match order:
        case SetSteps(steps):
            if len(steps) > MOST_STEPS:
                return f"A run takes at most {MOST_STEPS} steps."
            if why := next(filter(None, (step_refusal(rig, purpose, step) for step in steps)), None):
                return why
            procedure.replace_steps(steps)
        case _ if procedure.phase is Phase.PRIMING:
            return "The rig is not ready yet."
        case SetHeat(step):
            if procedure.phase is not Phase.MANUAL:
                return "Change to manual mode first."
            if why := step_refusal(rig, purpose, step):
                return why
            procedure.begin(t, step)
        case Reference(temperature):
            if not (procedure.setting and procedure.setting.kind == "bath" and math.isfinite(temperature)):
                return "A reference temperature is a number, given during a bath step."
            procedure.give_reference(t, temperature)
        case Action(name):
            return _act(name, procedure, t)
    return None


def _act(name: str, procedure: Procedure, t: float) -> str | None:
    manual = procedure.phase is Phase.MANUAL
    if name == "record":
        if t - procedure.setting_since < _SHORTEST_POINT:
            return f"A point needs {_SHORTEST_POINT:g} s at one setting."
        procedure.record(t)
    elif name == "manual":
        procedure.take_over(t)
    elif name == "automatic":
        if manual:
            procedure.start(t)
    elif manual:
        return "That is for automatic mode."
    elif name == "pause":
        procedure.paused = True
    elif name == "resume":
        procedure.resume(t)
    elif name == "skip":
        procedure.skip(t)
    elif name != "repeat":
        return f'There is no order "{name}".'
    elif procedure.phase not in STEPPING or not procedure.repeat(t):
        return "No step has been recorded yet."
    return None
