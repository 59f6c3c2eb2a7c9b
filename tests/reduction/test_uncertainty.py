import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app.analysis.uncertainty import independent_samples, scatter
from daq_app.rig import load_rig
from tests.reduction.rigs import (
    BLOCK,
    BLOCK_READINGS,
    HEATER,
    HEATER_READINGS,
    MINUTE,
    TIME,
    calibration_text,
    channels,
    point_of,
    polynomial,
    reducer_of,
    rig_from,
    steady,
)

LINE = "section.gradient=least-squares"
PRESET_READINGS = {
    "block-3tc": BLOCK_READINGS,
    "block-5tc": {"T1": 135.0, "T2": 150.0, "T3": 165.0, "T4": 180.0, "T5": 195.0},
    "thin-film": {"U": 50.0, "I": 4.0, "Tback": 130.0},
    "microchannel": HEATER_READINGS
    | {"Pin": 112e3, "Pout": 103e3, "Flow": 7.5e-8, "Tmeter": 25.0, "Tin": 90.0},
}


@pytest.mark.parametrize("preset", PRESET_READINGS)
def test_linear_propagation_agrees_with_monte_carlo(preset):
    reducer, series = reducer_of(load_rig(preset)), steady(PRESET_READINGS[preset])
    point, drawn = reducer.point(series, MINUTE), reducer.monte_carlo(series, MINUTE)
    assert drawn.keys() == {"heat_flux", "surface_temperature", "superheat", "htc"}
    for name, (_, u) in drawn.items():
        assert getattr(point, name).u == approx(u, rel=0.05), name


@given(st.floats(105, 200), st.floats(0.5, 40), st.floats(-1, 1))
def test_the_budget_adds_up_largest_first(first, rise, bend):
    point = point_of(rig_from(BLOCK), {"T1": first, "T2": first + rise, "T3": first + 2 * rise + bend})
    for name, parts in point.budget.items():
        assert math.hypot(*parts.values()) == approx(getattr(point, name).u)
        assert list(parts.values()) == sorted(parts.values(), reverse=True)


@pytest.mark.parametrize("repeats", [1, 4, 16])
def test_the_standard_error_matches_the_spread_of_many_means(repeats):
    traces = np.random.default_rng(repeats).normal(0, 1, (200, 960 // repeats)).repeat(repeats, axis=1)
    assert np.mean([scatter(trace) for trace in traces]) == approx(math.sqrt(repeats / 960), rel=0.12)


def test_a_long_trace_is_worth_all_its_samples():
    assert scatter(np.random.default_rng(0).normal(0, 1, 10**6)) == approx(1e-3, rel=0.05)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=60))
def test_scatter_is_never_negative_nor_above_the_whole_deviation(samples):
    trace = np.array(samples)
    assert 1 <= independent_samples(trace) <= len(trace)
    assert 0 <= scatter(trace) <= scatter(trace, whole=True) * (1 + 1e-9)


def test_noise_shrinks_with_averaging_unless_the_whole_deviation_is_asked_for():
    noisy = HEATER_READINGS | {"T3": 150 + 1.5 * np.random.default_rng(2).standard_normal(len(TIME))}
    deviation = np.std(noisy["T3"], ddof=1)
    usual = point_of(rig_from(HEATER), noisy)
    assert usual.budget["superheat"] == approx({"T3 bias": 2, "scatter": deviation / 241**0.5}, rel=0.2)
    zhu = point_of(rig_from(HEATER, "reduction.scatter=standard-deviation"), noisy)
    assert zhu.superheat.u == approx(math.hypot(2, deviation))


def test_a_wander_common_to_all_probes_is_no_noise_in_the_flux():
    wander = np.random.default_rng(3).normal(0, 0.5, len(TIME))
    point = point_of(rig_from(BLOCK), {name: value + wander for name, value in BLOCK_READINGS.items()})
    assert "scatter" not in point.budget["heat_flux"]
    assert point.budget["superheat"]["scatter"] > 0.02


def test_a_calibrations_covariance_replaces_the_stated_uncertainty():
    covariance = ((4.0, -0.02), (-0.02, 1.2e-4))
    text = calibration_text("rtd", T3=polynomial((-270.0, 1.4), covariance, (275, 345), "ohm"))
    rig = rig_from(HEATER, "channels.T3.unit=ohm", "channels.T3.calibration=cal", cal=text)
    expected = math.sqrt(4 - 2 * 0.02 * 300 + 1.2e-4 * 300**2)  # 150 °C is 300 Ω
    assert point_of(rig, HEATER_READINGS).budget["superheat"] == approx({"T3 calibration": expected})


def test_the_reference_of_matched_probes_cancels_in_the_flux():
    curve = polynomial((0.0, 1.0), ((1.01, 0), (0, 0)), (20, 200), "degC", common=(1.0, 0.0))
    text = calibration_text("thermocouple", **dict.fromkeys(BLOCK_READINGS, curve))
    rig = rig_from(BLOCK, LINE, *(f"channels.{name}.calibration=cal" for name in BLOCK_READINGS), cal=text)
    budget = point_of(rig, BLOCK_READINGS).budget
    assert budget["heat_flux"]["T1 calibration"] == approx(400 * 0.1 / 0.016)
    assert "reference of cal" not in budget["heat_flux"]
    assert budget["superheat"]["reference of cal"] == approx(1.0)


def test_contact_and_heat_loss_calibrations_enter_the_budget():
    contact = calibration_text("contact", resistance=polynomial((4e-6,), ((1e-14,),), (1e5, 1e6), "W/m^2"))
    point = point_of(rig_from(BLOCK, 'section.layers=[{ calibration = "cal" }]', cal=contact), BLOCK_READINGS)
    assert point.surface_temperature.value == approx(140 - 7.5375 - 1.005 * 4)
    assert point.budget["superheat"]["contact calibration cal"] == approx(0.1005)
    loss = calibration_text("heat-loss", loss=polynomial((0.0, 0.02), ((0, 0), (0, 1e-6)), (30, 120), "degC"))
    point = point_of(rig_from(HEATER, "section.loss.calibration=cal", cal=loss), HEATER_READINGS)
    assert point.extras["heat_loss"].value == approx(2.8)
    assert point.budget["heat_flux"]["heat-loss calibration"] == approx(0.14 / 5e-6)
    assert "outside-calibration" in point.flags


def test_a_shared_cold_junction_moves_the_surface_and_hardly_the_flux():
    keys = ("unit=mV", "thermocouple_type=K", "cold_junction=CJ")
    overrides = [f"channels.{name}.{key}" for name in BLOCK_READINGS for key in keys]
    rig = rig_from(BLOCK + channels("degC", "1 K", "CJ"), LINE, *overrides)
    budget = point_of(rig, BLOCK_READINGS | {"CJ": 25.0}).budget
    assert budget["superheat"]["CJ bias"] == approx(1.0, abs=0.03)
    assert budget["heat_flux"]["CJ bias"] < 0.1 * budget["heat_flux"]["T1 bias"]


def test_the_meters_biases_reach_a_wall_read_from_the_heaters_resistance():
    rig = rig_from(
        HEATER,
        "channels.T3.unit=",
        'channels.T3.resistance_of={ voltage = "U", current = "I" }',
        'channels.T3.scale={ reading = ["275 ohm", "345 ohm"], value = ["22 degC", "120 degC"] }',
    )
    budget = point_of(rig, HEATER_READINGS).budget["superheat"]
    assert budget["U bias"] == approx(1.4 * 0.06 / 0.34)
    assert budget["I bias"] == approx(1.4 * 120 / 0.34**2 * 4e-4, rel=1e-4)
