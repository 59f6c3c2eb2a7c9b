"""The crisis in a heated channel: steady or periodic dry-out."""

import math
from collections import deque
from collections.abc import Mapping
from statistics import fmean, median
from typing import NamedTuple

from daq_app.analysis.crisis.rule import Crisis, Row
from daq_app.analysis.crisis.wall import FLOW, FLUX, WALL, WallRule
from daq_app.rig import Rig

_SUPERHEAT_JUMP = 5.0  # K
_PRESSURE_SWING = 2e3  # Pa
_CYCLES_SPAN = 40.0  # s over which periodic dry-out is judged
_LASTING = 10.0  # s
_TELL_AGAIN_AFTER = 300.0  # s


class _Tick(NamedTuple):
    time: float
    wall: float
    excess: float  # over the hottest that a wet wall could be
    pressure_drop: float


class ChannelRule(WallRule):
    """Zhu et al., Journal of Heat Transfer 138, 091501, 2016, section 2.3.

    The mean superheat jumps by 5 K, and the wall is dry either steadily or for over half of each cycle, with
    swings of over 20 K and 2 kPa. Shorter spells are spikes.
    """

    last_stretch = _LASTING  # each spike swings the flux by a few per cent

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._cycles: deque[_Tick] = deque()
        self._dry_since: float | None = None
        self._spell_peak = 0.0
        self._spell_ticks = 0
        self._last_dry = self._spike_told_at = -math.inf

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if math.isnan(row[WALL] + row[FLUX]):
            return None
        new_second = self._history.add(row)
        is_quiet = self._wet and row[WALL] < self._wet[WALL] + 0.1 * self.settings.dry_out
        excess = 0.0 if is_quiet or not self._is_fed(row) else max(self._excess(row), 0.0)
        self._follow_spell(t, excess, excess > 0.5 * self.settings.dry_out)
        self._cycles.append(_Tick(t, row[WALL], excess, values.get("pressure_drop", math.nan)))
        if not new_second:
            return None
        while self._cycles[0].time < t - _CYCLES_SPAN:
            self._cycles.popleft()
        crisis = self._judge(t)
        if t - self._last_dry > 3.0:
            self._learn()
        return crisis

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if not self._history.ticks or not self._is_fed(row) or t - self._last_dry > 0.5 * _LASTING:
            return None
        if self._spell_peak >= self.settings.dry_out:
            return self._crisis(t, self._onset(), f"Dry-out: {self._wall} ran away, to {row[WALL]:.0f} °C.")
        return self._judge_cycles(t, least=1)  # the cut leaves no second one to wait for

    def _is_fed(self, row: Row) -> bool:
        """A channel that dries because its flow has failed is not at its CHF."""
        return not (self._wet and row[FLOW] < 0.75 * self._wet[FLOW])

    def _follow_spell(self, t: float, excess: float, dry: bool) -> None:
        if dry:
            self._dry_since = t if self._dry_since is None else self._dry_since
            self._spell_peak = max(self._spell_peak, excess)
            self._spell_ticks, self._last_dry = self._spell_ticks + 1, t
        elif self._dry_since is not None:
            told = self._spike_told_at >= max(self._stepped_at, t - _TELL_AGAIN_AFTER)
            if self._spell_ticks > 1 and not told:  # once a step is enough
                self._spike_told_at = t
                self.spikes.append(
                    f"{self._wall} spiked {self._spell_peak:.0f} K for {t - self._dry_since:.1f} s."
                )
            self._dry_since, self._spell_peak, self._spell_ticks = None, 0.0, 0

    def _judge(self, t: float) -> Crisis | None:
        dry_for = 0.0 if self._dry_since is None else t - self._dry_since
        self.suspicious = dry_for > 0.5 * _LASTING
        if t - self._last_dry > _LASTING:
            return None
        if dry_for >= _LASTING:
            excess = median(tick.excess for tick in self._cycles if tick.time >= t - _LASTING)
            if excess >= self.settings.dry_out:
                reason = f"Dry-out: {self._wall} has been {excess:.0f} K too hot for {dry_for:.0f} s."
                return self._crisis(t, self._onset(), reason)
        return self._judge_cycles(t, least=2)

    def _judge_cycles(self, t: float, least: int) -> Crisis | None:
        """Over the last whole cycles: `least` or more, and 5 s for each."""
        ticks = list(self._cycles)
        excesses = [tick.excess for tick in ticks]
        middle = max((min(excesses) + max(excesses)) / 2, 0.5 * self.settings.dry_out)
        starts = [index for index in range(1, len(ticks)) if excesses[index - 1] <= middle < excesses[index]]
        early = reversed(starts[:-least])
        span = least * _LASTING / 2
        first = next((start for start in early if ticks[starts[-1]].time - ticks[start].time >= span), None)
        if first is None:
            return None
        whole = ticks[first : starts[-1]]
        walls = [tick.wall for tick in whole]
        jump, swing = fmean(tick.excess for tick in whole), max(walls) - min(walls)
        half_way = min(walls) + swing / 2  # the wall's lag delays both crossings of it alike
        share = fmean(tick.wall > half_way and tick.excess > 0 for tick in whole)
        drops = [tick.pressure_drop for tick in whole if not math.isnan(tick.pressure_drop)]
        surges = not drops or max(drops) - min(drops) > _PRESSURE_SWING
        if not (share > 0.5 and jump >= _SUPERHEAT_JUMP and swing > self.settings.dry_out and surges):
            return None
        reason = (
            f"Periodic dry-out: {self._wall} is {jump:.0f} K hotter on average, swings {swing:.0f} K,"
            f" and is dry for {100 * share:.0f} % of each cycle."
        )
        return self._crisis(t, self._onset(ticks[first].time), reason)

    def _onset(self, first_dry: float | None = None) -> float:
        """When the dry-out began. One that follows a step closely belongs to that step from its start."""
        first_dry = first_dry or self._dry_since or self._last_dry
        return min(self._stepped_at, first_dry) if self._stepped_at > first_dry - _CYCLES_SPAN else first_dry
