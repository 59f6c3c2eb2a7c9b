"""Every instrument's identity and every channel's reading, with no output changed."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from daq_app.analysis.conversion import Converter
from daq_app.analysis.fluids import fluid_for, nominal_pressure
from daq_app.analysis.sensor_faults.limits import COLDEST, coldest, plausible_range
from daq_app.rig import Rig
from daq_app.runtime.deadline import bounded
from daq_app.runtime.devices import build_devices
from daq_app.runtime.devices.base import BaseDevice
from daq_app.runtime.locks import hold_rig
from drivers import InstrumentError

_READS, _PERIOD = 5, 0.25  # s; long enough for a slow module to convert afresh
_LIVE_SHARE = 0.01  # of the power limit
_OPEN_CURE = "Check its wires and its terminals."


class InstrumentStatus(NamedTuple):
    name: str
    kind: str
    identity: str | None  # None when it did not answer


class ChannelReading(NamedTuple):
    """Means over about a second. NaN when there is no reading."""

    name: str
    value: float
    unit: str
    raw: float
    raw_unit: str


class Finding(NamedTuple):
    """What is wrong with an instrument or a channel."""

    subject: str
    kind: str
    message: str
    cure: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.message} {self.cure}".strip()


@dataclass(frozen=True)
class CheckReport:
    instruments: list[InstrumentStatus]
    channels: list[ChannelReading]
    problems: list[Finding]
    notices: list[str]
    simulated: bool

    @property
    def ok(self) -> bool:
        return not self.problems


@dataclass
class _Visit:
    """One instrument, from connecting to the last reading."""

    device: BaseDevice
    identity: str | None = None
    errors: list[InstrumentError] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    working: bool = True

    def begin(self) -> None:
        self.identity = self.device.connect()
        self.errors += self.device.inspect(0.0)

    def read(self, now: float) -> None:
        if block := self.device.read(now):
            self.rows += [list(row) for row in block.rows]

    def attempt(self, step: Callable[..., None], *arguments: float) -> None:
        try:
            if self.working:
                step(*arguments)
        except InstrumentError as error:
            self.errors.append(error)
            self.working = False


def check_rig(rig: Rig, simulate: bool = False) -> CheckReport:
    """InputError for a bad rig file, or a rig that another program is driving."""
    converter = Converter(rig)
    visits = _visit_simulated(rig) if simulate else _visit_wired(rig)
    raw = {
        channel: _mean(column)
        for visit in visits.values()
        if visit.rows
        for channel, column in zip(visit.device.channels, zip(*visit.rows, strict=True), strict=True)
    }
    values: dict[str, float] = {}
    for name in converter.order:
        reading, convert = raw.get(name, math.nan), converter.function(name)
        values[name] = float(convert(reading, values)) if convert else reading
    return CheckReport(
        [
            InstrumentStatus(name, rig.instruments[name].kind, visit.identity)
            for name, visit in visits.items()
        ],
        [
            ChannelReading(
                name, values[name], rig.unit_of(name), raw.get(name, math.nan), channel.raw_unit or ""
            )
            for name, channel in rig.channels.items()
        ],
        [*_instrument_findings(rig, visits), *_channel_findings(rig, raw, values)],
        [notice for visit in visits.values() for notice in visit.device.notices()],
        simulate or rig.simulation.served,
    )


def _mean(readings: Iterable[float]) -> float:
    listed = list(readings)
    return fmean(listed) if all(map(math.isfinite, listed)) else math.nan


def _visit_wired(rig: Rig) -> dict[str, _Visit]:
    def work(visit: _Visit) -> None:
        try:
            visit.attempt(visit.begin)
            for number in range(_READS):
                visit.attempt(visit.read, number * _PERIOD)
                time.sleep(_PERIOD if visit.working and visit.device.channels else 0.0)
        finally:
            visit.device.close()

    def work_or_give_up(visit: _Visit) -> None:
        visit.attempt(lambda: bounded(visit.device.name, lambda: work(visit), leaving.is_set))

    visits = {name: _Visit(device) for name, device in build_devices(rig).items()}
    leaving = threading.Event()
    with hold_rig(rig), ThreadPoolExecutor(len(visits)) as threads:  # so that time-outs do not add up
        try:
            list(threads.map(work_or_give_up, visits.values()))
        finally:
            leaving.set()  # after Ctrl-C, a hung instrument must not be waited for
    return visits


def _visit_simulated(rig: Rig) -> dict[str, _Visit]:
    from daq_app.runtime.simulation import SimulatedBench
    from daq_app.runtime.simulation.faults import PC_FAULTS, parse_faults

    bench = SimulatedBench(rig, fluid_for(rig.fluid), 0)
    for seconds, fault in parse_faults(rig, rig.simulation.faults):
        if seconds == 0 and fault not in PC_FAULTS:
            bench.inject(fault)
    visits = {name: _Visit(device) for name, device in build_devices(rig, bench.instruments).items()}
    for visit in visits.values():
        visit.attempt(visit.begin)
    for number in range(1, _READS + 1):
        bench.advance(number * _PERIOD)
        for visit in visits.values():
            visit.attempt(visit.read, number * _PERIOD)
    return visits


def _instrument_findings(rig: Rig, visits: Mapping[str, _Visit]) -> Iterator[Finding]:
    for name, visit in visits.items():
        daq = visits.get(getattr(rig.instruments[name], "daq", ""))
        said = {str(error) for error in daq.errors} if daq else set()
        for error in visit.errors:
            if str(error) not in said:  # an output shares its DAQ's troubles
                yield Finding(name, error.kind, error.message.removeprefix(f"{name}: "), error.cure)


def _channel_findings(rig: Rig, raw: Mapping[str, float], values: Mapping[str, float]) -> Iterator[Finding]:
    assert rig.limits and rig.heater_channels
    for name in raw:
        if finding := _judged(rig, name, raw[name], values[name]):
            yield finding
    volts, amps = rig.heater_channels
    power = abs(values[volts] * values[amps])
    if power > _LIVE_SHARE * rig.limits.power:
        message = f"The heater is taking {power:.3g} W, and should be off."
        yield Finding(volts, "heater-on", message, "Switch its supply off, or correct this channel's scale.")


def _judged(rig: Rig, name: str, raw: float, value: float) -> Finding | None:
    assert rig.limits
    channel, unit = rig.channels[name], rig.unit_of(name)
    sensor = "thermocouple" if channel.thermocouple_type else "sensor"
    low, high = plausible_range(rig, name)
    reads = f"It reads {value:.5g} {unit}"
    if not math.isfinite(value):
        return Finding(name, "open", f"It gives no reading: an open {sensor}, or one over range.", _OPEN_CURE)
    if unit == "degC" and not channel.plausible:
        if value > high or raw == 0 or (value < COLDEST and value < _coldest(rig)):
            return Finding(name, "open", f"{reads}, as an open {sensor} does.", _OPEN_CURE)
    elif not low <= value <= high:
        message = f"{reads}, outside its plausible range of {low:.5g} to {high:.5g} {unit}."
        return Finding(name, "implausible", message, "Check its wires, its power and its scale.")
    limit = rig.limits.pressure if name in rig.pressure_channels else rig.limits.temperature.get(name)
    if limit is not None and value > limit:
        message = f"{reads}, over its limit of {limit:.5g} {unit}, so a run would trip at once."
        return Finding(
            name, "over-limit", message, "Let the rig settle, or correct the channel or the limit."
        )
    return None


def _coldest(rig: Rig) -> float:
    return coldest(float(fluid_for(rig.fluid).saturation_temperature(nominal_pressure(rig))))
