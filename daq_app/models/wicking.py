"""Wickability from the falling level in a capillary tube (Rahman 2014, eq. 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.records import Measured

Array = NDArray[np.float64]

FEWEST_READINGS = 6
_FITTED_SHARE = 0.3  # of the whole fall
_MOST_FITTED = 2000  # readings; more are averaged in groups


@dataclass(frozen=True)
class Wicking:
    """The initial wicked volume flux, and the fit that gave it."""

    flux: Measured  # m/s
    volume_rate: Measured  # m³/s
    contact_time: float
    time: Array
    volume: Array  # wicked since contact, m³
    fitted_time: Array
    fitted_volume: Array
    warnings: tuple[str, ...]


def initial_wicking(time: Array, level: Array, tube_diameter: Measured, wetted_diameter: Measured) -> Wicking:
    """Fit a parabola to the first 30 % of the level's fall, and take its slope at contact.

    The level may be measured up or down, and may stand still before contact. The slope's uncertainty is
    the larger of what a cubic would change and that cubic's standard error. Both diameters add theirs.
    """
    known = np.isfinite(time) & np.isfinite(level)
    time, level = time[known], level[known]
    if len(np.unique(time)) < FEWEST_READINGS:
        raise InputError(f"needs at least {FEWEST_READINGS} readings of the level, at different times.")
    few = max(len(level) // 50, 1)
    fall = level - np.median(level[:few])
    total = float(np.median(fall[-few:]))
    noise = 1.48 * float(np.median(np.abs(np.diff(level, 2)))) / np.sqrt(6)
    if abs(total) <= 5 * noise:
        raise InputError("the level does not move, so the surface does not wick. Check the column.")
    share = fall / total
    # Counting, in place of a first crossing, keeps one noisy reading from setting the range.
    moving = max(int(np.sum(share < 0.05)) - 1, 0)
    end = max(int(np.sum(share < _FITTED_SHARE)), moving + FEWEST_READINGS)
    start = max(2 * moving - end, 0)  # as long before contact as after it is enough
    t, y = _thinned(time[start:end]), _thinned(share[start:end])
    contact = _contact(t, y, float(time[moving]))
    if len(np.unique(t[t >= contact])) < FEWEST_READINGS - 1:
        raise InputError(f"needs at least {FEWEST_READINGS} readings from contact on. Film it faster.")
    coefficients, _ = _fit(t, y, contact)
    slope = coefficients[1]
    if slope <= 0:
        raise InputError("the level does not start by moving steadily one way. Check the column.")
    cubic, slope_u = _cubic_slope(t[t >= contact] - contact, y[t >= contact])
    # What the cubic changes is partly its own noise, so adding the two would count that twice.
    relative = float(max(abs(cubic - slope), slope_u) / slope)

    volume = abs(total) * np.pi / 4 * tube_diameter.value**2
    rate = float(slope * volume)
    rate_relative = float(np.hypot(relative, 2 * tube_diameter.u / tube_diameter.value))
    flux = rate / (np.pi / 4 * wetted_diameter.value**2)
    flux_u = flux * float(np.hypot(rate_relative, 2 * wetted_diameter.u / wetted_diameter.value))
    warnings = []
    if share[:end][-1] > 0.6:
        warnings.append("Few readings fall in the early part, so the slope may be too low. Film it faster.")
    if relative > 0.1:
        warnings.append(f"The initial slope is uncertain by {relative:.0%}. Check the fit on the plot.")
    if not wetted_diameter.u:
        warnings.append(
            "The wetted diameter has no uncertainty, and counts twice. Write it like 1.2 ± 0.05 mm."
        )
    since = np.linspace(0, t[-1] - contact, 50)
    fitted = np.polynomial.polynomial.polyval(since, [0, *coefficients[1:]])
    return Wicking(
        Measured(flux, flux_u),
        Measured(rate, rate * rate_relative),
        contact,
        time,
        (share - coefficients[0]) * volume,
        contact + since,
        fitted * volume,
        tuple(warnings),
    )


def _thinned(values: Array) -> Array:
    group = -(-len(values) // _MOST_FITTED)
    return values[: len(values) // group * group].reshape(-1, group).mean(axis=1)


def _fit(t: Array, y: Array, contact: float) -> tuple[Array, float]:
    """A level that stands until contact, then follows a parabola: its coefficients, and the misfit."""
    span = max(t[-1] - contact, 1e-12)
    design = np.vander(np.maximum(t - contact, 0) / span, 3, increasing=True)
    coefficients = np.linalg.lstsq(design, y, rcond=None)[0]
    return coefficients / span ** np.arange(3), float(np.sum((y - design @ coefficients) ** 2))


def _cubic_slope(since: Array, y: Array) -> tuple[float, float]:
    """The slope at contact, and its standard error."""
    design = np.vander(since / since[-1], 4, increasing=True)
    inverse = np.linalg.pinv(design)
    scatter = np.sqrt(np.sum((y - design @ (inverse @ y)) ** 2) / (len(y) - 4))
    return float(inverse[1] @ y / since[-1]), float(scatter * np.linalg.norm(inverse[1]) / since[-1])


def _contact(t: Array, y: Array, latest: float) -> float:
    """When the level starts to move: the first reading, unless a later time fits clearly better."""
    candidates = np.linspace(t[0], max(latest + float(np.median(np.diff(t))), t[0]), 200)
    misfits = np.array([_fit(t, y, candidate)[1] for candidate in candidates])
    best = int(misfits.argmin())
    clearly = misfits[0] - misfits[best] > 9 * misfits[best] / max(len(t) - 4, 1) + 1e-18
    return float(candidates[best if clearly else 0])
