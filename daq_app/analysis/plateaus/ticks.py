"""A log as the live detectors would have had it: each quantity's mean over each tick."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.series import Array, held_at, spacing
from daq_app.records import Series

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_LEAST_GAP = 10.0  # s


@dataclass(frozen=True)
class Ticks:
    """Times strictly rise. A tick with no sample is left out, so a long gap costs nothing."""

    time: Array
    values: dict[str, Array]

    @classmethod
    def of(cls, traces: Mapping[str, Series], clock: str, tick: float) -> "Ticks":
        time = traces[clock].time
        return cls(time, {name: held_at(series, time) for name, series in traces.items()}).averaged(tick)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, name: str) -> Array:
        """All NaN for a quantity that the log lacks."""
        return self.values[name] if name in self.values else np.full(len(self.time), np.nan)

    @cached_property
    def spacing(self) -> float:
        return spacing(self.time)

    def averaged(self, tick: float) -> "Ticks":
        if len(self) < 2:
            return self
        starts = np.flatnonzero(np.diff(np.floor((self.time - self.time[0]) / tick + 1e-6), prepend=-1.0))
        if len(starts) == len(self):
            return self
        counts = np.diff(starts, append=len(self))
        ticks = np.repeat(np.arange(len(starts)), counts)

        def mean(values: Array) -> Array:
            known = np.isfinite(values)
            if known.all():
                return np.bincount(ticks, values) / counts
            found = np.bincount(ticks, known)
            return np.bincount(ticks, np.where(known, values, 0.0)) / np.where(found, found, np.nan)

        return Ticks(mean(self.time), {name: mean(values) for name, values in self.values.items()})

    def until(self, t: float) -> "Ticks":
        end = self.index(t)
        return Ticks(self.time[:end], {name: values[:end] for name, values in self.values.items()})

    def index(self, t: float) -> int:
        """Of the first tick at or after a time."""
        return int(np.searchsorted(self.time, t))

    def before(self, seconds: float) -> Indices:
        """For each tick, the last one at least so long before it, or the very first."""
        return np.maximum(np.searchsorted(self.time, self.time - seconds, "right") - 1, 0)

    def stretches(self) -> list[tuple[int, int]]:
        """The index ranges between gaps."""
        breaks = np.flatnonzero(np.diff(self.time) > max(_LEAST_GAP, 5 * self.spacing)) + 1
        return list(zip([0, *breaks.tolist()], [*breaks.tolist(), len(self)], strict=True))


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Where each run of True starts, and the index just past its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def spans(time: Array, mask: Mask, join: float = 0.0) -> list[tuple[float, float]]:
    """The first and last time of each run of True. Runs within `join` seconds of each other are one."""
    starts, ends = runs(mask)
    if not len(starts):
        return []
    first, last = time[starts], time[ends - 1]
    apart = first[1:] - last[:-1] > join
    return list(zip(first[np.r_[True, apart]].tolist(), last[np.r_[apart, True]].tolist(), strict=True))


def known_mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def noise_of(values: Array) -> float:
    """As `trends.Noise`, over a whole log. The largest tenth of second differences are events, not noise."""
    sizes = np.abs(np.diff(values, 2))[:: max(1, len(values) // 5000)]
    sizes = sizes[np.isfinite(sizes)]
    if not len(sizes):
        return 0.0
    return float(np.minimum(sizes, np.quantile(sizes, 0.9)).mean() / np.sqrt(12 / np.pi))
