import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app.errors import InputError
from daq_app.models.cavities import Crop, find_cavities
from daq_app.models.wicking import initial_wicking
from daq_app.records import Measured
from tests.models.drawn import RADII, TUBE, WETTED, WICKABILITY, micrograph, tube_levels


def wicking(time, level, tube_u=0.0, wetted_u=0.0):
    return initial_wicking(time, level, Measured(TUBE, tube_u), Measured(WETTED, wetted_u))


@pytest.mark.parametrize("lead_in", [0, 0.0503, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_initial_flux_of_a_slowing_level(lead_in, sign):
    time, level = tube_levels(lead_in=lead_in)
    found = wicking(time + 100, sign * level)
    assert found.flux.value == approx(WICKABILITY, rel=0.025)
    assert found.contact_time == approx(100 + lead_in, abs=0.001)


@pytest.mark.parametrize(
    ("noise", "lead_in", "rate"), [(3e-6, 0, 1000), (2e-5, 0.05, 1000), (1e-5, 0.1, 200)]
)
def test_the_uncertainty_covers_the_truth_without_being_idle(noise, lead_in, rate):
    fluxes = [wicking(*tube_levels(seed, noise, lead_in, rate)).flux for seed in range(30)]
    misses = np.array([(flux.value - WICKABILITY) / flux.u for flux in fluxes])
    assert np.mean(np.abs(misses) < 2) >= 0.9
    assert np.sqrt(np.mean(misses**2)) > 0.3


def test_each_diameter_counts_twice():
    time = np.linspace(0, 1, 50)
    flux = wicking(time, time * 1e-3, 0.015 * TUBE, 0.02 * WETTED).flux
    assert flux.value == approx(1e-3 * (TUBE / WETTED) ** 2)
    assert flux.u / flux.value == approx(0.05)


def test_a_still_level_and_a_short_table_are_refused_and_a_slow_film_is_doubted():
    time, level = tube_levels()
    with pytest.raises(InputError, match="does not move"):
        wicking(time, np.random.default_rng(0).normal(0, 1e-5, len(time)))
    with pytest.raises(InputError, match="at least 6"):
        wicking(time[:4], level[:4])
    assert "Film it faster" in wicking(time[::50], level[::50]).warnings[0]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(-9, 9)), max_size=25))
def test_any_table_gives_a_finite_flux_or_a_message(rows):
    time, level = np.array(sorted(rows), float).reshape(-1, 2).T
    try:
        flux = wicking(time, level * 1e-3).flux
    except InputError:
        return
    assert 0 < flux.value < np.inf and 0 <= flux.u < np.inf


@pytest.mark.parametrize("noise", [0, 12, 25])
@pytest.mark.parametrize("bright", [False, True])
def test_drawn_cavities(noise, bright):
    image = micrograph(noise)
    found = find_cavities(255 - image if bright else image, 10e-9, bright=bright)
    assert (found.count, found.cut_by_edge) == (12, 0)
    assert found.area_fraction == approx(np.pi * np.sum(np.square(RADII)) / (400 * 300), rel=0.025)
    assert found.diameters == approx(2 * np.sort(RADII) * 10e-9, abs=6e-9)
    assert found.density == approx(12 / (4e-6 * 3e-6))
    assert noise == 25 or not found.warnings


def test_cavities_that_the_crop_cuts_are_counted_but_not_sized():
    found = find_cavities(micrograph(), 1e-8, Crop(50, 0, 400, 300))
    assert (found.count, found.cut_by_edge, len(found.diameters)) == (12, 3, 9)


def test_a_data_bar_and_an_image_with_no_cavities_are_doubted():
    with_bar = micrograph(data_bar=True)
    assert any("data bar" in warning for warning in find_cavities(with_bar, 1e-8).warnings)
    assert not find_cavities(with_bar, 1e-8, Crop(0, 0, 400, 300)).warnings
    assert (
        "two clear groups" in find_cavities(np.random.default_rng(0).normal(size=(99, 99)), 1e-8).warnings[0]
    )
