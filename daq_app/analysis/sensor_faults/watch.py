"""The live watch on every channel.

Heat conduction is the witness. No probe moves far or fast without its neighbours, and none is much colder
than all that surrounds it. A reading that breaks this is suspect at once, and a fault if it goes on.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

from daq_app.analysis.probes import diffusivity, liquid_channel, probe_depths
from daq_app.analysis.sensor_faults.faults import SensorFault, describe, kind_of_cold
from daq_app.analysis.sensor_faults.plausible import coldest
from daq_app.analysis.sensor_faults.track import LEAST_STUCK, Track
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection

LEAST_JUMP = 4.0  # K
NEIGHBOURS_MOVED = 3.0  # K, past which a probe that holds still is stuck
_CONFIRM_AFTER = 0.45  # s
_FIRST_READING_WITHIN = 3.0  # s
_LEVEL_LAG = 1.5  # s
_FOLLOWS_WITHIN = 1.0  # s; probes whose diffusion time is longer do not vouch for a sudden change
_NEIGHBOUR_SHARE = 6.0  # a probe may move this many times as far as its neighbour
_LIQUID_ANSWERS_WITHIN = 600.0  # s
_CERTAIN = ("no-reading", "open-high", "open-low", "implausible", "stuck")


class SensorWatch:
    """`suspect` holds the channels that this tick cannot trust, and `failed` those given up for good."""

    def __init__(self, rig: Rig) -> None:
        self.suspect: set[str] = set()
        self.failed: dict[str, SensorFault] = {}
        tracks = {name: Track(rig, name) for name in rig.channels}
        self._tracks = list(tracks.values())
        self._may_stick = {
            name for name, track in tracks.items() if track.unit == "degC" and track.sample_period
        }
        self._may_stick |= {name for name in rig.pressure_channels if tracks[name].sample_period}
        self._section = [tracks[name] for name in rig.section_temperatures]
        self._liquid = tracks.get(liquid_channel(rig) or "")
        self._placed = [*filter(None, [self._liquid]), *self._section]
        self._is_block = isinstance(rig.section, BlockSection)
        self._wall = tracks[rig.section.wall] if isinstance(rig.section, HeaterSection) else None
        self._is_flow = rig.flow is not None
        self._start = self._t = self._heat_changed_at = self._looked_at = math.nan
        self._flux = self._resistance = math.nan  # lagging
        self._liquid_mark = (math.nan, math.nan)
        self._follow_time = 0.0
        self._spacing_ratio = 1.0
        if isinstance(rig.section, BlockSection):
            self._place_probes(rig.section, tracks)

    def _place_probes(self, section: BlockSection, tracks: dict[str, Track]) -> None:
        depths = probe_depths(section)
        self._section = [tracks[name] for name in depths]
        for upper, lower in pairwise(self._section):
            upper.neighbours.append(lower)
            lower.neighbours.append(upper)
        spacings = [lower - upper for upper, lower in pairwise(depths.values())]
        self._follow_time = math.inf if section.chip_probe else max(spacings) ** 2 / diffusivity(section)
        self._has_chip = section.chip_probe is not None
        self._spacing_ratio = spacings[0] / spacings[1] if len(spacings) > 1 and spacings[1] else math.inf

    def update(self, t: float, values: Mapping[str, float]) -> list[SensorFault]:
        """Judge one tick's readings, and return the faults that it confirms."""
        if math.isnan(self._start):
            self._start = self._t = self._heat_changed_at = t
        elapsed, self._t = t - self._t, t
        lowest = coldest(values.get("saturation_temperature", math.nan))
        stirred = bool(self.suspect)
        for track in self._tracks:
            value = values.get(track.name, math.nan)
            if not -1e-9 < value - track.value < 1e-9:
                track.changes.append((t, value))
                track.changed_at, track.stuck_after, track.others_then = t, math.nan, None
            track.value = value
            moved = track.moved = value - track.level
            if track.low <= value <= track.high and (value >= lowest or not track.margin):
                track.verdict = ""
                if track.margin and not -2.5 < moved < 2.5:
                    stirred = True
            else:
                track.verdict = self._out_of_range(track, t)
                stirred = stirred or bool(track.verdict)

        faults = []
        if stirred or not t - self._looked_at < 0.45:
            self._looked_at = t
            self._compare(t, values)
            faults = self._confirm(t)
        weight = elapsed / (elapsed + _LEVEL_LAG)
        for track in self._placed:
            if not track.verdict:
                track.sound = track.value
                track.level = (
                    track.level + weight * track.moved if track.moved == track.moved else track.value
                )
        if self._wall:
            self._follow_heater(t, values, weight)
        return faults

    def _out_of_range(self, track: Track, t: float) -> str:
        value = track.value
        if math.isnan(value):
            never_read = all(math.isnan(change) for _, change in track.changes) and math.isnan(track.first)
            waiting = never_read and t - self._start < _FIRST_READING_WITHIN
            return "" if track.may_be_blank or waiting else "no-reading"
        if track.has_own_range:
            return "" if track.low <= value <= track.high else "implausible"
        if value > track.high:
            return "open-high"
        return "reversed" if value > -200 and -40 < value + track.sound < 120 else "open-low"

    def _follow_heater(self, t: float, values: Mapping[str, float], weight: float) -> None:
        flux, resistance = values.get("heat_flux", math.nan), values.get("resistance", math.nan)
        if not abs(flux - self._flux) < 0.05 * abs(flux) + 2e3:
            self._flux, self._heat_changed_at = flux, t
        if not self.suspect:
            change = resistance - self._resistance
            self._resistance = self._resistance + weight * change if change == change else resistance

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
        if liquid and not liquid.verdict:
            liquid.verdict = self._judge_liquid(liquid, t, values)
        # No boiling cools a solid below the liquid, nor is a liquid much above saturation.
        floor = (
            min(liquid.value, values.get("saturation_temperature", math.nan))
            if liquid and not liquid.verdict
            else math.nan
        )
        for track in sorted(
            self._section, key=lambda track: -abs(track.moved)
        ):  # the likeliest culprit first
            if not track.verdict and track.value == track.value:
                if self._is_block:
                    track.verdict = self._judge_probe(track, floor, values)
                elif wall:
                    track.verdict = self._judge_wall(track, floor, t, values)
        for track in self._tracks:
            if t - track.changed_at > LEAST_STUCK and not track.verdict and self._is_stuck(track, t, values):
                track.verdict = "stuck"
            elif track.others_then is None and t - track.changed_at > 0.4:
                track.others_then = {other.name: other.value for other in track.neighbours} | {"": self._flux}

    def _all_moved(self, track: Track) -> bool:
        """As when every sensor is put into one bath."""
        others = [other.moved / track.moved for other in self._placed if other is not track]
        return bool(others) and min(others) > 0.5

    def _reads_zero(self, track: Track, values: Mapping[str, float]) -> bool:
        if track.value > 0.5 or not values.get("saturation_temperature", math.nan) > 30:
            return False
        others = [other.value for other in self._placed if other is not track and not other.verdict]
        return min(others, default=0.0) > 12

    def _judge_liquid(self, track: Track, t: float, values: Mapping[str, float]) -> str:
        if self._reads_zero(track, values):
            return kind_of_cold(track.value, track.sound if track.sound == track.sound else track.value)
        if abs(track.moved) > LEAST_JUMP and not self._all_moved(track):
            if track.moved < 0:
                return kind_of_cold(track.value, track.sound)
            if track.value - track.sound > 2 * LEAST_JUMP:
                return "jump"
        # A probe that was never in the liquid does not answer the liquid's heater.
        since, then = self._liquid_mark
        if not values.get("liquid_heating", 0.0) > 0.9 or not track.value < then + 1.5:
            self._liquid_mark = (t, track.value)
        elif track.value < then - track.margin:
            return "reversed"
        elif t - since > _LIQUID_ANSWERS_WITHIN and track.value < min(
            40.0, values["saturation_temperature"] - 15
        ):
            return "pulled-out"
        return ""

    def _judge_probe(self, track: Track, floor: float, values: Mapping[str, float]) -> str:
        beside = [other for other in track.neighbours if not other.verdict]
        is_top = track is self._section[0]
        moved, sign = abs(track.moved), math.copysign(1.0, track.moved)
        if beside and moved > LEAST_JUMP:
            followed = max(0.0, *(sign * other.moved for other in beside))
            alone = moved > LEAST_JUMP + _NEIGHBOUR_SHARE * followed
            if self._follow_time > _FOLLOWS_WITHIN:
                alone = alone and abs(track.value - track.sound) > (10 if is_top else 2) * LEAST_JUMP
            if alone and sign < 0:
                return kind_of_cold(track.value, track.sound)
            # A dry surface heats the top probe first, but no faster than the flux that it carried allows.
            carried = max(beside[0].level - track.level, 0.0) * (3.0 if self._has_chip else 0.8)
            if alone and not (is_top and track.value - track.sound < carried):
                return "jump"
        if self._reads_zero(track, values) or self._is_too_cold(track, beside, floor):
            return kind_of_cold(track.value, max(track.sound, track.first))
        return ""

    def _is_too_cold(self, track: Track, beside: list[Track], floor: float) -> bool:
        if not beside:
            return False
        below = min(other.value for other in beside) - track.value
        if track is not self._section[0]:
            # The deepest probe has a cooler neighbour while heated; in a crisis the top is the hottest.
            return len(beside) == len(track.neighbours) and below > track.margin + 2 * max(
                0.0, *(other.moved for other in beside)
            )
        if below < track.margin:
            return False
        if track.value < floor - track.margin:
            return True
        if len(self._section) < 3 or self._has_chip or self._section[2].verdict:
            return False
        # A steep first gap with a shallow second one lasts only while the second probe is falling.
        second, third = self._section[1:3]
        expected = abs(third.value - second.value) * self._spacing_ratio
        settled = self._follow_time <= _FOLLOWS_WITHIN and second.moved > -0.5
        return settled and below > 1.5 * expected + 2 * track.margin

    def _heater_agrees(self, values: Mapping[str, float]) -> bool:
        """Whether the heater's own resistance has risen, or the heater has burnt out."""
        return self._resistance > 0 and not values.get("resistance", math.nan) < 1.005 * self._resistance

    def _judge_wall(self, track: Track, floor: float, t: float, values: Mapping[str, float]) -> str:
        if self._reads_zero(track, values):
            return kind_of_cold(track.value, track.sound if track.sound == track.sound else track.value)
        if track.value - track.sound > 10 * LEAST_JUMP and not self._all_moved(track):
            # A film's runaway is as sudden as a spike. Unless the heater bears it out, wait for one more reading.
            is_first = not track.doubted_ticks and t - self._heat_changed_at > 1.0
            return "jump" if is_first and not self._heater_agrees(values) else ""
        if t - self._heat_changed_at < 2.0 or not self._flux > 1e4:
            return ""
        surface = values.get("surface_temperature", math.nan) if track is self._wall else track.value
        return (
            kind_of_cold(track.value, max(track.sound, track.first)) if surface < floor - track.margin else ""
        )

    def _is_stuck(self, track: Track, t: float, values: Mapping[str, float]) -> bool:
        if track.name in self._may_stick and track.is_frozen(t):
            return True
        then = track.others_then
        if then is None:
            return False
        if track is self._wall:  # 20 W/cm² moves any wall by more than a coarse logger's step
            return (
                abs(self._flux - then[""]) > 2e5 + 0.25 * abs(then[""])
                and t - self._heat_changed_at > LEAST_STUCK
            )
        moves = [other.value - then[other.name] for other in track.neighbours if not other.verdict]
        if len(moves) == 2:
            return min(moves) > NEIGHBOURS_MOVED or max(moves) < -NEIGHBOURS_MOVED
        return (
            bool(moves) and abs(moves[0]) > 2 * NEIGHBOURS_MOVED and self._follow_time <= 10 * _FOLLOWS_WITHIN
        )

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
                _CONFIRM_AFTER
                if track.verdict in _CERTAIN
                else max(_CONFIRM_AFTER, track.sample_period + 0.2)
            )
            if track.name not in self.failed and track.doubted_ticks > 1 and t - track.doubted_since >= wait:
                since = track.changed_at if track.verdict == "stuck" else track.doubted_since
                reason = describe(track.name, track.verdict, track.value, track.unit)
                faults.append(SensorFault(track.name, track.verdict, since, reason))
                self.failed[track.name] = faults[-1]
        return faults
