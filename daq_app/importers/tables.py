"""Logs that are one table: CSV, TSV and text, and the part that a workbook shares with them."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.importers.cells import CellReader, Cells
from daq_app.importers.clocks import (
    SECONDS_IN,
    NumberClock,
    TimeColumns,
    choose_clocks,
    is_epoch,
    is_named_time,
)
from daq_app.importers.ordering import rows_of
from daq_app.importers.source import Column, Floats, Piece, Progress, Source, shown
from daq_app.importers.stamps import StampClock
from daq_app.importers.table_layout import DELIMITERS, SAMPLE_LINES, Layout, find_delimiter, find_layout
from daq_app.importers.text_file import TextFile, split_rows
from daq_app.rig.log import LogSettings


class TableSource(Source):
    """A table with a header or none, and one time column, several or none."""

    def _take(self, layout: Layout, delimiter: str) -> None:
        self._layout, self._reader = layout, CellReader(self, layout, delimiter)
        first_rows = [row.cells for row in layout.sample[:12]]
        repeats = [
            any(a[n : n + 1] == b[n : n + 1] for a, b in pairwise(first_rows))
            for n in range(len(layout.kinds))
        ]
        chosen = choose_clocks(self, layout.columns, layout.kinds, repeats) or self._guess_clock()
        self._clocks = [self._with_half_day(clock) for clock in chosen]
        timing = {column.number for clock in self._clocks for column in clock.columns}
        starts = [min(column.number for column in clock.columns) for clock in self._clocks]
        for column, kind in zip(layout.columns, layout.kinds, strict=True):
            remark = kind == "empty" and column.name.casefold().startswith(("comment", "note", "remark"))
            spare_time = bool(timing) and not self.settings.time and is_named_time(column)
            readings = kind == "number" or (kind == "empty" and column.name and not remark)
            named = replace(column, name=column.name or f"Column {column.number}")
            if readings and column.number not in timing and not spare_time:
                clock = max(0, sum(start < column.number for start in starts) - 1)
                self.columns.append(replace(named, clock=clock, timed=bool(timing)))
            else:
                self.other_columns.append(named)
        mark = "point" if self._reader.decimal == "." else "comma"
        timed_by = " and ".join(clock.name or f"column {clock.columns[0].number}" for clock in self._clocks)
        self.how_read += f", decimal {mark}, " + (f"time from {timed_by}" if timing else "no time column")

    @abstractmethod
    def _cells(
        self, numeric: Collection[int], textual: Collection[int], progress: Progress
    ) -> Iterator[Cells]:
        """The rows of data, a block at a time."""

    def pieces(self, wanted: Collection[int], progress: Progress) -> Iterator[Piece]:
        groups: dict[int, list[int]] = {}
        for column in self.columns:
            if column.number in wanted:
                groups.setdefault(column.clock, []).append(column.number)
        clocks = {index: clock for index, clock in enumerate(self._clocks) if index in groups}
        readers: dict[int, StampClock | NumberClock] = {
            index: StampClock(self, clock.name) if clock.stamped else NumberClock(self, clock.columns[0])
            for index, clock in clocks.items()
        }
        textual = [column.number for clock in clocks.values() if clock.stamped for column in clock.columns]
        numeric = [clock.columns[0].number for clock in clocks.values() if not clock.stamped]
        count = 0
        for cells in self._cells([*numeric, *wanted], textual, progress):
            times = {
                index: readers[index].seconds(_time_cells(clock, cells)) for index, clock in clocks.items()
            }
            for index, numbers in groups.items():
                values = {number: cells.numbers[number] for number in numbers}
                if not clocks:
                    yield Piece(index, self.row_times(count, len(cells.lines)), values)
                    continue
                reader, leader = readers[index], next(iter(readers.values()))
                self.origin, self.wraps = leader.origin, reader.wraps
                yield self._timed_rows(Piece(index, times[index] + _lag(reader, leader), values), cells)
            count += len(cells.lines)

    def _timed_rows(self, piece: Piece, cells: Cells) -> Piece:
        untimed = np.isnan(piece.time)
        if not untimed.any():
            return piece
        lost = untimed & np.logical_or.reduce([np.isfinite(values) for values in piece.values.values()])
        if lost.any():
            words = f"Line {cells.lines[lost.argmax()]} has no time that can be read, and was left out."
            self.warn(words, "untimed", int(lost.sum()))
        return rows_of(piece, ~untimed)

    def _guess_clock(self) -> list[TimeColumns]:
        """A column that always rises is time if its unit says so, or if nothing else could time the log."""
        layout = self._layout
        if self.settings.time or len(layout.sample) < 3:
            return []
        several = layout.kinds.count("number") > 1
        for column, kind in zip(layout.columns, layout.kinds, strict=True):
            in_time = column.unit in SECONDS_IN or column.name in ("s", "ms")
            if kind == "number" and several and in_time and (np.diff(self._sampled(column)) > 0).all():
                return [TimeColumns((column,), False)]
            if kind == "text" and is_named_time(column):
                written = shown("".join(layout.sample[0].cells[column.number - 1 : column.number]))
                self.time_doubts.append(f"Times like {written}, in column {column.number}, cannot be read.")
        if (
            several
            and layout.kinds[0] == "number"
            and not layout.columns[0].unit
            and self._first_column_is_time()
        ):
            self.guessed_time = 1
            return [
                TimeColumns((replace(layout.columns[0], name=layout.columns[0].name or "Column 1"),), False)
            ]
        for doubt in self.time_doubts if self.settings.rate else ():
            self.warn(f"Its rows were timed by log.rate. {doubt}")
        return []

    def _first_column_is_time(self) -> bool:
        numbers, rate = self._sampled(self._layout.columns[0]), self.settings.rate
        if not ((steps := np.diff(numbers)) > 0).all():
            return False
        if is_epoch(numbers[0]):
            return True
        step = float(np.median(steps))
        as_rate = rate and any(abs(step * rate * seconds - 1) < 0.01 for seconds in SECONDS_IN.values())
        own_pace = len(steps) > 10 and step != 1 and not as_rate and np.ptp(steps) < 0.5 * step
        if not any(column.name for column in self._layout.columns) and (own_pace or not rate):
            self.warn(
                "With no header, its rising first column was taken for time. "
                'If it is not, set log.time = "none" and log.rate.'
            )
            return True
        if own_pace:
            self.time_doubts.append(f"Column 1 rises by {step:.4g} a row: if it is time, set log.time = 1.")
        return False

    def _sampled(self, column: Column) -> Floats:
        with self.quietly():
            return self._reader.slow(self._layout.sample, [column.number], []).numbers[column.number]

    def _with_half_day(self, clock: TimeColumns) -> TimeColumns:
        """AM or PM may have a column of its own, after the clock's."""
        after = clock.columns[-1].number
        written = "".join(self._layout.sample[0].cells[after : after + 1]).strip().upper()
        if clock.stamped and written in ("AM", "PM"):
            return clock._replace(columns=(*clock.columns, self._layout.columns[after]))
        return clock


def _time_cells(clock: TimeColumns, cells: Cells) -> Any:
    if not clock.stamped:
        return cells.numbers[clock.columns[0].number]
    parts = [cells.texts[column.number] for column in clock.columns]
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], list):
        return [" ".join(row) if row[1].strip() else "" for row in zip(*parts, strict=True)]
    import pyarrow.compute as pc

    return pc.binary_join_element_wise(*parts, " ")


def _lag(clock: StampClock | NumberClock, leader: StampClock | NumberClock) -> float:
    """How much later one clock's zero is than the first clock's."""
    if clock is leader or not clock.origin or not leader.origin:
        return 0.0
    own, first = clock.origin.seconds, leader.origin.seconds
    return min((own[order] - first[order] for order in own.keys() & first.keys()), key=abs, default=0.0)


class TextTable(TableSource):
    """CSV, TSV, or columns parted by semicolons, bars or spaces."""

    def __init__(self, path: Path, settings: LogSettings) -> None:
        super().__init__(path, settings)
        self._file = TextFile(self)
        lines = self._file.head.split("\n")[:-1][: SAMPLE_LINES + (settings.header_line or 0)]
        self._delimiter = find_delimiter(self, lines)
        rows = split_rows("\n".join([*lines, ""]), self._delimiter)
        name = next(name for name, delimiter in DELIMITERS.items() if delimiter == self._delimiter)
        self.how_read = f"Text ({self._file.declared}), {name} between columns"
        self._take(find_layout(self, rows, lines, self._delimiter), self._delimiter)

    def _cells(
        self, numeric: Collection[int], textual: Collection[int], progress: Progress
    ) -> Iterator[Cells]:
        start = self._layout.sample[0].line
        before = b""
        for data, first, done, unended in self._file.blocks():
            if first < start:
                data, first = b"".join(data.split(b"\n", start - first)[start - first :]), start
            if unended and data:
                *earlier, last = split_rows(self._file.decode(_last_lines(before + data)), self._delimiter)
                if self._reader.is_cut_off(last._replace(line=first + data.count(b"\n") - 1), earlier):
                    data = data[: data.rfind(b"\n", 0, -1) + 1]
            before = _last_lines(data)
            yield self._reader.fast(data, first, numeric, textual) or self._reader.slow(
                split_rows(self._file.decode(data), self._delimiter, first), numeric, textual
            )
            progress(done)


def _last_lines(data: bytes, count: int = 21) -> bytes:
    start = len(data)
    for _ in range(count + 1):
        if (start := data.rfind(b"\n", 0, start)) < 0:
            break
    return data[start + 1 :]
