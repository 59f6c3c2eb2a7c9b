"""The numbers and sentences that a report works out for itself."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.quantities import QUANTITIES
from daq_app.errors import InputError
from daq_app.records import Event, Measured, RigSource, Series
from daq_app.report import budget, tables, words
from daq_app.report.campaign import compare, drift_words, flux_at
from daq_app.report.methods import methods
from daq_app.report.runs import ReportRun, open_runs, study, thinned
from daq_app.results.curve import reduce_recording
from daq_app.rig import build_rig
from tests.report.made_up import RIG, made_up


def studied(*arguments, **keywords):
    return study(made_up(*arguments, **keywords), with_traces=False)


def column(table, heading):
    headings, *rows = table.exported()
    return [row[headings.index(heading)] for row in rows]


def test_repeats_enhancement_and_drift():
    runs = [
        studied("late", 80, day=9),
        studied("early", 120),
        studied("rough", 200, "Rough", at_ten_kelvin=27.94),
    ]
    campaign = compare(runs, superheat=15)
    table = tables.samples_table(campaign)
    assert column(table, "Mean CHF (W/m^2)") == pytest.approx([100e4, 200e4])
    assert column(table, "u of Mean CHF (W/m^2)") == pytest.approx([np.hypot(2e4, 20e4), 4e4])
    assert column(table, "Repeatability (W/m^2)") == [pytest.approx(40e4), None]
    assert column(table, "CHF enhancement (1)") == [None, pytest.approx(1.0)]
    assert column(table, "Flux at 15 K (W/m^2)") == pytest.approx([47.15e4, 94.3e4], rel=0.015)
    assert "CHF fell by 40.0 W/cm² (33.3 %), more than one step" in drift_words(campaign.samples[0])
    assert column(tables.samples_table(compare(runs, "rough")), "CHF enhancement (1)")[0] == pytest.approx(
        -0.5
    )
    with pytest.raises(InputError, match='Did you mean "Plain"'):
        compare(runs, "Plane")


def test_other_conditions_and_simulated_runs_are_no_repeats():
    runs = [studied("a"), studied("b", overrides=["fluid.pressure=80 kPa"]), studied("c", origin="simulated")]
    assert [sample.name for sample in compare(runs).samples] == [
        "Plain (water, 101 kPa)",
        "Plain (water, 80 kPa)",
        "Plain (water, 101 kPa, simulated)",
    ]


def test_flux_at_a_superheat_is_taken_past_the_overshoot_and_never_extrapolated():
    points = list(studied().result.points)
    points.insert(0, replace(points[0], heat_flux=Measured(1e4), superheat=Measured(5.0)))
    points.insert(1, replace(points[0], heat_flux=Measured(5e4), superheat=Measured(17.0)))
    assert flux_at(points, 15.0).value == pytest.approx(47.15e4, rel=0.015)
    assert flux_at(points, 25.0) is None


def test_the_way_down_is_kept_out_of_the_rising_branch():
    run = made_up()
    up = run.result.points
    down = [replace(point, t_start=2000.0 + n) for n, point in enumerate((up[3], up[3], up[1]))]
    found = study(replace(run, result=replace(run.result, points=[*up, *down])), with_traces=False)
    assert found.rising == up


def test_predictions_and_rohsenows_constant():
    run = studied()
    assert run.rohsenow.constant.value == pytest.approx(0.013, rel=2e-3)
    table = tables.predictions_table([run])
    assert column(table, "Model")[0] == "Zuber"
    assert column(table, "Prediction's error (1)")[0] == pytest.approx(0.108, abs=1e-3)


def test_the_budget_names_what_would_shrink_it_most():
    run = studied()
    assert budget.advice(run.top, budget.budget_lines(run.top, run.rig)) == [
        "Area: halving this uncertainty would take the heat flux's from 2.0 to 1.0 W/cm²."
        " Measure the heated area more closely.",
        "Temperature sensors: halving this uncertainty would take the superheat's from 0.50 to 0.25 K."
        " Calibrate them with boilbench calibrate rtd.",
    ]


def test_the_methods_tell_what_was_done_not_what_was_planned():
    told = methods(studied(overrides=["procedure.degas=2 h", "procedure.step=5 W"]))
    assert "degassed by boiling for 10 min" in told
    assert "from 20 W to 100 W in steps of 20 W" in told
    assert "was 100.0 ± 2.0 W/cm²" in told
    assert "leaves out the size of the last step, 20 W" in told
    assert "simulat" not in told
    assert "No boiling crisis" in methods(studied(chf=None))
    assert methods(studied(origin="simulated")).startswith("These data come from a simulation")


def reduced_again(recording, rig):
    return study(ReportRun("run", recording, rig, reduce_recording(recording, rig)), with_traces=False)


def test_the_methods_give_the_rule_by_which_the_points_were_really_taken():
    recording, short = made_up().recording, RIG.partition("[steady]")[0]
    assert "taken 70 s after its step" in methods(reduced_again(recording, build_rig(RigSource(short))))
    longer = build_rig(RigSource(RIG, overrides=("steady.min_wait=40 s", "steady.record=50 s")))
    assert "judged again afterwards, by a wait of 40 s" in methods(reduced_again(recording, longer))


def test_the_methods_tell_how_a_run_ended():
    run = made_up(chf=None)
    cut_off = reduced_again(replace(run.recording, events=run.recording.events[:-1]), run.rig)
    assert cut_off.ending == "Cut off"
    assert "was cut off" in methods(cut_off)
    empty = reduced_again(replace(run.recording, events=[Event(9, "end", data={"end": "fault"})]), run.rig)
    assert methods(empty).endswith("A fault ended the test before the boiling crisis. No point was recorded.")
    run = made_up()
    burnt = [
        replace(e, reason="Burn-out: it opened.") if e.kind == "crisis" else e for e in run.recording.events
    ]
    assert "recognised by burn-out" in methods(reduced_again(replace(run.recording, events=burnt), run.rig))


def test_one_rig_for_a_campaign_leaves_each_run_its_sample(monkeypatch):
    recordings = {Path(name): made_up(sample=name).recording for name in ("Plain", "Rough")}
    monkeypatch.setattr("daq_app.report.runs.open_sources", lambda paths, rig: recordings[paths[0]])
    rig = made_up(sample="Rough", overrides=["sample.contact_angle=30 deg"]).rig
    plain, rough = (run.rig.sample for run in open_runs(list(recordings), rig))
    assert (plain.name, plain.contact_angle, rough) == ("Plain", None, rig.sample)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.5, "0.5 s"), (150, "150 s"), (1803, "30 min"), (3600, "1 h"), (5400, "1 h 30 min")],
)
def test_a_duration_is_not_rounded_into_another(seconds, text):
    assert words.duration(seconds) == text


@pytest.mark.parametrize(
    ("measured", "text"),
    [
        ((1005000, 37680), "100.5 ± 3.8"),
        ((1005000, 99700), "100 ± 10"),
        ((-20, 0), "0.00"),
        ((np.nan, 1), "–"),
    ],
)
def test_a_figure_is_rounded_by_its_uncertainty(measured, text):
    assert tables.figure_text(Measured(*measured), QUANTITIES["heat_flux"]) == text


@given(st.integers(10, 50_000), st.floats(0, 1), st.sampled_from([-1, 1]))
def test_no_spike_is_lost_in_thinning(count, place, sign):
    values = np.zeros(count)
    values[int(place * (count - 1))] = sign * 7
    thin = thinned(Series(np.arange(count, dtype=float) ** 1.5, values))
    assert len(thin.time) <= 1400
    assert np.nanmax(sign * thin.values) == 7
