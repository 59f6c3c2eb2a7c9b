"""Least squares, with a covariance that holds the scatter, the readings' noise and the reference's bias."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calibration.curves import CalibrationError, CallendarVanDusen, Curve, Polynomial, ReferencePoint
from calibration.diagnosis import diagnose

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

MODELS = ("offset", "linear", "polynomial", "cvd")
HIGHEST_DEGREE = 6
MOST_POINTS = 500
_ONE_SIGMA = 0.8413447  # the normal distribution's share below +1σ
_LARGEST = 1e30  # its powers still fit in a float


def fit(
    points: Sequence[ReferencePoint],
    model: str = "linear",
    *,
    degree: int = 2,
    reference_u: ArrayLike = 0.0,
    x_unit: str = "",
    y_unit: str = "",
) -> Curve:
    """Fit y on x, with equal weights.

    `reference_u` is the standard uncertainty of the reference's bias: one figure, or one for each point. It
    moves all points together, so more points do not shrink it. The scatter's part is widened by Student's
    t, since a few residuals tell it poorly, and is never less than the points' own noise gives.
    """
    from scipy.special import stdtrit

    x, y, noise = _columns(points)
    curve, free = _first_guess(x, y, model, degree)
    for _ in range(3):  # Gauss–Newton; a polynomial is exact after one step
        jacobian = np.column_stack(curve.sensitivity(x))[:, :free]
        if not np.isfinite(jacobian).all():
            raise CalibrationError("these are not a platinum resistor's readings. Check them, or fit a line")
        solver = _solver(jacobian)
        step = _padded(solver @ (y - curve(x)), curve)
        curve = replace(curve, coefficients=tuple(map(float, curve.coefficients + step)))

    residuals, spare = y - curve(x), len(x) - free
    scatter = stdtrit(spare, _ONE_SIGMA) * np.sqrt(residuals @ residuals / spare) if spare else 0.0
    common = _padded(solver @ np.broadcast_to(np.asarray(reference_u, dtype=float), x.shape), curve)
    covariance = np.outer(common, common)
    spread = solver * np.maximum(noise, scatter)
    covariance[:free, :free] += spread @ spread.T
    curve = replace(
        curve,
        covariance=tuple(tuple(map(float, row)) for row in covariance),
        common=tuple(map(float, common)),
        points=tuple(ReferencePoint(float(p.x), float(p.y), float(p.u), p.label) for p in points),
        x_unit=x_unit,
        y_unit=y_unit,
    )
    return diagnose(curve, jacobian, count_levels(x))


def count_levels(x: NDArray[np.float64]) -> int:
    """How many different settings the readings stand for. Repeats, within 1 % of the span, count once."""
    levels, last = 0, -np.inf
    for reading in np.sort(x):
        if reading - last > max(0.01 * np.ptp(x), 1e-3 * abs(reading)):
            levels, last = levels + 1, reading
    return levels


def _columns(points: Sequence[ReferencePoint]) -> NDArray[np.float64]:
    if not points:
        raise CalibrationError("there is no point to fit. Give at least one with a reading and a reference")
    if len(points) > MOST_POINTS:
        raise CalibrationError(
            f"{len(points)} points are over the limit of {MOST_POINTS}. Average the repeats"
        )
    columns = np.array([point[:3] for point in points], dtype=float).T
    if not (np.abs(columns) < _LARGEST).all():
        raise CalibrationError("a point is not a finite number. Leave it out")
    return columns


def _first_guess(
    x: NDArray[np.float64], y: NDArray[np.float64], model: str, degree: int
) -> tuple[Curve, int]:
    """A curve to start from, and how many of its leading coefficients are fitted."""
    if model not in MODELS:
        raise CalibrationError(f'there is no model "{model}". Choose from: {", ".join(MODELS)}')
    if model == "polynomial" and not 0 <= degree <= HIGHEST_DEGREE:
        raise CalibrationError(f"a polynomial's degree must be from 0 to {HIGHEST_DEGREE}")
    # Near 0 °C the C term is lost in the noise, so it is fitted only with a point well below.
    free = {"offset": 1, "linear": 2, "polynomial": degree + 1, "cvd": 4 if y.min() < -20 else 3}[model]
    levels = min(count_levels(x), count_levels(y)) if free > 1 else 1
    if levels < free:
        raise CalibrationError(
            f"too few points: {free} coefficients need at least {free} different settings, and there"
            f" {'is' if levels == 1 else 'are'} {levels}. Add points, or fit a simpler curve"
        )
    span = (float(x.min()), float(x.max()))
    if model == "cvd":
        r0, slope, bend = np.polynomial.polynomial.polyfit(y, x, 2)
        if r0 <= 0 or slope <= 0:
            raise CalibrationError(
                "the resistance must be positive and rise with temperature. Fit a polynomial"
            )
        guess = (float(r0), float(slope / r0), float(bend / r0), 0.0)
        return CallendarVanDusen(coefficients=guess, covariance=(), range=span), free
    middle = sum(span) / 2
    rounded = float(f"{middle:.3g}")
    origin = rounded if span[0] <= rounded <= span[1] else middle
    start = (origin, 1.0) if model == "offset" else (0.0,) * free
    return Polynomial(coefficients=start, covariance=(), range=span, origin=origin), free


def _solver(jacobian: NDArray[np.float64]) -> NDArray[np.float64]:
    """The matrix from residuals to coefficients. Columns are scaled, as they differ by many decades."""
    norms = np.linalg.norm(jacobian, axis=0)
    if not (np.isfinite(norms) & (norms > 0)).all():
        raise CalibrationError("the readings are too large or too small to fit. Check their unit")
    return np.linalg.pinv(jacobian / norms) / norms[:, None]


def _padded(fitted: NDArray[np.float64], curve: Curve) -> NDArray[np.float64]:
    return np.pad(fitted, (0, len(curve.coefficients) - len(fitted)))
