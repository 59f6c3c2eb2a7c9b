"""Finding the table in a file's first rows: its delimiter, header and units, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from daq_app.importers.clocks import is_named_time
from daq_app.importers.names import unit_spelled, units_in
from daq_app.importers.numbers import is_missing, mark_in, without_unit
from daq_app.importers.source import MOST_COLUMNS, Column, Source, setting
from daq_app.importers.stamps import stamp_kind
from daq_app.importers.text_file import Row, split_line

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
SAMPLE_LINES = 2000
_SAMPLE_CELLS = 3000
_VALUES = ("number", "stamp", "date", "clock")


@dataclass
class Layout:
    """A table's shape. `columns` and `kinds` cover every column, time and text too."""

    columns: list[Column]
    kinds: list[str]  # number, stamp, date, clock, text or empty
    sample: list[Row]  # its first rows of data
    header: list[str]


@lru_cache(maxsize=8192)
def kind_of(cell: str) -> str:
    if mark_in(cell) is not None:
        return "number"
    return "empty" if is_missing(cell) else stamp_kind(cell) or "text"


def is_comment(cells: list[str]) -> bool:
    first = cells[0].strip() if cells else ""
    return first.startswith(("#", "%", "//", "```")) and (first == "#" or not is_missing(first))


def find_delimiter(source: Source, lines: Sequence[str]) -> str:
    """The delimiter that leaves the most digits in cells that are numbers or times."""
    if source.settings.delimiter:
        return DELIMITERS[source.settings.delimiter]
    with_digits = [line for line in lines if re.search(r"\d", line) and not is_comment([line])]
    body = with_digits[len(with_digits) // 3 :]
    body = body[:: max(1, len(body) // 12)]
    scores = {}
    for delimiter in (*DELIMITERS.values(), "\n"):
        rows = [split_line(line, delimiter)[:60] for line in body]
        if delimiter == "\n" or 2 * sum(len(cells) > 1 for cells in rows) >= len(rows):
            values = [cell for cells in rows for cell in cells if kind_of(cell) in _VALUES]
            scores[delimiter] = sum(letter.isdigit() for cell in values for letter in cell)
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if best == "," and scores["\n"] == scores[best] and body:  # 12,5 alone: one number or two
        worded = [line for line in lines if line.strip() and kind_of(line.split(",")[0]) == "text"]
        if not worded:
            raise source.error(
                "its commas may part columns or mark decimals. " + setting("delimiter=comma", "delimiter=tab")
            )
        best = "," if "," in worded[-1] else "\n"
    return "\t" if best == "\n" else best


def find_layout(source: Source, rows: list[Row], lines: Sequence[str] = (), delimiter: str = "") -> Layout:
    """`lines` is the text that `rows` came from, for a header that is split in another way than its data."""
    rows = [row for row in rows if any(cell.strip() for cell in row.cells)]
    if any(len(row.cells) > MOST_COLUMNS for row in rows):
        raise source.error(
            f"has more than {MOST_COLUMNS} columns. Channels go in columns, and times in rows."
        )
    given = source.settings.header_line
    below = [row for row in rows if row.line > (given or 0) and not is_comment(row.cells)]
    kinds, width = column_kinds(below)
    start = _first_data_row(below, kinds, width, searching=given is None)
    if start is None:
        hint = "" if not rows else " If there are some: " + setting("delimiter=NAME", "header_line=NUMBER")
        raise source.error(("holds no rows of numbers." if rows else "is empty.") + hint)
    sample = [row for row in below[start:] if _is_data(row.cells, kinds)]
    above = [row for row in rows if row.line < sample[0].line][-8:]
    kinds, _ = column_kinds(sample, whole=True)
    named, units = _header_rows(above, kinds, given)
    for row in above:
        if named and row.line > named.line and row is not units and _tally(row.cells, kinds)[0]:
            source.warn(f"Line {row.line} is not a whole row of readings, and was left out.", "stray")
    names = _fitted(source, named, kinds, lines, delimiter) if named else []
    stated = units.cells if units and (delimiter != " " or len(units.cells) == len(kinds)) else []
    kinds += ["empty"] * (len(names) - len(kinds))
    names += [""] * (len(kinds) - len(names))
    columns = []
    for index, (name, unit) in enumerate(zip(names, units_in(names), strict=True)):
        in_row = unit_spelled(stated[index]) if index < len(stated) else ""
        cells = [row.cells[index] for row in sample[:5] if index < len(row.cells)]
        in_cells = {without_unit(cell)[1] for cell in cells if kind_of(cell) == "number"}
        columns.append(
            Column(index + 1, name, (in_cells.pop() if len(in_cells) == 1 else "") or in_row or unit)
        )
    return Layout(columns, kinds, sample, named.cells if named else [])


def column_kinds(rows: list[Row], whole: bool = False) -> tuple[list[str], int]:
    """What most of each column's cells are, and the fewest cells in a row. Titles are outvoted."""
    rows = [row for row in rows if any(letter.isdigit() for cell in row.cells for letter in cell[:4])]
    rows = rows if whole else rows[len(rows) // 3 :]
    widths = Counter(len(row.cells) for row in rows)
    if not widths:
        return [], 0
    common = [width for width, count in widths.items() if count >= 0.2 * max(widths.values())]
    stride = max(1, len(rows) * max(common) // _SAMPLE_CELLS)
    kinds = []
    for index in range(max(common)):
        cells = [row.cells[index] for row in rows if index < len(row.cells) and row.cells[index]]
        votes = Counter(kind_of(cell) for cell in cells[:: min(stride, 1 + len(cells) // 10)])
        del votes["empty"]
        votes["text"] = votes["text"] // 2 if votes["number"] > 1 else votes["text"]
        best = max(votes, key=lambda kind: (votes[kind], kind != "text"))
        kinds.append("stamp" if best == "date" and votes["stamp"] else best if votes[best] else "empty")
    return kinds, min(common)


def _tally(cells: list[str], kinds: list[str]) -> tuple[int, int]:
    """How many of a row's cells hold a value, and how many hold words, where values belong."""
    found = [(kind_of(cell), kind) for cell, kind in zip(cells[:40], kinds, strict=False) if kind in _VALUES]
    values = sum(held in _VALUES and (held == "number") == (kind == "number") for held, kind in found)
    return values, sum(held != "empty" for held, _ in found) - values


def _is_data(cells: list[str], kinds: list[str]) -> bool:
    lead = next((index for index, kind in enumerate(kinds) if kind in _VALUES), 0)
    if (
        lead < len(cells)
        and kind_of(cells[lead]) in _VALUES
        and (kind_of(cells[lead]) == "number") == (kinds[lead] == "number")
    ):
        return True
    values, words = _tally(cells, kinds)
    return values > 0 and not words


def _first_data_row(rows: list[Row], kinds: list[str], width: int, searching: bool) -> int | None:
    """The first row of data that no header follows closely: titles and details may hold numbers too."""
    columns = sum(kind in _VALUES for kind in kinds[:40])
    start, headed = None, not searching
    for index, row in enumerate(rows):
        values, words = _tally(row.cells, kinds)
        wide = len(row.cells) >= width or 2 * values > columns
        if start is None and wide and values >= words and _is_data(row.cells, kinds):
            start = index
        elif words == columns and columns and len(row.cells) >= width:
            if (
                start is not None
                and not headed
                and any(_is_data(r.cells, kinds) for r in rows[index + 1 : index + 4])
            ):
                start = None
            headed = True
        if start is not None and (headed or index > start + 30):
            break
    return start


def _header_rows(above: list[Row], kinds: list[str], given: int | None) -> tuple[Row | None, Row | None]:
    """The row of names and the row of units."""

    def filled(row: Row) -> list[str]:
        return [cell for cell in row.cells if cell.strip(" #%-=|:")]

    def holds_units(row: Row) -> bool:
        cells = [cell.strip() for cell in filled(row)]
        like = [
            bool(unit_spelled(cell) or re.fullmatch(r"(?i)[(\[].*[)\]]|units?:?", cell)) for cell in cells
        ]
        return 2 * sum(like) >= len(like) > 0

    def names_time(row: Row) -> bool:
        return any(is_named_time(Column(0, cell.strip())) for cell in filled(row) if not unit_spelled(cell))

    def holds_names(row: Row) -> bool:
        values, words = _tally(row.cells, kinds)
        return 2 * len(filled(row)) > sum(kind in _VALUES for kind in kinds) and words >= values

    above = [row for row in above if filled(row)]
    if given is not None:
        named = next((row for row in above if row.line == given), None)
        return named, next((row for row in above if row.line > given > 0 and holds_units(row)), None)
    for upper, lower in list(pairwise(above))[:-4:-1]:
        covered = holds_names(upper) and len(filled(upper)) >= len(filled(lower))
        if covered and holds_units(lower) and (names_time(upper) or not names_time(lower)):
            return upper, lower
        if names_time(lower):
            break
    return next((row for row in above[::-1] if holds_names(row)), above[-1] if above else None), None


def _fitted(source: Source, header: Row, kinds: list[str], lines: Sequence[str], delimiter: str) -> list[str]:
    """The header's names, one for each column; none if they cannot be matched with the columns."""
    needed = max(index + 1 for index, kind in enumerate(kinds) if kind in _VALUES)
    names = [cell.strip() for cell in header.cells]
    if names and delimiter:
        names[0] = names[0].lstrip("#% ")
    if delimiter == "\t" and any(names[len(kinds) :]) and sum(map(bool, names)) == len(kinds):
        return [name for name in names if name]  # extra tabs that line it up on the screen
    if delimiter != " " and len(names) >= needed and (any(names[1:]) or needed == 1):
        if any(names[len(kinds) :]) and not re.match(r"(?i)comment|note|remark|event", names[len(kinds)]):
            source.warn(f"Line {header.line} names more columns than the rows hold. Check that they match.")
        return names
    line = lines[header.line - 1].strip().lstrip("#% ") if lines else ""
    if delimiter == " ":
        line = re.sub(r"(?i)\b(date)\s+(time)\b", r"\1_\2", line) if "stamp" in kinds else line
    for pattern in (
        r"\s*\t\s*",
        r"\s{2,}|\t",
        r"\s*;\s*",
        r"\s*,\s*",
        r"(?<=[)\]])\s+",
        r"\s+(?![(\[])",
        r"\s+",
    ):
        split = split_line(line, " ") if '"' in line and pattern == r"\s+" else re.split(pattern, line)
        if len(split) == len(kinds):
            return [name.strip('"') for name in split]
    if delimiter == "," and len(kinds) > len(names) > 1:
        raise source.error(
            f"line {header.line} names {len(names)} columns, but the rows below have {len(kinds)}. If commas "
            "mark decimals too, save the file with semicolons. If that line is only a title: "
            + setting("header_line=0")
        )
    source.warn(f"Line {header.line} does not name each of the {len(kinds)} columns, so they go by number.")
    return []
