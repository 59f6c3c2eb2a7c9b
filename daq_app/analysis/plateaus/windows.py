"""Choosing the stretch of each step that makes its point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq_app.analysis.plateaus.settling import Settling
from daq_app.analysis.plateaus.steps import SAME_POWER
from daq_app.analysis.plateaus.ticks import Mask, Ticks, known_mean, runs
from daq_app.analysis.probes import measuring_channels
from daq_app.records import Window
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection

_SAME_LEVEL = 1.5  # K; a step's own tail is shorter than this once it counts as steady
_CREEP = 5.0  # K of drift, too slow to break the rule, that earns another point
_LONGEST_PAUSE = 600.0  # s without readings, after which the same level is a new point
_NEARLY_SETTLED = 0.05  # of the flux, as its drift over the window
_LEAST_ROWS = 5
_SHORTEST = 4.0  # s


@dataclass(frozen=True)
class Plateau:
    """A candidate point, with its means."""

    window: Window
    steady: bool
    since: float  # when the readings came to rest
    temperatures: tuple[float, ...]
    flux: float
    power: float


class Plateaus:
    """`blocked` marks the ticks that no point may hold."""

    def __init__(self, rig: Rig, ticks: Ticks, settling: Settling, blocked: Mask) -> None:
        self._rig, self._rule, self._ticks, self._settling = rig, rig.steady, ticks, settling
        self._blocked = ticks.time[blocked]
        self._channels = sorted(measuring_channels(rig))
        self._length = max(rig.steady.record, _LEAST_ROWS * ticks.spacing)
        self._resumes = ticks.time[[first for first, _ in ticks.stretches()]]
        self._pauses = ticks.time[[last - 1 for _, last in ticks.stretches()]]

    def of_steps(self, steps: Sequence[tuple[float, float]]) -> list[Plateau]:
        """One from the end of each step."""
        rule, settling, found = self._rule, self._settling, []
        for start, end in steps:
            wait = rule.min_wait if rule.rule == "dwell" else max(rule.min_wait, settling.window + rule.hold)
            ready = start + wait - 2.0  # a step's start is known only to a second or two
            window = self._clean(end, min(ready, (start + end) / 2))
            if window and rule.rule == "dwell":
                steady = window.t_end - ready >= min(_SHORTEST, rule.record)
                window = Window(max(window.t_start, ready), window.t_end) if steady else window
            elif window:
                first, last = settling.index(ready), settling.index(window.t_end)
                settled = settling.time[first:last][settling.steady[first:last]]
                # A step that had settled and was then disturbed gives its point from before.
                late = len(settled) and window.t_end - settled[-1] > 3.0
                earlier = late and self._clean(settled[-1], start + wait - settling.window - rule.hold)
                steady = bool(earlier or (len(settled) and not late))
                window = earlier or window
            if window:
                found.append(self._plateau(window, steady, start))
        return found

    def unmarked(self) -> list[Plateau]:
        """One from each level at which the readings rested, or had nearly come to rest."""
        settling = self._settling
        found = [*self._rests(settling.steady, True), *self._rests(settling.level, False), *self._cut_short()]
        return self.distinct(sorted(found, key=lambda plateau: plateau.window.t_end))

    def is_far_off(self, plateau: Plateau) -> bool:
        """Whether a block was still so far from settling that even a flagged point would mislead."""
        if plateau.steady or not isinstance(self._rig.section, BlockSection):
            return False
        settling = self._settling
        if self.is_brief(plateau.since, plateau.window.t_end):
            slope, flux_drift = self._drift_within(plateau)
        else:
            last = min(settling.index(plateau.window.t_end), len(settling.time) - 1)
            slope, flux_drift = settling.slope[last], settling.flux_drift[last]
        return not (abs(slope) < 10 * self._rule.slope and flux_drift < 2 * _NEARLY_SETTLED)

    def is_brief(self, start: float, end: float) -> bool:
        """Whether a step is over before the rule can judge it."""
        return end - start < self._settling.window + self._rule.hold

    def _drift_within(self, plateau: Plateau) -> tuple[float, float]:
        """As `Settling` has them, but from the two halves of the point's own window."""
        start, end = plateau.window.t_start, plateau.window.t_end
        half = (end - start) / 2
        early, late = (self._plateau(Window(t, t + half), False, t) for t in (start, start + half))
        flux_drift = abs(late.flux - early.flux) / half * self._settling.window
        slope = float(np.subtract(late.temperatures, early.temperatures).mean()) / half
        return slope, flux_drift / max(abs(plateau.flux), 1e5)

    def distinct(self, plateaus: Sequence[Plateau]) -> list[Plateau]:
        """Of those in a row at one level, the last that is steady."""
        kept: list[Plateau] = []
        anchor = None  # so that small steps cannot chain into one
        for plateau in plateaus:
            if anchor and self._is_same(anchor, plateau):
                better = plateau if plateau.steady or not kept[-1].steady else kept[-1]
                kept[-1] = replace(better, since=min(kept[-1].since, plateau.since))
                anchor = better if better.steady and not self._has_stepped(anchor, plateau) else anchor
            else:
                kept.append(anchor := plateau)
        return kept

    def _is_same(self, one: Plateau, other: Plateau) -> bool:
        if self._pause_between(one, other) > _LONGEST_PAUSE:
            return False
        are_steady = one.steady and other.steady
        if are_steady and abs(one.power - other.power) > 2 * SAME_POWER * one.power:
            return False
        moves = np.subtract(other.temperatures, one.temperatures)
        moved, flux = abs(float(moves.mean())), max(abs(one.flux), abs(other.flux))
        has_new_flux = abs(one.flux - other.flux) > (0.01 if are_steady else 0.02) * flux + 5e3
        if not isinstance(self._rig.section, BlockSection):
            return not has_new_flux and (moved < _CREEP or not are_steady)
        if not are_steady:
            return moved < _SAME_LEVEL or (moved < 2 * _CREEP and not has_new_flux)
        is_apart = np.abs(moves).max() > _SAME_LEVEL or (has_new_flux and moved > _SAME_LEVEL / 3)
        return moved < 0.8 * _CREEP and not (is_apart and self._has_stepped(one, other))

    def _has_stepped(self, one: Plateau, other: Plateau) -> bool:
        """A step breaks the rule clearly, where the tail of the last one only grazes it."""
        settling = self._settling
        slopes = settling.slope[settling.index(one.window.t_end) : settling.index(other.window.t_end)]
        return self._pause_between(one, other) > 0 or bool((np.abs(slopes) > 1.2 * self._rule.slope).any())

    def _pause_between(self, one: Plateau, other: Plateau) -> float:
        between = (self._pauses[:-1] >= one.window.t_end) & (self._resumes[1:] <= other.window.t_end)
        return float((self._resumes[1:] - self._pauses[:-1])[between].max(initial=0.0))

    def _rests(self, resting: Mask, steady: bool) -> Iterator[Plateau]:
        settling = self._settling
        for first, last in zip(*runs(resting), strict=True):
            since = float(settling.time[first]) - settling.window - self._rule.hold
            for end in self._creeps(first, last) if steady else [float(settling.time[last - 1])]:
                if window := self._clean(self._before_next_step(end), since):
                    yield self._plateau(window, steady, since)

    def _creeps(self, first: int, last: int) -> Iterator[float]:
        """The times in a steady stretch at which it has drifted to a new level, and its end."""
        time = self._settling.time[first:last]
        drift = np.cumsum(self._settling.slope[first:last] * np.diff(time, prepend=time[0]))
        while len(far := np.flatnonzero(np.abs(drift - drift[0]) > _CREEP)):
            if abs(drift[-1] - drift[far[0]]) < _CREEP:
                break
            yield float(time[far[0]])
            time, drift = time[far[0] :], drift[far[0] :]
        yield float(time[-1])

    def _before_next_step(self, end: float) -> float:
        """A slope over the window notices a step late, by up to a third of the window."""
        is_logs_end = np.abs(self._pauses[:-1] - end).min(initial=math.inf) < 1e-6
        return end if is_logs_end else end - self._settling.window / 3

    def _cut_short(self) -> Iterator[Plateau]:
        """Steps that were left before they had settled: the drift had died down, and then rose again."""
        settling, limit = self._settling, self._rule.slope
        for resumed, paused in zip(self._resumes, self._pauses, strict=True):
            first, last = settling.index(resumed + settling.window), settling.index(paused) + 1
            stride = max(1, int(settling.window / 20 / max(self._ticks.spacing, 1.0)))
            indices = [*range(first, last - 1, stride), last - 1] if last > first else []
            peak, trough, at = 0.0, math.inf, first
            for index, slope in zip(indices, settling.slope[indices].tolist(), strict=True):
                same_way = slope * peak > 0
                size = abs(slope) + limit
                if same_way and size < trough:
                    trough, at = size, index
                is_last = index == indices[-1]
                rose_again = same_way and size > 2 * trough
                if (
                    (rose_again or is_last)
                    and 3 * trough < abs(peak) + limit
                    and settling.flux_drift[at] < _NEARLY_SETTLED
                ):
                    end = self._before_next_step(float(settling.time[at]))
                    if window := self._clean(end, end - settling.window):
                        yield self._plateau(window, False, window.t_start)
                if rose_again or abs(slope) > abs(peak) or (not same_way and abs(slope) > limit):
                    peak, trough = slope, math.inf

    def _clean(self, end: float, earliest: float) -> Window | None:
        """The last window that ends by `end`, starts no sooner than `earliest`, and holds nothing blocked."""
        blocked, time = self._blocked, self._ticks.time
        inside = blocked[np.searchsorted(blocked, earliest) : np.searchsorted(blocked, end + 0.5)]
        margin = max(0.5, 0.5 * self._ticks.spacing)
        starts, ends = np.r_[earliest, inside + margin], np.r_[inside - margin, min(end, time[-1])]
        room = ends - starts
        fits = np.flatnonzero(room >= min(self._length, room.max()))[-1]
        window = Window(float(max(starts[fits], ends[fits] - self._length)), float(ends[fits]))
        rows = self._ticks.index(window.t_end + 1e-9) - self._ticks.index(window.t_start)
        return window if room[fits] >= min(_SHORTEST, self._length) and rows >= 2 else None

    def _plateau(self, window: Window, steady: bool, since: float) -> Plateau:
        ticks = self._ticks
        rows = slice(ticks.index(window.t_start), ticks.index(window.t_end + 1e-9))
        temperatures = tuple(known_mean(ticks[name][rows]) for name in self._channels)
        return Plateau(
            window, steady, since, temperatures, known_mean(ticks["heat_flux"][rows]), self._power(rows)
        )

    def _power(self, rows: slice) -> float:
        """NaN unless it was left alone: a controller's output wanders while the temperatures rest."""
        if "power" not in self._ticks.values:
            return math.nan
        reach = self._ticks.index(self._ticks.time[rows.start] - self._settling.window)
        power = self._ticks["power"][reach : rows.stop]
        mean = known_mean(power)
        return mean if math.sqrt(known_mean((power - mean) ** 2)) < 0.2 * SAME_POWER * mean else math.nan
