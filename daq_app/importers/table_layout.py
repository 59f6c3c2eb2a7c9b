"""Finding the table in a file's first rows: its delimiter, header and units, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, pairwise, zip_longest

from daq_app.importers.clocks import is_named_time
from daq_app.importers.names import unit_spelled, units_in
from daq_app.importers.numbers import is_missing, mark_in, without_unit
from daq_app.importers.source import MOST_COLUMNS, Column, Source, setting
from daq_app.importers.stamps import PACKED_STAMP, stamp_kind
from daq_app.importers.text_file import Row, split_line

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_ONE_COLUMN = "\x1f"  # a delimiter that no table has; the csv module refuses a line end as one
SAMPLE_LINES = 2000
_SAMPLE_CELLS = 3000
_UNIT_COLUMN = re.compile(r"(?i)unit|einheit")
_OPENS_WITH_DIGIT = re.compile(r"\s*.{0,3}\d")
_VALUES = ("number", "stamp", "date", "clock")


@dataclass
class Layout:
    """A table's shape. `columns` and `kinds` cover every column, time and text too."""

    columns: list[Column]
    kinds: list[str]  # number, stamp, date, clock, text or empty
    sample: list[Row]  # its first rows of data
    header: list[str]
    units: list[str] = field(default_factory=list)  # the cells of its row of units


@lru_cache(maxsize=8192)
def kind_of(cell: str) -> str:
    if mark_in(cell) is not None and not PACKED_STAMP.fullmatch(cell):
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
    for delimiter in (*DELIMITERS.values(), _ONE_COLUMN):
        rows = [split_line(line, delimiter)[:60] for line in body]
        if delimiter == _ONE_COLUMN or 2 * sum(len(cells) > 1 for cells in rows) >= len(rows):
            values = [cell for cells in rows for cell in cells if kind_of(cell) in _VALUES]
            scores[delimiter] = sum(letter.isdigit() for cell in values for letter in cell)
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if best == "," and scores[_ONE_COLUMN] == scores[best] and body:  # 12,5 alone: one number or two
        worded = [line for line in lines if line.strip() and kind_of(line.split(",")[0]) == "text"]
        if not worded:
            raise source.error(
                "its commas may part columns or mark decimals. " + setting("delimiter=comma", "delimiter=tab")
            )
        best = "," if "," in worded[-1] else _ONE_COLUMN
    if best == "," and scores.get(" ") == scores[best] and not any(", " in line for line in body):
        return " "  # "0,5 100,5" is not 0, 5 100 and 5
    return "\t" if best == _ONE_COLUMN else best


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
    if start is None or (len(rows) == 1 and delimiter == " " and "text" in kinds):  # as in "Time,Temp 1"
        hint = "" if not rows else " " + setting("delimiter=NAME", "header_line=NUMBER", when="If it does")
        raise source.error(("holds no rows of numbers." if rows else "is empty.") + hint)
    sample = [row for row in below[start:] if _is_data(row.cells, kinds)]
    above = [row for row in rows if row.line < sample[0].line][-8:]
    kinds, _ = column_kinds(sample, whole=True)
    named, units = _header_rows(above, kinds, given)
    for row in above:
        if named and row.line > named.line and row is not units and _tally(row.cells, kinds)[0]:
            source.warn(f"Line {row.line} is not a whole row of readings, and was left out.", "stray")
    names = _fitted(source, named, kinds, lines, delimiter) if named else []
    stated = units.cells if units else []
    if units and delimiter == " ":
        stated = _spaced_units(source, units, sample[0], lines, len(kinds))
    kinds += ["empty"] * (len(names) - len(kinds))
    names += [""] * (len(kinds) - len(names))
    columns = []
    for index, (name, unit) in enumerate(zip(names, units_in(names), strict=True)):
        in_row = unit_spelled(stated[index]) if index < len(stated) else ""
        columns.append(Column(index + 1, name, _unit_in_cells(sample, names, index) or in_row or unit))
    return Layout(columns, kinds, sample, named.cells if named else [], units.cells if units else [])


def _unit_in_cells(sample: list[Row], names: list[str], index: int) -> str:
    """The unit that stands after each of a column's numbers: in the same cell, or in the next column."""
    rows = [
        row.cells for row in sample[:5] if index < len(row.cells) and kind_of(row.cells[index]) == "number"
    ]
    found = {without_unit(cells[index])[1] for cells in rows}
    if found == {""} and _UNIT_COLUMN.search("".join(names[index + 1 : index + 2]).strip() or "unit"):
        found = {unit_spelled("".join(cells[index + 1 : index + 2])) for cells in rows}
    return found.pop() if len(found) == 1 else ""


def column_kinds(rows: list[Row], whole: bool = False) -> tuple[list[str], int]:
    """What most of each column's cells are, and the fewest cells in a row. Titles are outvoted."""
    rows = [row for row in rows if any(map(_OPENS_WITH_DIGIT.match, row.cells))]
    rows = rows if whole else rows[len(rows) // 3 :]
    widths = Counter(len(row.cells) for row in rows)
    if not widths:
        return [], 0
    common = [width for width, count in widths.items() if count >= 0.2 * max(widths.values())]
    stride = max(1, len(rows) * max(common) // _SAMPLE_CELLS)
    kinds = []
    for column in islice(zip_longest(*(row.cells for row in rows)), max(common)):
        cells = list(filter(None, column))
        votes = Counter(kind_of(cell) for cell in cells[:: min(stride, 1 + len(cells) // 10)])
        del votes["empty"]
        if 2 * len(cells) < len(rows):  # a date that is written only when it changes is a remark
            votes["text"] += votes.pop("date", 0)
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
    timed = [row for row in above[-4:] if names_time(row) and holds_names(row) and not holds_units(row)]
    for named in timed[-1:]:  # its units may be some rows below it, or just above
        place, count = above.index(named), len(filled(named))
        below = [row for row in above[place + 1 :] if holds_units(row) and len(filled(row)) <= count]
        over = [row for row in above[:place][-1:] if all(map(unit_spelled, filled(row)))]
        if found := below or [row for row in over if len(row.cells) >= count]:
            return named, found[0]
    for upper, lower in list(pairwise(above))[:-4:-1]:
        covered = holds_names(upper) and len(filled(upper)) >= len(filled(lower))
        if covered and holds_units(lower) and (names_time(upper) or not names_time(lower)):
            return upper, lower
        if names_time(lower):
            break
    return next((row for row in above[::-1] if holds_names(row)), above[-1] if above else None), None


def _spaced_units(source: Source, units: Row, data: Row, lines: Sequence[str], count: int) -> list[str]:
    """A row of units between spaces. If some columns have none, each goes with the column below it."""
    line = lines[units.line - 1].expandtabs()
    words = list(re.finditer(r"(?i)[(\[][^)\]]*[)\]]|(?:deg\S*|°) [CFK]\b|[^\s#]+", line))
    if len(words) == count:
        return [word[0] for word in words]
    below = [cell.span() for cell in re.finditer(r"\S+", lines[data.line - 1].expandtabs())]
    stated = [""] * count
    for word in words:
        under = [n for n, (start, end) in enumerate(below) if start < word.end() and word.start() < end]
        if len(below) != count or len(under) != 1 or stated[under[0]] or "  " not in line:
            source.warn(f"The units in line {units.line} do not line up with the columns, and were not used.")
            return []
        stated[under[0]] = word[0]
    return stated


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
        r"\s+(?![\s(\[])",
        r"\s+",
        r"\s+(?![\s(\[\d])",  # Temp 1 Temp 2
    ):
        split = split_line(line, " ") if '"' in line and pattern == r"\s+" else re.split(pattern, line)
        if len(split) == len(kinds):
            return [name.strip('"') for name in split]
    if delimiter == "," and len(kinds) > len(names) > 1:
        raise source.error(
            f"line {header.line} names {len(names)} columns, but the rows below have {len(kinds)}. If commas "
            "mark decimals too, save the file with semicolons. "
            + setting("header_line=0", when="If that line is only a title")
        )
    source.warn(f"Line {header.line} does not name each of the {len(kinds)} columns, so they go by number.")
    return []
