"""The crisis on a film heater, in a pool or in a channel: the wall is hotter than a wet one could be.

While the wall is wet its heat transfer coefficient does not fall as the flux rises, so its excess over the
liquid grows at most in proportion to the flux. That bounds a wet wall, from any recent calm stretch.
"""

import math
from collections import deque
from collections.abc import Mapping
from statistics import median

from daq_app.analysis.crisis.rule import Crisis, History, Row, Rule, between, mean_row
from daq_app.analysis.probes import liquid_channel
from daq_app.analysis.sensor_faults.limits import plausible_range
from daq_app.records import Window
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection

SUPERHEAT_JUMP = 5.0  # K; this and the pressure swing are Zhu's
PRESSURE_SWING = 2e3  # Pa
RESISTANCE_RUNAWAY = 0.03
_RESISTANCE_AGREES = 0.005
HIGHEST_ONSET = 50.0  # K of superheat that a wall may reach before it boils
_SAME_FLUX = 0.03
_SUSTAINED = 10.0  # s at one flux
_LONGEST_WINDOW = 30.0  # s
_WET_SPAN = 20.0  # s of calm that make the reference
_CYCLES_SPAN = 30.0  # s over which periodic dry-out is judged
_STEADY_DRY_OUT = 10.0  # s

_TIME, _WALL, _FLUX, _SUPERHEAT, _LIQUID, _RESISTANCE, _DRIVE, _FLOW = range(8)


class _WallRule(Rule):
    """Keeps the wet reference, and finds the last flux sustained."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        assert isinstance(rig.section, HeaterSection)
        self._wall, self._voltage = rig.section.wall, rig.section.voltage
        self._liquid = liquid_channel(rig) or "saturation_temperature"
        self._rail = plausible_range(rig, self._wall)[1]
        self._history = History(3.0)
        self._calm: deque[Row] = deque()
        self._wet: Row | None = None
        self._stepped_at = -math.inf

    def step(self, t: float) -> None:
        self._stepped_at = t

    def _row(self, t: float, values: Mapping[str, float]) -> Row:
        liquid = values.get(self._liquid, math.nan)
        return (
            t,
            values[self._wall],
            values["heat_flux"],
            values["superheat"],
            liquid if liquid == liquid else values["saturation_temperature"],
            values.get("resistance", math.nan),
            values.get("setpoint", values[self._voltage] ** 2),
            values.get("mass_flux", math.nan),
        )

    def _excess(self, row: Row) -> float:
        """How much hotter the wall is than a wet one could be. NaN without a reading."""
        wet = self._wet
        highest_flux = max(tick[_FLUX] for tick in self._history.ticks)  # the wall lags a step down
        if not highest_flux >= self.settings.least_flux:
            return -math.inf
        # The drop through the layers, at that flux, is part of the wall's reading.
        if wet is None or wet[_FLUX] < 0.2 * highest_flux:
            return min(tick[_SUPERHEAT] for tick in self._recent(row)) - HIGHEST_ONSET
        growth = max(highest_flux / wet[_FLUX], 1.0)
        return row[_WALL] - row[_LIQUID] - max(wet[_WALL] - wet[_LIQUID], 0.0) * growth

    def _recent(self, row: Row) -> list[Row]:
        """This tick, and the earlier ones with more flux: against those a falling flux fakes no superheat."""
        hotter = [tick for tick in self._history.ticks if tick[_FLUX] > (1 + _SAME_FLUX) * row[_FLUX]]
        shifted = [(*tick[:_SUPERHEAT], tick[_SUPERHEAT] + row[_WALL] - tick[_WALL]) for tick in hotter]
        return [row, *shifted]

    def _learn(self) -> None:
        """Take the last second into the wet reference, if the flux and the wall were calm."""
        seconds, calm = self._history.seconds, self._calm
        if len(seconds) < 4:
            return
        first, last = seconds[-4], seconds[-2]
        if not abs(last[_FLUX] - first[_FLUX]) <= _SAME_FLUX * abs(last[_FLUX]) + 1e3:
            return
        if not abs(last[_WALL] - first[_WALL]) < 0.15 * self.settings.dry_out:
            return
        if calm and abs(last[_FLUX] - calm[-1][_FLUX]) > 0.5 * _SAME_FLUX * abs(last[_FLUX]) + 1e3:
            calm.clear()
        calm.append(last)
        while calm[0][_TIME] < last[_TIME] - _WET_SPAN:
            calm.popleft()
        self._wet = sorted(calm, key=lambda row: row[_WALL] - row[_LIQUID])[len(calm) // 2]

    def _crisis(self, t: float, onset: float, reason: str) -> Crisis:
        """CHF is the last flux that was held for some seconds before `onset`; on a ramp, the last reached."""
        seconds = between(self._history.seconds, -math.inf, onset - 0.5)
        for last in range(len(seconds) - 1, -1, -1):
            end, flux = seconds[last][_TIME], seconds[last][_FLUX]
            if end < onset - 3 * _SUSTAINED:
                break
            first = last
            while first and abs(seconds[first - 1][_FLUX] - flux) <= 0.01 * flux:
                first -= 1
            if end - seconds[first][_TIME] >= _SUSTAINED and flux >= self.settings.least_flux:
                return Crisis(t, Window(max(seconds[first][_TIME], end - _LONGEST_WINDOW), end), reason)
        return Crisis(t, Window(onset - 1.0, onset), reason)


class FilmRule(_WallRule):
    """A dry spot heats a thin substrate by over 1,000 K/s, so two witnesses at once, or one twice, suffice."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._hot_before = False
        self._doubt: tuple[float, float, str] = (-math.inf, 0.0, "")  # when, the onset, the evidence

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if math.isnan(row[_WALL] + row[_FLUX]):
            return None
        history, wet = self._history, self._wet
        new_second = history.add(row)
        quiet = wet and row[_WALL] < wet[_WALL] + 3 and not row[_RESISTANCE] > 1.005 * wet[_RESISTANCE]
        witnesses = 0 if quiet else self._weigh(row)
        confirmed = witnesses == 2 or (witnesses and self._hot_before)
        self._hot_before = bool(witnesses)
        self.suspicious = t - self._doubt[0] < 2.0
        if confirmed:
            return self._crisis(t, self._doubt[1], f"Boiling crisis: {self._doubt[2]}.")
        if new_second and not self.suspicious:
            self._learn()
        return None

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if self._history.ticks and row[_WALL] == row[_WALL]:
            self._weigh(row)
        if t - self._doubt[0] > 2.0:
            return None
        is_open = not row[_FLUX] > 0.2 * max(tick[_FLUX] for tick in self._history.ticks)
        ending = "Burn-out: {}, and the heater's circuit opened." if is_open else "Boiling crisis: {}."
        return self._crisis(t, self._doubt[1], ending.format(self._doubt[2]))

    def _weigh(self, row: Row) -> int:
        """How many of the wall's sensor and the heater's resistance tell of a runaway."""
        t, wet, ticks = row[_TIME], self._wet, self._history.ticks
        excess = self._excess(row)
        before = wet or ticks[0]
        gain = row[_RESISTANCE] / before[_RESISTANCE] - 1 if before[_RESISTANCE] > 0 else math.nan
        unchanged = excess > -math.inf and row[_DRIVE] <= (1 + 4 * _SAME_FLUX) * before[_DRIVE]
        agrees = unchanged and _RESISTANCE_AGREES < gain < 2
        if excess >= 0.5 * self.settings.dry_out and (row[_WALL] < self._rail or agrees):
            evidence = f"{self._wall} jumped {row[_WALL] - before[_WALL]:.0f} K, to {row[_WALL]:.0f} °C"
            witnesses = (1 + agrees) * (excess >= self.settings.dry_out)
        elif wet and unchanged and RESISTANCE_RUNAWAY < gain < 0.9 and t - wet[_TIME] < 2 * _WET_SPAN:
            evidence, witnesses = f"the heater's resistance jumped {100 * gain:.1f} %", 1
        else:
            return 0
        earlier = max((tick[_TIME] for tick in ticks if tick[_TIME] < t), default=t)
        self._doubt = (t, self._doubt[1] if t - self._doubt[0] < 2.0 else earlier, evidence)
        return witnesses


class ChannelRule(_WallRule):
    """Zhu et al., Journal of Heat Transfer 138, 091501, 2016, section 2.3.

    The mean superheat jumps by 5 K, and the wall is dry either steadily or for over half of each cycle, with
    swings of over 20 K and 2 kPa. Shorter spells are spikes.
    """

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._cycles: deque[tuple[float, float, float, bool]] = deque()  # time, excess, pressure drop, dry
        self._dry_since: float | None = None
        self._spell_peak = 0.0
        self._spell_ticks = 0
        self._spike_told_at = -math.inf

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if math.isnan(row[_WALL] + row[_FLUX]):
            return None
        new_second = self._history.add(row)
        wet = self._wet
        quiet = wet and row[_WALL] - row[_LIQUID] < wet[_WALL] - wet[_LIQUID] + 0.25 * self.settings.dry_out
        excess = 0.0 if quiet else max(self._excess(row), 0.0)
        dry = excess > 0.5 * self.settings.dry_out and self._is_fed(row)
        self._follow_spell(t, excess, dry)
        self._cycles.append((t, excess, values.get("pressure_drop", math.nan), dry))
        if not new_second:
            return None
        while self._cycles[0][0] < t - _CYCLES_SPAN:
            self._cycles.popleft()
        crisis = self._judge(t)
        if not self.suspicious and self._dry_since is None and excess < 0.25 * self.settings.dry_out:
            self._learn()
        return crisis

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if not self._history.ticks or not self._is_fed(row) or not self._spell_peak >= self.settings.dry_out:
            return None
        return self._crisis(t, self._onset(), f"Dry-out: {self._wall} ran away, to {row[_WALL]:.0f} °C.")

    def _is_fed(self, row: Row) -> bool:
        """A channel that dries because its flow has failed is not at its CHF."""
        return not (self._wet and row[_FLOW] < 0.75 * self._wet[_FLOW])

    def _follow_spell(self, t: float, excess: float, dry: bool) -> None:
        if dry:
            self._dry_since = t if self._dry_since is None else self._dry_since
            self._spell_peak = max(self._spell_peak, excess)
            self._spell_ticks += 1
        elif self._dry_since is not None:
            told = self._spike_told_at >= max(self._stepped_at, t - 10 * _CYCLES_SPAN)
            if self._spell_ticks > 1 and not told:  # once a step is enough
                self._spike_told_at = t
                self.spikes.append(
                    f"{self._wall} spiked {self._spell_peak:.0f} K for {t - self._dry_since:.1f} s, and rewetted."
                )
            self._dry_since, self._spell_peak, self._spell_ticks = None, 0.0, 0

    def _judge(self, t: float) -> Crisis | None:
        cycles, dry_out = self._cycles, self.settings.dry_out
        dry_for = 0.0 if self._dry_since is None else t - self._dry_since
        dry = [tick[3] for tick in cycles]
        self.suspicious = dry_for > 0.5 * _STEADY_DRY_OUT
        if not any(dry):
            return None
        if (
            dry_for >= _STEADY_DRY_OUT
            and median(tick[1] for tick in cycles if tick[0] >= t - dry_for) >= dry_out
        ):
            reason = f"Dry-out: {self._wall} has been {self._spell_peak:.0f} K too hot for {dry_for:.0f} s."
            return self._crisis(t, self._onset(), reason)
        starts = [index for index in range(1, len(dry)) if dry[index] and not dry[index - 1]]
        if len(starts) < 3:
            return None
        whole = list(cycles)[starts[0] : starts[-1]]
        _, jump, _, share = mean_row(whole)
        swing = max(tick[1] for tick in whole)
        drops = [tick[2] for tick in whole if tick[2] == tick[2]]
        pressure_swing = max(drops) - min(drops) if drops else math.inf
        if not (
            share > 0.5 and jump >= SUPERHEAT_JUMP and swing > dry_out and pressure_swing > PRESSURE_SWING
        ):
            return None
        self.suspicious = True
        if whole[-1][0] - whole[0][0] < _STEADY_DRY_OUT:
            return None
        reason = (
            f"Periodic dry-out: {self._wall} is {jump:.0f} K hotter on average, swings {swing:.0f} K,"
            f" and is dry for {100 * share:.0f} % of each cycle."
        )
        return self._crisis(t, self._onset(), reason)

    def _onset(self) -> float:
        """When the dry-out began. One that follows a step closely belongs to that step from its start."""
        first_dry = next((tick[0] for tick in self._cycles if tick[3]), self._cycles[-1][0])
        return self._stepped_at if self._stepped_at > first_dry - _CYCLES_SPAN else first_dry
