"""What the engine tells its client. The loop only gathers; `Digest` does the arithmetic, on any thread."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.conversion import Converter
from daq_app.analysis.reduction import Reducer
from daq_app.records import Block, Event, Series, Window
from daq_app.rig import Rig
from daq_app.runtime.messages import Samples, Snapshot, Update

_REFRESH = 0.1  # s of real time
_LONGEST_BATCH = 20.0  # s of run time


@dataclass
class Batch:
    blocks: dict[str, list[Block]] = field(default_factory=dict)
    times: list[float] = field(default_factory=list)
    ticks: list[tuple[float, ...]] = field(default_factory=list)  # the values of `names`
    names: tuple[str, ...] = ()
    events: list[Event] = field(default_factory=list)
    snapshot: Snapshot | None = None


class Feed:
    """Gathers batches: ten a second, or one every `interval` of run time for a client that must repeat."""

    def __init__(self, rig: Rig, deliver: Callable[[Batch], None], interval: float | None = None) -> None:
        self._deliver, self._interval = deliver, interval
        self._read = {name for name, channel in rig.channels.items() if channel.instrument} | {
            "setpoint",
            "liquid_heating",
        }
        self._names: tuple[str, ...] = ()
        self._batch = Batch()
        self._flushed_at = self._flushed_in_run = 0.0

    def add_block(self, instrument: str, block: Block) -> None:
        self._batch.blocks.setdefault(instrument, []).append(block)

    def add_event(self, event: Event) -> None:
        self._batch.events.append(event)

    def add_tick(self, t: float, values: Mapping[str, float], urgent: bool) -> bool:
        """Returns whether it is time to flush."""
        if not self._names:
            self._names = tuple(name for name in values if name not in self._read)
            self._pick = itemgetter(*self._names)
        self._batch.times.append(t)
        self._batch.ticks.append(self._pick(values))
        if urgent or t - self._flushed_in_run >= (self._interval or _LONGEST_BATCH):
            return True
        return not self._interval and time.monotonic() - self._flushed_at >= _REFRESH

    def flush(self, snapshot: Snapshot) -> None:
        batch, self._batch = self._batch, Batch()
        batch.names, batch.snapshot = self._names, snapshot
        self._flushed_at, self._flushed_in_run = time.monotonic(), snapshot.time
        self._deliver(batch)


class Digest:
    """Turns batches into updates, and "point" events into points for the growing curve."""

    def __init__(self, rig: Rig, reducer: Reducer) -> None:
        self._rig, self._reducer, self._converter = rig, reducer, Converter(rig)
        self._conversions = {name: self._converter.function(name) for name in rig.channels}
        self._kept_for = rig.steady.record + 2 * _LONGEST_BATCH
        self._recent: dict[str, deque[tuple[NDArray[np.float64], NDArray[np.float64]]]] = {}

    def updates(self, batch: Batch) -> Iterator[Update]:
        assert batch.snapshot
        for instrument, blocks in batch.blocks.items():
            times, raw = _joined(blocks)
            recent = self._recent.setdefault(instrument, deque())
            recent.append((times, raw))
            while recent[0][0][-1] < times[-1] - self._kept_for:
                recent.popleft()
            yield self._samples(instrument, times, raw, batch.snapshot.values)
        if batch.times:
            yield Samples(batch.names, np.array(batch.times), np.array(batch.ticks))
        for event in batch.events:
            yield event
            if event.kind == "point":
                window = Window(event.data["t_start"], event.data["t_end"], tuple(event.data["flags"]))
                yield self._reducer.point(self._converter.series(self._recent_series()), window)
        yield batch.snapshot

    def _samples(
        self,
        instrument: str,
        times: NDArray[np.float64],
        raw: NDArray[np.float64],
        latest: Mapping[str, float],
    ) -> Samples:
        names = self._rig.channels_of(instrument)
        values = raw.copy()
        for column, name in enumerate(names):
            if convert := self._conversions[name]:
                values[:, column] = convert(raw[:, column], latest)
        return Samples(names, times, values)

    def _recent_series(self) -> dict[str, Series]:
        series = {}
        for instrument, recent in self._recent.items():
            times, raw = (np.concatenate(part) for part in zip(*recent, strict=True))
            for column, name in enumerate(self._rig.channels_of(instrument)):
                series[name] = Series(times, raw[:, column], self._rig.channels[name].raw_unit or "")
        return series


def _joined(blocks: list[Block]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if isinstance(blocks[0].rows, np.ndarray):
        return np.concatenate([block.times for block in blocks]), np.concatenate(
            [block.rows for block in blocks]
        )
    times = np.array([t for block in blocks for t in block.times])
    return times, np.array([row for block in blocks for row in block.rows], dtype=float)
