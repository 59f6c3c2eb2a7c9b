"""All that can be known of a rig file without touching an instrument."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from daq_app.analysis.fluids import fluid_for
from daq_app.errors import InputError
from daq_app.rig import Rig, RigError
from daq_app.rig.editing import RigDraft
from daq_app.rig.references import Problem, live_problems


@dataclass(frozen=True)
class Verdict:
    """`usable` rigs load, and reduce logs; their problems, if any, keep them from running a test."""

    rig: Rig | None
    problems: Sequence[Problem] = ()
    usable: bool = True
    plan: Sequence[str] = ()


def judge(draft: RigDraft) -> Verdict:
    rig, problems = draft.check()
    if not rig:
        return Verdict(None, [_nearer(problem) for problem in problems], usable=False)
    try:
        fluid = fluid_for(rig.fluid)
    except InputError as error:
        return Verdict(rig, list(problems_in(error)), usable=False)
    if not rig.instruments:
        return Verdict(rig)
    if lacking := list(live_problems(rig)):
        return Verdict(rig, lacking)

    from daq_app.control.plan import make_plan
    from daq_app.runtime.devices import build_devices

    try:
        build_devices(rig)  # which does no I/O
        return Verdict(rig, plan=list(make_plan(rig, fluid).lines()))
    except InputError as error:
        return Verdict(rig, list(problems_in(error)))


def _nearer(problem: Problem) -> Problem:
    """A table's problem that starts with one of its keys belongs to that key."""
    named = re.match(r"([a-z_.]+): (.*)", problem.message, re.DOTALL)
    return Problem(f"{problem.key}.{named[1]}".lstrip("."), named[2]) if named else problem


def problems_in(error: InputError) -> Iterator[Problem]:
    if isinstance(error, RigError):
        yield from error.problems
        return
    for line in str(error).splitlines():
        named = re.match(r"(?:The rig: )?([a-z_]+(?:\.[\w-]+)*): (.*)", line)
        yield Problem(named[1], named[2]) if named else Problem("", line.removeprefix("The rig: "))
