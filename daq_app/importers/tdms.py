"""NI's TDMS files, through npTDMS, which also applies their scaling."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq_app.errors import InputError, did_you_mean
from daq_app.importers.clocks import NumberClock, is_named_time
from daq_app.importers.names import matching, unit_spelled, units_in
from daq_app.importers.numbers import OVER_RANGE
from daq_app.importers.ordering import rows_of
from daq_app.importers.source import Column, Floats, Origin, Piece, Progress, Source, shown
from daq_app.importers.stamps import StampClock, stamp_kind
from daq_app.rig.log import LogSettings

SIGNATURE = b"TDSm"
_PIECE_NUMBERS = 1 << 21
_UNIX = np.datetime64("1970-01-01", "us")


class _Timing(NamedTuple):
    """What times a channel. Channels with equal timing share a clock."""

    length: int
    column: Column | None = None  # a time channel
    step: float = 0.0  # or a waveform's
    offset: float = 0.0
    start: float | None = None  # s from 1970


class TdmsFile(Source):
    def __init__(self, path: Path, settings: LogSettings) -> None:
        super().__init__(path, settings)
        self.how_read = "TDMS"
        self._timings: list[_Timing] = []
        with self._opened() as file, self._explained():
            channels = _channels(file)
            counts, number = Counter(channel.name for channel in channels), 1
            for group in file.groups():
                self._add_group(group, number, counts)
                number += len(group.channels())
        if (
            (named := settings.time)
            and named != ["none"]
            and not any(timing.column for timing in self._timings)
        ):
            raise self.error(
                f"log.time: there is no channel {shown(str(named[0]))}. {did_you_mean(str(named[0]), counts)}"
            )

    def pieces(self, wanted: Collection[int], progress: Progress) -> Iterator[Piece]:
        groups: dict[int, list[int]] = {}
        for column in self.columns:
            if column.number in wanted:
                groups.setdefault(column.clock, []).append(column.number)
        total, done = sum(self._timings[clock].length * len(numbers) for clock, numbers in groups.items()), 0
        with self._opened() as file:
            channels = _channels(file)
            for clock, numbers in groups.items():
                timing, stride = self._timings[clock], max(1000, _PIECE_NUMBERS // len(numbers))
                reader = self._clock_of(timing.column, channels)
                for start in range(0, timing.length, stride):
                    count = min(stride, timing.length - start)
                    values = {n: self._read(channels[n - 1], start, count).astype(float) for n in numbers}
                    for column_values in values.values():
                        column_values[np.abs(column_values) >= OVER_RANGE] = np.nan
                    if timing.column and reader:
                        time = self._channel_times(
                            reader, self._read(channels[timing.column.number - 1], start, count)
                        )
                    else:
                        time = self._waveform_times(timing, start, count)
                    piece = Piece(clock, time, values)
                    yield rows_of(piece, np.isfinite(time)) if np.isnan(time).any() else piece
                    done += count * len(numbers)
                    progress(done / total)

    def _add_group(self, group: Any, first: int, counts: Counter[str]) -> None:
        channels = group.channels()
        columns = []
        for number, (channel, in_name) in enumerate(
            zip(channels, units_in([c.name for c in channels]), strict=True), first
        ):
            label = str(
                channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
            )
            full = f"{group.name}/{channel.name}"
            name, alias = (full, channel.name) if counts[channel.name] > 1 else (channel.name, full)
            columns.append(Column(number, name, in_name or unit_spelled(label), aliases=(alias,)))
        if self.settings.time:
            clocks = [column for name in self.settings.time for column in matching(columns, name)]
        else:
            clocks = [
                column for column, channel in zip(columns, channels, strict=True) if _is_time(column, channel)
            ]
        for column, channel in zip(columns, channels, strict=True):
            if column in clocks or channel.dtype.kind not in "fiub":
                self.other_columns.append(column)
                continue
            fitting = [
                clock for clock in clocks if abs(len(channels[clock.number - first]) - len(channel)) <= 1
            ]
            clock = next(
                (clock for clock in fitting[::-1] if clock.number < column.number), next(iter(fitting), None)
            )
            timing = self._timing(channel, clock, len(channels[clock.number - first]) if clock else 0)
            if timing not in self._timings:
                self._timings.append(timing)
            self.columns.append(
                replace(
                    column,
                    clock=self._timings.index(timing),
                    timed=bool(clock or timing.step or not len(channel)),
                )
            )

    def _timing(self, channel: Any, clock: Column | None, times: int) -> _Timing:
        if clock:
            return _Timing(min(len(channel), times), clock)
        properties = channel.properties
        step = float(properties.get("wf_increment", 0.0))
        if self.settings.time == ["none"] or not 0 < step < np.inf or (step == 1 and self.settings.rate):
            return _Timing(len(channel))
        if step == 1:
            self.warn(
                "Its samples are 1 s apart, which is also LabVIEW's default. If they were not, set log.rate."
            )
        date = properties.get("wf_start_time")
        start = (
            float((date - _UNIX) / np.timedelta64(1, "s"))
            if isinstance(date, np.datetime64) and date > _UNIX
            else None
        )
        return _Timing(len(channel), None, step, float(properties.get("wf_start_offset", 0.0)), start)

    def _waveform_times(self, timing: _Timing, start: int, count: int) -> Floats:
        if not timing.step:
            return self.row_times(start, count)
        lag = 0.0 if timing.start is None else self._lag(Origin({"": timing.start}, zone=0.0))
        return lag + timing.offset + timing.step * np.arange(start, start + count)

    def _clock_of(self, column: Column | None, channels: list[Any]) -> StampClock | NumberClock | None:
        if column is None:
            return None
        kind = channels[column.number - 1].dtype.kind
        return (
            StampClock(self, column.name)
            if kind == "O"
            else NumberClock(self, replace(column, unit="s") if kind == "M" else column)
        )

    def _channel_times(self, reader: StampClock | NumberClock, read: Any) -> Floats:
        if read.dtype.kind == "M":
            read = (read - _UNIX) / np.timedelta64(1, "s")
        seconds = reader.seconds(list(read) if isinstance(reader, StampClock) else read.astype(float))
        self.wraps = reader.wraps
        return seconds + (self._lag(reader.origin) if reader.origin else 0.0)

    def _lag(self, origin: Origin) -> float:
        """How long after the file's zero a clock's own zero is."""
        starts = [timing.start for timing in self._timings if timing.start is not None]
        self.origin = self.origin or (Origin({"": min(starts)}, zone=0.0) if starts else origin)
        return round(next(iter(origin.seconds.values())) - next(iter(self.origin.seconds.values())), 6)

    def _read(self, channel: Any, start: int, count: int) -> Any:
        with self._explained():
            return channel.read_data(start, count)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import nptdms

        with self.path.open("rb") as handle:  # by handle, so that a stale index file beside it is not used
            with self._explained():
                file = nptdms.TdmsFile.open(handle)
            if file.file_status.incomplete_final_segment:
                self.warn("It is cut off, and was read as far as it goes.")
            yield file

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """The library's complaints become warnings, and its failures a message."""

        def keep(record: logging.LogRecord) -> bool:
            if "Last segment" not in record.getMessage() and "chunk size" not in record.getMessage():
                self.warn(f"{record.getMessage().rstrip('.')}.")
            return False

        loggers = [
            logging.getLogger(f"nptdms.{name}")
            for name in ("reader", "tdms_segment", "scaling", "types", "daqmx")
        ]
        for logger in loggers:
            logger.addFilter(keep)
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # the library raises many kinds
            raise self.error(
                f"is a damaged TDMS file ({str(error)[:120]}). Copy it again from its source."
            ) from error
        finally:
            for logger in loggers:
                logger.removeFilter(keep)


def _channels(file: Any) -> list[Any]:
    return [channel for group in file.groups() for channel in group.channels()]


def _is_time(column: Column, channel: Any) -> bool:
    if channel.dtype.kind == "O":
        return len(channel) > 0 and stamp_kind(str(channel[0])) in ("stamp", "clock")
    return channel.dtype.kind == "M" or is_named_time(replace(column, name=channel.name))
