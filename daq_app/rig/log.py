"""The [log] table."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from daq_app.rig.base import Table
from daq_app.rig.units import Frequency, Quantity

ColumnName = str | Annotated[int, Field(ge=1, strict=True)]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "d"]
Offset = Annotated[float, Quantity("s", "2.5 s", sign="any")]


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError(f'"{name}" is no known encoding. Write it like "cp1252" or "shift_jis"') from None
    return codecs.lookup(name).name


def _as_list(given: object) -> object:
    return given if isinstance(given, list) else [given]


class LogSettings(Table):
    """How to read another program's log, where the file alone does not say."""

    rate: Frequency | None = None
    """Rows a second, for a log with no time column."""
    time: Annotated[list[ColumnName], BeforeValidator(_as_list), Field(min_length=1)] | None = None
    """The time column's name or number, a list of them, or "none" to go by the rate."""
    time_unit: TimeUnit | None = None
    """Of a time column of numbers ("d" for Excel's dates), or of the last field of a time like 12:30."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Whether 01/02/03 begins with the day, the month or the year."""
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None = None
    """What stands between the columns."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other one is then taken to mark thousands."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """Of a text file that is not Unicode, like "cp1252" or "shift_jis"."""
    header_line: Annotated[int, Field(ge=0, strict=True)] | None = None
    """The line that holds the column names, counted from 1; 0 if there is none."""
    sheet: ColumnName | None = None
    """The workbook's sheet: its name, or its number from 1."""
    trust_units: Literal["log", "rig"] | None = None
    """Whose unit counts when a column's label and its channel's unit disagree."""
    offsets: list[Offset] | None = None
    """When each log starts, like ["0 s", "2.5 s"], in the order given. It overrides the logs' own clocks."""
