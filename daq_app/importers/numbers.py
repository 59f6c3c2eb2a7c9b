"""Numbers as people and spreadsheets write them, and which mark is the decimal one."""

import math
import re
import unicodedata
from collections.abc import Iterable

from daq_app.importers.names import unit_spelled

OVER_RANGE = 9e37  # instruments send 9.9E37 for an open or overloaded input

_NO_READING = re.compile(
    r"|[-+]?(nan|inf(inity)?|∞|1[.,]#\w+|over(load|flow|range)?|ovld?|ovr|ol)|n/?a|n\.a\.|nat|null|none|nil"
    r"|#[^\s]*[!?]|#n/?[av]|#+|[-–—*?.]+|open|burnout|err(or)?|missing",
    re.IGNORECASE,
)
_WRITTEN = re.compile(r"([-+]?) *([\d.,]*\d[\d.,]*|\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?)([eEdD][-+]?\d+)?(-?)")
_WITH_POINT = re.compile(r"[-+]?([0-9]{1,30}\.[0-9]{1,30})")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,:/+-].{0,11})")


class TwoReadings(ValueError):
    """A number like 1,234 whose mark may be decimal or may group thousands."""


def is_missing(cell: str) -> bool:
    """Blank, or one of the ways of saying that there is no reading."""
    return _NO_READING.fullmatch(cell.strip()) is not None


def _parts(cell: str) -> tuple[str, str, str] | None:
    """Sign, digits with their marks, and exponent."""
    text = cell.strip()
    if len(text) > 400:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").replace("’", "'")
    text = text.lstrip("='").strip('"')
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    match = _WRITTEN.fullmatch(text)
    if not match or (match[1] and match[4]):
        return None
    return match[1] or match[4], re.sub("[ ']", "", match[2]), (match[3] or "").lower().replace("d", "e")


def without_unit(cell: str) -> tuple[str, str]:
    """ "23.5 °C" as its number and its unit; any other cell as it is."""
    match = _WITH_UNIT.fullmatch(cell.strip()[:60])
    unit = unit_spelled(match[2]) if match else ""
    return (match[1], unit) if match and unit else (cell, "")


def mark_in(cell: str) -> str | None:
    """What a cell says of the decimal mark: "." or ",", with "?" added if it could group thousands.

    "" for a number that says nothing, and None for a cell that is no number.
    """
    if plain := _WITH_POINT.fullmatch(cell):  # the usual case, quickly
        return ".?" if _GROUPED["."].fullmatch(plain[1]) else "."
    if not (parts := _parts(cell) or _parts(without_unit(cell)[0])):
        return None
    digits = parts[1]
    marks = [letter for letter in digits if letter in ".,"]
    if not marks:
        return ""
    last = marks[-1]
    other = "," if last == "." else "."
    if len(marks) == 1:
        return last + ("?" if _GROUPED[last].fullmatch(digits) and not parts[2] else "")
    if other in marks:
        return last if marks.count(last) == 1 and _GROUPED[other].fullmatch(digits.split(last)[0]) else None
    return other if _GROUPED[last].fullmatch(digits) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that cells show to be decimal; None if every comma among them could group thousands."""
    marks = [mark_in(cell) for cell in cells]
    if marks.count(",") > marks.count("."):
        return ","
    return None if ",?" in marks and "." not in marks else "."


def parse_number(cell: str, decimal: str, other_groups: bool) -> float:
    """A cell's number. ValueError if it has none; TwoReadings unless `other_groups` says what 1,234 means."""
    if is_missing(cell):
        return math.nan
    parts, mark = _parts(cell), mark_in(cell)
    if parts is None or mark is None:
        raise ValueError(cell)
    if mark.endswith("?") and mark[0] != decimal:
        if not other_groups:
            raise TwoReadings(cell)
        mark = decimal
    sign, digits, exponent = parts
    digits = digits.replace(".", "").replace(",", ".") if mark.startswith(",") else digits.replace(",", "")
    return float(sign + digits + exponent)
