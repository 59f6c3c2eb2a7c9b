"""Dates and clock times written as text."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from daq_app.importers.source import DAY, Floats, Origin, Source, setting, shown

# How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|ene|gen feb|f[eé]v m[aä]r|mr[zt]|maa a[pvb]r ma[yig]|mei jun|juin|giu jul|juil|lug "
    "aug|ao[uû]|ago se[pt] o[ckut]t nov d[eéi][cz]"
)
_CLOCK = (
    r"(?P<hour>\d{1,3}):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"\s*(?P<half>[AaPp]\.? ?[Mm]\.?)?\s*(?P<zone>Z|(?:UTC|GMT)? ?[+-]\d\d(?::?\d\d)?|[A-Z]{2,3}[TC])?"
)
_STAMP = rf"^\s*(?P<date>.*?)[\sT_,]*(?:{_CLOCK}(?P<after>\s+\d[\d/.-]{{3,9}})?)?\s*$"
# Clock times as file names and some countries write them, to be given colons.
_RESPELLINGS = (
    (r"^(\s*\d{4}-?\d\d-?\d\d)[T_ ]*(\d\d)[-.]?(\d\d)[-.]?(\d\d)", r"\1 \2:\3:\4"),
    (r"^(.*?\d)h ?(\d\d)m(?:in)? ?(\d\d(?:[.,]\d+)?)s?\s*$", r"\1:\2:\3"),
    (r"^(\s*\S+[./-]\d+\s+)(\d\d?)[.-](\d\d)[.-](\d\d)", r"\1\2:\3:\4"),
)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/._年]) ?(\d\d?) ?[-/._月] ?(\d{1,4})[.日]?|(\d{4})(\d\d)(\d\d)")
PACKED_STAMP = re.compile(r"\s*(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d([.,]\d+)?\s*")  # 20240304235000
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LONGEST_STEP = 3  # days between rows; a longer one means that the date was read in the wrong order


def days_of(date: str) -> dict[str, int]:
    """Days from 1970 for each order of day, month and year in which a date makes sense."""
    date = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[\s,.]*", "", date.strip())
    readings: dict[str, Sequence[Any]] = {}
    if match := _NUMERIC_DATE.fullmatch(date):
        a, b, c = match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)
        if len(a) == 4:
            readings = {"": (a, b, c)}
        elif len(c) in (2, 4):
            readings = {"dmy": (c, b, a)} | ({} if match[2] == "." else {"mdy": (c, a, b)})
            readings |= {"ymd": (a, b, c)} if len(a) == len(c) == 2 else {}
    elif len(words := re.findall(r"[^\W\d_]+", date.lower())) == 1:
        month = next((n for n, start in enumerate(_MONTHS.split(), 1) if re.match(start, words[0])), 0)
        if month and len(numbers := re.findall(r"\d+", date)) == 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            readings = {"": (year, month, day)}
    days = {}
    for order, (year, month, day) in readings.items():
        try:
            full = int(year) + (2000 if len(year) == 2 else 0)
            if 1900 <= full <= 2200:
                days[order] = datetime.date(full, int(month), int(day)).toordinal() - _EPOCH
        except ValueError:
            continue
    return days


def stamp_kind(cell: str) -> str | None:
    """ "date", "clock" or "stamp" (both), if that is what a cell holds."""
    if not 4 <= len(cell) <= 60 or (cell.strip().isdecimal() and not PACKED_STAMP.fullmatch(cell)):
        return None
    for pattern, replacement in _RESPELLINGS:
        cell = re.sub(pattern, replacement, cell)
    if not (match := re.match(_STAMP, cell)):
        return None
    date = match["date"] + (match["after"] or "")
    if date and not days_of(date):
        return None
    return ("stamp" if date else "clock") if match["hour"] else ("date" if date else None)


class StampClock:
    """Turns a column of dates or clock times into seconds from its first, a piece at a time."""

    def __init__(self, source: Source, name: str) -> None:
        self._source, self._name = source, name
        self._first: tuple[float, float] | None = None  # its second of the day, and its zone
        self._first_days: dict[str, int] = {}  # for each order that the dates still allow
        self._latest_day = 0
        self._short_field: float | None = None  # seconds in the last field of a time like 12:30
        self._zoned = False
        self.wraps: tuple[float, ...] = (DAY / 2, 3600.0)  # a 12-hour clock; the end of summer time

    @property
    def origin(self) -> Origin | None:
        if self._first is None or self._short_field == 1 or not (self._first_days or self._first[0] >= 1):
            return None  # a stopwatch, not a clock
        second, zone = self._first
        seconds = {order: day * DAY + second for order, day in (self._first_days or {"": 0}).items()}
        return Origin(seconds, bool(self._first_days), zone if self._zoned else None)

    def seconds(self, cells: Any) -> Floats:
        """From a list or an Arrow array of text. NaN where a cell is no time."""
        import pyarrow as pa

        texts = pa.array(cells, pa.string()) if isinstance(cells, list) else cells
        if not len(texts):
            return np.empty(0)
        days, second, zone = self._from_iso(texts) or self._from_any(texts)
        if self._first is None and (good := np.flatnonzero(np.isfinite(days + second))).size:
            self._first = float(second[good[0]]), float(zone[good[0]])
        first_second, first_zone = self._first or (0.0, 0.0)
        return np.round(days * DAY + (second - first_second) - (zone - first_zone), 9)

    def _from_iso(self, texts: Any) -> tuple[Floats, Floats, Floats] | None:
        import pyarrow as pa

        try:
            nanoseconds = texts.cast(pa.timestamp("ns")).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            return None
        days, rest = np.divmod(nanoseconds, int(DAY * 1e9))
        self._first_days = self._first_days or {"": int(days[0])}
        if "" not in self._first_days:
            return None
        return (days - self._first_days[""]).astype(float), rest / 1e9, np.zeros(len(texts))

    def _from_any(self, texts: Any) -> tuple[Floats, Floats, Floats]:
        import pyarrow.compute as pc

        for pattern, replacement in _RESPELLINGS:
            if re.match(pattern, texts[len(texts) // 2].as_py()):
                texts = pc.replace_substring_regex(texts, pattern, replacement)
        found = pc.extract_regex(texts, _STAMP)
        part = {
            field.name: pc.fill_null(values, "")
            for field, values in zip(found.type, found.flatten(), strict=True)
        }
        hour, minute, second = (_each(part[name], _field) for name in ("hour", "minute", "second"))
        fraction = pc.binary_join_element_wise("0.0", part["fraction"], "").cast("double").to_numpy() * 10
        dates = pc.binary_join_element_wise(part["date"], part["after"], "").dictionary_encode()
        days = self._days(dates.dictionary.to_pylist(), bool(np.isfinite(hour).any()))[
            dates.indices.to_numpy()
        ]
        half = _each(part["half"], lambda text: {"a": 0, "p": 12}.get(text[:1].lower(), np.nan))
        hour = np.where(np.isnan(half), hour, hour % 12 + half)
        if self._first_days:
            hour, minute = np.nan_to_num(hour), np.nan_to_num(minute)  # Excel leaves out midnight
        else:
            self._judge_clock(hour, second, fraction, half)
        zone = _each(part["zone"], _zone)
        self._zoned |= bool(np.isfinite(zone).any())
        clock = (hour * 60 + minute) * (self._short_field or 60) + np.nan_to_num(second) + fraction
        return days, np.where((minute < 60) & ~(second > 60), clock, np.nan), np.nan_to_num(zone)

    def _judge_clock(self, hour: Floats, second: Floats, fraction: Floats, half: Floats) -> None:
        if self._short_field is not None or not np.isfinite(hour).any():
            return
        given = self._source.settings.time_unit
        if np.isfinite(second).any() or np.isfinite(half).any() or given == "min":
            self._short_field, self.wraps = 60, (DAY, DAY / 2, 3600.0)
        elif given == "s" or fraction.any() or np.nanmax(hour) > 24:
            self._short_field, self.wraps = 1, (3600.0,)
        else:
            raise self._source.error(
                f"column {shown(self._name)} may be minutes:seconds or hours:minutes. "
                + setting("time_unit=s", "time_unit=min")
            )

    def _days(self, dates: list[str], has_clock: bool) -> Floats:
        """Each distinct date's days after the first, narrowing the orders in which they can be read."""
        readings = [days_of(date) for date in dates]
        given = self._source.settings.date_order
        for date, reading in zip(dates, readings, strict=True):
            if not reading:
                continue
            allowed = self._first_days or {
                order: day for order, day in reading.items() if given in (None, order) or not order
            }
            self._first_days = {order: day for order, day in allowed.items() if order in reading}
            if not self._first_days:
                raise self._source.error(
                    f"column {shown(self._name)}: the date {shown(date)} is not written "
                    + (f"in the order {given}. Correct log.date_order." if given else "like those before it.")
                )
        if not self._first_days:
            return np.array([np.nan if date or not has_clock else 0.0 for date in dates])
        return np.array([self._day(date, reading) for date, reading in zip(dates, readings, strict=True)])

    def _day(self, date: str, reading: dict[str, int]) -> float:
        if not reading:
            return np.nan
        days = {order: reading[order] - first for order, first in self._first_days.items()}
        if len(set(days.values())) > 1:
            near = {order: day for order, day in days.items() if abs(day - self._latest_day) <= _LONGEST_STEP}
            if len(set(near.values())) != 1:
                raise self._source.error(
                    f"column {shown(self._name)}: the date {shown(date)} can be read in more than one order. "
                    + setting(*(f"date_order={order}" for order in days))
                )
            days, self._first_days = near, {order: self._first_days[order] for order in near}
        self._latest_day = next(iter(days.values()))
        return self._latest_day


def _each(texts: Any, read: Any) -> Floats:
    """Apply `read` once to each distinct text."""
    coded = texts.dictionary_encode()
    return np.array([read(text) for text in coded.dictionary.to_pylist()], float)[coded.indices.to_numpy()]


def _field(text: str) -> float:
    return float(text) if text else np.nan


def _zone(text: str) -> float:
    if match := re.search(r"([+-])([01]\d):?([0-5]\d)?", text):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return 0.0 if text in ("Z", "UTC", "GMT") else np.nan
