"""Reading a journal, whole or cut off, in pieces of bounded size."""

import json
import math
import os
import struct
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.records import Event
from daq_app.storage import frames
from daq_app.storage.manifest import Manifest, Stream, event_from, manifest_from

_PIECE = 1 << 21  # bytes
_TIME = struct.Struct("<d")


class JournalReader:
    """A journal as it was when opened. Its recorder may go on writing."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        self._end = os.fstat(file.fileno()).st_size
        self.rows: dict[Stream, int] = defaultdict(int)
        self.damaged = False
        self._check_signature()
        self.manifest = self._survey()

    def most_rows(self, stream: Stream) -> int:
        """A stream's rows, with room for those that mark its gaps."""
        return self.rows.get(stream, 0) + len(self._gaps(stream))

    def tables(self) -> Iterator[tuple[Stream, NDArray[np.float64]]]:
        """Rows of time and values, in order within each stream. A row of NaN stands in every gap."""
        gaps = {stream: self._gaps(stream) for stream in self.rows}
        previous: dict[Stream, NDArray[np.float64]] = {}
        for stream, payload in self._pieces():
            table = np.frombuffer(payload, "<f8").reshape(-1, self.manifest.width(stream))
            while gaps[stream] and gaps[stream][0] < table[-1, 0]:
                table = _mark_gap(table, gaps[stream].pop(0), previous.get(stream))
            previous[stream] = table[-1].copy()
            yield stream, table

    def _pieces(self) -> Iterator[tuple[Stream, bytearray]]:
        gathered: dict[tuple[int, bytes], bytearray] = defaultdict(bytearray)
        for kind, name, payload in frames.read_frames(self._file, self._end):
            if kind in (frames.SAMPLES, frames.COMMANDS):
                gathered[kind, name] += payload
                if len(gathered[kind, name]) >= _PIECE:
                    yield _stream(kind, name), gathered.pop((kind, name))
        for key, rest in gathered.items():
            yield _stream(*key), rest

    def _gaps(self, stream: Stream) -> list[float]:
        """The middle of each of a stream's gaps."""
        ends = [
            (event.data.get("t_start"), event.data.get("t_end"))
            for event in self.manifest.events
            if event.kind == "gap" and Stream(event.data.get("instrument", "")) == stream
        ]
        return sorted((start + end) / 2 for start, end in ends if start is not None and end is not None)

    def _check_signature(self) -> None:
        signature = self._file.read(len(frames.SIGNATURE))
        if not frames.MAGIC.startswith(signature[: len(frames.MAGIC)]):
            raise InputError(f"{self._path}: is not a boilbench journal, or its start is damaged.")
        if (version := int.from_bytes(signature[len(frames.MAGIC) :], "little")) > frames.VERSION:
            raise InputError(
                f"{self._path}: has format {version}, from a newer boilbench. Upgrade boilbench to open it."
            )

    def _survey(self) -> Manifest:
        found = frames.read_frames(self._file, self._end)
        opening = next((frame for frame in found if frame.kind == frames.MANIFEST), None)
        if opening is None:
            raise InputError(
                f"{self._path}: was cut off before its first sample, or its start is damaged. "
                "Nothing can be read from it."
            )
        manifest = manifest_from(bytes(opening.payload))
        last: dict[Stream, tuple[float, float]] = {}  # its latest time, and the spacing before that
        interrupted: set[Stream] = set()
        for kind, name, payload in found:
            if kind in (frames.SAMPLES, frames.COMMANDS):
                stream = _stream(kind, name)
                row = 8 * manifest.width(stream)
                (first,), (final,) = (
                    _TIME.unpack_from(payload),
                    _TIME.unpack_from(payload, len(payload) - row),
                )
                count, (before, spacing) = len(payload) // row, last.get(stream, (first, math.inf))
                if stream in interrupted and not stream.commands and first - before > 1.5 * spacing:
                    where = {"instrument": stream.instrument, "t_start": before, "t_end": first}
                    manifest.events.append(Event(before, "gap", "The journal was damaged here.", where))
                interrupted.discard(stream)
                last[stream] = final, (final - first) / (count - 1) if count > 1 else final - before
                self.rows[stream] += count
            elif kind == frames.EVENT:
                manifest.events.append(event_from(json.loads(bytes(payload))))
            elif kind == frames.TRUTH:
                manifest.truth = json.loads(bytes(payload))
            elif kind == frames.LOST:
                self.damaged, interrupted = True, set(last)
                words = "Part of the journal was damaged. Samples, commands or events may be missing here."
                manifest.events.append(
                    Event(max((at for at, _ in last.values()), default=0.0), "notice", words)
                )
        manifest.commands = {stream.instrument: "" for stream in self.rows if stream.commands}
        return manifest


def _stream(kind: int, name: bytes) -> Stream:
    return Stream(name.decode(), kind == frames.COMMANDS)


def _mark_gap(
    table: NDArray[np.float64], middle: float, previous: NDArray[np.float64] | None
) -> NDArray[np.float64]:
    place = int(np.searchsorted(table[:, 0], middle))
    before, after = table[place - 1] if place else previous, table[place]
    if before is None or np.isnan(before[1:]).all() or np.isnan(after[1:]).all():
        return table
    return np.insert(table, place, [(before[0] + after[0]) / 2, *[math.nan] * (len(after) - 1)], axis=0)
