"""An Alicat liquid flow meter, polled."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from drivers.errors import InstrumentError, quoted
from drivers.link import Link

# What each status word means, and the columns that it spoils.
STATUS_WORDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "VOV": ("volume flow is over range", ("flow",)),
    "MOV": ("mass flow is over range", ("flow",)),
    "POV": ("pressure is over range", ("pressure",)),
    "TOV": ("temperature is over range", ("temperature",)),
    "ADC": ("its converter has failed", ("flow", "pressure", "temperature")),
    "LCK": ("its keys are locked", ()),
}
_NUMBERS = re.compile(r"(?: +[-+]?\d{1,12}(?:\.\d*)?(?:E[-+]?\d\d?)?(?!\S))*", re.ASCII)
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*")
_MOST_STRAY_LINES = 40


class Frame(NamedTuple):
    """One reading. A value that a status word spoils is NaN."""

    values: dict[str, float]
    words: list[str]


def parse_frame(line: str, unit_id: str, columns: Sequence[str]) -> Frame:
    """Read "A +001.20 +024.50 +020.00 LCK". Any number of words may trail the numbers."""
    numbers = _NUMBERS.match(line, len(unit_id)) if line.startswith(unit_id + " ") else None
    words = line[numbers.end() :].split() if numbers else []
    if not numbers or not numbers[0] or not all(map(_WORD.fullmatch, words)):
        cure = "Check its cable, its baud rate and its unit_id."
        raise InstrumentError("garbled", f"The flow meter's reply is garbled: {quoted(line)}.", cure)
    fields = numbers[0].split()
    if len(fields) != len(columns):
        raise InstrumentError(
            "garbled",
            f"The flow meter sent {len(fields)} numbers, not {len(columns)}: {quoted(line)}.",
            "List what it sends under columns in the rig file.",
        )
    values = dict(zip(columns, map(float, fields), strict=True))
    for word in words:
        values.update(dict.fromkeys(STATUS_WORDS.get(word, ("", ()))[1], math.nan))
    return Frame(values, words)


class Alicat:
    def __init__(self, link: Link, unit_id: str, columns: Sequence[str]) -> None:
        self._link, self._unit_id, self._columns = link, unit_id, columns
        self._identity = ""
        self._in_step = False

    def connect(self) -> str:
        self._in_step = False
        self.poll()
        if not self._identity:
            self._identity = self._describe()
        return self._identity

    def poll(self) -> Frame:
        link, in_step, self._in_step = self._link, self._in_step, False
        if in_step:
            link.discard_waiting()  # frames are all alike, so a spare one would leave every later poll behind
            link.write(self._unit_id + "\r")
            line = link.read_line().strip()
        else:
            line = self._first_frame()
        frame = parse_frame(line, self._unit_id, self._columns)
        self._in_step = True
        return frame

    def close(self) -> None:
        self._in_step = False
        self._link.close()

    def _first_frame(self) -> str:
        """Stop any stream, and pass over the streamed frames, which have no ID."""
        self._link.reset()
        self._link.write(f"\r@@={self._unit_id}\r{self._unit_id}\r")
        line = ""
        for _ in range(_MOST_STRAY_LINES):
            try:
                line = self._link.read_line().strip()
            except InstrumentError:
                if not line:
                    raise
                break
            if line.startswith(self._unit_id + " "):
                break
        return line

    def _describe(self) -> str:
        """The maker's data has no set length, so only silence ends it. Old meters have none."""
        self._in_step = False
        self._link.write(f"{self._unit_id}??M*\r")
        facts = []
        for _ in range(_MOST_STRAY_LINES):
            try:
                line = self._link.read_line().strip()
            except InstrumentError:
                break
            if fact := re.search(r"(?i)\b(?:model|serial)[ -~]*", line):
                facts.append(" ".join(fact[0].split()))
        return ", ".join([f"Alicat unit {self._unit_id}", *facts])
