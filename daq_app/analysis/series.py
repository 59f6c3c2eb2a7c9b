"""Channels against time: cutting them to a window, and putting them on one clock."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from daq_app.records import Series

Array = NDArray[np.float64]

_STALE_SPACINGS = 5.0
_LEAST_STALE = 2.0  # s
_SAME_TIME = 1e-9  # s


def cut(series: Series, t_start: float, t_end: float) -> Series:
    """The samples from one time to another, both included."""
    first, last = np.searchsorted(series.time, [t_start - _SAME_TIME, t_end + _SAME_TIME])
    return Series(series.time[first:last], series.values[first:last], series.unit)


def spacing(time: Array) -> float:
    """The usual time between samples; infinite when there is only one."""
    starts = np.arange(0, len(time) - 1, max(1, len(time) // 200) | 1)
    steps = time[starts + 1] - time[starts]
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf


def held_at(series: Series, time: Array) -> Array:
    """The latest sample at each time, as a controller would have it; NaN once that is stale."""
    if series.time is time or np.array_equal(series.time, time):
        return series.values
    if not len(series.time):
        return np.full(len(time), np.nan)
    latest = np.maximum(np.searchsorted(series.time, time + _SAME_TIME) - 1, 0)
    fresh = np.abs(time - series.time[latest]) <= max(_STALE_SPACINGS * spacing(series.time), _LEAST_STALE)
    return np.where(fresh, series.values[latest], np.nan)


def on_clock(series: Mapping[str, Series], time: Array) -> dict[str, Array]:
    return {name: held_at(one, time) for name, one in series.items()}
