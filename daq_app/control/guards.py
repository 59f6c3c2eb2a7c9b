"""Which channels and instruments the heater's safety rests on."""

from daq_app.analysis.probes import measuring_channels
from daq_app.records import Purpose
from daq_app.rig import Rig

HEATED_PURPOSES = ("boiling", "heat-loss", "contact")
POOL_PURPOSES = ("boiling", "contact")
FLOWING_PURPOSES = ("boiling", "pump")


def guard_channels(rig: Rig, purpose: Purpose = "boiling") -> frozenset[str]:
    """The channels whose failure ends the run. Any other is only flagged."""
    guards: set[str] = set()
    if purpose in HEATED_PURPOSES:
        guards |= measuring_channels(rig) | set(rig.heater_channels or ())
        guards |= set(rig.limits.temperature if rig.limits else ())
        guards |= set(filter(None, [rig.heater.temperature]))
    if purpose in FLOWING_PURPOSES:
        guards |= set(rig.pressure_channels)
    if purpose in POOL_PURPOSES and rig.pool:
        guards.add(rig.pool.temperature)
    if purpose == "boiling" and rig.flow:
        guards |= {rig.flow.meter, rig.flow.inlet_temperature}
    for channel in [rig.channels[name] for name in guards]:
        guards |= {channel.cold_junction} & rig.channels.keys()
        if channel.resistance_of:
            guards |= {channel.resistance_of.voltage, channel.resistance_of.current}
    return frozenset(guards)


def guard_instruments(rig: Rig, purpose: Purpose = "boiling") -> frozenset[str]:
    """The instruments whose failure ends the run: those that drive anything, or read a guard."""
    readers = {rig.channels[name].instrument for name in guard_channels(rig, purpose)}
    if purpose not in HEATED_PURPOSES:
        readers |= {rig.channels[name].instrument for name in rig.section_temperatures}
    if purpose == "pump" and rig.flow:
        readers.add(rig.channels[rig.flow.meter].instrument)
    drivers = {*rig.heater_supplies, rig.heater.relay, rig.flow.pump if rig.flow else None}
    return frozenset(name for name in readers | drivers if name)
