"""Recording a run. The control thread only queues; a thread of the journal's own writes and syncs."""

import errno
import math
import os
import shutil
import tempfile
import threading
import time
from array import array
from collections.abc import Mapping, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.errors import InputError
from daq_app.records import Block, Event, RunInfo
from daq_app.storage import frames, places
from daq_app.storage.frames import Frame
from daq_app.storage.manifest import Manifest, to_json

SYNC_INTERVAL = 0.4  # s
LONGEST_STALL = 5.0  # s
LEAST_SPACE = 50_000_000  # bytes, beyond those that publishing will take
LARGEST_BACKLOG = 100_000_000  # bytes of samples waiting for the disk; more are dropped, as a gap
_PLANNED_TIME = 3600.0  # s of recording that must fit before a run starts
_RESERVED_TIME = 120.0  # s
_LARGEST_RESERVE = 32_000_000  # bytes
_FRAME_NUMBERS = 1 << 16
_OWN_FRAME_NUMBERS = 1 << 11  # an array this large is not worth merging with others
_HURRY = 2_000_000  # bytes queued that wake the writer early


class Journal:
    """A run being recorded. Apart from `flush` and `close`, no method blocks or raises."""

    def __init__(
        self,
        run_path: str | Path,
        info: RunInfo,
        streams: Mapping[str, Sequence[tuple[str, str]]],
        bytes_per_second: float = 0,
    ) -> None:
        self._run = Path(run_path)
        places.refuse_taken(self._run)
        self._path = places.beside(self._run, places.JOURNAL)
        self._reserve = places.beside(self._run, places.RESERVE)
        self._widths = {name: 1 + len(channels) for name, channels in streams.items()}
        self._guard = threading.Condition()  # of everything queued; never held during I/O
        self._filling: dict[tuple[int, str], array[float]] = {}
        self._queue: list[Frame] = []
        self._queued = self._written = 0  # bytes of payload since the start
        self._dropped: dict[str, tuple[float, float]] = {}
        self._wake = threading.Event()
        self._closing = self._injected_full = False
        self._trouble: str | None = None
        self._busy_since = self._stalled_since = math.inf
        self._rescued: Path | None = None
        self._refuse_little_space(bytes_per_second)
        self._lock = places.RunLock(self._run, patience=0.2)
        try:
            self._file = self._path.open("xb", buffering=0)
        except OSError as error:
            self._lock.release()
            raise places.unwritable(self._run, error) from error
        self._begin(
            Manifest(info, {name: list(listed) for name, listed in streams.items()}), bytes_per_second
        )
        self._writer = threading.Thread(target=self._keep_writing, name="journal", daemon=True)
        self._writer.start()

    def add_block(self, instrument: str, block: Block) -> None:
        times, rows = block
        if self._queued - self._written > LARGEST_BACKLOG:
            self._drop(instrument, times)
            return
        try:
            width = self._widths[instrument]
            if isinstance(rows, np.ndarray):
                self._add_table(instrument, times, rows, width)
                return
            numbers = array("d")
            for moment, row in zip(times, rows, strict=True):
                numbers.append(moment)
                numbers.extend(iter(row))
            if len(numbers) != width * len(times):
                raise ValueError("rows of the wrong length")
        except (KeyError, TypeError, ValueError) as error:
            self._trouble = f'Samples from "{instrument}" could not be recorded ({error}).'
        else:
            self._add_numbers((frames.SAMPLES, instrument), numbers)

    def add_command(self, t: float, instrument: str, value: float) -> None:
        self._add_numbers((frames.COMMANDS, instrument), array("d", (t, value)))

    def add_event(self, event: Event) -> None:
        self._add_json(frames.EVENT, event)

    def set_truth(self, truth: Mapping[str, Any]) -> None:
        self._add_json(frames.TRUTH, truth)

    def problem(self, now: float) -> str | None:
        """Why the run should not go on, if it should not. `now` is run time."""
        if now - self._stalled_since >= LONGEST_STALL or time.monotonic() - self._busy_since >= LONGEST_STALL:
            return f"The disk has taken no data for {LONGEST_STALL:g} s."
        return self._trouble

    def inject(self, name: str, now: float) -> None:
        """Rehearse "disk-full" or "disk-stall". The disk comes back when the journal is closed."""
        if name == "disk-full":
            self._injected_full, self._trouble = True, "The disk is full."
        elif name == "disk-stall":
            self._stalled_since = min(now, self._stalled_since)

    def flush(self, patience: float = LONGEST_STALL) -> bool:
        """Wait until all that was added is on the disk. Not for the control thread."""
        with self._guard:
            wanted = self._queued
            self._wake.set()
            return self._guard.wait_for(lambda: self._written >= wanted, patience)

    def close(self, patience: float = 10.0) -> str | None:
        """Save what is left, waiting no longer than `patience`. If that fails, says so."""
        if not self._closing:
            for instrument, (first, last) in self._dropped.items():
                where = {"instrument": instrument, "t_start": first, "t_end": last}
                self.add_event(Event(first, "gap", "The disk could not keep up.", where))
            self._closing = True
            self._wake.set()
        self._writer.join(patience)
        if self._rescued:
            return (
                f"The disk refused the end of the run, so all of it was saved as {self._rescued}. "
                f'Finish it with: boilbench recover "{self._rescued}"'
            )
        if self._written < self._queued:
            return f"The disk did not take the end of the run. What it took is in {self._path}."
        return None

    def discard(self) -> None:
        """Close and remove the journal of a run that never started."""
        self.close()
        with suppress(OSError):
            self._path.unlink()

    def _refuse_little_space(self, bytes_per_second: float) -> None:
        needed = 2 * LEAST_SPACE + 2 * _PLANNED_TIME * bytes_per_second
        if (free := self._free_space()) < needed:
            raise InputError(
                f"{self._run}: the disk has {free / 1e6:.0f} MB free, and a run needs at least "
                f"{needed / 1e6:.0f} MB. Free some space, or choose another disk."
            )

    def _free_space(self) -> float:
        try:
            return shutil.disk_usage(self._path.parent).free
        except OSError:  # some network disks do not say
            return math.inf

    def _begin(self, manifest: Manifest, bytes_per_second: float) -> None:
        opening = Frame(frames.MANIFEST, b"", to_json(manifest).encode())
        try:
            _write_whole(self._file, frames.SIGNATURE)
            self._size = _append(self._file, [opening, opening])  # twice, as nothing can be read without it
            self._reserve.write_bytes(bytes(int(min(_RESERVED_TIME * bytes_per_second, _LARGEST_RESERVE))))
        except OSError as error:
            self._let_go()
            self._path.unlink(missing_ok=True)
            raise places.unwritable(self._run, error) from error
        places.sync_folder(self._path.parent)

    def _add_table(self, instrument: str, times: Sequence[float], rows: Any, width: int) -> None:
        if not len(times):
            return
        if rows.shape != (len(times), width - 1):
            raise ValueError("rows of the wrong length")
        table = np.empty((len(times), width), "<f8")
        table[:, 0], table[:, 1:] = times, rows
        key = frames.SAMPLES, instrument
        if table.size < _OWN_FRAME_NUMBERS:
            self._add_numbers(key, array("d", table.tobytes()))
            return
        with self._guard:
            self._seal(key, self._filling.pop(key, None))
            self._seal(key, table)
            self._queued += table.nbytes
        if self._queued - self._written > _HURRY:
            self._wake.set()

    def _add_numbers(self, key: tuple[int, str], numbers: "array[float]") -> None:
        with self._guard:
            self._queued += 8 * len(numbers)
            if (filling := self._filling.setdefault(key, numbers)) is not numbers:
                filling += numbers
            if len(filling) > _FRAME_NUMBERS:
                self._seal(key, self._filling.pop(key))
                self._wake.set()

    def _add_json(self, kind: int, content: Any) -> None:
        payload = to_json(content).encode()
        with self._guard:
            self._seal_all()  # so that no event is on the disk before the samples that it speaks of
            self._queue.append(Frame(kind, b"", payload))
            self._queued += len(payload)

    def _seal(self, key: tuple[int, str], numbers: Any) -> None:
        if numbers is None:
            return
        kind, instrument = key
        row = 8 * (self._widths[instrument] if kind == frames.SAMPLES else 2)
        payload, stride = memoryview(numbers).cast("B"), max(1, 8 * _FRAME_NUMBERS // row) * row
        for start in range(0, len(payload), stride):
            self._queue.append(Frame(kind, instrument.encode(), payload[start : start + stride]))

    def _seal_all(self) -> None:
        for key, numbers in self._filling.items():
            self._seal(key, numbers)
        self._filling.clear()

    def _drop(self, instrument: str, times: Sequence[float]) -> None:
        self._trouble = self._trouble or "The disk cannot keep up with the samples."
        if len(times):
            first = self._dropped.get(instrument, (float(times[0]),))[0]
            self._dropped[instrument] = first, float(times[-1])

    def _keep_writing(self) -> None:
        batch: list[Frame] = []
        began = next_space_check = time.monotonic()
        last = False
        while not last:
            self._wake.wait(max(0.0, began + SYNC_INTERVAL - time.monotonic()))
            self._wake.clear()
            began, last = time.monotonic(), self._closing
            if not last and (self._injected_full or self._stalled_since < math.inf):
                continue
            with self._guard:
                self._seal_all()
                batch += self._queue
                self._queue, taken = [], self._queued
            self._busy_since = began
            if not batch or self._save(batch):
                batch = []
                with self._guard:
                    self._written = taken
                    self._guard.notify_all()
            if began >= next_space_check:
                next_space_check = began + 1.0
                self._check_space()
            self._busy_since = math.inf
        if batch:
            self._rescue(batch)
        self._let_go()

    def _save(self, batch: list[Frame]) -> bool:
        for _ in range(2):
            try:
                self._file.seek(self._size)  # over whatever part of this batch an earlier try left
                self._size = _append(self._file, batch)
                return True
            except OSError as error:
                full = error.errno in (errno.ENOSPC, errno.EDQUOT)
                self._trouble = "The disk is full." if full else f"The disk failed ({error.strerror})."
                with suppress(OSError):
                    self._reserve.unlink()
        return False

    def _check_space(self) -> None:
        if (free := self._free_space()) < LEAST_SPACE + self._size and not self._trouble:
            self._trouble = f"The disk is nearly full: {free / 1e6:.0f} MB are left."

    def _rescue(self, batch: list[Frame]) -> None:
        """Put the whole journal among the system's temporary files, which may be on another disk."""
        with suppress(OSError):
            copy = Path(tempfile.mkdtemp(prefix="boilbench-")) / self._path.name
            try:
                shutil.copyfile(self._path, copy)
                with copy.open("r+b", buffering=0) as file:
                    file.seek(self._size)
                    _append(file, batch)
                self._rescued = copy
            finally:
                if not self._rescued:
                    shutil.rmtree(copy.parent)

    def _let_go(self) -> None:
        with suppress(OSError):
            self._file.close()
        with suppress(OSError):
            self._reserve.unlink()
        self._lock.release()


def _append(file: FileIO, batch: list[Frame]) -> int:
    """Write frames, sync them, and return the file's new length."""
    small = bytearray()
    for frame in batch:
        small += frames.head_of(frame)
        if len(frame.payload) < 8 * _OWN_FRAME_NUMBERS:
            small += frame.payload
        else:
            _write_whole(file, small)
            _write_whole(file, frame.payload)
            small = bytearray()
    _write_whole(file, small)
    os.fsync(file.fileno())
    return file.tell()


def _write_whole(file: FileIO, data: bytes | bytearray | memoryview) -> None:
    left = memoryview(data)
    while left:
        left = left[file.write(left) :]
