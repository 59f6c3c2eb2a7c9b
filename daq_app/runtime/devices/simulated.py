"""Simulated instruments that match a rig file, and the loopback servers in front of them."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from daq_app.rig import Rig, units
from daq_app.rig.channels import span
from daq_app.rig.instruments import (
    AlicatSettings,
    AnalogPumpSettings,
    AnalogSupplySettings,
    DaqSettings,
    PumpSettings,
    RelaySettings,
    SerialPumpSettings,
    SupplySettings,
)
from daq_app.runtime.devices.building import require_instruments
from daq_app.runtime.devices.in_process import setup_of
from daq_app.runtime.devices.settings import (
    OutputSettings,
    daq_input,
    demand_on,
    dialect_for,
    inputs_of,
    output_line,
)
from simulators.instruments import Instrument, Plant
from simulators.instruments.analog import AnalogSupply, Follower, Relay
from simulators.instruments.daq import Daq, Sensor
from simulators.instruments.described import DescribedSupply
from simulators.instruments.families import FAMILIES
from simulators.instruments.flow import AlicatMeter, MasterflexDrive
from simulators.instruments.modules import (
    NI_9213,
    NI_9217,
    NI_9219,
    NI_9220,
    PCI_6289,
    DaqFailure,
    Module,
    Setup,
)
from simulators.instruments.power import PowerSupply, SupplyWiring
from simulators.instruments.text import TextInstrument

_VOLTAGE_RATINGS = (30.0, 60.0, 150.0, 300.0, 600.0, 1000.0)
_CURRENT_RATINGS = (5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0)
_METER_SIZES = (50.0, 200.0, 1000.0, 10_000.0)  # mL/min


def simulate_instruments(rig: Rig, plant: Plant) -> dict[str, Any]:
    """Where the rig names only a family of instruments, the smallest member that suits it is chosen."""
    require_instruments(rig)
    made: dict[str, Any] = {
        name: _instrument(rig, name, plant) for name, each in rig.instruments.items() if each.kind != "ni-daq"
    }
    for name, settings in rig.instruments.items():
        if isinstance(settings, DaqSettings):
            made[name] = _daq(rig, name, settings, plant, made)
    return {name: made[name] for name in rig.instruments}


def _instrument(rig: Rig, name: str, plant: Plant) -> Instrument:
    settings = rig.instruments[name]
    if isinstance(settings, SupplySettings):
        return _supply(rig, name, settings, plant)
    if isinstance(settings, AlicatSettings):
        return _meter(rig, name, settings, plant)
    if isinstance(settings, SerialPumpSettings):
        return MasterflexDrive(plant, name, settings.max_speed, 1 if settings.clockwise else -1)
    if isinstance(settings, AnalogPumpSettings):
        return Follower(plant, name, span(settings.signal), settings.max_speed)
    if isinstance(settings, AnalogSupplySettings):
        demand = demand_on(rig, name)
        amps = demand.current * demand.headroom if demand else math.inf
        return AnalogSupply(plant, name, span(settings.signal), settings.rated_voltage, amps)
    assert isinstance(settings, RelaySettings)
    return Relay(plant, name)


def _smallest(sizes: Sequence[float], needed: float) -> float:
    return next((size for size in sizes if size >= needed), sizes[-1])


def _supply(rig: Rig, name: str, settings: SupplySettings, plant: Plant) -> PowerSupply:
    demand, channels = demand_on(rig, name), inputs_of(rig, name)
    volts = _smallest(_VOLTAGE_RATINGS, demand.voltage if demand else 0.0)
    amps = _smallest(_CURRENT_RATINGS, demand.current if demand else 0.0)
    if settings.model == "kepco-klp":
        volts, amps = 600.0, 4.0
    wiring = SupplyWiring(
        name,
        settings.rated_voltage or volts,
        settings.rated_current or amps,
        channels.get("voltage"),
        channels.get("current"),
        settings.channel,
        settings.address.upper().startswith("ASRL"),
    )
    if settings.commands.model_fields_set:
        return DescribedSupply(plant, wiring, asdict(dialect_for(settings)))
    return FAMILIES[settings.model](plant, wiring)


def _meter(rig: Rig, name: str, settings: AlicatSettings, plant: Plant) -> AlicatMeter:
    channels = inputs_of(rig, name)
    pumps = [each for each in rig.instruments.values() if isinstance(each, PumpSettings)]
    size = _smallest(
        _METER_SIZES, max((pump.displacement * pump.max_speed * 1e6 for pump in pumps), default=0)
    )
    unit = rig.channels[channels["flow"]].raw_unit if "flow" in channels else None
    if unit and units.si_unit(unit) == "m^3/s":
        size *= units.linear_map("mL/min", unit)[0]
    return AlicatMeter(plant, channels, size, settings.unit_id, settings.columns)


def _daq(rig: Rig, name: str, settings: DaqSettings, plant: Plant, made: Mapping[str, Any]) -> Daq:
    sensors = {
        physical: Sensor(channel, setup_of(daq_input(rig, channel)))
        for physical, channel in inputs_of(rig, name).items()
    }
    loads = {
        output_line(each).physical: made[other].follow
        for other, each in rig.instruments.items()
        if isinstance(each, OutputSettings) and each.daq == name
    }
    slots: dict[str, list[Setup]] = {}
    for physical in (*sensors, *loads):
        slot = physical.split("/")[0]
        slot = next((known for known in slots if known.casefold() == slot.casefold()), slot)
        slots.setdefault(slot, []).extend([sensors[physical].setup] if physical in sensors else [])
    is_board = {slot.casefold() for slot in slots} == {settings.device.casefold()}
    modules = {slot: _module(setups, is_board, settings.adc_timing) for slot, setups in slots.items()}
    if is_board:
        product = next(iter(modules.values())).product
    else:
        product = "cDAQ-9185" if settings.watchdog else "cDAQ-9178"
    return Daq(plant, settings.device, product, modules, sensors, loads, has_watchdog=bool(settings.watchdog))


def _module(setups: Sequence[Setup], is_board: bool, adc_timing: str | None) -> Module:
    if not setups and not is_board:
        return Module("output module")
    excitation = next((setup.excitation for setup in setups if setup.excitation), None)
    for module in (PCI_6289,) if is_board else (NI_9213, NI_9217, NI_9220):
        with contextlib.suppress(DaqFailure):
            for setup in setups:
                module.span(0, setup)
            if not module.conversion or not adc_timing or adc_timing in module.conversion:
                return module
    return replace(NI_9219, excitation=excitation or NI_9219.excitation)


@dataclass
class Served:
    addresses: dict[str, str] = field(default_factory=dict)  # 127.0.0.1:PORT, by instrument
    rig_changes: dict[str, str] = field(default_factory=dict)  # by dotted key; they lead a rig to the servers


@contextlib.contextmanager
def serve_instruments(
    rig: Rig, instruments: Mapping[str, Any], lock: contextlib.AbstractContextManager[Any]
) -> Iterator[Served]:
    """Serve each instrument on loopback, a serial one as if behind a serial-to-LAN bridge.

    Whoever advances the plant and the instruments must hold `lock` meanwhile.
    """
    from simulators.wire.nidaq import serve_daq
    from simulators.wire.text import serve_text

    served = Served()
    with contextlib.ExitStack() as servers:
        for name in rig.instruments:
            instrument = instruments[name]
            if isinstance(instrument, Daq):
                port = servers.enter_context(serve_daq(instrument, lock))
                served.rig_changes[f"instruments.{name}.grpc"] = f"127.0.0.1:{port}"
            elif isinstance(instrument, TextInstrument):
                port = servers.enter_context(serve_text(instrument, lock))
                served.rig_changes[f"instruments.{name}.address"] = f"TCPIP::127.0.0.1::{port}::SOCKET"
            else:
                continue
            served.addresses[name] = f"127.0.0.1:{port}"
        yield served
