"""Logs that are one table: CSV, TSV and text, and the part that a workbook shares with them."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.importers.cells import CellReader, Cells
from daq_app.importers.clocks import NumberClock, TimeColumns, choose_clocks, is_named_time
from daq_app.importers.ordering import rows_of
from daq_app.importers.source import Column, Piece, Progress, Source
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
        self._clocks = choose_clocks(self, layout.columns, layout.kinds, repeats) or self._guess_clock()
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
        """With no header and no rate, a first column that always rises can only be meant as time."""
        layout = self._layout
        if self.settings.time or self.settings.rate or any(column.name for column in layout.columns):
            return []
        if layout.kinds[0] != "number" or layout.kinds.count("number") < 2 or len(layout.sample) < 3:
            return []
        if not (np.diff(self._reader.slow(layout.sample, [1], []).numbers[1]) > 0).all():
            return []
        self.guessed_time = 1
        self.warn("With no header, its rising first column was taken for time. If it is not, set log.rate.")
        return [TimeColumns((Column(1, "Column 1"),), False)]


def _time_cells(clock: TimeColumns, cells: Cells) -> Any:
    if not clock.stamped:
        return cells.numbers[clock.columns[0].number]
    parts = [cells.texts[column.number] for column in clock.columns]
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], list):
        return [f"{date} {time}" if time.strip() else "" for date, time in zip(*parts, strict=True)]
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
