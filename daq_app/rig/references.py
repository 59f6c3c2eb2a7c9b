"""Checks across tables: every name leads somewhere, and a rig that will be run has all it needs."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from daq_app.errors import did_you_mean
from daq_app.rig import units
from daq_app.rig.base import Names
from daq_app.rig.channels import Channel, span_unit
from daq_app.rig.instruments import DaqSettings
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.rig.schema import Rig
from daq_app.rig.section import ReducedSection

MOST_CHANNELS = 256
FASTEST_RATE = 10_000.0  # Hz
_INPUTS = {"supply": ("voltage", "current"), "alicat": ("flow", "temperature", "pressure")}
_SUPPLIES = ("supply", "analog-supply")


class Problem(NamedTuple):
    """What is wrong with one key, and its cure."""

    key: str
    message: str


class Reference(NamedTuple):
    """A key that names a channel, an instrument or a file."""

    key: str
    name: str
    marker: Names


def find_marker(annotation: Any, kind: type) -> Any:
    """The first marker of a kind anywhere in a type annotation."""
    for part in get_args(annotation):
        if isinstance(part, kind) and get_origin(annotation) is Annotated:
            return part
        if (marker := find_marker(part, kind)) is not None:
            return marker
    return None


@cache
def _markers(table: type[BaseModel]) -> dict[str, Names | None]:
    return {
        name: find_marker(field.rebuild_annotation(), Names) for name, field in table.model_fields.items()
    }


def references(value: object, key: str = "", marker: Names | None = None) -> Iterator[Reference]:
    """Every name of a channel, an instrument or a file in a table and the tables below it."""
    if isinstance(value, BaseModel):
        for name, marked in _markers(type(value)).items():
            yield from references(getattr(value, name), f"{key}.{name}".lstrip("."), marked)
    elif isinstance(value, dict):
        for name, entry in value.items():
            yield from references(name if marker else entry, f"{key}.{name}", marker)
    elif isinstance(value, list):
        for number, entry in enumerate(value, start=1):
            yield from references(entry, key if marker else f"{key}.{number}", marker)
    elif isinstance(value, str) and marker:
        yield Reference(key, value, marker)


def channel_references(rig: Rig) -> Iterator[Reference]:
    yield from (found for found in references(rig) if found.marker.what == "channel")
    if isinstance(rig.fluid.pressure, list):
        yield from (Reference("fluid.pressure", name, Names("channel", "Pa")) for name in rig.fluid.pressure)
    for name, channel in rig.channels.items():
        junction = channel.cold_junction
        if junction != "built-in" and junction.strip()[:1].isalpha():
            yield Reference(f"channels.{name}.cold_junction", junction, Names("channel", "degC"))


def channel_units(rig: Rig) -> dict[str, str]:
    roles = {found.name: found.marker.unit for found in channel_references(rig)}
    return {name: channel.value_unit or roles.get(name, "") for name, channel in rig.channels.items()}


def problems(rig: Rig) -> Iterator[Problem]:
    """What is wrong with any rig, even one that only reduces logs."""
    if len(rig.channels) > MOST_CHANNELS:
        yield Problem("channels", f"more than {MOST_CHANNELS}. Keep only those that are needed")
        return
    for key, name, marker in channel_references(rig):
        if name not in rig.channels:
            hint = did_you_mean(name, rig.channels)
            yield Problem(key, f'there is no channel "{name}". {hint} Or add [channels.{name}]')
        elif (unit := rig.unit_of(name)) != marker.unit:
            need = units.KINDS[marker.unit]
            cure = f'Correct channels.{name}.unit (like "{marker.unit}"), or give it a scale or calibration'
            yield Problem(key, f'needs a {need}, but "{name}" gives {units.KINDS.get(unit, unit)}. {cure}')
    for key, name, marker in references(rig):
        if marker.what == "instrument" and name not in rig.instruments:
            yield Problem(key, f'there is no instrument "{name}". {did_you_mean(name, rig.instruments)}')
    for name, channel in rig.channels.items():
        yield from _channel_problems(f"channels.{name}", channel, rig.unit_of(name))


def _channel_problems(key: str, channel: Channel, unit: str) -> Iterator[Problem]:
    try:
        if unit:
            channel.bias(unit)
    except ValueError as error:
        example = "K" if unit == "degC" else unit
        yield Problem(f"{key}.uncertainty", f'{error}. Write it like "0.25 {example}" or "0.5 %"')
    try:
        _ = channel.constant_cold_junction
    except ValueError as error:
        yield Problem(f"{key}.cold_junction", f'{error}. Write it like "23 degC"')
    raw = channel.raw_unit and units.si_unit(channel.raw_unit)
    for name, pair, wanted in (("range", channel.range, raw), ("plausible", channel.plausible, unit)):
        if pair and wanted and span_unit(pair) != wanted:
            yield Problem(f"{key}.{name}", f"is in the wrong kind of unit. Write it in {wanted}")


def live_problems(rig: Rig) -> Iterator[Problem]:
    """What a rig lacks to run a test, on real or simulated instruments."""
    if isinstance(rig.section, ReducedSection):
        yield Problem("section.kind", '"reduced" only reads logs. Start from `boilbench init`')
        return
    needed = {
        f"instruments.{MAIN_SUPPLY}": rig.instruments.get(MAIN_SUPPLY),
        "limits": rig.limits,
        "procedure": rig.procedure,
        "heater.resistance": rig.heater.resistance,
        "heater.voltage and heater.current": rig.heater_channels,
        "flow.pump": not rig.flow or rig.flow.pump,
        "flow.rate or flow.mass_flux": not rig.flow or rig.flow.rate or rig.flow.mass_flux,
    }
    for key in (key for key, present in needed.items() if not present):
        yield Problem(key, "is needed to run a test. `boilbench init` writes a file that shows it")
    if rig.limits and not rig.limits.temperature and rig.limits.surface_temperature is None:
        yield Problem("limits.temperature", "nothing limits the section's temperature. Add at least one")
    yield from _role_problems(rig)
    yield from _wiring_problems(rig)


def _role_problems(rig: Rig) -> Iterator[Problem]:
    roles: list[tuple[str, str | None, tuple[str, ...]]] = [
        *((f"instruments.{name}", name, _SUPPLIES) for name in rig.heater_supplies),
        ("heater.relay", rig.heater.relay, ("relay",)),
        ("flow.pump", rig.flow.pump if rig.flow else None, ("analog-pump", "masterflex")),
    ]
    for name, settings in rig.instruments.items():
        roles.append((f"instruments.{name}.daq", getattr(settings, "daq", None), ("ni-daq",)))
        if isinstance(settings, DaqSettings) and not 4 <= settings.rate <= FASTEST_RATE:
            yield Problem(f"instruments.{name}.rate", "must be from 4 Hz, to catch a fault in 1 s, to 10 kHz")
    for key, named, kinds in roles:
        if named in rig.instruments and rig.instruments[named].kind not in kinds:
            yield Problem(key, f'"{named}" must be an instrument of kind {" or ".join(kinds)}')
    if len(set(rig.heater_supplies)) < len(rig.heater_supplies):
        yield Problem("instruments", "two heaters share one supply. Give each its own")


def _wiring_problems(rig: Rig) -> Iterator[Problem]:
    taken: dict[tuple[str, str], str] = {}
    for name, channel in rig.channels.items():
        key = f"channels.{name}"
        if channel.resistance_of:
            continue
        if not channel.instrument or not channel.input:
            yield Problem(key, "needs an instrument and an input to be read in a test")
            continue
        kind = rig.instruments[channel.instrument].kind
        if kind == "ni-daq":
            if not channel.sensor:
                yield Problem(f"{key}.sensor", "is needed: thermocouple, rtd, resistance, voltage or current")
        elif channel.input not in _INPUTS.get(kind, ()):
            hint = did_you_mean(channel.input, _INPUTS.get(kind, ()))
            yield Problem(f"{key}.input", f'"{channel.instrument}" reads no "{channel.input}". {hint}')
        first = taken.setdefault((channel.instrument, channel.input.casefold()), name)
        if first != name:
            yield Problem(f"{key}.input", f"{channel.input} is {first}'s input already. Give each its own")
