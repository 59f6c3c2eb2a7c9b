"""The steady-state rule, on signals whose answers are known in closed form."""

import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.plateaus.settling import judge
from daq_app.analysis.plateaus.ticks import Ticks
from daq_app.analysis.steady import SteadyDetector
from daq_app.analysis.trends import RunningLine
from daq_app.rig import load_rig

LIMIT = 0.5 / 60  # K/s


def rig_with(*overrides):
    return load_rig("block-5tc", overrides)


def steady_at(signal, *overrides, until=1500, noise=0.0, resolution=0.0, **fixed):
    """When the step first counts as steady, and the detector then."""
    rig, chance = rig_with(*overrides), random.Random(1)
    detector = SteadyDetector(rig)
    for tick in range(1, 4 * until):
        t = tick / 4
        values = {
            name: signal(t) + 4.3 * n + chance.gauss(0, noise)
            for n, name in enumerate(rig.section_temperatures)
        }
        if resolution:
            values = {name: round(value / resolution) * resolution for name, value in values.items()}
        if detector.update(t, values | fixed):
            return t, detector
    return None, detector


def step(t):
    return 130 - 10 * math.exp(-t / 100)


# The slope at the window's middle falls to the limit; then half a window and the hold pass.
SETTLES = 100 * math.log(10 / 100 / LIMIT) + 30 + 30


def test_a_first_order_step_settles_when_its_slope_says():
    assert steady_at(step)[0] == pytest.approx(SETTLES, abs=3)


def test_noise_and_a_coarse_logger_neither_block_nor_hasten_it_much():
    assert SETTLES - 10 < steady_at(step, noise=0.2, resolution=0.7)[0] < SETTLES + 120


def test_a_step_that_is_slow_to_respond_is_not_steady_before_it_has():
    assert steady_at(lambda t: step(max(t - 70, 0)))[0] > SETTLES


def test_an_oscillation_does_not_pass_at_its_turning_points():
    assert steady_at(lambda t: 130 + 4.5 * math.sin(2 * math.pi * t / 300), until=700)[0] is None


def test_scatter_holds_a_step_up_and_is_named():
    t, detector = steady_at(lambda t: 130 + 3 * math.sin(t * 2), until=200)
    assert t is None
    assert "scatters 2.1" in detector.status().holding_up


def test_the_least_wait_and_the_dwell():
    assert steady_at(lambda t: 130, "steady.min_wait=200 s")[0] == 200
    assert steady_at(lambda t: t, "steady.rule=dwell", "steady.min_wait=45 s")[0] == 45


def test_the_noise_band_waits_longer_for_a_quieter_sensor():
    band = ("steady.rule=noise-band", "steady.window=12.5 s", "steady.hold=0 s")
    for noise in (0.02, 0.1):
        # The line spans the band of ±2σ when the slope is 4σ over the window.
        expected = max(100 * math.log(10 / 100 / (4 * noise / 12.5)) + 12.5 / 2, 60)
        assert steady_at(step, *band, f"steady.noise={noise} K")[0] == pytest.approx(expected, abs=2)
        assert steady_at(step, *band, noise=noise)[0] == pytest.approx(expected, rel=0.3)


def test_the_time_left_and_the_distance_follow_the_exponential():
    _, detector = steady_at(step, until=150, noise=0.05)
    status = pickle.loads(pickle.dumps(detector.status()))
    assert status.time_left == pytest.approx(SETTLES - 150, rel=0.1)
    assert status.distance == pytest.approx(10 * math.exp(-1.5), rel=0.1)
    assert "drifts +" in status.holding_up


def test_a_ramp_promises_no_end():
    status = steady_at(lambda t: 0.1 * t, until=150, noise=0.05)[1].status()
    assert (status.time_left, status.distance) == (None, None)


def test_a_dead_channel_is_left_out_only_if_no_result_needs_it():
    assert steady_at(step, T5=math.nan)[0] == pytest.approx(SETTLES, abs=3)
    assert steady_at(step, until=500, T3=math.nan)[0] is None


def test_nothing_is_assumed_of_a_gap():
    t, detector = steady_at(lambda t: 130)
    values = dict.fromkeys(rig_with().section_temperatures, 130.0)
    assert not detector.update(t + 300, values)


@pytest.mark.parametrize("time_constant", [20, 100, 200])
def test_a_log_is_judged_as_a_live_run_is(time_constant):
    def signal(t):
        return 130 - 10 * np.exp(-t / time_constant)

    rig, time = rig_with(), np.arange(1, 4000) / 4
    columns = dict.fromkeys(rig.section_temperatures, signal(time)) | {"heat_flux": np.full(len(time), 1e6)}
    settling = judge(rig, Ticks(time, columns))
    assert settling.time[settling.steady][0] == pytest.approx(steady_at(signal)[0], abs=2)


@given(st.lists(st.tuples(st.floats(0.05, 3), st.floats(-200, 600)), min_size=3, max_size=80))
def test_the_running_line_is_the_least_squares_line(samples):
    times, values = np.cumsum([step for step, _ in samples]), np.array([value for _, value in samples])
    line = RunningLine(10.0)
    for t, value in zip(times, values, strict=True):
        line.add(t, value)
        fit = line.fit(t)
    kept = times >= times[-1] - fit[2] - 1e-9
    assert fit[2] >= min(10.0, times[-1] - times[0]) - 1e-9
    assert fit[0] == pytest.approx(np.polyfit(times[kept], values[kept], 1)[0], rel=1e-4, abs=1e-4)
