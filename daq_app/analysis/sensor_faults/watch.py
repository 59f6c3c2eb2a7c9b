"""The live watch on every channel.

Heat conduction is the witness. No probe moves far or fast without its neighbours, and none is much colder
than all that surrounds it. A reading that breaks this is suspect at once, and a fault if it goes on.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

from daq_app.analysis.probes import follow_time, liquid_channel, probe_depths
from daq_app.analysis.sensor_faults import limits
from daq_app.analysis.sensor_faults.faults import SensorFault, describe, kind_of_cold
from daq_app.analysis.sensor_faults.limits import CONFIRM_AFTER, FOLLOWS_WITHIN, LEAST_JUMP, LEAST_STUCK
from daq_app.analysis.sensor_faults.liquid import LiquidJudge
from daq_app.analysis.sensor_faults.track import Track
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection

_FIRST_READING_WITHIN = 3.0  # s
_CERTAIN = ("no-reading", "open-high", "open-low", "implausible", "stuck")


class SensorWatch:
    """`suspect` holds the channels that this tick cannot trust, and `failed` those given up for good."""

    def __init__(self, rig: Rig) -> None:
        self.suspect: set[str] = set()
        self.failed: dict[str, SensorFault] = {}
        self._rig = rig
        tracks = {name: Track(rig, name) for name in rig.channels}
        self._tracks = list(tracks.values())
        self._section = [tracks[name] for name in rig.section_temperatures]
        self._liquid = tracks.get(liquid_channel(rig) or "")
        self._placed = [*filter(None, [self._liquid]), *self._section]
        self._wall = tracks[rig.section.wall] if isinstance(rig.section, HeaterSection) else None
        self._start = self._t = self._heat_changed_at = self._looked_at = math.nan
        self._flux = self._resistance = math.nan  # as last settled
        self._liquid_judge = LiquidJudge(is_inlet=rig.flow is not None)
        self._follow_time, self._spacing_ratio = 0.0, math.nan
        if isinstance(rig.section, BlockSection):
            depths = probe_depths(rig.section)
            self._section = [tracks[name] for name in depths]
            for upper, lower in pairwise(self._section):
                upper.neighbours.append(lower)
                lower.neighbours.append(upper)
            self._follow_time = follow_time(rig.section)
            first, second, *_ = [*(lower - upper for upper, lower in pairwise(depths.values())), 0.0]
            self._spacing_ratio = first / second if second else math.nan

    def update(self, t: float, values: Mapping[str, float]) -> list[SensorFault]:
        """Judge one tick's readings, and return the faults that it confirms."""
        if math.isnan(self._start):
            self._start = self._t = self._heat_changed_at = t
        elapsed, self._t = t - self._t, t
        lowest = limits.coldest(values.get("saturation_temperature", math.nan))
        stirred = bool(self.suspect)
        for track in self._tracks:
            value = values.get(track.name, math.nan)
            if track.may_stick and not -1e-9 < value - track.value < 1e-9:
                track.changes.append((t, value))
                track.changed_at, track.stuck_after, track.others_then = t, math.nan, None
            track.value = value
            moved = track.moved = value - track.level
            if track.low <= value <= track.high and (value >= lowest or not track.margin):
                track.verdict = ""
                if moved > 2.5 or moved < -2.5:
                    stirred = True
            else:
                track.verdict = self._out_of_range(track, t)
                stirred = stirred or bool(track.verdict)

        faults = []
        if self._wall:
            self._follow_flux(t, values)
        if stirred or not t - self._looked_at < 0.95:
            self._looked_at = t
            self._compare(t, values)
            faults = self._confirm(t)
        weight = elapsed / (elapsed + limits.LEVEL_LAG)
        for track in self._placed:
            if not track.verdict:
                track.sound = track.value
                track.level = (
                    track.level + weight * track.moved if track.moved == track.moved else track.value
                )
        if self._wall and not self._wall.verdict:
            resistance = values.get("resistance", math.nan)
            change = resistance - self._resistance
            self._resistance = self._resistance + weight * change if change == change else resistance
        return faults

    def _out_of_range(self, track: Track, t: float) -> str:
        value = track.value
        if math.isnan(value):
            waiting = math.isnan(track.first) and t - self._start < _FIRST_READING_WITHIN
            return "" if track.may_be_blank or waiting else "no-reading"
        if track.has_own_range:
            return "" if track.low <= value <= track.high else "implausible"
        if value > track.high:
            return "open-high"
        return "reversed" if value > -250 and -40 < value + track.sound < 120 else "open-low"

    def _follow_flux(self, t: float, values: Mapping[str, float]) -> None:
        flux = values.get("heat_flux", math.nan)
        if not abs(flux - self._flux) < 0.05 * abs(flux) + 2e3:
            self._flux, self._heat_changed_at = flux, t

    def _compare(self, t: float, values: Mapping[str, float]) -> None:
        """Give a verdict on each reading that is in range."""
        for track in self._tracks:
            if track.name in self.failed:
                track.verdict = self.failed[track.name].kind
            elif math.isnan(track.first):
                track.first = track.value
        liquid, wall = self._liquid, self._wall
        if (
            wall
            and wall.verdict == "open-high"
            and wall.name not in self.failed
            and self._heater_agrees(values)
        ):
            wall.verdict = ""
        saturation = values.get("saturation_temperature", math.nan)
        if liquid and not liquid.verdict:
            liquid.verdict = self._liquid_judge.verdict(liquid, t, values, self._all_moved(liquid))
            if self._reads_zero(liquid, saturation):
                liquid.verdict = kind_of_cold(liquid.value, liquid.sound)
        # No boiling cools a solid below the liquid, nor is a liquid much above saturation.
        floor = min(liquid.value, saturation) if liquid and not liquid.verdict else math.nan
        for track in sorted(
            self._section, key=lambda track: -abs(track.moved)
        ):  # the likeliest culprit first
            if track.verdict:
                continue
            if self._reads_zero(track, saturation):
                track.verdict = kind_of_cold(track.value, track.sound)
            elif track.neighbours:
                track.verdict = self._judge_probe(track, floor)
            elif wall:
                track.verdict = self._judge_wall(track, floor, t, values)
        for track in self._tracks:
            if t - track.changed_at > LEAST_STUCK and not track.verdict and self._is_stuck(track, t):
                track.verdict = "stuck"
            elif track.others_then is None and t - track.changed_at > 0.4:
                track.others_then = {other.name: other.sound for other in track.neighbours} | {"": self._flux}

    def _all_moved(self, track: Track) -> bool:
        """As when every sensor is put into one bath."""
        if not abs(track.moved) > LEAST_JUMP or len(self._placed) < 2:
            return False
        return all(other.moved / track.moved > 0.5 for other in self._placed)

    def _reads_zero(self, track: Track, saturation: float) -> bool:
        if not (track.value < 0.5 and saturation > 30):
            return False
        return (
            min(
                (other.value for other in self._placed if other is not track and not other.verdict), default=0
            )
            > 12
        )

    def _judge_probe(self, track: Track, floor: float) -> str:
        beside = [other for other in track.neighbours if not other.verdict]
        if not beside:
            return ""
        is_top = track is self._section[0]
        if abs(track.moved) > LEAST_JUMP:
            sign, leap = math.copysign(1.0, track.moved), track.value - track.sound
            alone = limits.is_alone(abs(track.moved), max(0.0, *(sign * other.moved for other in beside)))
            if alone and (self._follow_time <= FOLLOWS_WITHIN or abs(leap) > limits.lone_leap(is_top)):
                if sign < 0:
                    return kind_of_cold(track.value, track.sound)
                gap = max(beside[0].level - track.level, 0.0)
                if not (is_top and leap < limits.dry_leap(self._rig, gap, track.sample_period)):
                    return "jump"
        below = min(other.value for other in beside) - track.value
        if below > track.margin and (
            self._top_is_cold(below, floor) if is_top else self._is_cold(track, below)
        ):
            return kind_of_cold(track.value, max(track.sound, track.first))
        return ""

    def _is_cold(self, track: Track, below: float) -> bool:
        """A probe beneath the top may trail its neighbour only while a hot liquid warms the block."""
        top, second = self._section[:2]
        if any(other.verdict for other in track.neighbours):
            return False
        return len(track.neighbours) == 2 or (
            track is not second and not top.value - second.value > 0.3 * below
        )

    def _top_is_cold(self, below: float, floor: float) -> bool:
        top, second, *deeper = self._section
        if top.value < floor - top.margin:
            return True
        if not deeper or deeper[0].verdict or self._follow_time > FOLLOWS_WITHIN:
            return False
        # A steep first gap over a shallow second one lasts only while the second probe is falling.
        expected = abs(deeper[0].value - second.value) * self._spacing_ratio
        return second.moved > -0.5 and limits.is_too_steep(below, expected, top.margin)

    def _heater_agrees(self, values: Mapping[str, float]) -> bool:
        """Whether the heater's own resistance has risen, or the heater has burnt out."""
        return self._resistance > 0 and not values.get("resistance", math.nan) < 1.005 * self._resistance

    def _judge_wall(self, track: Track, floor: float, t: float, values: Mapping[str, float]) -> str:
        if track.value - track.sound > 3 * LEAST_JUMP and not self._all_moved(track):
            # A film's runaway is as sudden as a spike. Unless the heater bears it out, wait for one more reading.
            return "" if track.doubted_ticks or self._heater_agrees(values) else "jump"
        if t - self._heat_changed_at < 2.0 or not self._flux > 1e4:
            return ""
        surface = values.get("surface_temperature", math.nan) if track is self._wall else track.value
        return (
            kind_of_cold(track.value, max(track.sound, track.first)) if surface < floor - track.margin else ""
        )

    def _is_stuck(self, track: Track, t: float) -> bool:
        if track.is_frozen(t):
            return True
        then = track.others_then
        if then is None:
            return False
        if track is self._wall:  # 20 W/cm² moves any wall by more than a coarse logger's step
            has_changed = abs(self._flux - then[""]) > 2e5 + 0.25 * abs(then[""])
            return has_changed and t - self._heat_changed_at > LEAST_STUCK
        moves = [other.value - then[other.name] for other in track.neighbours if not other.verdict]
        return bool(moves) and self._follow_time <= 10 * FOLLOWS_WITHIN and limits.is_left_behind(moves)

    def _confirm(self, t: float) -> list[SensorFault]:
        faults = []
        self.suspect = {track.name for track in self._tracks if track.verdict}
        for track in self._tracks:
            if not track.verdict:
                track.doubted_ticks = 0
                continue
            if not track.doubted_ticks:
                track.doubted_since = t
            track.doubted_ticks += 1
            # One wild conversion may be repeated, and straddle two ticks.
            wait = (
                CONFIRM_AFTER if track.verdict in _CERTAIN else max(CONFIRM_AFTER, track.sample_period + 0.2)
            )
            if track.name not in self.failed and track.doubted_ticks > 1 and t - track.doubted_since >= wait:
                since = track.changed_at if track.verdict == "stuck" else track.doubted_since
                reason = describe(track.name, track.verdict, track.value, track.unit, track is self._liquid)
                faults.append(SensorFault(track.name, track.verdict, since, reason))
                self.failed[track.name] = faults[-1]
        return faults
