"""On a film heater, in a pool or in a channel, a dry wall is one hotter than a wet one could be.

While the wall is wet its heat transfer coefficient does not fall as the flux rises, so its excess over the
liquid grows at most in proportion to the flux. That bounds a wet wall, from any recent calm stretch.
"""

import math
from collections import deque
from collections.abc import Mapping

from daq_app.analysis.crisis.rule import Crisis, History, Row, Rule, between
from daq_app.analysis.probes import liquid_channel
from daq_app.records import Window
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection

HIGHEST_ONSET = 50.0  # K of superheat that a wall may reach before it boils
SAME_FLUX = 0.03
_SUSTAINED = 10.0  # s at one flux
_LONGEST_WINDOW = 30.0  # s
WET_SPAN = 60.0  # s of calm that make the reference

TIME, WALL, FLUX, SUPERHEAT, LIQUID, SATURATION, RESISTANCE, DRIVE, FLOW = range(9)


class WallRule(Rule):
    """Keeps the wet reference, and finds the last flux sustained."""

    last_stretch = 1.0  # s that make CHF where the flux never rested

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        assert isinstance(rig.section, HeaterSection)
        self._wall, self._voltage = rig.section.wall, rig.section.voltage
        self._liquid = liquid_channel(rig) or "saturation_temperature"
        self._history = History(4.0)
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
            values["saturation_temperature"],
            values.get("resistance", math.nan),
            values.get("setpoint", values[self._voltage] ** 2),
            values.get("mass_flux", math.nan),
        )

    def _excess(self, row: Row) -> float:
        """How much hotter the wall is than a wet one could be."""
        wet = self._wet
        strongest = max(self._history.ticks, key=lambda tick: tick[FLUX])  # the wall lags a step down
        if not strongest[FLUX] >= self.least_flux:
            return -math.inf
        if wet is None or wet[FLUX] < 0.2 * strongest[FLUX]:
            return strongest[SUPERHEAT] + row[WALL] - strongest[WALL] - HIGHEST_ONSET
        growth = max(strongest[FLUX] / wet[FLUX], 1.0)
        # A boiling wall follows saturation, and one that does not boil follows the liquid.
        return row[WALL] - max(
            row[base] + max(wet[WALL] - wet[base], 0.0) * growth for base in (LIQUID, SATURATION)
        )

    def _learn(self) -> None:
        """Take the last second into the wet reference, if the flux and the wall were calm."""
        seconds, calm = self._history.seconds, self._calm
        if len(seconds) < 4:
            return
        first, last = seconds[-4], seconds[-2]
        if not abs(last[FLUX] - first[FLUX]) <= SAME_FLUX * abs(last[FLUX]) + 1e3:
            return
        if not abs(last[WALL] - first[WALL]) < 0.15 * self.settings.dry_out:
            return
        if calm and abs(last[FLUX] - calm[-1][FLUX]) > 0.5 * SAME_FLUX * abs(last[FLUX]) + 1e3:
            calm.clear()
        calm.append(last)
        while calm[0][TIME] < last[TIME] - WET_SPAN:
            calm.popleft()
        self._wet = sorted(calm, key=lambda row: row[WALL] - row[LIQUID])[len(calm) // 2]

    def _crisis(self, t: float, onset: float, reason: str) -> Crisis:
        return Crisis(t, self._last_sustained(onset), reason)

    def _last_sustained(self, onset: float) -> Window:
        """The last flux that was held for some seconds before `onset`; on a ramp, the last reached."""
        seconds = between(self._history.seconds, -math.inf, onset - 0.5)
        for last in range(len(seconds) - 1, -1, -1):
            end, flux = seconds[last][TIME], seconds[last][FLUX]
            if end < onset - 3 * _SUSTAINED:
                break
            first = last
            while first and abs(seconds[first - 1][FLUX] - flux) <= 0.01 * flux:
                first -= 1
            if end - seconds[first][TIME] >= _SUSTAINED and flux >= self.least_flux:
                return Window(max(seconds[first][TIME], end - _LONGEST_WINDOW), end)
        return Window(onset - self.last_stretch, onset)
