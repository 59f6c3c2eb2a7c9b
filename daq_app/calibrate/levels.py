"""The stretches of a log in which everything stood still, and their means."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from daq_app.analysis.series import cut
from daq_app.records import Measured, Series, Window

_MOST_SLICES = 400
_LEAST_SLICE = 2  # samples
_LEAST_STILL = 3  # slices
_STILL = 0.002  # of a trace's span: how far a level may wander
_STEP = 0.02  # of a trace's span: levels nearer than this are one
_RAMP_POINTS = 20
_BATCHES = 8


def mean_over(series: Series, window: Window) -> Measured:
    """The mean and its standard error, which comes from batch means since neighbouring samples are alike."""
    values = cut(series, window.t_start, window.t_end).values
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return Measured(float(values[0]) if len(values) else math.nan)
    batches = [batch.mean() for batch in np.array_split(values, min(_BATCHES, len(values)))]
    return Measured(float(values.mean()), float(np.std(batches, ddof=1) / math.sqrt(len(batches))))


def find_levels(traces: Mapping[str, Series]) -> list[Window]:
    """The later half of each stretch over which no trace moves, in the order of time."""
    clock = next(iter(traces.values())).time
    edges = np.linspace(clock[0], clock[-1], max(min(_MOST_SLICES, len(clock) // _LEAST_SLICE), 1) + 1)
    means = np.array([_slice_means(trace, edges) for trace in traces.values()])
    means = means[np.isfinite(means).sum(axis=1) > _LEAST_STILL]
    if not len(means):
        return []
    span = np.nanmax(means, axis=1) - np.nanmin(means, axis=1)
    # Second differences are blind to a steady ramp. For white noise their median size is 1.65 σ.
    noise = np.array([np.median(np.abs(np.diff(row[np.isfinite(row)], 2))) for row in means]) / 1.65
    allowed = _STILL * span + 6 * noise
    stretches: list[tuple[int, int]] = []
    last = means.shape[1] - 1
    while last >= 0:  # backwards, since a level is best at its end
        first = last
        while first > 0 and _alike(means[:, first - 1], means[:, last], allowed):
            first -= 1
        settling = stretches and _alike(means[:, last], means[:, stretches[-1][1]], _STEP * span + allowed)
        if last - first + 1 >= max(_LEAST_STILL, means.shape[1] // 50) and not settling:
            stretches.append((first, last))
        last = first - 1
    # The last slice may hold the start of the next step.
    return [Window(edges[(first + last) // 2], edges[last]) for first, last in reversed(stretches)]


def slices_of_ramp(series: Series) -> list[Window]:
    """Equal stretches of a log that never stands still."""
    edges = np.linspace(series.time[0], series.time[-1], _RAMP_POINTS + 1)
    return [Window(start, end) for start, end in pairwise(edges)]


def _alike(one: np.ndarray, other: np.ndarray, allowed: np.ndarray) -> bool:
    change = np.abs(one - other)
    return bool(np.isfinite(change).any() and not (change > allowed).any())


def _slice_means(series: Series, edges: np.ndarray) -> np.ndarray:
    good = np.isfinite(series.values)
    counts = np.histogram(series.time[good], edges)[0]
    sums = np.histogram(series.time[good], edges, weights=series.values[good])[0]
    return sums / np.where(counts > 0, counts, np.nan)
