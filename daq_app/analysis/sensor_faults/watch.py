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
from daq_app.analysis.sensor_faults.wall import WallJudge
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
        self._wall_judge = None
        if isinstance(rig.section, HeaterSection):
            self._wall_judge = WallJudge(self._section, is_in_pool=rig.flow is None)
        self._start = self._t = self._looked_at = math.nan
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
            self._start = self._t = t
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
                track.verdict = self._out_of_range(track)
                stirred = stirred or bool(track.verdict)

        faults = []
        if self._wall_judge:
            self._wall_judge.begin_tick(t, values)
        if stirred or not t - self._looked_at < 0.95:
            self._looked_at = t
            self._compare(t, values)
            faults = self._confirm(t)
        weight = elapsed / (elapsed + limits.LEVEL_LAG)
        for track in self._placed:
            if track.verdict:
                continue
            if track.moved == track.moved:
                track.level += weight * track.moved
            elif track.agrees_with_itself(t - self._start):
                track.level = track.value
            track.sound = track.value
        if self._wall_judge:
            self._wall_judge.end_tick(t, values)
        return faults

    def _out_of_range(self, track: Track) -> str:
        value = track.value
        if math.isnan(value):
            return "" if track.may_be_blank else "no-reading"
        if track.has_own_range:
            return "" if track.low <= value <= track.high else "implausible"
        if value > track.high:
            return "open-high"
        return (
            "reversed" if value > -250 and -40 < value + max(track.sound, track.level) < 120 else "open-low"
        )

    def _compare(self, t: float, values: Mapping[str, float]) -> None:
        """Give a verdict on each reading that is in range."""
        for track in self._tracks:
            if track.name in self.failed:
                track.verdict = self.failed[track.name].kind
            elif math.isnan(track.first):
                track.first = track.value
        liquid, walls = self._liquid, self._wall_judge
        is_off_scale = walls and walls.wall.verdict == "open-high" and walls.wall.name not in self.failed
        if walls and is_off_scale and walls.is_really_off_scale(t, values):
            walls.wall.verdict = ""
        saturation = values.get("saturation_temperature", math.nan)
        if liquid and not liquid.verdict:
            liquid.verdict = self._liquid_judge.verdict(liquid, t, values, self._all_moved(liquid))
            if self._reads_zero(liquid, saturation):
                liquid.verdict = kind_of_cold(liquid.value, liquid.sound)
        # No boiling cools a solid below the liquid, nor is a liquid much above saturation.
        floor = min(liquid.value, saturation) if liquid and not liquid.verdict else math.nan
        likeliest_first = sorted(self._section, key=lambda track: -abs(track.moved))
        for track in likeliest_first:
            if track.verdict:
                continue
            if self._reads_zero(track, saturation):
                track.verdict = kind_of_cold(track.value, track.sound)
            elif track.neighbours:
                track.verdict = self._judge_probe(track, floor)
            elif walls and not self._all_moved(track):
                track.verdict = walls.verdict(track, floor, t, values)
        for track in self._tracks:
            if t - track.changed_at > LEAST_STUCK and track.others_then is not None:
                if track.verdict == "pulled-out" or (not track.verdict and self._is_stuck(track, t)):
                    track.verdict = "stuck"
            elif track.others_then is None and t - track.changed_at > 0.4:
                track.others_then = {other.name: other.sound for other in self._section}
                track.flux_then = walls.flux if walls else math.nan

    def _all_moved(self, track: Track) -> bool:
        """As when every sensor is put into one bath."""
        if not abs(track.moved) > LEAST_JUMP or len(self._placed) < 2:
            return False
        return all(other.moved / track.moved > 0.5 for other in self._placed)

    def _reads_zero(self, track: Track, saturation: float) -> bool:
        if not (track.value < 0.5 and saturation > 30):
            return False
        others = [other.value for other in self._placed if other is not track and not other.verdict]
        return min(others, default=0.0) > 12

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
                if not (is_top and leap < limits.dry_leap(self._rig, gap, track.repeats_for(self._t))):
                    return "jump"
        below = min(other.value for other in beside) - track.value
        if below > track.margin and (
            self._top_is_cold(below, floor) if is_top else self._is_cold(track, below)
        ):
            return kind_of_cold(track.value, track.sound)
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

    def _is_stuck(self, track: Track, t: float) -> bool:
        if track.is_frozen(t):
            return True
        then = track.others_then or {}
        if self._wall_judge:
            return track is self._wall_judge.wall and self._wall_judge.is_stuck(t, track.flux_then)
        moves = [other.value - then[other.name] for other in track.neighbours if not other.verdict]
        if not moves or self._follow_time > 10 * FOLLOWS_WITHIN:
            return False
        top = self._section[0]
        top_moved = None if track is top else top.value - then[top.name]
        return limits.is_left_behind(moves, t - track.changed_at, top_moved)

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
            if track.name not in self.failed and track.doubted_ticks > 1 and self._has_lasted(track, t):
                since = track.changed_at if track.verdict == "stuck" else track.doubted_since
                reason = describe(track.name, track.verdict, track.value, track.unit, track is self._liquid)
                faults.append(SensorFault(track.name, track.verdict, since, reason))
                self.failed[track.name] = faults[-1]
        return faults

    def _has_lasted(self, track: Track, t: float) -> bool:
        if track.verdict == "no-reading" and math.isnan(track.first) and track.answers_late:
            return t - self._start >= _FIRST_READING_WITHIN
        # One wild conversion may be repeated, and straddle two ticks.
        repeated = 0.0 if track.verdict in _CERTAIN else track.repeats_for(track.doubted_since) + 0.2
        return t - track.doubted_since >= max(CONFIRM_AFTER, repeated)
