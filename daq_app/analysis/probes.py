"""What the detectors need to know of where a rig's sensors sit."""

import math
from itertools import pairwise

from daq_app.analysis.materials import conductivity
from daq_app.rig import Rig
from daq_app.rig.instruments import DaqSettings
from daq_app.rig.section import BlockSection

SLOW_MODULE = 1.0  # s for which a high-resolution module may repeat a sample
_HEAT_CAPACITY = 3.4e6  # J/(m³ K) of copper; other block metals are within a third of it


def measuring_channels(rig: Rig) -> set[str]:
    """The temperatures from which flux and surface temperature are computed."""
    section = rig.section
    if isinstance(section, BlockSection):
        return {*section.gradient_probes, *filter(None, [section.surface_from, section.chip_probe])}
    return set(rig.section_temperatures)


def liquid_channel(rig: Rig) -> str | None:
    """The channel that reads the liquid which cools the section."""
    return rig.flow.inlet_temperature if rig.flow else rig.pool.temperature if rig.pool else None


def probe_depths(section: BlockSection) -> dict[str, float]:
    """Shallowest first. A chip's thermocouple counts as at the block's top."""
    depths = sorted((depth.value, name) for name, depth in section.depths.items())
    chip = {section.chip_probe: 0.0} if section.chip_probe else {}
    return chip | {name: depth for depth, name in depths if name not in chip}


def follow_time(section: BlockSection) -> float:
    """Roughly how long heat takes from one probe to the next. A chip's joint makes it anyone's guess."""
    if section.chip_probe:
        return math.inf
    widest = max(lower - upper for upper, lower in pairwise(probe_depths(section).values()))
    return widest**2 * _HEAT_CAPACITY / conductivity(section.conductivity, 100.0).value


def sample_period(rig: Rig, name: str) -> float:
    """The longest that a DAQ may repeat one conversion of this channel; 0 if no DAQ reads it."""
    channel = rig.channels[name]
    daq = rig.instruments.get(channel.instrument or "")
    if not isinstance(daq, DaqSettings):
        return 0.0
    is_slow = channel.sensor in ("thermocouple", "rtd", "resistance") and daq.adc_timing != "high-speed"
    return max(1 / daq.rate, SLOW_MODULE if is_slow else 0.0)
