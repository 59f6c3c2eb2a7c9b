"""What a sound sensor can read, alone and beside its neighbours: live and in logs alike."""

import math
from collections.abc import Sequence
from itertools import pairwise

from daq_app.analysis.numbers import Value
from daq_app.rig import Rig
from daq_app.rig.channels import span, span_unit
from daq_app.rig.section import BlockSection

HOTTEST = 1000.0  # °C; an open thermocouple reads full scale, above this
COLDEST = -60.0  # °C, unless the liquid boils lower
CONFIRM_AFTER = 0.45  # s
LEAST_JUMP = 4.0  # K
LEVEL_LAG = 1.5  # s over which a sudden move is measured
FOLLOWS_WITHIN = 1.0  # s; probes whose diffusion time is longer do not vouch for a sudden move
LEAST_STUCK = 3.0  # s; slow modules repeat a sample for up to one
WALL_FOLLOWS_WITHIN = 2.0  # s after a change of power
HEATER_DRY = 0.05  # a rise in resistance that bears out a wall sensor at the top of its range
CHANGES_KEPT = 40
_LEAST_MARGIN = 8.0  # K
_NEIGHBOUR_SHARE = 6.0  # a probe may move this many times as far as its neighbour
_NEIGHBOURS_MOVED = 3.0  # K
_FINE = 0.02  # K of resolution
_TURNING = 20.0  # s that a deep probe may rest on one code as it turns, after a cut


def plausible_range(rig: Rig, name: str) -> tuple[float, float]:
    """The channel's own range if it states one. A temperature also stays clear of its scale's ends."""
    channel = rig.channels[name]
    if channel.plausible:
        low, high = sorted(span(channel.plausible))
        return low, high
    if rig.unit_of(name) != "degC":
        return -math.inf, math.inf
    high = HOTTEST
    readings = channel.range or (channel.scale and channel.sensor == "voltage" and channel.scale.reading)
    if (
        channel.scale
        and readings
        and span_unit(readings) == span_unit(channel.scale.reading) == channel.raw_unit
    ):
        (first, second), (low_value, high_value) = span(channel.scale.reading), span(channel.scale.value)
        gain = (high_value - low_value) / (second - first)
        ends = [low_value + gain * (reading - first) for reading in span(readings)]
        high = min(high, max(ends) - 0.005 * abs(ends[1] - ends[0]))
    return -math.inf, high


def coldest(saturation_temperature: float) -> float:
    """The lowest plausible temperature on a rig whose liquid boils at this one."""
    return saturation_temperature - 40 if saturation_temperature < COLDEST + 40 else COLDEST


def cold_margin(rig: Rig, name: str) -> float:
    """How much colder than its neighbours a probe may seem, through its bias and theirs."""
    bias, share = rig.channels[name].bias("degC")
    return max(_LEAST_MARGIN, 3 + 4.5 * (bias + 100 * share))


def is_alone(moved: Value, followed: Value) -> Value:
    """Whether a probe moved further than conduction allows, given how far its neighbour went the same way."""
    return moved > LEAST_JUMP + _NEIGHBOUR_SHARE * followed


def lone_leap(is_top: bool) -> float:
    """The leap in one tick that is a fault even where the neighbours are too far off to follow."""
    return (10 if is_top else 2) * LEAST_JUMP


def dry_leap(rig: Rig, gap: Value, tick: float) -> Value:
    """The most that a crisis can heat the top probe in one tick, from its `gap` to the second probe.

    A solid whose flux q stops warms by 2q√(αt/π)/k: in copper, 0.8 of the drop over 8 mm in 0.25 s. A chip on
    paste has less to draw on.
    """
    has_chip = isinstance(rig.section, BlockSection) and rig.section.chip_probe
    return gap * (3.0 if has_chip else 0.8) * math.sqrt(max(tick / 0.25, 1.0))


def is_too_steep(first_gap: Value, expected: Value, margin: float) -> Value:
    """Whether the top probe lies far under the line through the next two."""
    return first_gap > 1.5 * expected + 2 * margin


def is_left_behind(moves: Sequence[Value], still_for: Value, top_moved: Value | None) -> Value:
    """Whether a probe that held still is stuck, from how far its one or two neighbours moved meanwhile.

    `top_moved` is None for the top probe itself. A change from the top need not reach the deepest.
    """
    if len(moves) == 1:
        is_far = abs(moves[0]) > 2 * _NEIGHBOURS_MOVED
        if top_moved is None:
            return is_far
        return is_far & (still_for > _TURNING) & (abs(moves[0]) >= 0.9 * abs(top_moved))
    first, second = moves
    return (abs(first) > _NEIGHBOURS_MOVED) & (abs(second) > _NEIGHBOURS_MOVED) & (first * second > 0)


def stillness_allowed(changes: list[tuple[float, float]]) -> float:
    """How long a channel whose last changes were these, as (time, new value), could hold still by chance.

    Only noise that is large against the resolution sets a limit. A coarse reading may rest on one code.
    """
    if len(changes) < CHANGES_KEPT / 3:
        return math.inf
    values = [value for _, value in changes]
    steps = _differences(values)
    longest_pause = max(_differences([time for time, _ in changes]))
    sizes = sorted(map(abs, steps))
    # A calibration blurs a coarse logger's equal steps a little, which must not pass for variety.
    gaps = [gap for gap in _differences(sizes) if gap > 0.005 * sizes[len(sizes) // 2]]
    if not gaps or min(gaps) > _FINE:
        return math.inf
    if len(gaps) > 0.5 * len(steps) and _turns(_differences(steps)) > 0.4 * len(steps):  # even on a ramp
        return max(LEAST_STUCK, 3 * longest_pause)
    is_noisy = _turns(steps) > 0.45 * CHANGES_KEPT and len(gaps) > 0.15 * CHANGES_KEPT
    return max(LEAST_STUCK, 20 * longest_pause) if is_noisy else math.inf


def _differences(values: Sequence[float]) -> list[float]:
    return [after - before for before, after in pairwise(values)]


def _turns(steps: Sequence[float]) -> int:
    return sum(first * second < 0 for first, second in pairwise(steps))
