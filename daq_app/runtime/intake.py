"""From what the instruments send to the journal, and to one value a tick for each channel."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from daq_app.analysis.conversion import Converter
from daq_app.analysis.reduction import Reducer
from daq_app.control.trips import Trip
from daq_app.records import Block, Event
from daq_app.rig import Rig
from daq_app.runtime.cutoff import heat_sources
from daq_app.runtime.ports import MAY_PASS, Port
from drivers import InstrumentError

_SILENCE = 0.7  # s without a good answer, after which an instrument has failed
_FIRST_ANSWER = 3.0  # s more are allowed for the first
_LONGEST_SPACING = 1.0  # s between samples, beyond which there is a gap


@dataclass
class _Stream:
    port: Port
    channels: tuple[str, ...]
    missed: int  # ticks since the last good answer; counted in ticks, so a stall of ours blames nobody
    answered_at: float = 0.0
    last_time: float = math.nan
    error: InstrumentError | None = None
    failed: bool = False


class Intake:
    """`collect` leaves `values` (SI, with derived quantities), `fresh`, `stale` and `failures`."""

    def __init__(
        self,
        rig: Rig,
        reducer: Reducer,
        ports: Mapping[str, Port],
        record: Callable[[str, Block], None],
        announce: Callable[[Event], None],
    ) -> None:
        assert rig.procedure
        self._reducer, self._record, self._announce = reducer, record, announce
        self._heat_sources = heat_sources(rig)
        self._most_missed = math.ceil(_SILENCE / rig.procedure.tick)
        grace = -math.ceil(_FIRST_ANSWER / rig.procedure.tick)
        self._streams = {name: _Stream(port, port.device.channels, grace) for name, port in ports.items()}
        converter = Converter(rig)
        self._conversions = [
            (name, function) for name in converter.order if (function := converter.function(name))
        ]
        self._computed = {
            name: channel.resistance_of.voltage
            for name, channel in rig.channels.items()
            if channel.resistance_of
        }
        self.values = dict.fromkeys(rig.channels, math.nan)
        self.values.update(reducer.instant(self.values))
        self.fresh: set[str] = set()
        self.stale: set[str] = set()
        self.failures: list[tuple[str, Trip]] = []

    def last_time(self, instrument: str) -> float:
        return self._streams[instrument].last_time

    def collect(self, t: float) -> None:
        values, fresh = self.values, self.fresh
        fresh.clear()
        for name, stream in self._streams.items():
            inbox = stream.port.inbox
            stream.missed += 1
            while inbox:
                item = inbox.popleft()
                if isinstance(item, Block):
                    self._take(t, name, stream, item)
                elif isinstance(item, str):
                    self._announce(Event(t, "notice", item, {"instrument": name}))
                else:
                    stream.error = item
                    if item.kind not in MAY_PASS:
                        self._fail(name, stream, item)
            while stream.port.refusals:
                self._fail(name, stream, stream.port.refusals.popleft())
            # By both measures, as ticks that a DAQ leads can come close together.
            if stream.missed >= self._most_missed and t - stream.answered_at > _SILENCE - 1e-6:
                self._fail(name, stream, stream.error)
                self.stale.update(stream.channels)
        for name, source in self._computed.items():
            if source in fresh:
                fresh.add(name)
        for name, convert in self._conversions:
            if name in fresh:
                values[name] = convert(values[name], values)
        values.update(self._reducer.instant(values))

    def close(self, t: float) -> None:
        """Record the gaps that the run ends in."""
        for name, stream in self._streams.items():
            if stream.channels and t - stream.last_time > _LONGEST_SPACING:
                self._mark_gap(t, name, stream, t)

    def _take(self, t: float, name: str, stream: _Stream, block: Block) -> None:
        times, rows = block
        count = len(times)
        if stream.channels and not count:
            return
        if count:
            if stream.error or times[0] - stream.last_time > _LONGEST_SPACING:
                self._mark_gap(t, name, stream, times[0])
            self._record(name, block)
            stream.last_time = times[-1]
            if hasattr(rows, "mean"):
                means = rows.mean(axis=0).tolist()
            else:
                means = rows[0] if count == 1 else [sum(column) / count for column in zip(*rows, strict=True)]
            self.values.update(zip(stream.channels, means, strict=True))
            self.fresh.update(stream.channels)
        if stream.missed >= self._most_missed:
            self.stale.difference_update(stream.channels)
            stream.failed = False
        stream.missed, stream.answered_at, stream.error = 0, t, None

    def _mark_gap(self, t: float, name: str, stream: _Stream, until: float) -> None:
        since = stream.last_time
        if until > since:
            reason = f"{name} gave no samples for {until - since:.2f} s."
            self._announce(Event(t, "gap", reason, {"instrument": name, "t_start": since, "t_end": until}))

    def _fail(self, name: str, stream: _Stream, error: InstrumentError | None) -> None:
        heating = error and error.kind == "still-on" and name in self._heat_sources
        if stream.failed and not heating:
            return
        stream.failed = True
        if error:
            reason = error.message if error.message.startswith(name) else f"{name}: {error.message}"
            cause = "still-on" if heating else f"{name}-{error.kind}"
            self.failures.append((name, Trip(cause, reason, error.cure)))
        else:
            cure = "Check its power and its cable, then run the instrument check."
            self.failures.append((name, Trip(f"{name}-timeout", f"{name} has stopped answering.", cure)))
