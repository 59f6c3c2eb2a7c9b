"""Each formula against figures worked out apart from it, for saturated water at 1 atm."""

import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import degrees, radians
from pytest import approx
from scipy.integrate import solve_bvp

from daq_app.models import chf, texture, wetting
from daq_app.models.nucleate import rohsenow
from daq_app.models.properties import heat_flux_scale
from tests.models.published import WATER

BOILING = WATER.saturated(101_325.0)
UM = 1e-6


def w_cm2(value):
    return approx(np.array(value) * 1e4, abs=0.06e4)


def test_hydrodynamic_limits():
    assert heat_flux_scale(BOILING) == w_cm2(846.1)
    constants = np.array([chf.ZUBER, chf.LIENHARD_DHIR, chf.KUTATELADZE, chf.KUTATELADZE_ZUBER])
    assert chf.hydrodynamic(BOILING, constants) == w_cm2([110.8, 126.1, 135.4, 152.3])


def test_an_array_of_pressures_agrees_with_the_ht_library():
    pressures = np.array([10e3, 50e3, 500e3, 7e6])
    states = [WATER.saturated(float(pressure)) for pressure in pressures]
    expected = [
        ht.Zuber(s.surface_tension, s.latent_heat, s.liquid_density, s.vapour_density, K=0.131)
        for s in states
    ]
    assert chf.hydrodynamic(WATER.saturated(pressures)) == approx(expected)


def test_chu():
    assert chf.chu(BOILING, np.array([1.79, 5.94, 13.3])) == w_cm2([165.8, 205.6, 261.7])


def test_kandlikar():
    assert chf.kandlikar(BOILING, radians([0, 45, 45]), radians([0, 0, 90])) == w_cm2([157.1, 126.9, 72.0])


def test_roughness_from_a_measured_chf():
    assert chf.chu_roughness(BOILING, np.array([165.8e4, 205.6e4, 261.7e4])) == approx(
        [1.79, 5.94, 13.3], abs=0.01
    )
    assert np.isnan(chf.chu_roughness(BOILING, 83e4))
    assert np.isnan(chf.chu_roughness(BOILING, 200e4, radians(100)))


@given(st.floats(2, 60), st.floats(0, 1), st.floats(0, np.pi / 2))
def test_the_inverse_undoes_chu(roughness, angle, tilt):
    flux = chf.chu(BOILING, roughness * np.cos(angle), 0.0, tilt)
    assert chf.chu_roughness(BOILING, flux, angle, tilt) == approx(roughness)


def test_rahman():
    assert chf.wicking_number(BOILING, 5e-3) == approx(1.278, abs=5e-4)
    assert chf.rahman(BOILING, np.array([0, 5e-3])) == w_cm2([110.8, 252.5])


@pytest.mark.parametrize(
    ("nano", "on_pillars", "flat"), [(1, [124.3, 175.0, 110.1], 96.4), (3.43, [126.5, 192.2, 159.2], 111.3)]
)
def test_dhillon_equation_9(nano, on_pillars, flat):
    def predicted(pillars):
        return chf.dhillon(chf.rewetting_rate(BOILING, radians(30), nano, pillars), 2330 * 750, 0.6e-3)

    assert predicted((10 * UM, np.array([2, 10, 50]) * UM, 12.75 * UM)) == w_cm2(on_pillars)
    assert predicted(None) == w_cm2(flat)


def test_dhillon_equation_11_grows_with_thickness_up_to_the_diffusion_length():
    rate, capacity = 100.0, 2330 * 750
    reached = np.sqrt(105 / capacity / rate)
    thin, double, thick, thicker = chf.dhillon(rate, capacity, np.array([0.2e-3, 0.4e-3, 2e-3, 5e-3]), 105)
    assert double == approx(2 * thin)
    assert thick == thicker == approx(capacity * reached * 12 * rate)


def test_rohsenow():
    assert rohsenow(BOILING, np.array([10.0, 20.0, -1.0])) == approx([13.97e4, 8 * 13.97e4, 0], rel=5e-4)


@pytest.mark.parametrize(
    ("height", "diameter", "gap", "roughness", "solid"),
    [
        (10, 10, 15, 1.79, 0.13),
        (20, 10, 15, 2.58, 0.13),
        (20, 5, 10, 3.19, 0.09),
        (20, 10, 10, 3.47, 0.20),
        (20, 10, 5, 5.39, 0.35),
        (20, 5, 5, 5.94, 0.20),
    ],
)
def test_chu_table_1(height, diameter, gap, roughness, solid):
    assert texture.pillar_roughness(diameter, height, diameter + gap, scalloped=True) == approx(
        roughness, abs=0.006
    )
    assert texture.solid_fraction(diameter, diameter + gap) == approx(solid, abs=0.005)


def test_channels_add_their_walls():
    assert texture.channel_roughness(200, 300, 100) == 3


def test_permeability_of_chu_table_3():
    found = texture.round_pillar_permeability(10 * UM, np.array([25, 30, 45]) * UM)
    assert found == approx([2.06e-11, 4.03e-11, 1.49e-10], rel=4e-3, abs=0)


def test_wicking_speed_of_zhu_samples():
    diameters, pitches = np.array([[5, 5, 10, 10], [10, 15, 30, 40]]) * UM
    speeds = texture.wicking_speed(BOILING, diameters, 25 * UM, pitches, radians(15), 500 * UM)
    assert speeds == approx([0.149, 0.270, 0.458, 0.511], abs=6e-4)


def test_wicking_speed_is_the_mean_of_a_numerical_solution_of_brinkman_flow():
    d, h, pitch, length = 8 * UM, 12 * UM, 35 * UM, 1e-3
    porosity = 1 - np.pi / 4 * (d / pitch) ** 2
    gradient = BOILING.surface_tension * np.pi * d / (pitch**2 - np.pi / 4 * d**2) / length
    drag = porosity * h**2 / texture.round_pillar_permeability(d, pitch)
    push = porosity * h**2 * gradient / BOILING.liquid_viscosity
    y = np.linspace(0, 1, 200)
    solved = solve_bvp(
        lambda _, u: np.vstack([u[1], drag * u[0] - push]),
        lambda floor, top: [floor[0], top[1]],
        y,
        np.zeros((2, 200)),
    )
    assert texture.wicking_speed(BOILING, d, h, pitch, 0.0, length) == approx(
        solved.sol(y)[0].mean(), rel=5e-3
    )


def test_one_way_spreading_angles():
    along, against = degrees(wetting.spreading_angles(2.87, radians([12, 25])))
    assert along == approx([81.8, 94.7], abs=0.06)
    assert against == approx([60.4, 49.6], abs=0.06)


def test_contact_angle_falls_to_zero_near_330_kelvin_as_in_chu():
    assert wetting.water_dispersive_tension(20.0) == approx(18.2e-3, abs=0.05e-3)
    angles = degrees(wetting.water_angle_at(radians(32.3), 20.0, np.array([293.15, 327, 333, 373]) - 273.15))
    assert angles[0] == approx(32.3)
    assert 0 < angles[1] < 15
    assert list(angles[2:]) == [0, 0]
