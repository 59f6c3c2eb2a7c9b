"""What each of a rig's channels is really exposed to."""

from collections.abc import Callable
from functools import partial

from daq_app.records import Purpose
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection
from daq_app.runtime.simulation.plants import Plant, wall_places
from simulators.plants import ROOM
from simulators.plants.heater import Heater
from simulators.plants.immersed import Block, Immersed
from simulators.plants.microchannel import BlockInFlow, Microchannel

Source = Callable[[], float]

_VALVE_DROP = 8e3  # Pa, between the meter and the channel, at the design flow


def true_sources(rig: Rig, plant: Plant, heater: Heater, purpose: Purpose) -> dict[str, Source]:
    """By channel. One that has no role finds the room, the vessel's pressure, or nothing."""
    sources = _electrical(rig, heater)
    if isinstance(plant, Immersed):
        sources |= _immersed(rig, plant, purpose)
    if isinstance(plant, Microchannel):
        sources |= {name: plant.wall_at(place) for name, place in wall_places(rig).items()}
    if isinstance(plant, Microchannel | BlockInFlow):
        sources |= _loop(rig, plant)
    guarding = [*(rig.limits.temperature if rig.limits else ()), *filter(None, [rig.heater.temperature])]
    for name in guarding:
        sources.setdefault(name, _body(plant))
    by_unit: dict[str, Source] = {
        "degC": lambda: ROOM,
        "Pa": lambda: plant.vessel.pressure,
        "ohm": lambda: 100.0,
    }
    return {name: sources.get(name) or by_unit.get(rig.unit_of(name), float) for name in rig.channels}


def _attribute(owner: object, name: str) -> Source:
    return partial(getattr, owner, name)


def _node(plant: Immersed, node: int) -> Source:
    return partial(plant.chain.temperatures.__getitem__, node)


def _body(plant: Plant) -> Source:
    return _node(plant, Block.BODY) if isinstance(plant, Block) else _attribute(plant, "heater_temperature")


def _electrical(rig: Rig, heater: Heater) -> dict[str, Source]:
    assert rig.heater_channels
    pairs = [rig.heater_channels]
    pairs += [(of.voltage, of.current) for channel in rig.channels.values() if (of := channel.resistance_of)]
    if isinstance(rig.section, HeaterSection):
        pairs.append((rig.section.voltage, rig.section.current))
    sources = {voltage: _attribute(heater, "volts") for voltage, _ in pairs}
    sources |= {current: _attribute(heater, "amps") for _, current in pairs}
    if rig.heater.power:
        sources[rig.heater.power] = lambda: heater.volts * heater.amps
    return sources


def _immersed(rig: Rig, plant: Immersed, purpose: Purpose) -> dict[str, Source]:
    sources = {name: _body(plant) for name in rig.section_temperatures}
    if rig.pool:
        sources[rig.pool.temperature] = _attribute(plant.pool, "at_probe")
    if isinstance(plant, Block):
        assert isinstance(rig.section, BlockSection)
        sources |= {name: _node(plant, node) for name, node in plant.probe_nodes.items()}
        sandwiched = rig.sandwich.probe if rig.sandwich and purpose == "contact" else None
        sources |= {
            name: _node(plant, plant.chip_node) for name in (rig.section.chip_probe, sandwiched) if name
        }
    return sources


def _loop(rig: Rig, plant: Microchannel | BlockInFlow) -> dict[str, Source]:
    flow, loop = rig.flow, plant.loop
    assert flow
    at_meter = {
        "flow": _attribute(loop, "flow"),
        "temperature": _attribute(loop, "meter_temperature"),
        "pressure": lambda: plant.inlet_pressure + _VALVE_DROP * loop.share_of_design,
    }
    sources = {
        name: at_meter[channel.input] for name, channel in rig.channels.items() if channel.input in at_meter
    }
    of_fluid = rig.fluid.pressure if isinstance(rig.fluid.pressure, list) else []
    sources |= dict.fromkeys(of_fluid, lambda: (plant.inlet_pressure + plant.outlet_pressure) / 2)
    if flow.meter_temperature:
        sources[flow.meter_temperature] = at_meter["temperature"]
    return sources | {
        flow.meter: at_meter["flow"],
        flow.inlet_temperature: _attribute(loop, "inlet_temperature"),
        flow.inlet_pressure: _attribute(plant, "inlet_pressure"),
        flow.outlet_pressure: _attribute(plant, "outlet_pressure"),
    }
