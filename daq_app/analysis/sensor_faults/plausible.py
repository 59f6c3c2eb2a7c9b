"""What a sound sensor can read, alone and beside its neighbours."""

import math

from daq_app.rig import Rig
from daq_app.rig.channels import span, span_unit

HOTTEST = 1000.0  # °C; an open thermocouple reads full scale, above this
COLDEST = -60.0  # °C, unless the liquid boils lower
_LEAST_MARGIN = 8.0  # K


def plausible_range(rig: Rig, name: str) -> tuple[float, float]:
    """The channel's own range if it states one. A temperature also stays clear of its scale's ends."""
    channel = rig.channels[name]
    if channel.plausible:
        low, high = sorted(span(channel.plausible))
        return low, high
    if rig.unit_of(name) != "degC":
        return -math.inf, math.inf
    high = HOTTEST
    if channel.scale and channel.range and span_unit(channel.range) == span_unit(channel.scale.reading):
        (first, second), (low_value, high_value) = span(channel.scale.reading), span(channel.scale.value)
        gain = (high_value - low_value) / (second - first)
        ends = [low_value + gain * (reading - first) for reading in span(channel.range)]
        high = min(high, max(ends) - 0.005 * abs(ends[1] - ends[0]))
    return -math.inf, high


def coldest(saturation_temperature: float) -> float:
    """The lowest plausible temperature on a rig whose liquid boils at this one."""
    return saturation_temperature - 40 if saturation_temperature < COLDEST + 40 else COLDEST


def cold_margin(rig: Rig, name: str) -> float:
    """How much colder than its neighbours a probe may seem, through its bias and theirs."""
    bias, share = rig.channels[name].bias("degC")
    return max(_LEAST_MARGIN, 3 + 4.5 * (bias + 100 * share))
