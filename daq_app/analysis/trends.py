"""Statistics of a stream of readings, each kept up in constant time."""

import math
from collections import deque
from collections.abc import Sequence


class RunningLine:
    """The least-squares line through the last `span` seconds."""

    __slots__ = ("_samples", "_span", "_t", "_tt", "_ty", "_y", "_yy")

    def __init__(self, span: float) -> None:
        self._span = span
        self._samples: deque[tuple[float, float]] = deque()
        self._t = self._y = self._tt = self._ty = self._yy = 0.0

    def add(self, t: float, y: float) -> None:
        self._samples.append((t, y))
        self._t += t
        self._y += y
        self._tt += t * t
        self._ty += t * y
        self._yy += y * y

    def fit(self, now: float) -> tuple[float, float, float] | None:
        """Slope, standard deviation about the line, and the time covered. None with under three samples."""
        samples, oldest = self._samples, now - self._span
        while len(samples) > 1 and samples[1][0] <= oldest and samples[0][0] < oldest:
            self._drop()
        if samples and samples[0][0] < oldest - 0.5 * self._span:  # from before a gap
            self._drop()
        n = len(samples)
        if n < 3:
            return None
        tt = self._tt - self._t * self._t / n
        ty = self._ty - self._t * self._y / n
        yy = self._yy - self._y * self._y / n
        if tt <= 0:
            return None
        scatter = math.sqrt(max(yy - ty * ty / tt, 0.0) / (n - 2))
        return ty / tt, scatter, samples[-1][0] - samples[0][0]

    def _drop(self) -> None:
        t, y = self._samples.popleft()
        self._t -= t
        self._y -= y
        self._tt -= t * t
        self._ty -= t * y
        self._yy -= y * y


class Noise:
    """The standard deviation of a reading about its trend, from about the last 60 samples.

    Second differences of white noise have a mean size of √(12/π) deviations, and a ramp adds nothing.
    Give it samples a second or more apart, so that a slow module's repeats do not count.
    """

    __slots__ = ("_before", "_count", "_last", "value")

    def __init__(self) -> None:
        self.value = 0.0
        self._last = self._before = math.nan
        self._count = 0

    def add(self, y: float) -> None:
        size = abs(y - 2 * self._last + self._before) / math.sqrt(12 / math.pi)
        self._before, self._last = self._last, y
        if size == size:
            self._count = min(self._count + 1, 60)
            if self._count > 10:
                size = min(size, 4 * self.value + 0.5)  # an event is not noise
            self.value += (size - self.value) / self._count


def exponential_approach(times: Sequence[float], values: Sequence[float]) -> tuple[float, float] | None:
    """The time constant of y = y∞ + A·exp(-t/τ), and y∞ - y at the last time. None unless it levels off.

    Integrated, the curve is linear in its unknowns, y = c + (y∞/τ)·t - (1/τ)·∫y dt: it needs no first guess.
    """
    import numpy as np

    if len(times) < 10:
        return None
    t, y = np.asarray(times) - times[0], np.asarray(values) - values[-1]
    integral = np.concatenate([[0.0], np.cumsum(np.diff(t) * (y[1:] + y[:-1]) / 2)])
    design = np.column_stack([np.ones_like(t), t, -integral])
    solution, _, rank, _ = np.linalg.lstsq(design, y, rcond=None)
    _, drive, rate = solution
    if rank < 3 or not rate * t[-1] > 0.1:
        return None
    fitted = design @ solution
    if np.ptp(fitted) < 4 * np.std(y - fitted):  # only noise is left to fit
        return None
    return float(1 / rate), float(drive / rate - fitted[-1])
