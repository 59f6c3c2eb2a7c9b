"""Arithmetic that takes plain floats on the control path and arrays elsewhere. NaN in gives NaN out."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Value: TypeAlias = Any  # a float, or an array of them
Values: TypeAlias = Mapping[str, Value]


def ratio(numerator: Value, denominator: Value, least: float = 0.0) -> Value:
    """The quotient; NaN where the denominator's size is not above `least`."""
    if isinstance(denominator, np.ndarray):
        return numerator / np.where(np.abs(denominator) > least, denominator, np.nan)
    return numerator / denominator if abs(denominator) > least else numerator * math.nan


def log(value: Value) -> Value:
    if isinstance(value, np.ndarray):
        return np.log(np.where(value > 0, value, np.nan))
    return math.log(value) if value > 0 else math.nan


def exp(value: Value) -> Value:
    return np.exp(value) if isinstance(value, np.ndarray) else math.exp(value)


def clip(value: Value, low: Value, high: Value) -> Value:
    return np.clip(value, low, high) if isinstance(value, np.ndarray) else min(max(value, low), high)


class Lookup:
    """Straight lines between tabulated points, with x rising. NaN outside them."""

    def __init__(self, x: ArrayLike, y: ArrayLike) -> None:
        self._arrays = xs, ys = np.asarray(x, float), np.asarray(y, float)
        self._x: list[float] = xs.tolist()
        self._y: list[float] = ys.tolist()
        self._slopes: list[float] = [*(np.diff(ys) / np.diff(xs)).tolist(), 0.0]

    def __call__(self, x: Value) -> Value:
        if isinstance(x, np.ndarray):
            return np.interp(x, *self._arrays, left=np.nan, right=np.nan)
        nodes = self._x
        if not nodes[0] <= x <= nodes[-1]:
            return math.nan
        below = bisect_right(nodes, x) - 1
        return self._y[below] + self._slopes[below] * (x - nodes[below])
