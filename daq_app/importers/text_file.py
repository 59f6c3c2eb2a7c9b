"""A text log's bytes: its encoding, its line ends, and whole lines a block at a time."""

import codecs
import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq_app.files import likely_encoding, marked_encoding
from daq_app.importers.source import Source

BLOCK_BYTES = 1 << 22
LONGEST_LINE = 1 << 20  # bytes
_HEAD_BYTES = 1 << 19
_MOST_QUOTED_LINES = 20
_DATE_THEN_CLOCK = re.compile(r"(\d[-/.]\d+) +(\d\d?:\d\d)")
_HALF_DAY = re.compile(r"(:\d\d(?:[.,]\d+)?) +([AP]M)\b")


class Lines(NamedTuple):
    """Whole lines, each ending in a plain line feed."""

    data: bytes
    first: int  # the number of the first
    done: float  # the share of the file read so far
    unended: bool = False  # the file's last line, which had no line end


class Row(NamedTuple):
    line: int
    cells: list[str]


class TextFile:
    """Wide encodings are recoded as UTF-8. Others stay as they are, since their digits are ASCII."""

    def __init__(self, source: Source) -> None:
        self._source = source
        with source.path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        self.declared = (
            marked_encoding(head)
            or source.settings.encoding
            or likely_encoding(head.rpartition(b"\n")[0] or head)
        )
        self._wide = self.declared.startswith(("utf-16", "utf-32", "utf-8-sig"))
        self.encoding = "utf-8" if self._wide else self.declared
        first = next(self.blocks(_HEAD_BYTES), None)
        self.head = self.decode(first.data) if first else ""
        if len(re.findall(r"[\0-\x08\x0e-\x19]", self.head[:4096])) > 8:
            raise source.error("is not a text table, an LVM or TDMS file, or an xlsx workbook.")

    def decode(self, data: bytes) -> str:
        return data.decode(self.encoding, errors="replace").replace("\ufeff", "").replace("\0", "")

    def blocks(self, size: int | None = None) -> Iterator[Lines]:
        decoder = codecs.getincrementaldecoder(self.declared)(errors="replace") if self._wide else None
        rest, number, total = b"", 1, max(1, self._source.path.stat().st_size)
        with self._source.path.open("rb") as file:
            while read := file.read(size or BLOCK_BYTES):
                done = min(1.0, file.tell() / total)
                data = rest + (decoder.decode(read).encode() if decoder else read)
                if done == 1:
                    data = data.rstrip(b"\0\x1a")  # what a crash, or DOS, leaves at the end
                # A carriage return at the very end may be half of a pair.
                end = data.rfind(b"\n") + 1
                end = max(end, data.rfind(b"\r", end, None if done == 1 else -2) + 1)
                data, rest = data[:end], data[end:]
                if len(rest) > LONGEST_LINE and rest.strip(b"\0"):
                    raise self._source.error(
                        f"line {number} is over 1 MB long, so this is not a table of readings."
                    )
                if b"\r" in data:
                    data = data.replace(b"\r\n", b"\n")
                    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
                if done == 1 and rest.strip():
                    yield Lines(data + rest + b"\n", number, done, unended=True)
                elif data:
                    yield Lines(data, number, done)
                    number += count_lines(data)
                if done == 1:
                    return
                rest = rest if rest.strip(b"\0") else b""


def count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))  # faster than bytes.count


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        if ":" in line:
            line = _HALF_DAY.sub(r"\1\2", _DATE_THEN_CLOCK.sub(r"\1T\2", line))
        if '"' not in line:
            return line.split()
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return line.split(delimiter)
    cells = _quoted_cells(line, delimiter) or [cell.strip('"') for cell in line.split(delimiter)]
    # Excel quotes whole lines when it has opened a file with the wrong delimiter.
    return split_line(cells[0], delimiter) if len(cells) == 1 and cells[0].count(delimiter) > 1 else cells


def _quoted_cells(line: str, delimiter: str) -> list[str] | None:
    try:
        return next(csv.reader([line.rstrip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def split_rows(text: str, delimiter: str, first: int = 1) -> list[Row]:
    """Each line's cells. A quoted cell may span a few lines, but a stray quote swallows no rows."""
    lines = text.split("\n")[:-1]
    rows, following = [], 0
    for index, line in enumerate(lines):
        if index < following:
            continue
        cells = None
        if line.count('"') % 2 and delimiter != " ":
            for end in range(index + 1, min(index + _MOST_QUOTED_LINES, len(lines))):
                if '"' in lines[end]:
                    cells = _quoted_cells(" ".join(lines[index : end + 1]), delimiter)
                    cells = (
                        cells
                        if cells and max(cell.count(delimiter) for cell in cells) < len(cells) - 1
                        else None
                    )
                    following = end + 1 if cells else 0
                    break
        rows.append(Row(first + index, cells or split_line(line, delimiter)))
    return rows
