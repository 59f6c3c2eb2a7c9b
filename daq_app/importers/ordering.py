"""Making a log's time run forwards: midnight, restarts, stray rows and stamps too coarse for the rate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.importers.source import DAY, Floats, Piece, Source, setting

_LARGEST_SHUFFLE = 10  # rows by which a row may be out of its place
_HOUR = 3600.0  # s
_MOST_HELD_ROWS = 200_000


def in_order(source: Source, pieces: Iterator[Piece]) -> Iterator[Piece]:
    """The same rows, with times that never fall."""
    timelines: dict[int, _Timeline] = {}
    for piece in pieces:
        if len(piece.time):
            yield from timelines.setdefault(piece.clock, _Timeline(source)).add(piece)
    for timeline in timelines.values():
        yield from timeline.finish()


def rows_of(piece: Piece, rows: slice | NDArray[Any]) -> Piece:
    return Piece(piece.clock, piece.time[rows], {n: values[rows] for n, values in piece.values.items()})


def joined(pieces: list[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    values = {n: np.concatenate([piece.values[n] for piece in pieces]) for n in pieces[0].values}
    return Piece(pieces[0].clock, np.concatenate([piece.time for piece in pieces]), values)


class _Timeline:
    """One clock's rows. The last few are held back, as the next piece may belong among them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._held: Piece | None = None
        self._falling: list[Piece] | None = None  # a log with its newest row first is turned round whole
        self._shift = 0.0
        self._first = self._step = 0.0  # as written
        self._given = -np.inf  # the latest time handed on
        self._rows_a_stamp = 1.0

    def add(self, piece: Piece) -> Iterator[Piece]:
        if self._held is None and self._falling is None:
            steps = np.diff(piece.time)
            mostly = np.count_nonzero(steps < 0) > 10 * np.count_nonzero(steps > 0)  # it may pass midnight
            if mostly and not self._is_wrap(piece.time, int(np.argmin(steps))):
                self._falling = []
        if self._falling is not None:
            self._falling.append(piece)
        else:
            yield from self._add_rising(piece)

    def finish(self) -> Iterator[Piece]:
        if self._falling:
            whole = rows_of(joined(self._falling), slice(None, None, -1))
            if origin := self._source.origin:  # dates count from the earliest, not from the first row
                lead = float(whole.time[0])
                self._source.origin = origin._replace(
                    seconds={o: s + lead for o, s in origin.seconds.items()}
                )
                whole = whole._replace(time=whole.time - lead)
            yield from self._add_rising(whole)
        if self._held is not None and len(self._held.time):
            yield self._spread(self._held, None)

    def _add_rising(self, piece: Piece) -> Iterator[Piece]:
        if self._held is None:
            self._measure(piece.time)
        piece = piece._replace(time=piece.time + self._shift)
        if self._held is not None and self._follows_plainly(self._held.time, piece.time):
            yield self._spread(self._held, float(piece.time[0]))  # which saves copying the piece
        else:
            piece = self._mend(piece if self._held is None else joined([self._held, piece]))
        keep = int(np.searchsorted(piece.time, piece.time[max(0, len(piece.time) - _LARGEST_SHUFFLE - 1)]))
        if len(piece.time) - keep > _MOST_HELD_ROWS:
            raise self._stands_still()
        self._held = rows_of(piece, slice(keep, None))
        if keep:
            yield self._spread(rows_of(piece, slice(keep)), float(piece.time[keep]))

    def _follows_plainly(self, held: Floats, time: Floats) -> bool:
        steps = np.diff(time, prepend=held[-1])
        return len(time) > 1000 and bool(steps.min() > 0 and steps.max() < _HOUR)

    def _measure(self, time: Floats) -> None:
        steps = np.diff(time)
        self._first, self._step = (
            float(time[0]),
            float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0,
        )
        if not self._step and len(time) > 2:
            raise self._stands_still()
        if len(time) > 10 and np.count_nonzero(steps == 0) > 0.1 * len(steps):
            runs = np.diff(np.flatnonzero(steps))
            if not runs.size and len(time) > 100:  # no stamp is seen whole, so the rate is unknown
                raise self._stands_still()
            self._rows_a_stamp = max(float(runs.mean()) if runs.size else len(time) / 2, 1.001)
            self._source.warn(
                f"Its times go in steps of {self._step:.3g} s, so rows that share one were spread evenly."
            )

    def _stands_still(self) -> Exception:
        return self._source.error(
            "its time stands still from row to row. "
            + setting("time=COLUMN")
            + " Or give log.time=none and log.rate."
        )

    def _is_wrap(self, time: Floats, row: int) -> float:
        """The period of the clock that has come round after this row, or 0."""
        fall = time[row] - time[row + 1]
        for period in self._source.wraps:
            slack = period / 4 if period == DAY else max(_LARGEST_SHUFFLE * self._step, 60.0)
            if period - min(slack, period / 4) < fall <= period:
                return period
        return 0.0

    def _is_summer_time(self, written: float) -> bool:
        """Whether a local clock has just struck one of the small hours, at which clocks are put forward."""
        origin = self._source.origin
        if origin is None or origin.zone is not None or self._step > 60:
            return False
        hour, past = divmod((next(iter(origin.seconds.values())) + written) % DAY, _HOUR)
        return 1 <= hour <= 4 and past < 3 * self._step

    def _mend(self, piece: Piece) -> Piece:
        time, shifts = piece.time, np.zeros(len(piece.time))
        written, shuffled, steps = time - self._shift, False, np.diff(time)
        falls = np.flatnonzero(steps < 0)
        for row in np.flatnonzero((steps >= _HOUR) & (steps < _HOUR + 3 * self._step)).tolist():
            if self._is_summer_time(written[row + 1]):
                shifts[row + 1] = -_HOUR
                self._source.warn("Its clock goes forward by 1 h, as for summer time; that was undone.")
        if not falls.size and not shifts.any():
            return piece
        for row in falls.tolist():
            fall, at = time[row] - time[row + 1], f"{written[row]:.6g} s to {written[row + 1]:.6g} s"
            resumes = row + 2 >= len(time) or time[row + 2] <= time[row]
            if period := self._is_wrap(time, row):
                shifts[row + 1] = period
                if period < DAY and self._source.wraps != (period,):
                    self._source.warn(
                        f"Its clock goes back by {period / _HOUR:g} h, from {at}; that was undone.", "wrap"
                    )
            elif (
                resumes
                and written[row + 1] <= max(min(self._first, written[row]), 0) + 0.5 * self._step
                and (fall > 1.5 * self._step)
            ):
                shifts[row + 1] = fall + self._step
                self._source.warn(
                    f"Its time starts again, from {at}; the later rows were put after the earlier.", "restart"
                )
            elif fall <= _LARGEST_SHUFFLE * self._step:
                shuffled = True
                self._source.warn(f"Rows are out of order, from {at}; they were sorted.", "order")
            else:
                raise self._source.error(
                    f"its time runs backwards, from {at}. Sort or split the file. "
                    + setting("time=COLUMN", when="If that is not its time")
                )
        self._shift += shifts.sum()
        piece = piece._replace(time=time + np.cumsum(shifts))
        if shuffled:
            piece = rows_of(piece, np.argsort(piece.time, kind="stable"))
        return piece._replace(time=np.maximum(piece.time, self._given))

    def _spread(self, piece: Piece, following: float | None) -> Piece:
        time = piece.time
        if self._rows_a_stamp > 1:
            starts = np.flatnonzero(np.diff(time, prepend=-np.inf))
            counts = np.diff(starts, append=len(time))
            spans = np.minimum(
                np.diff(time[starts], append=np.inf if following is None else following), self._step
            )
            slots, skipped = counts.astype(float), np.zeros(len(starts))
            if following is None:  # the last stamp, like the first, holds only a part of its rows
                slots[-1] = max(slots[-1], self._rows_a_stamp)
            if self._given == -np.inf:
                slots[0] = max(slots[0], self._rows_a_stamp)
                skipped[0] = slots[0] - counts[0]
            place = np.arange(len(time)) - np.repeat(starts - skipped, counts)
            time = time + place * np.repeat(spans / slots, counts)
        self._given = float(time[-1])
        return piece._replace(time=time)
