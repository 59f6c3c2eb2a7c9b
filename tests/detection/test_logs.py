"""Finding the experiment in made-up logs, whose steps are known, and in simulated runs."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.analysis.plateaus import find_experiment, find_faults
from daq_app.records import Recording, RigSource, RunInfo, Series
from daq_app.results.curve import reduce_recording, traces
from daq_app.rig import PRESETS, build_rig
from daq_app.storage.run_file import read_run
from tests.detection.streams import stream

BLOCK = """
[fluid]
name = "water"
pressure = "1 atm"
[channels]
T1 = { unit = "degC" }
T2 = { unit = "degC" }
T3 = { unit = "degC" }
[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 W/(m K)"
depths = { T1 = "3 mm", T2 = "11 mm", T3 = "19 mm" }
"""
DEPTHS = {"T1": 0.003, "T2": 0.011, "T3": 0.019}


@cache
def block_rig():
    return build_rig(RigSource(BLOCK))


def staircase(levels, dwell=600.0, time_constant=60.0, spacing=0.5, noise=0.05):
    """Times, readings and power of a first-order block that is stepped through these fluxes, in W/cm²."""
    time = np.arange(0, dwell * len(levels), spacing)
    rises = np.diff(levels, prepend=levels[0]) * 1e4
    ages = np.maximum(time[:, None] - dwell * np.arange(len(levels)), 0)
    flux = levels[0] * 1e4 + (rises * (1 - np.exp(-ages / time_constant))).sum(axis=1)
    chance = np.random.default_rng(0)
    surface = 100 + 0.2 * np.cbrt(flux)
    readings = {
        name: surface + flux * x / 400 + chance.normal(0, noise, len(time)) for name, x in DEPTHS.items()
    }
    return time, readings, np.asarray(levels, float)[(time // dwell).astype(int)]


def traces_of(time, readings, power=None):
    channels = {name: Series(time, values, "degC") for name, values in readings.items()}
    found = traces(Recording(RunInfo("imported"), channels), block_rig())
    return found if power is None else found | {"power": Series(time, power)}


def search(time, readings, power=None):
    """The experiment, and each of its windows' mean flux in W/cm²."""
    known = traces_of(time, readings, power)
    found, flux = find_experiment(block_rig(), known), known["heat_flux"].values / 1e4
    return found, [np.nanmean(flux[(time >= one.t_start) & (time <= one.t_end)]) for one in found.windows]


@pytest.mark.parametrize("with_power", [False, True])
@settings(max_examples=25)
@given(
    st.lists(st.integers(5, 30) | st.integers(-30, -5), min_size=1, max_size=6),
    st.sampled_from([0.2, 1.0, 2.4]),
)
def test_each_plateau_gives_one_point_on_either_branch(with_power, rises, spacing):
    levels = 200.0 + np.cumsum([0, *rises])
    time, readings, power = staircase(levels, spacing=spacing)
    found, fluxes = search(time, readings, power if with_power else None)
    assert fluxes == pytest.approx(levels, abs=0.4)
    assert [window.flags for window in found.windows[1:]] == [
        ("falling",) * bool(rise < 0) for rise in np.diff(levels)
    ]
    assert (found.crisis, found.transient, found.faults) == (None, False, [])


def test_many_small_steps_do_not_merge():
    levels = list(range(4, 200, 4))
    assert search(*staircase(levels, time_constant=20, spacing=1)[:2])[1] == pytest.approx(levels, abs=0.2)


@pytest.mark.parametrize("with_power", [False, True])
def test_steps_left_too_soon_are_found_and_flagged(with_power):
    time, readings, power = staircase([40, 60, 80, 100], dwell=240, time_constant=100)
    found, fluxes = search(time, readings, power if with_power else None)
    assert fluxes == pytest.approx([40, 60, 80, 100], abs=4)
    assert [window.flags for window in found.windows] == [(), *[("not-steady",)] * 3]


@pytest.mark.parametrize("with_power", [False, True])
@pytest.mark.parametrize("levels", [[50], [20, 40, 60, 80]])
def test_steps_too_brief_for_the_rule_are_flagged_points_not_a_transient(levels, with_power):
    time, readings, power = staircase(levels, dwell=50, time_constant=2)
    found, fluxes = search(time, readings, power if with_power else None)
    assert fluxes == pytest.approx(levels, abs=0.3)
    assert {window.flags for window in found.windows} == {("not-steady",)}


def test_a_plateau_that_only_scatters_is_one_flagged_point():
    time, readings, _ = staircase([40, 60, 80])
    swing = 3 * np.sin(time) * ((time > 600) & (time < 1200))
    found, fluxes = search(time, {name: values + swing for name, values in readings.items()})
    assert fluxes == pytest.approx([40, 60, 80], abs=0.5)
    assert [window.flags for window in found.windows] == [(), ("not-steady",), ()]


def test_uneven_time_blank_cells_and_a_file_for_each_step():
    time, readings, _ = staircase([20, 40, 60, 80])
    chance = np.random.default_rng(1)
    kept = (chance.random(len(time)) < 0.4) & (time % 600 > 300) & ~((time > 1000) & (time < 1040))
    readings["T2"][chance.random(len(time)) < 0.05] = np.nan
    found, fluxes = search(time[kept], {name: values[kept] for name, values in readings.items()})
    assert fluxes == pytest.approx([20, 40, 60, 80], abs=0.3)
    assert not found.faults


def test_a_row_a_minute_gives_points_and_a_caution():
    found, fluxes = search(*staircase([20, 40, 60], dwell=1200, spacing=60)[:2])
    assert fluxes == pytest.approx([20, 40, 60], abs=0.3)
    assert "60 s apart" in found.warnings[0]


def test_continuous_heating_is_a_transient_curve():
    time, readings, _ = staircase(list(range(1, 150)), dwell=4)
    found, fluxes = search(time, readings)
    assert found.transient
    assert len(fluxes) > 30
    assert all(np.diff(fluxes) > 0)


SPOIL = {
    "open-high": lambda sound, age: 2300 + 0 * sound,
    "open-low": lambda sound, age: -270 + 0 * sound,
    "open-zero": lambda sound, age: 0 * sound,
    "no-reading": lambda sound, age: np.nan * sound,
    "stuck": lambda sound, age: sound[0] + 0 * sound,
    "pulled-out": lambda sound, age: 22 + (sound - 22) * np.exp(-age / 5),
    "jump": lambda sound, age: sound + 45,
}


@pytest.mark.parametrize("kind", SPOIL)
@pytest.mark.parametrize("probe", DEPTHS)
def test_a_fault_is_named_kept_out_of_points_and_no_crisis(probe, kind):
    time, readings, _ = staircase([40, 60, 80])
    during = (time >= 1100) & (time < 1300)
    readings[probe][during] = SPOIL[kind](readings[probe][during], time[during] - 1100)
    found, fluxes = search(time, readings)
    assert found.crisis is None
    assert [(fault.channel, fault.kind) for fault in found.faults] == [(probe, kind)]
    assert found.faults == find_faults(block_rig(), traces_of(time, readings))
    assert (found.faults[0].since, found.faults[0].until) == pytest.approx((1100, 1300), abs=4)
    assert fluxes == pytest.approx([40, 60, 80], abs=0.3)
    assert f"Sensor fault: {probe}" in found.warnings[0]


@pytest.mark.parametrize("probe", ["T1", "T2"])
def test_a_probe_that_creeps_up_is_blamed_and_not_its_neighbour(probe):
    time, readings, _ = staircase([40, 60])
    readings[probe] += 0.5 * np.maximum(time - 1100, 0)
    found, fluxes = search(time, readings)
    assert ([fault.channel for fault in found.faults], found.crisis) == ([probe], None)
    assert fluxes == pytest.approx([40, 60], abs=0.3)


def test_heavy_noise_is_no_fault():
    assert not search(*staircase([40, 60], noise=1.5)[:2])[0].faults


def runaway(rates):
    time, readings, _ = staircase([100], dwell=320)
    for name, rate in zip(DEPTHS, rates, strict=True):
        readings[name] += rate * np.maximum(time - 300, 0)
    return search(time, readings)[0]


def test_a_crisis_stands_though_the_gradient_then_reverses():
    assert runaway([12, 8, 4]).crisis.time == pytest.approx(301, abs=1)


def test_a_runaway_that_meets_no_rule_is_still_told():
    found = runaway([10, 10, 10])
    assert found.crisis is None
    assert "no crisis was recognised" in found.warnings[0]


def test_one_wild_row_is_avoided_and_is_no_fault():
    time, readings, _ = staircase([40, 60])
    readings["T3"][time == 570] += 150
    found, fluxes = search(time, readings)
    assert not found.faults
    assert fluxes == pytest.approx([40, 60], abs=0.1)


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.01, 1, 9, 1e4]),
            *[st.sampled_from([np.nan, 0, 22, 130, 131, 150, 2300])] * 4,
        ),
        max_size=60,
    )
)
def test_any_readings_give_an_answer(rows):
    steps, *columns, power = np.array([(1, 130, 140, 150, 1), *rows], float).T
    time = np.cumsum(steps)
    found = find_experiment(block_rig(), traces_of(time, dict(zip(DEPTHS, columns, strict=True)), power))
    assert all(time[0] <= window.t_start < window.t_end <= time[-1] for window in found.windows)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_run_without_its_markers_gives_its_own_curve(preset):
    recording = read_run(stream(preset).recording_path)
    own = reduce_recording(recording)
    bare = reduce_recording(Recording(RunInfo("imported"), recording.channels), stream(preset).rig)
    for again in (bare, reduce_recording(recording, refind=True)):
        fluxes = [point.heat_flux.value for point in again.points]
        assert fluxes == pytest.approx([point.heat_flux.value for point in own.points], rel=0.01)
        assert again.chf.value == pytest.approx(own.chf.value, rel=0.005)
        assert again.chf.time == pytest.approx(own.chf.time, abs=1.5)


def test_a_channels_spikes_are_no_crisis_when_the_rig_leaves_out_its_flow():
    run = stream("microchannel")
    recording = read_run(run.recording_path)
    bare = Recording(RunInfo("imported"), recording.channels)
    again = reduce_recording(bare, run.rig.model_copy(update={"flow": None}))
    assert again.chf.time > run.crisis_time
    assert again.chf.value == pytest.approx(600e4, rel=0.005)
