import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import CalibrationError, CallendarVanDusen, ReferencePoint, describe_drift, fit

# IEC 60751, Pt100: °C and Ω
PT100 = {-200: 18.5201, -100: 60.2558, 0: 100.0, 100: 138.5055, 200: 175.856, 400: 247.092, 850: 390.4811}
IEC = (100.0, 3.9083e-3, -5.775e-7, -4.183e-12)


def points(x, y, noise=0.0):
    return [ReferencePoint(a, b, noise) for a, b in zip(x, y, strict=True)]


def noisy_line(seed, count=12, noise=0.05):
    x = np.linspace(275, 345, count)
    return x, 22 + 1.4 * (x - 275) + np.random.default_rng(seed).normal(0, noise, count)


def test_the_standards_coefficients_give_the_standards_table():
    curve = CallendarVanDusen(coefficients=IEC, covariance=(), range=(18, 391))
    assert [curve(ohms) for ohms in PT100.values()] == pytest.approx(list(PT100), abs=3e-4)
    assert curve(np.array(list(PT100.values()))) == pytest.approx(list(PT100), abs=3e-4)
    assert 1 / curve.slope(100.0) == pytest.approx(0.39083)


def test_the_standards_table_gives_the_standards_coefficients():
    curve = fit(points(PT100.values(), PT100), "cvd")
    assert curve.coefficients == pytest.approx(IEC, rel=5e-4, abs=0)
    assert not curve.warnings


@pytest.mark.parametrize("ohms", [math.nan, math.inf, -math.inf, 1e9])
def test_a_broken_rtd_has_no_temperature(ohms):
    curve = CallendarVanDusen(coefficients=IEC, covariance=(), range=(18, 391))
    assert math.isnan(curve(ohms))


def test_a_thermometers_line_and_uncertainty_match_the_gum():
    """JCGM 100:2008, H.3. Its u leaves out Student's factor, 1.059 for nine degrees of freedom."""
    readings = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    corrections = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    curve = fit(points(readings, corrections))
    assert curve(20.0) == pytest.approx(-0.1712, abs=5e-5)
    assert curve(30.0) == pytest.approx(-0.1494, abs=5e-5)
    assert curve.u(20.0) / 1.059 == pytest.approx(0.0029, abs=5e-5)
    assert curve.u(30.0) / 1.059 == pytest.approx(0.0041, abs=5e-5)


@pytest.mark.parametrize("model", ["offset", "linear", "polynomial", "cvd"])
def test_more_points_do_not_shrink_the_references_uncertainty(model):
    x = np.linspace(100, 140, 200)
    curve = fit(points(x, x - 100), model, reference_u=0.2)
    assert curve.u(117.0) == pytest.approx(0.2)
    assert np.dot(curve.sensitivity(117.0), curve.common) == pytest.approx(0.2)


def test_the_stated_uncertainty_covers_the_truth_about_two_times_in_three():
    inside = []
    for seed in range(300):
        x, y = noisy_line(seed, count=6)
        curve = fit(points(x, y + np.random.default_rng([seed, 1]).normal(0, 0.02)), reference_u=0.02)
        inside.append(abs(curve(345.0) - 120) < curve.u(345.0))
    assert 0.6 < np.mean(inside) < 0.78


def test_an_outlier_is_pointed_out_and_kept():
    x, y = noisy_line(1)
    y[7] += 1
    curve = fit(points(x, y))
    assert curve.outliers == (7,)
    assert "Point 8" in curve.warnings[0]
    assert len(curve.points) == 12


def test_sound_points_seldom_raise_a_warning():
    assert sum(bool(fit(points(*noisy_line(seed))).warnings) for seed in range(200)) <= 8


def test_a_line_through_a_bend_says_so():
    x, y = noisy_line(2)
    bent = points(x, y + 1e-3 * (x - 310) ** 2)
    assert "pattern" in fit(bent).warnings[0]
    assert not fit(bent, "polynomial").warnings


def test_too_few_points_are_refused_or_pointed_out():
    assert "Too few points" in fit(points([100, 138], [0, 100])).warnings[0]
    with pytest.raises(CalibrationError, match="too few points"):
        fit(points([100, 100.01, 138, 138.01], [0, 0, 100, 100]), "polynomial")
    with pytest.raises(CalibrationError, match="too few points"):
        fit(points([100, 100, 100], [0, 50, 100]))


def test_the_range_is_that_of_the_points():
    curve = fit(points(*noisy_line(3)))
    assert curve.covers(np.array([270, 275, 345.5, 350, math.nan])).tolist() == [0, 1, 1, 0, 0]


def test_drift_is_told_from_scatter():
    old = fit(points(*noisy_line(4)), reference_u=0.05, y_unit="degC")
    x, y = noisy_line(5)
    assert not describe_drift(fit(points(x, y), reference_u=0.05), old, "2024-01-31")
    moved = fit(points(x, y + 0.8), reference_u=0.05, y_unit="degC")
    assert "drifted by +0.799 K since 2024-01-31" in describe_drift(moved, old, "2024-01-31T10:00:00")


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=5), st.floats(-1e3, 1e3), st.floats(-6, 3))
def test_any_polynomial_is_recovered_at_any_scale(coefficients, centre, decades):
    z = np.linspace(-1, 1, 15)
    y = np.polynomial.polynomial.polyval(z, coefficients) + 40 * z
    x = (centre / 100 + z) * 10**decades
    curve = fit(points(x, y), "polynomial", degree=len(coefficients) - 1)
    assert curve(x) == pytest.approx(y, abs=1e-7)
    assert curve.inverse(float(y[9])) == pytest.approx(x[9], abs=1e-6 * 10**decades)
