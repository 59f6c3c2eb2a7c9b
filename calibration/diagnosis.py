"""What an operator should know of a fit before trusting it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calibration.curves import Curve

if TYPE_CHECKING:
    from numpy.typing import NDArray

FALSE_ALARMS = 0.01  # the share of sound fits that each test complains of
_ROUNDING = 1e-5  # of the values' span: smaller residuals are the table's last digit


def diagnose(curve: Curve, jacobian: NDArray[np.float64], levels: int) -> Curve:
    """The curve with its outliers and warnings. No point is dropped: that is the operator's decision."""
    x, y, noise = np.array([point[:3] for point in curve.points]).T
    residuals, free = y - curve(x), jacobian.shape[1]
    basis = np.linalg.qr(jacobian / np.linalg.norm(jacobian, axis=0))[0]
    floor = np.maximum(noise, _ROUNDING * (np.ptp(y) or np.abs(y).max() or 1.0))
    outliers = _outliers(basis, residuals, floor)
    names = [curve.points[index].label or index + 1 for index in outliers]
    warnings = [f"Point {name} is an outlier: check it, or leave it out." for name in names]
    if len(x) == free:
        warnings.append(
            "Too few points: the curve passes through them all, so nothing checks it and its uncertainty is"
            " understated. Add two or more."
        )
    elif len(x) == free + 1 or (levels == free and free > 1):
        warnings.append("Too few points to check the curve's shape. Add points at other settings.")
    elif not outliers and levels > free + 1 and _bends(basis, x, residuals, float(floor.mean())):
        warnings.append("The residuals follow a pattern. A curve of higher degree fits clearly better.")
    slopes = curve.slope(np.linspace(*curve.range, 101))
    if slopes.min() < 0 < slopes.max():
        warnings.append("The curve turns back within its range. Check the points, or fit a lower degree.")
    return replace(curve, outliers=outliers, warnings=tuple(warnings))


def _outliers(
    basis: NDArray[np.float64], residuals: NDArray[np.float64], floor: NDArray[np.float64]
) -> tuple[int, ...]:
    """Externally studentised residuals beyond Student's t with Bonferroni's correction, the worst first."""
    from scipy.special import stdtrit

    kept, found = np.arange(len(residuals)), list[int]()
    while (spare := len(kept) - basis.shape[1] - 1) >= 1 and len(found) <= len(residuals) // 5:
        rows = np.linalg.qr(basis[kept])[0]
        left = residuals[kept] - rows @ (rows.T @ residuals[kept])
        freedom = np.maximum(1 - (rows**2).sum(axis=1), 1e-9)
        others = np.sqrt(np.maximum(left @ left - left**2 / freedom, 0) / spare)
        score = np.abs(left) / np.sqrt(freedom) / np.maximum(others, floor[kept])
        worst = int(score.argmax())
        if score[worst] < stdtrit(spare, 1 - FALSE_ALARMS / 2 / len(kept)):
            break
        found.append(int(kept[worst]))
        kept = np.delete(kept, worst)
    return tuple(sorted(found))


def _bends(
    basis: NDArray[np.float64], x: NDArray[np.float64], residuals: NDArray[np.float64], floor: float
) -> bool:
    """Whether one more power of x explains the residuals, by the F test."""
    from scipy.special import fdtri

    extra = ((x - x.mean()) / np.ptp(x)) ** basis.shape[1]
    extra -= basis @ (basis.T @ extra)
    explained = (extra @ residuals) ** 2 / (extra @ extra)
    spare = len(x) - basis.shape[1] - 1
    unexplained = max((residuals @ residuals - explained) / spare, floor**2)
    return bool(explained / unexplained > fdtri(1, spare, 1 - FALSE_ALARMS))
