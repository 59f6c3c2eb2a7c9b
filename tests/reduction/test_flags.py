import math

import numpy as np
import pytest
from pytest import approx

from daq_app.analysis.flow import swings
from daq_app.records import Series, Window
from daq_app.rig import load_rig
from tests.reduction.rigs import (
    BLOCK,
    BLOCK_READINGS,
    HEATER,
    HEATER_READINGS,
    MINUTE,
    TIME,
    calibration_text,
    point_of,
    polynomial,
    reducer_of,
    rig_from,
    steady,
)

SOUND = BLOCK_READINGS | {"U": 60.0, "I": 1.75}
NOISE = np.random.default_rng(0).normal(0, 0.1, len(TIME))


def between(start, end, value, otherwise):
    return np.where((start <= TIME) & (end > TIME), value, otherwise)


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        ({}, ()),
        ({"T1": 140 + 5 * NOISE}, ()),
        ({"T1": np.round((140 + 3 * NOISE) / 0.7) * 0.7}, ()),
        ({"T3": 186.0}, ("curved-profile",)),
        ({"T1": 110.0, "T2": 130.2, "T3": 150.6}, ("negative-superheat",)),
        ({"I": 3.0}, ("energy-balance",)),
        ({"I": 1.0}, ("energy-balance",)),
        ({"I": 0.0}, ("heater-off",)),
        ({"I": between(58, 61, 0, 1.75)}, ("heater-off",)),
        ({"T2": between(20, 30, np.nan, 160.2)}, ("gap",)),
        ({"T2": between(20, 20.5, np.nan, 160.2)}, ()),
        ({"T2": between(20, 21, 9.9e37, 160.2)}, ("sensor-fault",)),
    ],
)
def test_each_defect_raises_its_own_flag(change, flags):
    assert point_of(load_rig("block-3tc"), SOUND | change).flags == flags


@pytest.mark.parametrize(("start", "end"), [(0, 0.1), (0.25, 0.3), (30, 30.1), (30, 31), (60, 61)])
@pytest.mark.parametrize("noise", [0, NOISE])
def test_a_glitch_is_flagged_and_left_out(start, end, noise):
    point = point_of(rig_from(BLOCK), BLOCK_READINGS | {"T1": between(start, end, 1372.0, 140 + noise)})
    assert point.flags == ("spikes",)
    assert point.heat_flux.value == approx(1.005e6, rel=1e-3)


def test_a_failed_read_logged_as_zero_does_not_lower_a_heaters_flux():
    rig, sound = rig_from(HEATER), HEATER_READINGS
    point = point_of(rig, sound | {"U": between(30, 30.6, 0.0, sound["U"])})
    assert point.flags == ("spikes",)
    assert point.heat_flux.value == approx(point_of(rig, sound).heat_flux.value)


def test_a_flow_loops_spikes_are_flagged_and_averaged_in():
    loop = {"Pin": 112e3, "Pout": 103e3, "Flow": 7.5e-8, "Tmeter": 25.0, "Tin": 90.0}
    point = point_of(load_rig("microchannel"), HEATER_READINGS | loop | {"T3": between(30, 30.1, 174.1, 150)})
    assert point.flags == ("spikes",)
    assert point.surface_temperature.value == approx(150.1)


@pytest.mark.parametrize(
    ("span", "drift", "flags"),
    [
        ((20, 200), "", ()),
        ((20, 90), "", ("outside-calibration",)),
        ((20, 200), "1 K", ("calibration-drift",)),
    ],
)
def test_calibration_flags(span, drift, flags):
    curve = polynomial((0.0, 1.0), ((0.01, 0), (0, 0)), span, "degC", drift=drift)
    rig = rig_from(BLOCK, "channels.T1.calibration=cal", cal=calibration_text("thermocouple", T1=curve))
    assert point_of(rig, BLOCK_READINGS).flags == flags


@pytest.mark.parametrize(
    ("added", "unsettled"),
    [(NOISE, False), (TIME / 200 + NOISE, False), (TIME / 30 + NOISE, True), (5 * np.cos(TIME / 1.59), True)],
)
def test_a_chosen_stretch_is_judged_by_drift_and_wander(added, unsettled):
    series = steady(BLOCK_READINGS | {"T3": 180.6 + added})
    assert reducer_of(rig_from(BLOCK)).is_unsettled(series, MINUTE) == unsettled


def test_a_bend_that_bias_would_hide_shows_against_another_point():
    biases = [f"channels.{name}.uncertainty=2 K" for name in BLOCK_READINGS]
    reducer = reducer_of(rig_from(BLOCK, "section.depth_uncertainty=0", *biases))
    baseline = steady({"T1": 101.0, "T2": 104.0, "T3": 101.0}), MINUTE
    bent, straight = steady({"T1": 141, "T2": 161, "T3": 181}), steady({"T1": 141, "T2": 164, "T3": 181})
    assert reducer.point(bent, MINUTE).flags == ()
    assert reducer.bends([(bent, MINUTE), (straight, MINUTE)], baseline) == [True, False]


def test_a_slow_channel_lends_its_latest_reading_until_that_is_stale():
    reducer = reducer_of(rig_from(BLOCK + '[channels.P]\nunit = "Pa"', "fluid.pressure=P"))
    series = steady(BLOCK_READINGS) | {"P": Series(np.array([-200.0, -100.0, -1.0]), np.full(3, 1e4))}
    assert reducer.point(series, MINUTE).extras["saturation_temperature"].value == approx(45.81, abs=0.01)
    series["P"] = Series(np.array([-202.0, -201.0, -200.0]), np.full(3, 1e4))
    point = reducer.point(series, MINUTE)
    assert math.isnan(point.superheat.value)
    assert point.flags == ("gap",)


def test_chf_is_the_highest_sustained_flux_and_never_under_the_last_steady_point():
    reducer = reducer_of(rig_from(BLOCK, "section.gradient=least-squares"))
    rise = between(0, 20, 20.0, between(20, 40, 22.0, 18.0))
    series = steady({"T1": 140.0, "T2": 140 + rise, "T3": 140 + 2 * rise})
    points = [reducer.point(series, Window(0, 10)), reducer.point(series, Window(20, 25, ("not-steady",)))]
    chf = reducer.chf(series, Window(30, 35), 41.0, points)
    assert (chf.value, chf.last_steady, chf.time) == approx((1.1e6, 1e6, 41))
    assert reducer.chf(series, Window(45, 50), 51.0, points).value == approx(1e6)
    assert reducer.chf(series, Window(45, 50), 51.0, []).last_steady is None


@pytest.mark.parametrize(
    ("starts", "is_regular"), [(range(3, 120, 12), True), ([3, 10, 27, 43, 50, 67, 83, 90, 107], False)]
)
def test_only_regular_spikes_have_a_sharp_period(starts, is_regular):
    time = np.arange(0, 120, 0.125)
    trace = sum(15.0 * ((time >= start) & (time < start + 1.5)) for start in starts)
    period = swings("temperature", time, trace)["temperature_period"]
    assert period == approx((12, 0.036), abs=0.001) if is_regular else period.u > 0.2 * period.value
