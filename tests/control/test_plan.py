import json
import math
from itertools import pairwise

import pytest

from daq_app.analysis.fluids import fluid_for
from daq_app.control.orders import Step
from daq_app.control.phases import ENDING, TRANSITIONS, Cue, Phase
from daq_app.control.plan import make_plan, refusal
from daq_app.errors import InputError
from daq_app.rig import load_rig


def plan_of(preset, *overrides):
    rig = load_rig(preset, overrides)
    return make_plan(rig, fluid_for(rig.fluid))


def test_steps_turn_fine_near_the_expected_chf():
    plan = plan_of("thin-film", "procedure.expected_chf=100 W/cm^2")
    assert [step.value / 1e4 for step in plan.steps[:12]] == [10, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 100]
    # Dhillon's hour of boiling and half hour of rest, then five minutes for each step to the first past CHF.
    assert dict(plan.stages)["Degas"] + dict(plan.stages)["Rest"] == 5400
    assert plan.stages[3][1] == 13 * 300


def test_with_no_expected_chf_the_prediction_places_the_fine_steps():
    plan = plan_of("thin-film", "procedure.expected_chf=")
    rises = [(low.value, high.value - low.value) for low, high in pairwise(plan.steps)]
    first_fine = next(start for start, rise in rises if rise < 10e4 - 1)
    assert 0.8 * plan.expected_chf - 10e4 < first_fine <= 0.8 * plan.expected_chf


def test_a_ceiling_and_a_descending_branch():
    plan = plan_of("block-3tc", "procedure.ceiling=40 W/cm^2", "procedure.descend=true")
    assert [step.value / 1e4 for step in plan.steps] == [15, 30, 40, 30, 15]


def test_the_plan_is_shown_without_running(boilbench, tmp_path):
    shown = boilbench("run", "block-5tc", "--plan")
    assert "Likely duration" in shown.stdout
    assert json.loads(boilbench("run", "block-5tc", "--plan", "--json").stdout)["steps"][0]["value"] == 75
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("procedure.ceiling=500 W", "procedure.ceiling.*450 W"),
        ('procedure.steps=["10 W", "900 W/cm^2"]', "procedure.steps.2"),
        ("procedure.step=1 nW", "more than 2000 steps"),
    ],
)
def test_a_plan_past_the_limits_is_refused(override, words):
    with pytest.raises(InputError, match=words):
        plan_of("block-3tc", override)


@pytest.mark.parametrize(
    "step",
    [
        Step("power", 451),
        Step("power", -1),
        Step("power", math.nan),
        Step("flux", math.inf),
        Step("temperature", 260),
        Step("pump", 10),
    ],
)
def test_a_setpoint_outside_the_limits_is_refused(step):
    assert refusal(load_rig("block-3tc"), step)


def test_every_phase_can_be_cut_and_none_leads_back_to_heat():
    for phase, moves in TRANSITIONS.items():
        if phase in ENDING:
            assert set(moves.values()) <= {Phase.DONE}
        else:
            assert moves[Cue.CUT] is Phase.COOL_DOWN


def test_a_refusal_gives_its_figures_without_an_exponent():
    assert "needs 20000 W" in refusal(load_rig("thin-film"), Step("flux", 9999e4))
