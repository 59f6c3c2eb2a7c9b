"""An NI chassis or board as NI's driver shows it: tasks, reservations, a sample clock, a watchdog."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from simulators.instruments.base import Instrument, Plant
from simulators.instruments.modules import OPEN_READING, DaqFailure, Module, Setup, misreading

_TIMEBASE = 80e6  # Hz
_PHYSICAL = re.compile(r"/?([^/]+)/(?:(a[io])(\d{1,3})|port\d/line\d{1,2})")


class Sensor(NamedTuple):
    """What is wired to an input: the plant's name for it, and what it really is."""

    channel: str
    setup: Setup


class Daq(Instrument):
    """A board is its own only module. Names are taken in either case."""

    def __init__(
        self,
        plant: Plant,
        name: str,
        product: str,
        modules: Mapping[str, Module],
        sensors: Mapping[str, Sensor],
        loads: Mapping[str, Callable[[float], None]],
        has_watchdog: bool = False,
    ) -> None:
        super().__init__(plant)
        self.name, self.has_watchdog = name, has_watchdog
        self.products = {name: product} | {slot: fit.product for slot, fit in modules.items() if slot != name}
        self.modules = {slot.casefold(): module for slot, module in modules.items()}
        self.sensors = {physical.casefold().lstrip("/"): sensor for physical, sensor in sensors.items()}
        self._loads = {physical.casefold().lstrip("/"): load for physical, load in loads.items()}
        self.outputs: dict[str, float] = {}
        self.tasks: list[Task] = []
        self.acquiring: list[InputTask] = []
        self.watchdog: Watchdog | None = None
        self.plugged = self.clock_runs = True
        self.expired = False

    def advance(self, now: float) -> None:
        self.now = now
        if self.clock_runs:
            for task in self.acquiring:
                task.sample(now)
        if self.watchdog is not None and now > self.watchdog.deadline and not self.expired:
            self.expired = True
            for physical, value in self.watchdog.safe_states.items():
                self.set_output(physical, value)

    def inject(self, fault: str) -> None:
        if fault == "daq-overflow":
            for task in self.acquiring:
                task.overflowed = True
        elif fault == "daq-timeout":
            self.clock_runs = False
        elif fault == "daq-unplug":
            self.plugged = self.clock_runs = False
        else:
            super().inject(fault)

    def require_present(self) -> None:
        if not self.plugged:
            raise DaqFailure(-88709, "The device was removed.")

    def locate(self, physical: str, kind: str | None) -> tuple[str, str, int]:
        """A channel's name in small letters, its module's, and its number. `kind` is ai, ao or None."""
        self.require_present()
        match = _PHYSICAL.fullmatch(physical.casefold())
        if match and match[1] not in self.modules:
            raise DaqFailure(-200220, f"Device: {physical.lstrip('/').split('/')[0]}")
        if not match or match[2] != kind:
            raise DaqFailure(-200170, f"Physical channel: {physical}")
        return match[0].lstrip("/"), match[1], int(match[3] or 0)

    def set_output(self, physical: str, value: float) -> None:
        self.outputs[physical] = value
        if load := self._loads.get(physical):
            load(value)

    def reset(self) -> None:
        self.require_present()
        self.watchdog, self.expired = None, False
        for task in self.tasks:
            task.stop()


class Task:
    def __init__(self, daq: Daq) -> None:
        daq.require_present()
        self.daq = daq
        self.names: list[str] = []
        self.needs: set[str] = set()  # modules or lines
        self.started = False
        daq.tasks.append(self)

    def require_free(self) -> None:
        self.daq.require_present()
        if any(other.started and other is not self and other.needs & self.needs for other in self.daq.tasks):
            raise DaqFailure(-50103, "The specified resource is reserved.")

    def start(self) -> None:
        self.require_free()
        self.started = True

    def stop(self) -> None:
        self.started = False

    def close(self) -> None:
        self.stop()
        if self in self.daq.tasks:
            self.daq.tasks.remove(self)

    def abandon(self) -> None:
        """Its program has died."""
        self.close()


class _Channel(NamedTuple):
    sensor: str | None  # the plant's name; None for an input with nothing on it
    slot: str
    gain: float
    offset: float
    low: float
    high: float
    detects_open: bool


class InputTask(Task):
    def __init__(self, daq: Daq) -> None:
        super().__init__(daq)
        self._channels: list[_Channel] = []
        self._setups: list[Setup] = []
        self._modes: list[str] = []
        self.rate, self.buffer_size = 1000.0, 10_000
        self._finite: int | None = 1000
        self.buffer: list[list[float]] = []
        self.overflowed = False
        self._open: set[int] = set()

    def add(self, physical: str, asked: Setup) -> None:
        key, slot, number = self.daq.locate(physical, "ai")
        module, wired = self.daq.modules[slot], self.daq.sensors.get(key)
        if not wired and number >= module.inputs:
            raise DaqFailure(-200170, f"Physical channel: {physical}")
        gain, offset = misreading(wired.setup, asked) if wired else (1.0, 0.0)
        if not wired and asked.sensor == "thermocouple":
            offset = 2 * OPEN_READING
        detects = module.detects_open and asked.sensor == "thermocouple"
        low, high = module.span(number, asked)
        self._channels.append(
            _Channel(wired.channel if wired else None, slot, gain, offset, low, high, detects)
        )
        self._setups.append(asked)
        self._modes.append("high-resolution")
        self.names.append(physical)
        self.needs.add(slot)

    def module_of(self, physical: str) -> Module:
        return self.daq.modules[self.daq.locate(physical, "ai")[1]]

    def set_differential(self, physical: str, differential: bool) -> None:
        asked = self._setups[self.names.index(physical)]._replace(differential=differential)
        self.module_of(physical).span(self.daq.locate(physical, "ai")[2], asked)

    def set_adc_timing(self, physical: str, mode: str) -> None:
        module = self.module_of(physical)
        if mode not in module.conversion:
            raise DaqFailure(
                -200077 if module.conversion else -200452, f"An {module.product} has no {mode} mode."
            )
        self._modes[self.names.index(physical)] = mode

    def set_clock(self, rate: float, finite: int | None = None) -> None:
        modules = [self.daq.modules[slot] for slot in self.needs]
        if not 0.02 < rate <= 1e6 or any(rate * len(self.names) > module.total_rate for module in modules):
            raise DaqFailure(-200077, f"The sample rate cannot be {rate:g} Hz.")
        rate = max([rate, *(module.least_rate for module in modules)])
        self.rate, self._finite = _TIMEBASE / round(_TIMEBASE / rate), finite

    def start(self) -> None:
        self._scans = []
        for slot in sorted(self.needs):
            members = [(column, each) for column, each in enumerate(self._channels) if each.slot == slot]
            modes = {self._modes[column] for column, _ in members}
            if len(modes) > 1:
                raise DaqFailure(-200077, "All channels of a module must have the same ADC timing mode.")
            seconds = self.daq.modules[slot].scan_time(modes.pop(), len(members))
            self._scans.append((seconds, [(column, *each) for column, each in members]))
        super().start()
        self._scanned = [-1] * len(self._scans)
        self._held = [0.0] * len(self._channels)
        self._origin, self._taken = self.daq.now, 0
        self.buffer, self.overflowed = [], False
        if self not in self.daq.acquiring:
            self.daq.acquiring.append(self)
        if self.daq.clock_runs:
            self.sample(self.daq.now)

    def stop(self) -> None:
        super().stop()
        if self in self.daq.acquiring:
            self.daq.acquiring.remove(self)

    def sample(self, now: float) -> None:
        due = int((now - self._origin) * self.rate + 1e-6) + 1
        if self._finite is not None:
            due = min(due, self._finite)
        if due - self._taken + len(self.buffer) > self.buffer_size or self.overflowed:
            self.overflowed = True
            return
        read, held = self.daq.plant.read, self._held
        for index in range(self._taken, due):
            for number, (seconds, members) in enumerate(self._scans):
                scan = int(index / self.rate / seconds) if seconds else index
                if scan == self._scanned[number]:
                    continue
                self._scanned[number] = scan
                for column, sensor, _, gain, offset, low, high, detects_open in members:
                    value = read(sensor) * gain + offset if sensor else offset
                    held[column] = high if value > high else low if value < low else value
                    if detects_open and value > OPEN_READING:
                        self._open.add(column)
            self.buffer.append(held.copy())
        self._taken = max(due, self._taken)

    def available(self) -> int:
        self.daq.require_present()
        if self.overflowed:
            raise DaqFailure(-200279, "The application is not able to keep up with the acquisition.")
        return len(self.buffer)

    def take(self, count: float = math.inf) -> list[list[float]]:
        """Up to `count` of the oldest rows."""
        if count >= self.available():
            rows, self.buffer = self.buffer, []
        else:
            rows, self.buffer = self.buffer[: int(count)], self.buffer[int(count) :]
        return rows

    def open_thermocouples(self) -> list[str]:
        """Asking clears the flag."""
        if self._open:
            found, self._open = [self.names[column] for column in sorted(self._open)], set()
            return found
        if not any(channel.detects_open for channel in self._channels):
            raise DaqFailure(-200452, "No channel of the task detects an open thermocouple.")
        return []


class OutputTask(Task):
    """One line. Unless it is started, it holds the line only while it writes."""

    def __init__(self, daq: Daq, physical: str, kind: str, low: float = 0.0, high: float = 1.0) -> None:
        self._line = daq.locate(physical, None if kind == "digital" else "ao")[0]
        least, most = {"voltage": (-10.0, 10.0), "current": (0.0, 0.02), "digital": (0.0, 1.0)}[kind]
        if not least <= low < high <= most:
            raise DaqFailure(-200077, f"{physical} has no range from {low:g} to {high:g}.")
        super().__init__(daq)
        self.kind, self._low, self._high = kind, low, high
        self.names, self.needs = [physical], {self._line}

    def write(self, value: float) -> None:
        self.require_free()
        if self.daq.expired:
            raise DaqFailure(-200678, "The watchdog has expired.")
        if not self._low <= value <= self._high:
            raise DaqFailure(-200561, f"{value:g} is outside the channel's range.")
        self.daq.set_output(self._line, value)

    def read(self) -> float:
        self.daq.require_present()
        return self.daq.outputs.get(self._line, 0.0)


class Watchdog(Task):
    def __init__(self, daq: Daq, timeout: float) -> None:
        daq.require_present()
        if not daq.has_watchdog:
            raise DaqFailure(-200662, f"Device: {daq.name}")
        if not 0 < timeout <= 107:
            raise DaqFailure(-200077, "The watchdog's time-out must be 107 s or less.")
        super().__init__(daq)
        self.needs, self._timeout = {"watchdog"}, timeout
        self.safe_states: dict[str, float] = {}
        self.deadline = math.inf

    def set_safe_state(self, physical: str, kind: str, value: float) -> None:
        self.safe_states[self.daq.locate(physical, None if kind == "digital" else "ao")[0]] = value

    def start(self) -> None:
        if self.daq.expired:
            raise DaqFailure(-201478, "The chassis must be reset after its watchdog has expired.")
        super().start()
        self.daq.watchdog = self
        self.feed()

    def feed(self) -> None:
        self.daq.require_present()
        if self.daq.expired:
            raise DaqFailure(-201478, "The watchdog has expired.")
        self.deadline = self.daq.now + self._timeout

    def stop(self) -> None:
        super().stop()
        if self.daq.watchdog is self and self.daq.plugged:
            self.daq.watchdog = None

    def abandon(self) -> None:
        """The timer is in the chassis, and runs on."""
        self.daq.tasks.remove(self)
