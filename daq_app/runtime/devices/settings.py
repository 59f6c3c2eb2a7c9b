"""What the drivers are told, worked out from the rig file."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from daq_app.errors import did_you_mean
from daq_app.rig import Rig, units
from daq_app.rig.channels import Channel, span, span_unit
from daq_app.rig.instruments import (
    AlicatSettings,
    AnalogPumpSettings,
    AnalogSupplySettings,
    DaqSettings,
    RelaySettings,
    SupplySettings,
)
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.rig.references import Problem
from drivers.daq import Input, Line
from drivers.supply import DIALECTS, Demand, Dialect

OutputSettings = AnalogSupplySettings | AnalogPumpSettings | RelaySettings

_TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_THERMOCOUPLE_RANGES = {
    "B": (250.0, 1800.0),
    "R": (-50.0, 1700.0),
    "S": (-50.0, 1700.0),
    "T": (-200.0, 400.0),
}
_RANGES = {
    "thermocouple": (-200.0, 1000.0),
    "rtd": (-200.0, 850.0),
    "resistance": (0.0, 400.0),
    "voltage": (-10.0, 10.0),
    "current": (-0.02, 0.02),
}
_AUXILIARY_HEADROOM = 1.25  # its resistance is only nominal
_LONGEST_POLL = 0.25  # s
_PORT = r"(?:[1-5]?\d{1,4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5])"
_ADDRESS = re.compile(
    rf"TCPIP\d*::[\w.-]+::{_PORT}::SOCKET|TCPIP\d*::[\w.-]+(?:::[a-z][\w,]*)?(?:::INSTR)?"
    rf"|ASRL(?:\d+|/dev/[\w/.-]+|socket://[\w.-]+:{_PORT})(?:::INSTR)?|(?:USB|GPIB)\d*::[\w:-]+",
    re.IGNORECASE | re.ASCII,
)


def dialect_for(settings: SupplySettings) -> Dialect:
    changes = settings.commands.model_dump(exclude_none=True)
    for role, given in changes.items():
        if isinstance(given, list):
            changes[role] = tuple(given)
        elif role.endswith("_end"):
            changes[role] = _TERMINATORS[given]
    dialect = replace(DIALECTS[settings.model], **changes)
    return dialect.for_channel(dialect.channel if settings.channel is None else settings.channel)


def demand_on(rig: Rig, supply: str) -> Demand | None:
    """The most that a supply's heater may be given; None for a supply that heats nothing."""
    if supply == MAIN_SUPPLY and rig.limits:
        return Demand(rig.limits.voltage, rig.limits.current)
    for heater in (rig.pool and rig.pool.heater, rig.flow and rig.flow.preheater):
        if heater and heater.supply == supply:
            volts = math.sqrt(heater.power * heater.resistance)
            return Demand(volts, volts / heater.resistance, _AUXILIARY_HEADROOM)
    return None


def inputs_of(rig: Rig, instrument: str) -> dict[str, str]:
    """Each input that is read, with its channel's name, in the order of a block's rows."""
    return {rig.channels[name].input or "": name for name in rig.channels_of(instrument)}


def daq_input(rig: Rig, name: str) -> Input:
    channel = rig.channels[name]
    assert channel.sensor and channel.input
    junction = rig.channels.get(channel.cold_junction)
    return Input(
        name,
        channel.input,
        channel.sensor,
        *_range(channel),
        thermocouple_type=channel.thermocouple_type or "",
        cold_junction=junction.input if junction else channel.constant_cold_junction,
        rtd_type=channel.rtd_type,
        rtd_r0=channel.rtd_r0,
        wires=channel.wires,
        internal_excitation=channel.excitation == "internal",
        excitation_current=channel.excitation_current or 0.001,
        terminals=channel.terminals,
        shunt=channel.shunt,
    )


def _range(channel: Channel) -> tuple[float, float]:
    if channel.range:
        low, high = sorted(span(channel.range))
        return low, high
    if channel.sensor == "thermocouple" and channel.thermocouple_type in _THERMOCOUPLE_RANGES:
        return _THERMOCOUPLE_RANGES[channel.thermocouple_type]
    if channel.sensor == "voltage" and channel.thermocouple_type:
        return -0.078, 0.078
    return _RANGES[channel.sensor or ""]


def output_line(settings: OutputSettings) -> Line:
    if isinstance(settings, RelaySettings):
        return Line(settings.line, "digital")
    zero, full = span(settings.signal)
    if span_unit(settings.signal) == "A":
        return Line(settings.output, "current", zero, min(zero, full), max(zero, full))
    return Line(settings.output, "voltage", zero, min(zero, full), max(zero, full))


def instrument_problems(rig: Rig) -> Iterator[Problem]:
    """What would stop a driver from being built, or make it read the wrong thing."""
    taken: dict[object, str] = {}
    for name, settings in rig.instruments.items():
        key = f"instruments.{name}"
        place: object = None
        if address := getattr(settings, "address", None):
            shared = not address.upper().startswith("ASRL")  # a mainframe's channels have a connection each
            place = address.casefold(), (getattr(settings, "channel", None) or 1) if shared else None
        if address is not None and not _ADDRESS.fullmatch(address):
            cure = 'Write it like "TCPIP::127.0.0.1::5025::SOCKET", or "ASRL3::INSTR" for COM3'
            yield Problem(f"{key}.address", f'"{address}" is no VISA resource. {cure}')
        if isinstance(settings, SupplySettings):
            yield from _supply_problems(rig, name, settings)
        elif isinstance(settings, DaqSettings):
            place = settings.grpc, settings.device.casefold()
            yield from _daq_problems(rig, name, settings)
        elif isinstance(settings, AlicatSettings):
            for column in inputs_of(rig, name):
                if sum(listed == column for listed in settings.columns) != 1:
                    yield Problem(f"{key}.columns", f'must hold "{column}" once, as a channel reads it')
        elif isinstance(settings, OutputSettings):
            place = settings.daq, output_line(settings).physical.casefold()
            yield from _output_problems(key, settings)
        if place and taken.setdefault(place, name) != name:
            yield Problem(key, f"is connected where {taken[place]} is. Give each its own address or line")


def _supply_problems(rig: Rig, name: str, settings: SupplySettings) -> Iterator[Problem]:
    key = f"instruments.{name}"
    if settings.poll > _LONGEST_POLL:
        yield Problem(f"{key}.poll", f"must be {_LONGEST_POLL} s or less, to catch a fault within 1 s")
    for kind, channel in inputs_of(rig, name).items():
        unit, given = "V" if kind == "voltage" else "A", rig.channels[channel].raw_unit or ""
        if units.si_unit(given) != unit or units.linear_map(given, unit) != (1.0, 0.0):
            yield Problem(f"channels.{channel}.unit", f'a supply reads its {kind} in {unit}. Write "{unit}"')
    if settings.model not in DIALECTS:
        hint = did_you_mean(settings.model, DIALECTS)
        yield Problem(f"{key}.model", f'"{settings.model}" is not a known model. {hint}')
        return
    dialect = dialect_for(settings)
    watchdog = [dialect.set_watchdog, dialect.watchdog_on, dialect.watchdog_off]
    if dialect.watchdog_on and not all(watchdog):
        yield Problem(f"{key}.commands", "a watchdog needs set_watchdog, watchdog_on and watchdog_off")
    if dialect.get_protection and not dialect.protection_bits:
        yield Problem(f"{key}.commands.protection_bits", "is needed with get_protection, like 0x13")
    if dialect.on_reply.upper() in ("OFF", dialect.off_reply.upper()) or dialect.off_reply.upper() == "ON":
        yield Problem(f"{key}.commands", "on_reply and off_reply must tell on from off")


def _daq_problems(rig: Rig, name: str, settings: DaqSettings) -> Iterator[Problem]:
    if settings.grpc is not None and not re.fullmatch(rf"[\w.-]+:{_PORT}", settings.grpc, re.ASCII):
        yield Problem(f"instruments.{name}.grpc", 'must be HOST:PORT, like "127.0.0.1:31763"')
    for physical, channel_name in inputs_of(rig, name).items():
        key, channel = f"channels.{channel_name}", rig.channels[channel_name]
        if not re.fullmatch(r"[\w -]+/ai\d{1,3}", physical, re.IGNORECASE | re.ASCII):
            yield Problem(f"{key}.input", f'"{physical}" is not one input. Write it like "cDAQ1Mod1/ai0"')
        junction = rig.channels.get(channel.cold_junction) if channel.sensor == "thermocouple" else None
        if junction and (junction is channel or junction.instrument != name or junction.raw_unit != "degC"):
            cure = 'Or read this thermocouple with sensor = "voltage"'
            yield Problem(f"{key}.cold_junction", f"must be another temperature input of {name}. {cure}")


def _output_problems(key: str, settings: OutputSettings) -> Iterator[Problem]:
    if isinstance(settings, RelaySettings):
        if not re.fullmatch(r"[\w -]+/port\d/line\d\d?", settings.line, re.IGNORECASE | re.ASCII):
            yield Problem(f"{key}.line", 'must be one line, like "cDAQ1Mod3/port0/line0"')
        return
    if not re.fullmatch(r"[\w -]+/ao\d\d?", settings.output, re.IGNORECASE | re.ASCII):
        yield Problem(f"{key}.output", 'must be one output, like "Dev1/ao0"')
    if span_unit(settings.signal) not in ("V", "A"):
        yield Problem(f"{key}.signal", 'must be in volts or amps, like ["0 V", "10 V"] or ["4 mA", "20 mA"]')
    elif isinstance(settings, AnalogSupplySettings) and abs(span(settings.signal)[0]) > abs(
        span(settings.signal)[1]
    ):
        yield Problem(f"{key}.signal", "would give full power when the DAQ is off. Start it nearer zero")
