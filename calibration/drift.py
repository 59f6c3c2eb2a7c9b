"""A calibration against the one before it."""

import numpy as np

from calibration.curves import Curve
from calibration.display import shown_unit

COVERAGE = 2.0


def describe_drift(new: Curve, old: Curve, old_date: str) -> str:
    """Words for a difference of more than twice the combined standard uncertainty; "" for agreement.

    The curves are compared where both were calibrated, or over the new one's range if they do not overlap.
    """
    low, high = max(new.range[0], old.range[0]), min(new.range[1], old.range[1])
    x = np.linspace(*((low, high) if low <= high else new.range), 51)
    change = new(x) - old(x)
    allowed = COVERAGE * np.hypot(new.u(x), old.u(x)) + 1e-9 * np.abs(new(x))
    worst = int(np.nan_to_num(np.abs(change) - allowed, nan=-np.inf).argmax())
    if not abs(change[worst]) > allowed[worst]:
        return ""
    unit, factor = shown_unit(new.y_unit, difference=True)
    return (
        f"It has drifted by {change[worst] * factor:+.3g} {unit} since {old_date[:10]}, where the two"
        f" calibrations' uncertainties allow {allowed[worst] * factor:.2g} {unit}."
    )
