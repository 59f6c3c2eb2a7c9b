"""The crisis on a thin film in a pool: a runaway of the wall or of the heater's resistance, or burn-out."""

import math
from collections.abc import Mapping

from daq_app.analysis.crisis.rule import Crisis, Row, between
from daq_app.analysis.crisis.wall import DRIVE, FLUX, RESISTANCE, SAME_FLUX, TIME, WALL, WET_SPAN, WallRule
from daq_app.analysis.sensor_faults.limits import plausible_range
from daq_app.records import Window
from daq_app.rig import Rig

RESISTANCE_RUNAWAY = 0.03
_RESISTANCE_AGREES = 0.005


class FilmRule(WallRule):
    """A dry spot heats a thin substrate by over 1,000 K/s, so two witnesses once, or one twice, do."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._rail = plausible_range(rig, self._wall)[1]
        self._wall_hot_at = -math.inf
        self._doubt: tuple[float, float, str] = (-math.inf, 0.0, "")  # when, the onset, the evidence

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if math.isnan(row[WALL] + row[FLUX]):
            return None
        history, wet = self._history, self._wet
        new_second = history.add(row)
        quiet = wet and row[WALL] < wet[WALL] + 3 and not row[RESISTANCE] > 1.005 * wet[RESISTANCE]
        witnesses = 0 if quiet else self._weigh(row)
        confirmed = self.has_lasted(witnesses > 0, history.ticks) or witnesses == 2
        self.suspicious = t - self._doubt[0] < 2.0
        if confirmed:
            return self._crisis(t, self._doubt[1], f"Boiling crisis: {self._doubt[2]}.")
        if new_second and not self.suspicious:
            self._learn()
        return None

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        row = self._row(t, values)
        if self._history.ticks and row[WALL] == row[WALL]:
            self._weigh(row)
        if t - self._wall_hot_at > 2.0:  # resistance alone also rises when a sound heater opens
            return None
        is_open = not row[FLUX] > 0.2 * max(tick[FLUX] for tick in self._history.ticks)
        ending = "Burn-out: {}, and the heater's circuit opened." if is_open else "Boiling crisis: {}."
        return self._crisis(t, self._doubt[1], ending.format(self._doubt[2]))

    def _last_sustained(self, onset: float) -> Window:
        """A film settles in milliseconds, so a higher flux that it bore for one second counts."""
        held = super()._last_sustained(onset)
        last = between(self._history.ticks, onset - 1.0, onset)
        fluxes = [tick[FLUX] for tick in last]
        earlier = between(self._history.seconds, held.t_start, held.t_end)
        if len(last) > 1 and earlier and 0.99 * max(fluxes) < min(fluxes) > 1.01 * earlier[-1][FLUX]:
            return Window(last[0][TIME], onset)
        return held

    def _weigh(self, row: Row) -> int:
        """How many of the wall's sensor and the heater's resistance tell of a runaway."""
        t, wet, ticks = row[TIME], self._wet, self._history.ticks
        excess = self._excess(row)
        before = wet or ticks[0]
        gain = row[RESISTANCE] / before[RESISTANCE] - 1 if before[RESISTANCE] > 0 else math.nan
        unchanged = excess > -math.inf and row[DRIVE] <= (1 + 4 * SAME_FLUX) * before[DRIVE]
        agrees = unchanged and _RESISTANCE_AGREES < gain < 2
        if excess >= 0.5 * self.settings.dry_out and (row[WALL] < self._rail or agrees):
            evidence = f"{self._wall} jumped {row[WALL] - before[WALL]:.0f} K, to {row[WALL]:.0f} °C"
            witnesses, self._wall_hot_at = (1 + agrees) * (excess >= self.settings.dry_out), t
        elif wet and unchanged and RESISTANCE_RUNAWAY < gain < 0.9 and t - wet[TIME] < 2 * WET_SPAN:
            evidence, witnesses = f"the heater's resistance jumped {100 * gain:.1f} %", 1
        else:
            return 0
        earlier = max((tick[TIME] for tick in ticks if tick[TIME] < t), default=t)
        self._doubt = (t, self._doubt[1] if t - self._doubt[0] < 2.0 else earlier, evidence)
        return witnesses
