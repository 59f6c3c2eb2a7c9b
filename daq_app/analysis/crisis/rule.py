"""What the crisis rules share."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from daq_app.analysis.probes import SLOW_MODULE, sample_period
from daq_app.records import Window
from daq_app.rig import Rig

MEMORY = 180.0  # s of history that a rule uses

Row = Sequence[float]  # its time, the temperature nearest the surface, and so on


@dataclass(frozen=True)
class Crisis:
    """When the crisis was recognised, the stretch whose mean flux is CHF, and the evidence in words."""

    time: float
    window: Window
    reason: str


def least_flux(rig: Rig) -> float:
    """Under which no crisis is recognised. A fluorocarbon's CHF is about an eighth of water's."""
    return rig.crisis.least_flux or (1e5 if rig.fluid.is_water else 2e4)


class Rule(ABC):
    def __init__(self, rig: Rig) -> None:
        self.settings, self.least_flux = rig.crisis, least_flux(rig)
        self.suspicious = False
        self.spikes: list[str] = []
        self._sample_period = sample_period(rig, rig.section_temperatures[0]) or SLOW_MODULE
        self._met_since: float | None = None
        self._must_last = 0.0

    def has_lasted(self, met: bool, ticks: Sequence[Row]) -> bool:
        """Whether a sign has outlived one conversion, which a slow module repeats. Call it on every tick."""
        if not met:
            self._met_since = None
            return False
        t = ticks[-1][0]
        if self._met_since is None:
            repeats = any(before[1] == after[1] for before, after in pairwise(ticks))
            self._met_since = t
            self._must_last = self._sample_period + 0.1 if repeats and self._sample_period > 0.3 else 0.0
        return t - self._met_since > self._must_last

    @abstractmethod
    def step(self, t: float) -> None: ...

    @abstractmethod
    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None: ...

    @abstractmethod
    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None: ...


class History:
    """The last ticks as they came, and means of about a second each reaching further back."""

    def __init__(self, tick_span: float) -> None:
        self.ticks: deque[Row] = deque()
        self.seconds: deque[Row] = deque()
        self._tick_span = tick_span
        self._open: list[Row] = []
        self._closed_at = -MEMORY

    def add(self, row: Row) -> bool:
        """True when this row completes a second."""
        t, ticks, seconds = row[0], self.ticks, self.seconds
        if ticks and t - ticks[-1][0] > MEMORY / 6:  # what came before a gap says nothing of rates
            ticks.clear()
            seconds.clear()
            self._open = []
        ticks.append(row)
        self._open.append(row)
        if t - self._closed_at < 0.99:
            return False
        count = len(self._open)
        seconds.append([total / count for total in map(sum, zip(*self._open, strict=True))])
        self._open, self._closed_at = [], t
        while len(ticks) > 6 and ticks[0][0] < t - self._tick_span:
            ticks.popleft()
        while seconds[0][0] < t - MEMORY:
            seconds.popleft()
        return True


def mean_row(rows: Sequence[Row]) -> list[float]:
    return [fmean(column) for column in zip(*rows, strict=True)]


def between(rows: Sequence[Row], start: float, end: float) -> list[Row]:
    """The rows in a stretch of time or, when readings are too sparse for any, the last one before it."""
    inside = [row for row in rows if start <= row[0] <= end]
    return inside or [row for row in rows if row[0] < start][-1:]
