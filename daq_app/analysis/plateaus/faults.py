"""Sensor faults in a log, by the live watch's tests. Here a probe may also be put back."""

from collections.abc import Iterator

import numpy as np

from daq_app.analysis.plateaus.ticks import Mask, Ticks, known_mean, noise_of, runs, spans
from daq_app.analysis.probes import follow_time, liquid_channel, probe_depths
from daq_app.analysis.sensor_faults import limits
from daq_app.analysis.sensor_faults.faults import SensorFault, describe, kind_of_cold
from daq_app.analysis.series import Array
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection

_SETTLES_WITHIN = 20.0  # s before and after a probe is found too cold, in which it is on its way
_SAME_FAULT = 60.0  # s
_NOISY_LEAP = 8.0  # deviations; the difference of two samples passes it once in 10⁸
_MOST_LOOKS = 300  # at one channel's jumps or pauses

Finding = tuple[str, Mask]  # a kind of fault, "cold" while it is still to be named, and when


class FaultSearch:
    """`ticks` is the log with every doubtful reading made NaN, and `spoilt` says when, for each channel."""

    def __init__(self, rig: Rig, ticks: Ticks) -> None:
        self._rig, self._time, self._spacing = rig, ticks.time, ticks.spacing
        self._raw = ticks
        self.ticks = Ticks(ticks.time, dict(ticks.values))
        self.spoilt: dict[str, Mask] = {}
        self.faults: list[SensorFault] = []
        section = rig.section
        self._probes = list(probe_depths(section)) if isinstance(section, BlockSection) else []
        self._follow_time = follow_time(section) if isinstance(section, BlockSection) else 0.0
        self._liquid = liquid_channel(rig)
        placed = [name for name in (self._liquid, *rig.section_temperatures) if name and name in ticks.values]
        for name in rig.channels.keys() & ticks.values.keys():
            self._note(name, self._out_of_range(name))
        # Each test clears the way for the next: a probe that leapt high makes the one beneath look cold, and
        # one that was cold or stuck leaps when it comes back.
        for test in (self._leapt_high, self._too_cold, self._stuck, self._sudden):
            for name in placed:
                self._note(name, test(name))
        self.faults.sort(key=lambda fault: (fault.since, fault.channel))

    def _note(self, name: str, findings: Iterator[Finding]) -> None:
        time = self._time
        for kind, when in list(findings):
            if not when.any():
                continue
            starts, ends = runs(when)
            # One wild sample is kept out of points, but is no fault.
            is_long = (ends - starts > 1) & (time[ends - 1] - time[starts] >= limits.CONFIRM_AFTER)
            lasting = np.zeros(len(time) + 1, np.int8)
            lasting[starts[is_long]], lasting[ends[is_long]] = 1, -1
            spoilt = {name: when.copy()}
            for since, until in spans(time, np.cumsum(lasting[:-1]) > 0, _SAME_FAULT):
                rows = slice(self._raw.index(since), self._raw.index(until) + 1)
                culprit = (kind == "cold" and self._risen_alone(name, since)) or name
                self._record(culprit, kind if culprit == name else "jump", rows, when[rows])
                spoilt[name][rows] = False
                mask = spoilt.setdefault(culprit, np.zeros(len(time), bool))
                if kind == "cold":
                    # A probe that has not fallen faked no crisis on its way, so a true one must stay in view.
                    is_on_its_way = culprit != name or not self._move(name, since, _SETTLES_WITHIN) > 1
                    since, until = since - _SETTLES_WITHIN * is_on_its_way, until + _SETTLES_WITHIN
                mask[self._raw.index(since) : self._raw.index(until) + 1] = True
            for channel, mask in spoilt.items():
                self.spoilt[channel] = self.spoilt.get(channel, False) | mask
                self.ticks.values[channel] = np.where(self.spoilt[channel], np.nan, self._raw[channel])

    def _record(self, name: str, kind: str, rows: slice, when: Mask) -> None:
        values, since, until = self._raw[name], float(self._time[rows][0]), float(self._time[rows][-1])
        if any(self._overlaps(fault, name, since, until) for fault in self.faults):
            return
        readings = values[rows][when]
        worst = float(readings.min() if kind == "cold" else readings[-1])
        kind = kind_of_cold(worst, values[max(rows.start - 2, 0)]) if kind == "cold" else kind
        reason = describe(name, kind, worst, self._rig.unit_of(name), name == self._liquid)
        self.faults.append(SensorFault(name, kind, since, reason, until if rows.stop < len(values) else None))

    def _move(self, name: str, t: float, over: float) -> float:
        values = self._raw[name]
        return float(values[self._raw.index(t)] - values[self._raw.index(t - max(over, self._spacing))])

    def _risen_alone(self, name: str, t: float) -> str | None:
        """The probe whose own rise makes this one look cold, if there is one."""
        if name not in self._probes or len(self._probes) < 3:
            return None
        moves = {probe: self._move(probe, t, _SAME_FAULT) for probe in self._probes}
        risen = max(moves, key=lambda probe: moves[probe])
        others = np.max([abs(move) for probe, move in moves.items() if probe != risen])
        return risen if limits.is_alone(moves[risen], others) else None

    @staticmethod
    def _overlaps(fault: SensorFault, name: str, since: float, until: float) -> bool:
        ended = fault.until is not None and fault.until + _SAME_FAULT < since
        return fault.channel == name and not ended and fault.since - _SAME_FAULT < until

    def _out_of_range(self, name: str) -> Iterator[Finding]:
        rig, values = self._rig, self._raw[name]
        low, high = limits.plausible_range(rig, name)
        if rig.channels[name].plausible:
            yield "implausible", (values < low) | (values > high)
        elif rig.unit_of(name) == "degC":
            yield "open-high", self._open_high(name, values > high)
            yield "open-low", values < limits.coldest(known_mean(self._raw["saturation_temperature"][::50]))
        blank = np.isnan(values)
        if blank.any() and name in rig.section_temperatures and not rig.channels[name].resistance_of:
            for start, end in zip(*runs(blank), strict=True):  # a few blank cells are only a gap
                blank[start:end] = self._time[end - 1] - self._time[start] > max(10.0, 5 * self._spacing)
            yield "no-reading", blank

    def _open_high(self, name: str, off_scale: Mask) -> Mask:
        """From the tick that it opened in, unless a film's resistance shows that it really was so hot."""
        section, ticks = self._rig.section, self._raw
        for start, end in list(zip(*runs(off_scale), strict=True))[:_MOST_LOOKS]:
            before, around = max(start - 3, 0), slice(max(start - 1, 0), start + 3)
            if isinstance(section, HeaterSection) and name == section.wall and not self._rig.flow:
                is_driven = ticks[section.voltage][around] > 0.5 * ticks[section.voltage][before]
                is_hotter = ~(
                    ticks["resistance"][around] < (1 + limits.HEATER_DRY) * ticks["resistance"][before]
                )
                if ticks["resistance"][before] > 0 and (is_driven & is_hotter).any():
                    off_scale[start:end] = False
                    continue
            off_scale[around.start] |= end - start > 2
        return off_scale

    def _too_cold(self, name: str) -> Iterator[Finding]:
        ticks, margin = self.ticks, limits.cold_margin(self._rig, name)
        values, saturation = ticks[name], ticks["saturation_temperature"]
        liquid = ticks[self._liquid or ""]
        floor = np.minimum(liquid, saturation)
        if name == self._liquid:
            yield "cold", (values < 0.5) & (saturation > 30) & (ticks[self._rig.section_temperatures[0]] > 12)
        elif name in self._probes[1:]:
            shallower = self._probes[: self._probes.index(name)]
            warmest = np.fmax.reduce([ticks[probe] for probe in shallower])
            cold = values < warmest - margin
            if cold.any():
                # A hot liquid warms a cold block from the top, and a wild top probe is not to blame this one.
                was_warmer = np.fmax.accumulate(values) > values + margin
                beneath = ticks[self._probes[(self._probes.index(name) + 1) % len(self._probes)]]
                is_dip = values < beneath - margin if name != self._probes[-1] else len(shallower) > 1
                agreed = values < ticks[shallower[-1]] - margin
                yield "cold", cold & (was_warmer | (is_dip & agreed & (warmest > saturation)))
        elif self._probes:
            yield "cold", self._top_is_too_cold(values, floor, margin)
        elif isinstance(self._rig.section, HeaterSection):
            flux = ticks["heat_flux"]
            is_held = (flux > 1e4) & (
                np.abs(flux - flux[ticks.before(limits.WALL_FOLLOWS_WITHIN)]) < 0.05 * flux
            )
            if name != self._rig.section.wall:
                yield "cold", is_held & (values < floor - margin)
                return
            surface = ticks["surface_temperature"]
            boiled_at = np.fmin.accumulate(np.where(is_held & (surface > saturation), flux, np.inf))
            floor = np.where(np.isnan(floor) & (flux >= boiled_at), saturation - 2 * margin, floor)
            yield "cold", is_held & (surface < floor - margin)

    def _top_is_too_cold(self, values: Array, floor: Array, margin: float) -> Mask:
        assert isinstance(self._rig.section, BlockSection)
        ticks, depths = self.ticks, list(probe_depths(self._rig.section).values())
        second = ticks[self._probes[1]]
        below = second - values
        cold = (below > margin) & ((values < floor - margin) | (np.abs(values) < 0.5))
        if len(depths) > 2 and depths[2] > depths[1] and not self._rig.section.chip_probe:
            expected = (
                np.abs(ticks[self._probes[2]] - second) * (depths[1] - depths[0]) / (depths[2] - depths[1])
            )
            steep = limits.is_too_steep(below, expected, margin)
            if steep.any():  # a probe that is too hot, or a surface that has just rewetted, is another matter
                earlier = ticks.before(max(limits.LEVEL_LAG, self._follow_time))
                is_line = np.abs(ticks[self._probes[2]] - second) < below
                cold |= steep & is_line & (np.abs(second - second[earlier]) < 1.0)
        return cold

    def _leapt_high(self, name: str) -> Iterator[Finding]:
        if name in self._probes[:-1]:
            beneath = self.ticks[self._probes[self._probes.index(name) + 1]]
            is_high = self.ticks[name] > beneath + limits.cold_margin(self._rig, name)
            if is_high.any():
                yield from self._sudden(name, is_high)

    def _sudden(self, name: str, among: Mask | bool = True) -> Iterator[Finding]:
        """A probe that leaps without its neighbours is out until it is back beside them."""
        if name not in self._probes:
            return
        ticks, place = self.ticks, self._probes.index(name)
        values = ticks[name]
        leaps = np.diff(values, prepend=values[0])
        at = np.flatnonzero((np.abs(leaps) > limits.LEAST_JUMP) & among)
        at = at[np.abs(leaps[at]) > _NOISY_LEAP * noise_of(values)] if len(at) else at
        at = at[self._time[at] - self._time[at - 1] < 3 * self._spacing]
        if not len(at):
            return
        beside = [self._raw[probe] for probe in self._probes[max(place - 1, 0) : place + 2] if probe != name]
        followed = np.fmax.reduce([np.sign(leaps[at]) * (other[at] - other[at - 1]) for other in beside])
        alone = limits.is_alone(np.abs(leaps[at]), np.maximum(followed, 0.0))
        if self._follow_time > limits.FOLLOWS_WITHIN:
            alone &= np.abs(leaps[at]) > limits.lone_leap(place == 0)
        if place == 0:
            gap = np.maximum(beside[0][at - 1] - values[at - 1], 0.0)
            alone &= ~((leaps[at] > 0) & (leaps[at] < limits.dry_leap(self._rig, gap, self._spacing)))
        if among is not True:  # the probe beneath did not fall instead
            alone &= leaps[at] > 0
        out, back = np.zeros(len(values), bool), 0
        for start in at[alone][:_MOST_LOOKS]:
            if start > back:
                # The first reading that is nearer its old place than its new, or that leaps the other way.
                offset = values[start:] - beside[0][start:] - (values[start - 1] - beside[0][start - 1])
                is_back = (offset / leaps[start] < 0.3) | (leaps[start:] / leaps[start] < -0.7)
                back = start + max(int(np.argmax(is_back)), 1) if is_back.any() else len(values)
                out[start:back] = True
        yield "jump", out

    def _stuck(self, name: str) -> Iterator[Finding]:
        time, values = self._time, self.ticks[name]
        is_same = np.abs(np.diff(values, prepend=np.nan)) < 1e-9
        starts, ends = runs(is_same)
        starts = starts - 1
        lengths = time[ends - 1] - time[starts]
        is_long = (lengths > limits.LEAST_STUCK) & (ends - starts > 3)
        starts, ends, lengths = starts[is_long], ends[is_long], lengths[is_long]
        if not len(starts):
            return
        stuck = np.zeros(len(starts), bool)
        if name in self._probes and self._follow_time <= 10 * limits.FOLLOWS_WITHIN:
            place = self._probes.index(name)
            beside = [
                self.ticks[probe] for probe in self._probes[max(place - 1, 0) : place + 2] if probe != name
            ]
            edges, top = np.column_stack([starts, ends - 1]).ravel(), self.ticks[self._probes[0]]
            for extreme in (np.fmax, np.fmin):
                moves = [extreme.reduceat(other, edges)[::2] - other[starts] for other in beside]
                top_moved = extreme.reduceat(top, edges)[::2] - top[starts] if place else None
                stuck |= limits.is_left_behind(moves, lengths, top_moved)
        changed = np.flatnonzero(~is_same & np.isfinite(values))
        for which in np.argsort(-lengths)[:_MOST_LOOKS]:
            last = int(np.searchsorted(changed, starts[which], "right"))
            recent = changed[max(last - limits.CHANGES_KEPT, 0) : last]
            allowed = limits.stillness_allowed(
                list(zip(time[recent].tolist(), values[recent].tolist(), strict=True))
            )
            stuck[which] |= lengths[which] > allowed
        when = np.zeros(len(time), bool)
        for start, end in zip(starts[stuck], ends[stuck], strict=True):
            when[start:end] = True
        yield "stuck", when
