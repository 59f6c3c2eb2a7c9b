"""The crisis on a block: the surface runs away while the flux falls.

The flux is judged between the top probe and each of the next two, which answer within a second, where a
gradient from deep probes takes several. A failed probe can fake the fall for one pair but not for both, and
cannot make the probe beneath it rise. A log that holds only results is judged on those.
"""

import math
from collections.abc import Mapping
from itertools import islice
from statistics import fmean

from daq_app.analysis.crisis.rule import Crisis, History, Row, Rule, between, mean_row
from daq_app.analysis.probes import follow_time, liquid_channel, probe_depths
from daq_app.analysis.sensor_faults.limits import FOLLOWS_WITHIN
from daq_app.analysis.trends import Noise
from daq_app.records import Window
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection

FAST_SPAN = 1.5  # s over which the fast rule measures the rise
SLOW_SPAN = 60.0  # s in which the slow rule looks for the flux's maximum
SLOW_RISE = 3.0  # K
_FAST_PEAK_SPAN = 10.0  # s in which the fast rule looks for it
_SUSTAINED = 5.0  # s averaged into CHF
_LEAST_SPACING = 0.004  # m; closer probes differ by little more than their noise
_SUSPICION = 0.5  # of the thresholds
_LIKELY = 0.8  # of the thresholds, which is enough to explain a temperature limit
_SUSPICION_LASTS = 3.0  # s

_TIME, _TOP, _NEAR, _FAR, _FLUX, _POWER, _SATURATION, _LIQUID = range(8)


def crisis_probes(rig: Rig) -> tuple[str, ...]:
    """The top probe, then up to two beneath it. None for a log that holds only results."""
    if not isinstance(rig.section, BlockSection):
        return ()
    (top, top_depth), *deeper = probe_depths(rig.section).items()
    apart = [name for name, depth in deeper if depth - top_depth >= _LEAST_SPACING or not top_depth]
    return (top, *(apart[:2] or [deeper[-1][0]]))


class BlockRule(Rule):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        probes = crisis_probes(rig)
        self._has_probes = bool(probes)
        self._top = probes[0] if probes else "surface_temperature"
        self._near, self._far = (probes[1], probes[-1]) if probes else ("heat_flux", "heat_flux")
        self._liquid = liquid_channel(rig) or "saturation_temperature"
        self._history = History(_FAST_PEAK_SPAN + FAST_SPAN)
        self._top_noise, self._near_noise = Noise(), Noise()
        self._level = math.nan  # the top's temperature, lagging by about two seconds
        is_close = isinstance(rig.section, BlockSection) and follow_time(rig.section) <= FOLLOWS_WITHIN
        self._share_beneath = 0.15 if is_close else 0.0  # of the top's rise, that the second probe shows
        self._likely_at = -math.inf
        self._doubt: tuple[float, float, str] = (-math.inf, 0.0, "")  # when, the onset, the evidence

    def step(self, t: float) -> None:
        """A block's rules read the power itself."""

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        top, near, far, flux = values[self._top], values[self._near], values[self._far], values["heat_flux"]
        if math.isnan(top + near + flux):
            return None
        if self._has_probes:
            near, far = near - top, (far if far == far else near) - top
        power = values.get("setpoint", values.get("power", math.nan))
        saturation = values.get("saturation_temperature", math.nan)
        liquid = values.get(self._liquid, math.nan)
        history = self._history
        elapsed = t - history.ticks[-1][_TIME] if history.ticks else math.inf
        new_second = history.add((t, top, near, far, flux, power, saturation, liquid))
        ahead = top - self._level
        self._level = self._level + ahead * elapsed / (elapsed + 2.0) if elapsed < math.inf else top

        met = ahead > 0.3 * self.settings.rise * FAST_SPAN and self._is_fast_runaway(t)
        confirmed = self.has_lasted(met, history.ticks)
        if new_second:
            confirmed = confirmed or self._is_slow_runaway(t)
            self._top_noise.add(top)
            self._near_noise.add(near)
        self.suspicious = t - self._doubt[0] < _SUSPICION_LASTS
        return self._crisis(t) if confirmed else None

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        return self._crisis(t) if t - self._likely_at < _SUSPICION_LASTS else None

    def _is_fast_runaway(self, t: float) -> bool:
        ticks = list(self._history.ticks)
        now, earlier = ticks[-1], between(ticks, t - 1.5 * FAST_SPAN, t - FAST_SPAN)
        if not earlier:
            return False
        base = mean_row(earlier)
        rise = now[_TOP] - base[_TOP]
        least_rise = max(self.settings.rise * (t - base[_TIME]), 5 * self._top_noise.value)
        if rise < _SUSPICION * least_rise:
            return False
        seconds = between(self._history.seconds, t - _FAST_PEAK_SPAN, t - 1.0)
        if not seconds:
            return False
        peak = self._peak(seconds)
        # After a cut the flux falls too, but the surface then slows; in a crisis it gathers speed.
        rate = rise / (t - base[_TIME])
        if rate < self._rate_before(peak[_TIME]) + 0.5 * self.settings.rise:
            return False
        return self._weigh(now, base, peak, rise / least_rise, 4.0)

    def _is_slow_runaway(self, t: float) -> bool:
        history = self._history.seconds
        if len(history) < 10:
            return False
        recent = history[max(-len(history), -int(SLOW_SPAN))]
        if history[-1][_TOP] - min(recent[_TOP], history[-10][_TOP]) < _SUSPICION * SLOW_RISE:
            return False
        last = list(islice(reversed(history), int(SLOW_SPAN)))
        if last[0][_NEAR] > (1 - _SUSPICION * self.settings.flux_drop) * max(row[_NEAR] for row in last):
            return False
        seconds = between(history, t - SLOW_SPAN, t)
        if len(seconds) < 8:
            return False
        now, peak = mean_row(seconds[-3:]), self._peak(seconds[:-3])
        if any(row[_POWER] > 1.03 * now[_POWER] for row in seconds if row[_TIME] >= peak[_TIME] - 5):
            return False
        rate = (now[_TOP] - fmean(row[_TOP] for row in seconds[-8:-5])) / (now[_TIME] - seconds[-7][_TIME])
        if rate <= max(self._rate_before(peak[_TIME]), 0.0):
            return False
        # Intermittent boiling swings by many kelvin, so only a new high counts, net of a warmer liquid.
        high = max(row[_TOP] for row in history if row[_TIME] <= peak[_TIME] + 1)
        carried = max(0.0, now[_SATURATION] - peak[_SATURATION], now[_LIQUID] - peak[_LIQUID])
        rise = now[_TOP] - high - carried
        return self._weigh(now, peak, peak, rise / max(SLOW_RISE, 5 * self._top_noise.value), 2.5)

    def _weigh(self, now: Row, base: Row, peak: Row, rise_share: float, deviations: float) -> bool:
        """Whether a rise since `base`, as a share of its threshold, came with a fall in flux since `peak`."""
        if peak[_FLUX] < self.least_flux or now[_TOP] < now[_SATURATION] or peak[_NEAR] <= 0:
            return False
        rise, drop = now[_TOP] - base[_TOP], peak[_NEAR] - now[_NEAR]
        least_drop = max(self.settings.flux_drop * peak[_NEAR], deviations * self._near_noise.value)
        if self._has_probes:
            rise_beneath = rise + now[_NEAR] - base[_NEAR]
            if rise_beneath <= self._share_beneath * rise or peak[_FAR] - now[_FAR] < 0.5 * drop:
                return False
        share = min(rise_share, drop / max(least_drop, 1e-9))
        if share >= _SUSPICION:
            where = self._top if self._has_probes else "The surface"
            evidence = (
                f"{where} rose {rise:.1f} K in {now[_TIME] - base[_TIME]:.1f} s"
                f" while the flux fell {100 * drop / peak[_NEAR]:.0f} %"
            )
            self._doubt = (self._history.ticks[-1][_TIME], self._onset(now, peak), evidence)
        if share >= _LIKELY:
            self._likely_at = self._doubt[0]
        return share >= 1

    @staticmethod
    def _peak(seconds: list[Row]) -> Row:
        """The three seconds with the most flux near the surface."""
        near = [row[_NEAR] for row in seconds]
        first = max(range(max(len(near) - 2, 1)), key=lambda index: sum(near[index : index + 3]))
        return mean_row(seconds[first : first + 3])

    def _rate_before(self, t: float) -> float:
        rows = [row for row in self._history.seconds if t - 10 <= row[_TIME] <= t]
        return (rows[-1][_TOP] - rows[0][_TOP]) / (rows[-1][_TIME] - rows[0][_TIME]) if len(rows) > 1 else 0.0

    def _onset(self, now: Row, peak: Row) -> float:
        """The last second at which the flux near the surface had hardly begun to fall."""
        level = peak[_NEAR] - 0.3 * (peak[_NEAR] - now[_NEAR])
        return max((row[_TIME] for row in self._history.seconds if row[_NEAR] >= level), default=peak[_TIME])

    def _crisis(self, t: float) -> Crisis:
        _, onset, evidence = self._doubt
        seconds = between(self._history.seconds, onset - SLOW_SPAN / 2, onset)
        ends = [row[_TIME] for row in seconds if row[_TIME] - seconds[0][_TIME] >= _SUSTAINED - 1] or [onset]
        end = max(
            ends, key=lambda end: fmean(row[_FLUX] for row in between(seconds, end - _SUSTAINED + 0.5, end))
        )
        end = min(end + 0.5, t)
        return Crisis(t, Window(end - _SUSTAINED, end), f"Boiling crisis: {evidence}.")
