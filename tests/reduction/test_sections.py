"""Each section's formulas, against values worked out elsewhere and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app.analysis import gradients
from daq_app.analysis.flow import swings
from daq_app.analysis.materials import conductivity
from daq_app.errors import InputError
from daq_app.rig import PRESETS, load_rig
from tests.reduction.rigs import (
    BLOCK,
    BLOCK_READINGS,
    HEATER,
    HEATER_READINGS,
    TIME,
    channels,
    point_of,
    reducer_of,
    rig_from,
    rod_rig,
)

ROD_DEPTHS = (0.104, 0.092, 0.080, 0.068, 0.024)
FIN = 'gradient = "fin"\nside_loss = { from = "38.1 mm", ambient = "25 degC", perimeter = "29.92 mm" }'
FIN_RIG = rod_rig([f"{depth} m" for depth in ROD_DEPTHS], [2.2, 2.2, 2.2, 2.2, 1.0], 390, FIN)


@pytest.mark.parametrize(
    ("gradient", "depth_uncertainty", "heat_flux", "surface", "htc"),
    [
        ("three-point", "0 mm", (100.500, 3.768), (123.089, 0.780), (43.48, 2.99)),
        ("three-point", "0.1 mm", (100.500, 4.964), (123.089, 1.062), (43.48, 4.05)),
        ("least-squares", "0 mm", (101.500, 2.214), (122.887, 0.479), (44.30, 1.71)),
        ("least-squares", "0.1 mm", (101.500, 2.389), (122.887, 0.600), (44.30, 2.02)),
    ],
)
def test_block_check_values(gradient, depth_uncertainty, heat_flux, surface, htc):
    rig = rig_from(BLOCK, f"section.gradient={gradient}", f"section.depth_uncertainty={depth_uncertainty}")
    point = point_of(rig, BLOCK_READINGS)
    assert np.divide(point.heat_flux, 1e4) == approx(heat_flux, abs=5e-4)
    assert point.surface_temperature == approx(surface, abs=5e-4)
    assert np.divide(point.htc, 1e3) == approx(htc, abs=5e-3)
    assert point.flags == ()


def test_heater_check_values():
    point = point_of(rig_from(HEATER), HEATER_READINGS)
    assert point.extras["heat_loss"].value == approx(2.865, abs=5e-4)
    assert point.heat_flux.value / 1e4 == approx(717.9, abs=0.05)
    assert point.extras["saturation_temperature"].value == approx(101.640, abs=5e-4)
    assert point.htc.value / 1e3 == approx(148.45, abs=5e-3)


def flow_readings(heat_flux):
    return {
        **dict.fromkeys(["T2", "T3", "T4"], 150.0),
        "U": 100.0,
        "I": heat_flux * 0.05 / 100,
        "Flow": 7.5e-5 / 997.0,
        "Tmeter": 25.0,
        "Tin": 89.974,
        "Pin": 101325 + 14300.0,
        "Pout": 101325.0,
    }


@pytest.mark.parametrize(("heat_flux", "quality"), [(969, 0.268), (615, 0.163), (63.2, 0.0)])
def test_flow_check_values(heat_flux, quality):
    rig = load_rig("microchannel", ["section.loss=", "section.lead_fraction=0"])
    extras = point_of(rig, flow_readings(heat_flux)).extras
    assert extras["exit_quality"].value == approx(quality, abs=5e-4)
    assert extras["mass_flux"] == approx((300, 6), abs=0.01)
    assert extras["subcooling"].value == approx(10, abs=1e-3)
    assert extras["pressure_drop"] == approx((14300, 300 * 2**0.5))
    assert extras["pressure"].value == approx(101325 + 7150)
    pumping = point_of(rig, {**flow_readings(heat_flux), "Flow": 7.5e-8}).extras["pumping_power"]
    assert pumping.value == approx(1.07e-3, abs=5e-6)


def test_a_flow_loop_names_the_property_it_lacks():
    rig = load_rig("microchannel", ["fluid.name=HFE-7100", "fluid.properties.saturation_temperature=61 degC"])
    with pytest.raises(InputError, match="liquid_density"):
        reducer_of(rig)


@pytest.mark.parametrize("period", [1.1, 3.0, 7.3, 20.0])
def test_swings_have_their_size_and_period(period):
    noise = np.random.default_rng(1).normal(0, 0.1, len(TIME))
    found = swings("temperature", TIME, 130 + 12 * np.sin(2 * np.pi * TIME / period) + noise)
    assert found["temperature_swing"].value == approx(24, rel=0.03)
    assert found["temperature_period"].value == approx(period, abs=0.26)
    assert "temperature_period" not in swings("temperature", TIME, noise)
    assert "temperature_period" not in swings("temperature", TIME, TIME + noise)


def test_a_thin_film_is_corrected_through_its_substrate():
    point = point_of(load_rig("thin-film"), {"U": 50.0, "I": 4.0, "Tback": 130.0})
    assert point.heat_flux.value == approx(1e6)
    assert point.surface_temperature.value == approx(130 - 1e6 * 0.625e-3 / 105)


def test_the_flux_comes_from_some_probes_and_the_surface_from_another():
    rig = load_rig("block-5tc", ["section.conductivity=400 W/(m K)", "section.layers=[]"])
    point = point_of(rig, {"T1": 131.0, "T2": 150.0, "T3": 170.0, "T4": 190.0, "T5": 999.0})
    assert (point.heat_flux.value, point.surface_temperature.value) == approx((1e6, 131 - 7.5))


def test_a_chip_probe_takes_the_place_of_the_layers():
    layers = 'section.chip_layers=[{ thickness = "2 mm", conductivity = "400 W/(m K)" }]'
    rig = rig_from(BLOCK + channels("degC", "0.25 K", "Chip"), "section.chip_probe=Chip", layers)
    point = point_of(rig, {**BLOCK_READINGS, "Chip": 120.0})
    assert point.surface_temperature.value == approx(120 - 1.005e6 * 0.002 / 400)


@pytest.mark.parametrize("gradient", ["three-point", "least-squares"])
def test_conductivity_follows_temperature_through_block_and_layer(gradient):
    def deeper(temperature, material, length):  # dT/dx = q/k(T), by the midpoint rule
        for _ in range(50):
            middle = temperature + 2e6 * length / 100 / conductivity(material, temperature).value
            temperature += 2e6 * length / 50 / conductivity(material, middle).value
        return temperature

    top = deeper(125.0, "silicon", 1e-3)
    readings = {f"T{n}": deeper(top, "copper", depth) for n, depth in enumerate([3e-3, 11e-3, 19e-3], 1)}
    layers = 'section.layers=[{ thickness = "1 mm", conductivity = "silicon" }]'
    rig = rig_from(BLOCK, "section.conductivity=copper", f"section.gradient={gradient}", layers)
    point = point_of(rig, readings)
    assert point.heat_flux.value == approx(2e6, rel=1e-5)
    assert point.surface_temperature.value == approx(125, abs=2e-3)
    assert point.budget["heat_flux"]["block conductivity"] == approx(0.02 * 2e6, rel=1e-4)


spacings = st.lists(st.floats(1e-3, 0.02), min_size=3, max_size=3)


@given(spacings, st.floats(20, 200), st.floats(-1e4, 1e4), st.floats(-1e5, 1e5))
def test_three_point_is_exact_for_a_parabola_and_least_squares_for_a_line(gaps, top, slope, bend):
    depths = np.cumsum(gaps)
    line = top + slope * depths
    assert gradients.least_squares(depths)(line) == approx((top, slope), abs=1e-6)
    parabola = line + bend * (depths - depths[0]) ** 2
    assert gradients.three_point(depths)(parabola) == approx((top, slope), abs=1e-6)


@given(st.floats(60, 150), st.floats(1e4, 1e6), st.floats(0.01, 30))
def test_the_fin_fit_recovers_the_fin_equation(surface, heat_flux, m):
    def temperature(depth):
        below = max(depth - 0.0381, 0)
        excess = surface + heat_flux * min(depth, 0.0381) / 390 - 25
        return 25 + excess * math.cosh(m * below) + heat_flux * math.sinh(m * below) / (390 * m)

    readings = {f"T{number}": temperature(depth) for number, depth in enumerate(ROD_DEPTHS, 1)}
    found = reducer_of(rig_from(FIN_RIG)).instant(readings)
    assert (found["heat_flux"], found["surface_temperature"]) == approx((heat_flux, surface), rel=1e-4)


def test_the_fin_gains_no_heat_through_its_sides():
    temperatures = [100 + 500 * depth - 800 * depth**2 for depth in ROD_DEPTHS]
    slope, top = np.polyfit(ROD_DEPTHS, temperatures, 1, w=1 / np.array([2.2, 2.2, 2.2, 2.2, 1.0]))
    point = point_of(rig_from(FIN_RIG), {f"T{n}": value for n, value in enumerate(temperatures, 1)})
    assert (point.heat_flux.value, point.surface_temperature.value) == approx((390 * slope, top), rel=1e-5)


def test_the_profile_runs_from_the_top_through_the_probes():
    profile = reducer_of(rig_from(BLOCK)).profile(BLOCK_READINGS)
    assert profile.temperatures == (140.0, 160.2, 180.6)
    assert (profile.line_depths[0], profile.line_temperatures[0]) == approx((0, 140 - 2512.5 * 0.003))
    assert reducer_of(rig_from(HEATER)).profile(HEATER_READINGS) is None


@pytest.fixture(scope="module", params=[*PRESETS, "fin"])
def reducer(request):
    return reducer_of(rig_from(FIN_RIG) if request.param == "fin" else load_rig(request.param))


@given(st.data())
def test_any_readings_give_numbers_or_nan_and_arrays_agree_with_floats(reducer, data):
    reading = st.one_of(st.floats(1, 300), st.sampled_from([0.0, math.nan, math.inf, -9.9e37, 9.9e37, 1e5]))
    values = {name: data.draw(reading) for name in reducer.channels}
    found = reducer.instant(values)
    arrays = reducer.instant({name: np.full(2, value) for name, value in values.items()})
    assert all(type(value) is float for value in found.values())
    if all(abs(value) < 1e3 for value in values.values()):
        assert {name: array[1] for name, array in arrays.items()} == approx(found, nan_ok=True, rel=1e-4)
    if any(math.isnan(values[name]) for name in reducer.essential):
        assert math.isnan(found["htc"])
