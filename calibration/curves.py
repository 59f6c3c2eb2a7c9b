"""Fitted curves. They take a float, without touching numpy, or an array."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

Values = Any  # a float, or a numpy array of them

RANGE_MARGIN = 0.02  # of the span: a reading this far past the last point is not yet an extrapolation
_NEWTON_STEPS = 6


class CalibrationError(ValueError):
    """Points that cannot be fitted, or text that is no calibration. The message gives the cure."""


class ReferencePoint(NamedTuple):
    """A reading `x`, and the value `y` that the reference gave for it."""

    x: float
    y: float
    u: float = 0.0  # this point's own noise, in the unit of y
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class Curve(ABC):
    """A function from a reading to a value, with the covariance of its coefficients."""

    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    range: tuple[float, float]
    x_unit: str = ""
    y_unit: str = ""
    # How far one standard uncertainty of the reference moves each coefficient. `covariance` includes it.
    # It moves all curves of a calibration together, so it cancels in their differences.
    common: tuple[float, ...] = ()
    points: tuple[ReferencePoint, ...] = ()
    outliers: tuple[int, ...] = ()  # indices into points
    warnings: tuple[str, ...] = ()
    drift: str = ""  # from the previous calibration, if beyond their uncertainties

    @abstractmethod
    def __call__(self, x: Values) -> Values: ...

    @abstractmethod
    def slope(self, x: Values) -> Values:
        """dy/dx."""

    @abstractmethod
    def sensitivity(self, x: Values) -> tuple[Values, ...]:
        """The derivative of y by each coefficient."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The kind of curve, in words."""

    def u(self, x: Values) -> Values:
        """The standard uncertainty of y (JCGM 100:2008, eq. 13)."""
        by = self.sensitivity(x)
        variance = sum(
            by[i] * by[j] * entry for i, row in enumerate(self.covariance) for j, entry in enumerate(row)
        )
        return abs(variance) ** 0.5

    def covers(self, x: Values) -> Values:
        """Whether x is within the calibrated range."""
        low, high = self.range
        margin = RANGE_MARGIN * (high - low)
        return (x >= low - margin) & (x <= high + margin)

    def inverse(self, y: Values) -> Values:
        """The reading that gives y, for a curve that only rises or only falls."""
        x = sum(self.range) / 2
        for _ in range(2 * _NEWTON_STEPS):
            x = x - (self(x) - y) / self.slope(x)
        return x

    @property
    def residuals(self) -> tuple[float, ...]:
        """Reference less curve, at each point."""
        return tuple(point.y - self(point.x) for point in self.points)

    @property
    def largest_u(self) -> float:
        """The largest standard uncertainty within the range."""
        low, high = self.range
        return max(self.u(low + (high - low) * step / 20) for step in range(21))

    @property
    def rms(self) -> float:
        """The root mean square of the residuals."""
        return math.hypot(*self.residuals) / math.sqrt(len(self.points)) if self.points else math.nan


@dataclass(frozen=True, kw_only=True)
class Polynomial(Curve):
    """y = Σ cᵢ (x − origin)ⁱ. An origin amid the points keeps the covariance well conditioned."""

    origin: float = 0.0

    def __call__(self, x: Values) -> Values:
        shifted, y = x - self.origin, 0.0
        for coefficient in self.coefficients[::-1]:
            y = y * shifted + coefficient
        return y

    def slope(self, x: Values) -> Values:
        shifted = x - self.origin
        slope = 0.0 * shifted
        for power in range(len(self.coefficients) - 1, 0, -1):
            slope = slope * shifted + power * self.coefficients[power]
        return slope

    def sensitivity(self, x: Values) -> tuple[Values, ...]:
        shifted = x - self.origin
        powers = [0.0 * shifted + 1.0]
        for _ in self.coefficients[1:]:
            powers.append(powers[-1] * shifted)
        return tuple(powers)

    def covers(self, x: Values) -> Values:
        # A constant does not depend on x, so no x is an extrapolation.
        return abs(x) >= 0 if len(self.coefficients) == 1 else super().covers(x)

    @property
    def description(self) -> str:
        degree = len(self.coefficients) - 1
        if degree == 1 and self.coefficients[1] == 1 and not self.covariance[1][1]:
            return "offset"
        names = ("constant", "straight line", "quadratic", "cubic")
        return names[degree] if degree < len(names) else f"polynomial of degree {degree}"


@dataclass(frozen=True, kw_only=True)
class CallendarVanDusen(Curve):
    """The temperature t, in °C, of a platinum resistor: R = R₀ (1 + A t + B t² + C (t − 100) t³).

    The coefficients are R₀, A, B and C; C acts below 0 °C only. IEC 60751, from −200 to 850 °C.
    A resistance that no temperature gives, such as an open circuit's, gives NaN.
    """

    def __call__(self, x: Values) -> Values:
        r0, a, b, _ = self.coefficients
        rise = x / r0 - 1
        t = 2 * rise / (a + _root(a * a + 4 * b * rise))  # the quadratic's root, in a form that allows B = 0
        if not isinstance(t, float) or t < 0:
            for _ in range(_NEWTON_STEPS):
                t = t - (self.resistance(t) - x) / self._ohms_per_kelvin(t)
        return t

    def resistance(self, t: Values) -> Values:
        r0, a, b, c = self.coefficients
        return r0 * (1 + t * (a + t * (b + (t < 0) * c * (t - 100) * t)))

    def _ohms_per_kelvin(self, t: Values) -> Values:
        r0, a, b, c = self.coefficients
        return r0 * (a + t * (2 * b + (t < 0) * c * (4 * t - 300) * t))

    def slope(self, x: Values) -> Values:
        return 1 / self._ohms_per_kelvin(self(x))

    def sensitivity(self, x: Values) -> tuple[Values, ...]:
        r0, t = self.coefficients[0], self(x)
        by_coefficient = (x / r0, r0 * t, r0 * t * t, r0 * (t < 0) * (t - 100) * t * t * t)
        return tuple(-ohms / self._ohms_per_kelvin(t) for ohms in by_coefficient)

    @property
    def description(self) -> str:
        return "Callendar–Van Dusen curve"


def _root(square: Values) -> Values:
    if isinstance(square, float):
        return math.sqrt(square) if 0 < square < math.inf else math.nan
    import numpy as np

    return np.sqrt(np.where((square > 0) & np.isfinite(square), square, np.nan))
