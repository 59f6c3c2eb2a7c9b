"""Which column is time, and what its numbers count."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from daq_app.errors import did_you_mean
from daq_app.importers.names import matching, split_unit
from daq_app.importers.source import DAY, Column, Floats, Origin, Source, setting, shown

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": DAY}

_TIME_WORDS = re.compile(
    r"(elapsed|run|date|unix|rel|abs)?time(stamps?|s)?|elapsed|epoch|date|datum|zeit(stempel)?|temps|tiempo"
    r"|(mess|lauf|uhr|versuchs)zeit|tempo|tijd|tid|czas|время|时间|時間|時刻|시간"
)
_QUALIFIERS = re.compile(
    r"rel(ative)?|abs(olute)?|run|test|total|stamp|local|utc|pc|system|sample|scan|log|daq|unix|posix|excel"
    r"|measurement|experiment|acquisition|labview|serial|since|from|start|of|day|in|and|x|value|\d+"
)
_UNIX_YEARS = (6e8, 2.5e9)  # s: 1989 to 2049
_LABVIEW_EPOCH = -2082844800.0  # 1904
_EXCEL_EPOCH = -25569 * DAY  # the last day but one of 1899
_EXCEL_YEARS = (32500.0, 55000.0)  # days


class TimeColumns(NamedTuple):
    """One clock's column, or its date column and its clock column."""

    columns: tuple[Column, ...]
    stamped: bool  # text, not numbers

    @property
    def name(self) -> str:
        return " ".join(column.name for column in self.columns)


def time_unit_of(column: Column) -> str:
    """The unit of time that a column states, even as its whole name."""
    unit = column.unit or split_unit(f"time {column.name}")[1]
    unit = "min" if unit == "m" else unit
    return unit if unit in SECONDS_IN else ""


def is_epoch(number: float) -> bool:
    """Whether it is a date of our times, in Unix's seconds or milliseconds or in LabVIEW's seconds."""
    return any(_UNIX_YEARS[0] < s < _UNIX_YEARS[1] for s in (number, number / 1e3, number + _LABVIEW_EPOCH))


def is_named_time(column: Column) -> bool:
    if column.unit and not time_unit_of(column):
        return False
    stem = re.sub(r"\s+-\s.*|[(\[].*", "", unicodedata.normalize("NFKC", split_unit(column.name)[0])).strip()
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).casefold())
    if words == ["t"]:  # T alone is a temperature
        return ("t" in stem or bool(column.unit)) and column.unit != "m"
    if words == ["x", "value"]:
        return True
    if len(words) == 1 and not column.unit and time_unit_of(column):  # like "Seconds", but not "Min" or "h"
        return len(stem) > 2 and words != ["min"]
    named = [word for word in words if _TIME_WORDS.fullmatch(word)]
    rest = [word for word in words if word not in named and not _QUALIFIERS.fullmatch(word)]
    return bool(named) and (not rest or bool(column.unit and words[-1] in named))


def choose_clocks(
    source: Source, columns: Sequence[Column], kinds: Sequence[str], repeats: Sequence[bool]
) -> list[TimeColumns]:
    """The time columns, from left to right. `repeats` marks columns that hold a value twice running."""
    if source.settings.time:
        return _grouped(_named(source, columns, kinds), kinds)
    stamped = _grouped(
        [column for column in columns if kinds[column.number - 1] in ("stamp", "date", "clock")], kinds
    )
    counted = [
        TimeColumns((c,), False) for c in columns if kinds[c.number - 1] == "number" and is_named_time(c)
    ]
    found = sorted(stamped + counted, key=lambda clock: clock.columns[0].number)
    for family in ([clock for clock in stamped if kinds[clock.columns[-1].number - 1] != "date"], counted):
        if _each_times_its_neighbours(family, kinds):
            return family
    if not found:
        return []

    def doubts(clock: TimeColumns) -> tuple[bool, ...]:
        last = clock.columns[-1]
        unnamed = bool(last.name) and not is_named_time(last)
        date = kinds[last.number - 1] == "date" or re.fullmatch(r"(?i)dat(e|um)", last.name) is not None
        return date, repeats[last.number - 1], unnamed, not clock.stamped

    best = min(found, key=doubts)
    if kinds[best.columns[-1].number - 1] == "date":
        return []
    for other in found:
        between = range(best.columns[-1].number, other.columns[0].number - 1)
        later = kinds[other.columns[-1].number :]
        if "number" in later and any(kinds[n] == "number" and not is_named_time(columns[n]) for n in between):
            both = [best.columns[0].number, other.columns[0].number]
            source.warn(
                f"Every column is timed by {shown(best.name)}, though {shown(other.name)} looks like time "
                f"too. If it times the columns after it, set log.time = {both}."
            )
    return [best]


def _named(source: Source, columns: Sequence[Column], kinds: Sequence[str]) -> list[Column]:
    chosen = []
    for name in source.settings.time or ():
        if name == "none":
            return []
        if not (found := matching(columns, name)):
            hint = did_you_mean(str(name), [column.name for column in columns if column.name])
            raise source.error(f"log.time: there is no column {shown(str(name))}. {hint}")
        if kinds[found[0].number - 1] in ("text", "empty"):
            raise source.error(f"log.time: column {shown(str(name))} holds no numbers, dates or clock times.")
        chosen += found
    return sorted(set(chosen), key=lambda column: column.number)


def _grouped(columns: list[Column], kinds: Sequence[str]) -> list[TimeColumns]:
    """Join each date column to the clock column next to it in the list."""
    clocks: list[TimeColumns] = []
    for column in columns:
        kind = kinds[column.number - 1]
        before = [kinds[other.number - 1] for other in clocks[-1].columns] if clocks else []
        if sorted([*before, kind]) == ["clock", "date"]:
            pair = (*clocks.pop().columns, column)
            clocks.append(TimeColumns(pair if kind == "clock" else pair[::-1], True))
        else:
            clocks.append(TimeColumns((column,), kind != "number"))
    return clocks


def _each_times_its_neighbours(clocks: list[TimeColumns], kinds: Sequence[str]) -> bool:
    """As in Time, T1, Time, U: columns of one name, each followed by readings."""
    stems = {re.sub(r"\s+-\s.*|[\W\d_]", "", split_unit(clock.name)[0]).casefold() for clock in clocks}
    starts = [clock.columns[-1].number for clock in clocks]
    return (
        len(clocks) > 1
        and len(stems) == 1
        and all(
            start < len(kinds) and kinds[start] in ("number", "empty") and start + 1 not in starts
            for start in starts
        )
    )


class NumberClock:
    """Turns a column of numbers into seconds. Dates count from the first; other times stay as written."""

    def __init__(self, source: Source, column: Column) -> None:
        self._source, self._column = source, column
        self._scale: float | None = None
        self._zero = 0.0
        self._packed = False
        self.origin: Origin | None = None
        self.wraps: tuple[float, ...] = (DAY,)

    def seconds(self, numbers: Any) -> Floats:
        if self._scale is None:
            if not (good := numbers[np.isfinite(numbers)]).size:
                return numbers
            stated = self._source.settings.time_unit or time_unit_of(self._column)
            self._packed = not stated and _is_packed_clock(good)
            self._scale = 1.0 if self._packed else self._judge(good[:1000], stated)
        if self._packed:
            self._source.warn(f"Column {shown(self._column.name)} was read as clock time, hhmmss.")
            return numbers // 10_000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
        seconds = (numbers - self._zero) * self._scale
        if self.origin is None:
            return seconds
        return np.round(seconds, 5 if self._scale == DAY else 6)  # a date's double holds no more

    def _judge(self, numbers: Floats, stated: str) -> float:
        first = float(numbers[0])
        unit = stated or self._unstated_unit(numbers)
        scale = SECONDS_IN[unit]
        if unit == "d" and _EXCEL_YEARS[0] < first < _EXCEL_YEARS[1]:
            self.origin = Origin({"": round(_EXCEL_EPOCH + first * DAY, 3)})
        elif _UNIX_YEARS[0] < first * scale < _UNIX_YEARS[1]:
            self.origin = Origin({"": first * scale}, zone=0.0)
        elif _UNIX_YEARS[0] < first * scale + _LABVIEW_EPOCH < _UNIX_YEARS[1]:
            self.origin = Origin({"": first * scale + _LABVIEW_EPOCH}, zone=0.0)
        self._zero = first if self.origin else 0.0
        return scale

    def _unstated_unit(self, numbers: Floats) -> str:
        steps = np.abs(np.diff(numbers))
        step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
        first, name = numbers[0], shown(self._column.name)
        for unit in ("ms", "us", "ns"):
            if _UNIX_YEARS[0] < first * SECONDS_IN[unit] < _UNIX_YEARS[1]:
                return unit
        like_excel = _EXCEL_YEARS[0] < first < _EXCEL_YEARS[1] and step < 0.01
        if like_excel and step and (step < 1e-4 or not _is_round(step) or "excel" in name.casefold()):
            return "d"
        if (like_excel and len(numbers) > 1) or (
            step < 1e-3 and not _is_round(step) and _is_round(step * DAY) and step
        ):
            raise self._source.error(
                f"column {name} may count seconds or, as Excel does, days. "
                + setting("time_unit=s", "time_unit=d")
            )
        if first < _UNIX_YEARS[0] and re.search(r"[(\[]\s*[^\W\d]+\.?\s*[)\]]", name):
            raise self._source.error(
                f"the unit of column {name} is not known. " + setting("time_unit=s", "time_unit=min")
            )
        whole = not (numbers % 1).any()
        if whole and step >= 95 and step % 60:
            raise self._source.error(
                f"column {name} has no unit, and rises by {step:g} a row. "
                + setting("time_unit=ms", "time_unit=s")
            )
        read = f"Column {name} has no unit and was read as seconds."
        if whole and step >= 50:
            self._source.warn(f'{read} If it is not, set log.time_unit = "ms".')
        elif whole and (steps == 1).all() and self._source.settings.rate not in (None, 1):
            self._source.warn(f'{read} If it only counts rows, set log.time = "none" to go by log.rate.')
        elif len(numbers) > 10 and 0 < step < 0.02 and np.ptp(steps) < 0.05 * step:
            mean = float(steps.mean())
            if _is_round(mean * 60) and not _is_round(mean):
                self._source.warn(f'{read} If it counts minutes, set log.time_unit = "min".')
        return "s"


def _is_packed_clock(numbers: Floats) -> bool:
    """Whether they run like 124359, 124400: always from the end of a minute to the next hundred."""
    if len(numbers) < 3 or not 100 <= numbers[0] < 240_000 or (numbers % 100 >= 60).any():
        return False
    steps, turns = np.diff(numbers), np.diff(numbers // 100) != 0
    usual = float(np.median(steps))
    return 0 < usual < 20 and bool(turns.any() and (numbers[:-1][turns] % 100 >= 60 - 2 * usual).all())


def _is_round(step: float) -> bool:
    """Whether two digits give it, as they do for the intervals that people choose."""
    return abs(float(f"{step:.1e}") - step) <= 2e-4 * step
