"""Turning rows of text into columns of numbers: with Arrow where a block is clean, else cell by cell."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_app.importers import numbers
from daq_app.importers.names import folded, unit_spelled
from daq_app.importers.source import Floats, Source, setting, shown
from daq_app.importers.table_layout import Layout, is_comment, kind_of
from daq_app.importers.text_file import Row, count_lines

_WORTH_ARROW = 100_000  # bytes
_ARROW_BLOCK = 1 << 18  # bytes; one that fits the processor's cache parses faster
_NO_READING = ["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A"]
_SUMMARY = re.compile(
    r"(?i)\s*(grand )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|st ?d\.? ?(ev|dev)?)\b"
)
_PLAIN = {mark: re.compile(rf"[-+\d{mark}eE \n]*") for mark in ".,"}


class Cells(NamedTuple):
    """A block's rows of data, by column number."""

    lines: NDArray[np.int64]
    numbers: dict[int, Floats]
    texts: dict[int, Any]  # lists or Arrow arrays


class CellReader:
    """Reads the chosen columns of one table."""

    def __init__(
        self, source: Source, layout: Layout, delimiter: str, decimal: str = "", ragged: bool = False
    ) -> None:
        self._source, self._layout, self._delimiter = source, layout, delimiter
        self._width = len(layout.kinds)
        self._filled = max(
            (n for n, kind in enumerate(layout.kinds, 1) if kind not in ("text", "empty")), default=0
        )
        filled = [n for row in layout.sample[:1] for n, cell in enumerate(row.cells) if cell.strip()]
        self._lead = next((n for n in filled if n < self._filled and layout.kinds[n] != "text"), 0)
        self._ragged = (
            ragged or 5 * sum(len(row.cells) < self._filled for row in layout.sample) > len(layout.sample) > 2
        )
        self._header = [folded(cell) for cell in layout.header]
        self.decimal = self._find_decimal(decimal)

    def fast(
        self, data: bytes, first: int, numeric: Collection[int], textual: Collection[int]
    ) -> Cells | None:
        """None unless every line is a row of the same width with plain numbers in the chosen columns."""
        if len(data) <= _WORTH_ARROW or not (numeric or textual):
            return None
        import pyarrow as pa
        from pyarrow import csv

        if self._delimiter == " ":
            data = b"\n".join([b" ".join(line.split()) for line in data.split(b"\n")])
        width = data[: data.index(b"\n")].count(self._delimiter.encode()) + 1
        if not max(self._filled, *numeric, *textual) <= width <= self._width:
            return None
        types = {str(n): pa.float64() for n in numeric} | {str(n): pa.string() for n in textual}
        # Arrow's threads may let go of their input as Python exits, so it must not be Python's memory.
        owned = pa.allocate_buffer(len(data))
        memoryview(owned).cast("B")[:] = data
        try:
            table = csv.read_csv(
                owned,
                csv.ReadOptions(
                    column_names=[str(n + 1) for n in range(width)],
                    block_size=_ARROW_BLOCK,
                ),
                csv.ParseOptions(delimiter=self._delimiter, quote_char=b'"' in data and '"'),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=_NO_READING,
                    decimal_point=self.decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        commented = any(mark in data and b"\n" + mark in b"\n" + data for mark in (b"#", b"%"))
        if commented or table.num_rows != count_lines(data):
            return None
        lines = np.arange(first, first + table.num_rows)
        values = {n: self._in_range(n, table[str(n)].to_numpy(), lines) for n in numeric}
        holed = not textual and all(table[str(n)].null_count for n in numeric)
        if holed and np.logical_and.reduce([np.isnan(column) for column in values.values()]).any():
            return None  # a row of bare delimiters, perhaps
        return Cells(lines, values, {n: table[str(n)].combine_chunks() for n in textual})

    def slow(self, rows: list[Row], numeric: Collection[int], textual: Collection[int]) -> Cells:
        kept = [row for row in rows if self._keeps(row)]
        lines = np.array([row.line for row in kept], np.int64)
        cells = {n: [row.cells[n - 1] for row in kept] for n in {*numeric, *textual}}
        values = {n: self._in_range(n, self._numbers(n, cells[n], lines), lines) for n in numeric}
        return Cells(lines, values, {n: cells[n] for n in textual})

    def is_cut_off(self, last: Row, before: Sequence[Row]) -> bool:
        """Whether a last line with no line end stops short of what the lines before it hold."""
        earlier = [row.cells for row in before[-20:] if self._leads_with_value(row.cells)]
        if is_comment(last.cells) or not re.search(r"\d", "".join(last.cells)):
            return False
        index = min(len(last.cells), self._width) - 1
        cut = len(last.cells) < min([self._filled, *map(len, earlier)])
        if not cut and self._layout.kinds[index] not in ("text", "empty"):
            cell, above = (
                last.cells[index].strip(),
                [cells[index].strip() for cells in earlier if index < len(cells)],
            )
            cut = bool(above) and len(cell) < min(map(len, above)) and self._is_stump(cell, above)
        if cut:
            self._source.warn(f"Its last line ({last.line}) is cut off, and was left out.")
        return cut

    def _is_stump(self, cell: str, above: list[str]) -> bool:
        try:
            value, *others = (numbers.parse_number(text, self.decimal, True) for text in (cell, *above))
        except ValueError:
            return True
        places = {len(text.partition(self.decimal)[2]) for text in above}
        if len(places) == 1 and len(above) > 3 and len(cell.partition(self.decimal)[2]) < min(places):
            return True
        spread = max(others) - min(others)
        return not min(others) - 3 * spread <= value <= max(others) + 3 * spread

    def _find_decimal(self, declared: str) -> str:
        if given := self._source.settings.decimal:
            return "." if given == "point" else ","
        sample = self._layout.sample
        cells = [
            cell
            for row in sample[:: max(1, len(sample) * self._width // 2000)]
            for cell, kind in zip(row.cells, self._layout.kinds, strict=False)
            if kind == "number"
        ]
        if declared and any(declared in cell for cell in cells):
            return declared
        if mark := numbers.decimal_mark(cells):
            return mark
        # Semicolons part the columns where commas mark decimals. Otherwise the first 1,234 read is refused.
        return "," if self._delimiter == ";" and not any("." in cell for cell in cells) else "."

    def _leads_with_value(self, cells: list[str]) -> bool:
        lead = cells[self._lead].strip() if len(cells) > self._lead else ""
        return lead[-1:].isdigit() and (lead[0].isdigit() or lead[0] in "+-.")

    def _keeps(self, row: Row) -> bool:
        """Whether this is a row of data; if so, it is padded to the table's width."""
        cells = row.cells
        if is_comment(cells) or not (self._leads_with_value(cells) or self._is_data(row)):
            return False
        if len(cells) > self._width and self._layout.kinds[-1] != "text":
            extra = [cell for cell in cells[self._width :] if cell.strip()]
            if any(kind_of(cell) != "text" for cell in extra):
                raise self._source.error(
                    f"line {row.line} has {len(cells)} cells where the table has {self._width}, so its "
                    "columns cannot be told apart. Mend or delete that line."
                )
        if len(cells) < self._filled and (self._delimiter == " " or not self._ragged):
            words = f"Line {row.line} has {len(cells)} cells of {self._filled}"
            if self._delimiter == " ":
                self._source.warn(f"{words}, and was left out.", "short")
                return False
            self._source.warn(f"{words}; the last were taken to be the missing ones.", "short")
        cells += [""] * (self._width - len(cells))
        return True

    def _is_data(self, row: Row) -> bool:
        found = [
            kind_of(cell) for cell, kind in zip(row.cells, self._layout.kinds, strict=False) if kind != "text"
        ]
        words, values = found.count("text"), len(found) - found.count("text") - found.count("empty")
        if values and _SUMMARY.match(row.cells[0]):
            self._source.warn(
                f"Line {row.line} ({shown(row.cells[0])}) sums up the rows, and was left out.", "summary"
            )
            return False
        if values > words or (not words and any(cell.strip() for cell in row.cells)):
            return True
        names = [folded(cell) for cell in row.cells]
        moved = [
            name
            for n, name in enumerate(names)
            if name and name in self._header and self._header[n : n + 1] != [name]
        ]
        renamed = (
            len(names) == len(self._header) > 1 and names[0] == self._header[0] and names != self._header
        )
        if (len(moved) > 1 or renamed) and not values:
            raise self._source.error(
                f"line {row.line} names the columns anew, and differently. Split the file there."
            )
        stated = [unit_spelled(cell) for cell in self._layout.units]
        units = [unit_spelled(cell) for cell in row.cells] if stated and not values else []
        if len(units) == len(stated) and any(a and b and a != b for a, b in zip(units, stated, strict=True)):
            raise self._source.error(f"line {row.line} gives the columns other units. Split the file there.")
        if values:
            self._source.warn(
                f"Line {row.line} ({shown(' '.join(row.cells))}) is not a row of readings, and was left out.",
                "stray",
            )
        return False

    def _numbers(self, number: int, cells: list[str], lines: NDArray[np.int64]) -> Floats:
        text = "\n".join(cells)
        if cells and _PLAIN[self.decimal].fullmatch(text):
            try:
                values = np.array([float(cell or "nan") for cell in text.replace(",", ".").split("\n")])
                if len(values) == len(cells):
                    return values
            except ValueError:
                pass
        other = "," if self.decimal == "." else "."
        groups = self._source.settings.decimal is not None or any(
            other in cell and numbers.mark_in(cell) == self.decimal for cell in cells
        )
        return np.array(
            [self._number(number, cell, int(line), groups) for cell, line in zip(cells, lines, strict=True)]
        )

    def _number(self, number: int, cell: str, line: int, groups: bool) -> float:
        column = self._layout.columns[number - 1]
        if self.decimal == "." and cell.isascii() and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        bare, unit = numbers.without_unit(cell)
        where = f"{line}, column {shown(column.name) if column.name else number}: {shown(cell)}"
        try:
            return numbers.parse_number(bare if unit == column.unit else cell, self.decimal, groups)
        except numbers.TwoReadings:
            raise self._source.error(
                f"line {where} may have a decimal mark or a thousands mark. "
                + setting("decimal=comma", "decimal=point")
            ) from None
        except ValueError:
            self._source.warn(f"Line {where} is not a number, and counts as missing.", ("word", number))
            return math.nan

    def _in_range(self, number: int, values: Floats, lines: NDArray[np.int64]) -> Floats:
        over = np.abs(values) >= numbers.OVER_RANGE
        if not over.any():
            return values
        name = shown(self._layout.columns[number - 1].name or str(number))
        words = (
            f"Line {lines[over.argmax()]}, column {name}: the reading is out of range, and counts as missing."
        )
        self._source.warn(words, ("over", number), int(over.sum()))
        return np.where(over, np.nan, values)
