"""The numbers and sentences that a report works out for itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.quantities import QUANTITIES
from daq_app.errors import InputError
from daq_app.records import Measured, Series
from daq_app.report import budget, tables
from daq_app.report.campaign import compare, drift_words, flux_at
from daq_app.report.methods import methods
from daq_app.report.runs import study, thinned
from tests.report.made_up import made_up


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
    words = methods(studied(overrides=["procedure.degas=2 h", "procedure.step=5 W"]))
    assert "degassed by boiling for 10 min" in words
    assert "from 20 W to 100 W in steps of 20 W" in words
    assert "was 100.0 ± 2.0 W/cm²" in words
    assert "simulat" not in words
    assert "No boiling crisis" in methods(studied(chf=None))
    assert methods(studied(origin="simulated")).startswith("These data come from a simulation")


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
