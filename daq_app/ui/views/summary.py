"""A channel's extremes at every scale of time, so that a frame costs the same however long the run."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

_MERGED = 4  # bins of one level in each bin of the next
_KEPT = 12_000  # bins of each level that a growing summary holds on to
_BATCH = 64  # bins that gather before they are merged, so that most appends touch one level only


class _Level:
    """Bins in time order: when each begins, and its extremes. In the finest level each is one sample."""

    def __init__(self, time: Floats, low: Floats, high: Floats) -> None:
        self.time, self.low, self.high = time, low, high
        self.size = len(time)
        self.merged = 0  # how many of the first bins the next level has taken in
        self.whole = True  # False once old bins have been dropped

    def extend(self, time: Floats, low: Floats, high: Floats) -> None:
        if self.size + len(time) > len(self.time):
            self._make_room(len(time))
        new = slice(self.size, self.size + len(time))
        self.time[new], self.low[new], self.high[new] = time, low, high
        self.size = new.stop

    def _make_room(self, wanted: int) -> None:
        dropped = max(min(self.size - _KEPT, self.merged), 0)
        kept = self.size - dropped
        length = kept + max(wanted, kept // 4, _BATCH)
        time, low, high = np.empty(length), np.empty(length, np.float32), np.empty(length, np.float32)
        for new, old in ((time, self.time), (low, self.low), (high, self.high)):
            new[:kept] = old[dropped : self.size]
        self.time, self.low, self.high = time, low, high
        self.size, self.merged = kept, self.merged - dropped
        self.whole = self.whole and not dropped

    def covers(self, time: float) -> bool:
        return self.whole or self.time[0] <= time

    def between(self, start: float, end: float) -> slice:
        """The bins that reach into a stretch of time."""
        first, last = np.searchsorted(self.time[: self.size], (start, end), side="right")
        return slice(max(int(first) - 1, 0), int(last))


def _fold(extreme: np.ufunc, values: Floats) -> Floats:
    folded = values[::_MERGED].astype(np.float32)
    for offset in range(1, _MERGED):
        extreme(folded, values[offset::_MERGED], out=folded, casting="same_kind")
    return folded


class Summary:
    """One channel. Made from a whole series it keeps every sample; appended to, it keeps less of the past.

    Only the timing of old samples coarsens: their extremes are never lost.
    """

    def __init__(self, time: Floats | None = None, values: Floats | None = None) -> None:
        if time is None or values is None:
            time = values = np.empty(0)
        self._levels = [_Level(time, values, values)]
        self._merge()

    @property
    def end(self) -> float:
        """The time of the last sample."""
        finest = self._levels[0]
        return float(finest.time[finest.size - 1]) if finest.size else -math.inf

    def append(self, time: Floats, values: Floats) -> None:
        with np.errstate(over="ignore"):
            self._levels[0].extend(time, values, values)
        self._merge()

    def break_off(self) -> None:
        """Leave a gap between the last sample and the next."""
        finest = self._levels[0]
        if finest.size and not math.isnan(finest.low[finest.size - 1]):
            self.append(np.array([self.end]), np.array([math.nan]))

    def _merge(self) -> None:
        for depth, level in enumerate(self._levels):  # which grows meanwhile
            count = (level.size - level.merged) // _MERGED * _MERGED
            if count < _BATCH:
                return
            taken = slice(level.merged, level.merged + count)
            with np.errstate(over="ignore"):
                low, high = _fold(np.fmin, level.low[taken]), _fold(np.fmax, level.high[taken])
            time = level.time[taken][::_MERGED].copy()
            level.merged = taken.stop
            if depth + 1 == len(self._levels):
                self._levels.append(_Level(time, low, high))
            else:
                self._levels[depth + 1].extend(time, low, high)

    def _bins(self, start: float, end: float, most: int) -> tuple[Floats, Floats, Floats]:
        """From the finest level that holds the stretch in `most` bins, then what it has not yet taken in."""
        pieces: list[tuple[_Level, slice]] = []
        for level in self._levels:
            span = level.between(start, end)
            if level is self._levels[-1] or (level.covers(start) and span.stop - span.start <= most):
                pieces.insert(0, (level, span))
                break
            pieces.insert(0, (level, slice(max(span.start, level.merged), span.stop)))
        return (
            np.concatenate([level.time[span] for level, span in pieces]),
            np.concatenate([level.low[span] for level, span in pieces]),
            np.concatenate([level.high[span] for level, span in pieces]),
        )

    def outline(self, start: float, end: float, columns: int) -> tuple[Floats, Floats]:
        """A line, of about two points a column at most, that reaches every extreme from start to end."""
        time, low, high = self._bins(start, end, _MERGED * columns)
        if len(time) > columns and end > start:
            width = (end - start) / columns
            # Columns are fixed in time, so that a rolling chart does not shimmer.
            firsts = np.flatnonzero(np.diff(np.floor(time / width), prepend=-math.inf))
            time, low, high = time[firsts], np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)
        # Up one column and down the next: half the ink of a sawtooth.
        values = np.column_stack([low, high])
        values[1::2] = values[1::2, ::-1]
        return np.repeat(time, 2), values.ravel()

    def at(self, time: float) -> float:
        """The last value at or before a time, or the middle of its bin where only that is left."""
        level = next(level for level in self._levels if level.covers(time) or level is self._levels[-1])
        span = level.between(time, time)
        if not span.stop:
            return math.nan
        return (float(level.low[span.start]) + float(level.high[span.start])) / 2
