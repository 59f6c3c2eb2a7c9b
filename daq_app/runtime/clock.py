"""Run time: real for instruments on wires, virtual for simulated ones in this process."""

import threading
import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since the run began. It never follows the wall clock."""

    def next_tick(self) -> float:
        """Wait for the next tick, and return its time."""

    def wall_offset(self) -> float:
        """The wall clock less run time, which changes only when someone sets the wall clock."""


class RealClock:
    """Ticks when the leading DAQ delivers a block, so that commands follow samples at once."""

    _PATIENCE = 1.2  # ticks to wait for a block before going on without it
    _SLEW = 1e-3  # s in each second: twenty times a DAQ clock's error

    def __init__(self, tick: float) -> None:
        self.block_arrived = threading.Event()
        self.led = False
        self._tick = tick
        self._origin = time.perf_counter()
        self._last = 0.0

    def restart(self) -> None:
        self._origin, self._last = time.perf_counter(), 0.0

    def now(self) -> float:
        return time.perf_counter() - self._origin

    def next_tick(self) -> float:
        due = self._last + self._tick * (self._PATIENCE if self.led else 1.0)
        self.block_arrived.wait(max(0.0, due - self.now()))
        self.block_arrived.clear()
        self._last = max(self.now(), self._last + 1e-6)
        return self._last

    def follow(self, sample_time: float) -> None:
        """Creep toward the DAQ's clock, which may drift a second in a day's run from the PC's.

        Points are cut from the samples by the times of events, so the two must stay together.
        """
        most = self._SLEW * self._tick
        self._origin += max(-most, min(self.now() - sample_time, most))

    def wall_offset(self) -> float:
        return time.time() - self.now()


class VirtualClock:
    """Jumps from tick to tick, waiting only as long as its speed asks."""

    def __init__(self, tick: float, speed: float | None) -> None:
        self._tick, self._ticks = tick, 0
        self.set_speed(speed)

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self._due = time.perf_counter()

    def now(self) -> float:
        return self._ticks * self._tick

    def next_tick(self) -> float:
        if self.speed:
            # After a stall it carries on, and does not race to make up the time.
            self._due = max(self._due + self._tick / self.speed, time.perf_counter() - 0.25)
            if (wait := self._due - time.perf_counter()) > 0.002:
                time.sleep(wait)
        self._ticks += 1
        return self._ticks * self._tick

    def wall_offset(self) -> float:
        return 0.0
