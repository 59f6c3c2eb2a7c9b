"""LabVIEW measurement files.

A file is a header and segments, each with its own header. The row counts in headers are not relied on.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from daq_app.errors import did_you_mean
from daq_app.importers.cells import CellReader, Cells
from daq_app.importers.clocks import NumberClock
from daq_app.importers.names import matching, unit_spelled, units_in
from daq_app.importers.ordering import joined, rows_of
from daq_app.importers.source import DAY, Column, Floats, Origin, Piece, Progress, Source, shown
from daq_app.importers.stamps import days_of
from daq_app.importers.table_layout import Layout
from daq_app.importers.text_file import Row, TextFile, split_line, split_rows
from daq_app.rig.log import LogSettings

SIGNATURE = "LabVIEW Measurement"
_HEADER_LINE = re.compile(rb'\n"?(?!NaN|Inf)[A-Za-z*#]')
_HEADER_BYTES = 200_000
_CLOCK = re.compile(r"(\d+):(\d+):(\d+(?:\.\d*)?)")

Headers = dict[str, list[str]]  # by key: the cells of its line, so that they line up with the columns


@dataclass
class _Shape:
    """One arrangement of columns. Most files have one; segments may differ."""

    reader: CellReader
    places: dict[int, tuple[int, int]]  # a channel's number -> its column and its time column, here


@dataclass
class _Track:
    """Where one clock has got to."""

    clock: NumberClock
    segment: Headers | None = None
    rows: int = 0  # of this segment
    shift: float = 0.0
    last: float = -np.inf
    anchor: tuple[float, float] | None = None  # the first segment's date, and its time


@dataclass
class _Batch:
    """Consecutive rows of one shape, and the line at which each segment among them starts."""

    shape: _Shape
    segments: list[tuple[int, Headers]]
    rows: list[Row] = field(default_factory=list)


class LvmFile(Source):
    def __init__(self, path: Path, settings: LogSettings) -> None:
        super().__init__(path, settings)
        self._file = TextFile(self)
        marked = re.search(r'Writer_Version"?([\t,; ])', self._file.head)
        self._delimiter = marked[1] if marked and marked[1] != " " else "\t"
        self._shapes: dict[tuple[str, ...], _Shape] = {}
        self._steps: set[tuple[int, str]] = set()
        self.how_read = f"LVM ({self._file.declared})"
        self._survey()
        if not self._shapes:
            raise self.error("has a LabVIEW header but no columns: it ends before its X_Value line.")
        timing = {
            tuple(shape.places[c.number][1] for shape in self._shapes.values() if c.number in shape.places)
            for c in self.columns
        }
        if len(self._shapes) > 1 or len(timing) > 1 or len({step for _, step in self._steps}) > 1:
            self.columns = [replace(column, clock=column.number) for column in self.columns]

    def pieces(self, wanted: Collection[int], progress: Progress) -> Iterator[Piece]:
        groups: dict[int, list[Column]] = {}
        for column in self.columns:
            if column.number in wanted:
                groups.setdefault(column.clock, []).append(column)
        tracks = {clock: _Track(NumberClock(self, Column(1, "X_Value", "s"))) for clock in groups}
        for batch, cells in self._batches(wanted, progress):
            for clock, columns in groups.items():
                if columns[0].number in batch.shape.places and len(cells.lines):
                    yield self._piece(batch, cells, columns, tracks[clock])

    def _survey(self) -> None:
        """Find every arrangement of columns, reading the file but parsing only headers that are new."""
        seen: set[bytes] = set()
        earlier = b""
        for block in self._file.blocks():
            data = earlier + block.data
            earlier = data[-_HEADER_BYTES:]
            for found in re.finditer(rb"X_Value[^\n]*\n", data):
                start = data.rfind(b"\n", 0, found.start()) + 1
                if (
                    found.start() - start > 1
                    or found[0] in seen
                    or (found.end() == len(data) and block.done < 1)
                ):
                    continue
                seen.add(found[0])
                above = split_rows(
                    self._file.decode(data[max(0, start - _HEADER_BYTES) : start]), self._delimiter
                )
                below = split_rows(
                    self._file.decode(data[start : found.end() + _HEADER_BYTES]), self._delimiter
                )
                headers = {cells[0].strip(): cells for _, cells in above[-40:] if cells}
                self._add_shape(below[0].cells, headers, [row for row in below[1:200] if _is_data(row.cells)])

    def _add_shape(self, written: list[str], headers: Headers, sample: list[Row]) -> None:
        key = _shape_key(written)
        if key in self._shapes or (self._shapes and not sample):
            return
        names = [_unescaped(name) for name in key]
        kinds = ["number"] * len(names) + ["text"]
        labels = _padded(headers, "Y_Unit_Label", len(names))
        # A unit typed into a name outranks the label, which is often LabVIEW's default.
        units = [unit or unit_spelled(label) for unit, label in zip(units_in(names), labels, strict=True)]
        columns = [Column(n, name, unit) for n, (name, unit) in enumerate(zip(names, units, strict=True), 1)]
        chosen = self._chosen_time(columns)
        places, x_column = {}, 1
        for column in columns:
            if column.name == "X_Value" or column.number == chosen:
                x_column = column.number
                if not self._shapes:
                    self.other_columns.append(column)
                continue
            time_column = chosen or x_column
            has_x = any(row.cells[time_column - 1].strip() for row in sample if len(row.cells) >= time_column)
            step = _padded(headers, "Delta_X", len(names))[column.number - 1]
            if (axis := _padded(headers, "X_Dimension", len(names))[column.number - 1]) == "Frequency":
                raise self.error(f"column {shown(column.name)} is against {axis.lower()}, not time.")
            timed = chosen != 0 and (has_x or _number(step) > 0)
            if timed and not has_x and _number(step) == 1:  # what LabVIEW writes when it was given no timing
                timed = not self.settings.rate
                if timed:
                    self.warn(
                        "Its rows are 1 s apart only by LabVIEW's default. If they were not, set log.rate."
                    )
            known = [c for c in self.columns if c.name == column.name and c.number not in places]
            if not known:
                number = column.number if not self._shapes else max(c.number for c in self.columns) + 1
                self.columns.append(replace(column, number=number, timed=timed))
            number = (known or self.columns[-1:])[0].number
            places[number] = column.number, time_column if has_x and timed else 0
            if not has_x:
                self._steps.add((number, step))
        decimal = re.search(r"Decimal_Separator.([.,])", self._file.head)
        layout = Layout([*columns, Column(len(kinds), "Comment")], kinds, sample, [])
        stated = decimal[1] if decimal else "," if self._delimiter != "," else "."
        self._shapes[key] = _Shape(CellReader(self, layout, self._delimiter, stated, ragged=True), places)

    def _chosen_time(self, columns: list[Column]) -> int | None:
        """The column that log.time names; 0 for none."""
        if not self.settings.time:
            return None
        if (name := self.settings.time[0]) == "none":
            return 0
        if not (found := matching(columns, name)):
            hint = did_you_mean(str(name), [column.name for column in columns])
            raise self.error(f"log.time: there is no column {shown(str(name))}. {hint}")
        return found[0].number

    def _batches(self, wanted: Collection[int], progress: Progress) -> Iterator[tuple[_Batch, Cells]]:
        def numeric(shape: _Shape) -> set[int]:
            return {n for number in wanted for n in shape.places.get(number, ()) if n}

        def read(batch: _Batch) -> tuple[_Batch, Cells]:
            return batch, batch.shape.reader.slow(batch.rows, numeric(batch.shape), ())

        shape: _Shape | None = None
        headers: Headers = {}
        in_header = special = False
        for data, first, done, unended in self._file.blocks():
            batch = _Batch(shape, [(0, headers)]) if shape else None
            plain = batch and not (in_header or special or unended or _HEADER_LINE.search(b"\n" + data))
            if batch and plain and (cells := batch.shape.reader.fast(data, first, numeric(batch.shape), ())):
                yield batch, cells
                progress(done)
                continue
            for line, text in enumerate(self._file.decode(data).split("\n")[:-1], first):
                cells_of_line = split_line(text, self._delimiter)
                key = cells_of_line[0].strip()
                if special or key.startswith("***Start_Special"):
                    special = not key.startswith("***End_Special")
                elif _is_data(cells_of_line):
                    if batch:
                        if batch.segments[-1][1] is not headers:
                            batch.segments.append((line, headers))
                        batch.rows.append(Row(line, cells_of_line))
                    in_header = False
                elif (
                    key == "X_Value"
                    and (following := self._shapes.get(_shape_key(cells_of_line))) is not shape
                ):
                    if batch:
                        yield read(batch)
                    shape, batch = following, _Batch(following, [(0, headers)]) if following else None
                elif key in ("Channels", "Date", "Time", "X0", "Delta_X"):
                    headers, in_header = headers if in_header else {}, True
                    headers[key] = cells_of_line
            if batch:
                if unended and batch.rows and batch.shape.reader.is_cut_off(batch.rows[-1], batch.rows[:-1]):
                    batch.rows.pop()
                yield read(batch)
            progress(done)

    def _piece(self, batch: _Batch, cells: Cells, columns: list[Column], track: _Track) -> Piece:
        place, x_column = batch.shape.places[columns[0].number]
        values = {column.number: cells.numbers[batch.shape.places[column.number][0]] for column in columns}
        x = track.clock.seconds(cells.numbers[x_column]) if x_column else np.zeros(len(cells.lines))
        whole = Piece(columns[0].clock, x, values)
        bounds = [*np.searchsorted(cells.lines, [line for line, _ in batch.segments]), len(x)]
        parts = [rows_of(whole, slice(0))]
        for (_, headers), start, end in zip(batch.segments, bounds, bounds[1:], strict=False):
            part = rows_of(whole, slice(start, end))
            if x_column:
                part = rows_of(part, np.isfinite(part.time)) if np.isnan(part.time).any() else part
            elif columns[0].clock:  # beside a longer channel, a short one's cells are blank
                part = rows_of(
                    part, slice(len(np.trim_zeros(np.isfinite(part.values[columns[0].number]), "b")))
                )
            if len(part.time):
                parts.append(
                    part._replace(
                        time=self._timed(part.time, headers, place, columns[0].timed, bool(x_column), track)
                    )
                )
        return joined(parts)

    def _timed(
        self, x: Floats, headers: Headers, place: int, timed: bool, has_x: bool, track: _Track
    ) -> Floats:
        new = track.segment is not headers
        track.segment, track.rows = headers, (0 if new and timed else track.rows) + len(x)
        if not timed:
            return self.row_times(track.rows - len(x), len(x))
        step = _number(_padded(headers, "Delta_X", place)[-1])
        if not has_x:
            x = track.clock.seconds(
                _number(_padded(headers, "X0", place)[-1]) + step * np.arange(track.rows - len(x), track.rows)
            )
        if new:
            self._place_segment(float(x[0]), _date_of(headers, place), step, track)
        track.last = float(x[-1]) + track.shift
        return x + track.shift

    def _place_segment(self, first: float, date: float | None, step: float, track: _Track) -> None:
        """A segment whose X values start again goes where its date says, or else after the one before."""
        if track.last == -np.inf:
            track.anchor = None if date is None else (date, first)
            if self.origin is None:
                self.origin = track.clock.origin or (None if date is None else Origin({"": date - first}))
            elif date is not None and not track.clock.origin and len(self._shapes) > 1:
                track.shift = round(date - first - self.origin.seconds[""], 6)
                track.anchor = date, first + track.shift
        elif first + track.shift <= track.last:
            dated = (
                -np.inf
                if date is None or not track.anchor
                else round(date - track.anchor[0], 6) + track.anchor[1]
            )
            if dated <= track.last and not step:
                self.warn(
                    "A segment has no time of its own, and was put straight after the one before.", "segment"
                )
            track.shift = (dated if dated > track.last else track.last + step) - first


def _is_data(cells: list[str]) -> bool:
    key = cells[0].strip()
    return key[0] in "0123456789+-.," or key in ("NaN", "Inf") if key else any(cell.strip() for cell in cells)


def _shape_key(cells: list[str]) -> tuple[str, ...]:
    names = [cell.strip() for cell in cells]
    while not names[-1]:
        names.pop()
    return tuple(names[:-1] if names[-1].startswith("Comment") else names)


def _unescaped(text: str) -> str:
    return re.sub(r"\\(09|0A|0D|2C|5C)", lambda found: chr(int(found[1], 16)), text)


def _padded(headers: Headers, key: str, count: int) -> list[str]:
    return [cell.strip() for cell in [*headers.get(key, ()), *[""] * count][:count]]


def _number(cell: str) -> float:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return 0.0
    return number if np.isfinite(number) else 0.0


def _date_of(headers: Headers, place: int) -> float | None:
    """Seconds from 1970 at a channel's first sample in a segment."""
    day = days_of(_padded(headers, "Date", place)[-1]).get("")
    clock = _CLOCK.fullmatch(_padded(headers, "Time", place)[-1].replace(",", "."))
    if day is None or not clock or day < 0:  # 1904 stands for no date
        return None
    return day * DAY + int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
