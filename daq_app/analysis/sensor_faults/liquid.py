"""Judging the probe in the pool, or at a loop's inlet. It has no neighbour, but a liquid changes slowly."""

import math
from collections.abc import Mapping

from daq_app.analysis.sensor_faults.faults import kind_of_cold
from daq_app.analysis.sensor_faults.limits import LEAST_JUMP
from daq_app.analysis.sensor_faults.track import Track

_POOL_ANSWERS_WITHIN, _INLET_ANSWERS_WITHIN = 600.0, 120.0  # s, to its heater at full power
_INLET_SETTLES_WITHIN = 30.0  # s, after a change of flow or of preheating
_WARMEST_ROOM, _COLDEST_ROOM = 40.0, 15.0  # °C


class LiquidJudge:
    """It reads `liquid_heating` from the values: the share of its power that the liquid's heater is given."""

    def __init__(self, is_inlet: bool) -> None:
        self._is_inlet = is_inlet
        self._answers_within = _INLET_ANSWERS_WITHIN if is_inlet else _POOL_ANSWERS_WITHIN
        self._last_rise = (math.nan, math.nan)  # when, and to what
        self._feed = (math.nan, math.nan)  # an inlet's mass flux and preheating, as last settled
        self._feed_changed_at = -math.inf

    def verdict(self, track: Track, t: float, values: Mapping[str, float], all_moved: bool) -> str:
        heating, leap = values.get("liquid_heating", 0.0), track.value - track.sound
        if self._is_inlet:
            self._follow_feed(t, values.get("mass_flux", math.nan), heating)
        if abs(track.moved) > LEAST_JUMP and not all_moved:
            may_cool = t - self._feed_changed_at < _INLET_SETTLES_WITHIN
            if leap > 2 * LEAST_JUMP:
                return "jump"
            if track.moved < 0 and (not may_cool or leap < -2 * LEAST_JUMP):
                return kind_of_cold(track.value, track.sound)

        # A probe that was never in the liquid does not answer the liquid's heater.
        since, then = self._last_rise
        if not heating > 0.9 or not track.value < then + 1.5:
            self._last_rise = (t, track.value)
        elif track.value < min(then - track.margin, _COLDEST_ROOM):
            return "reversed"
        elif t - since > self._answers_within:
            is_cold = track.value < min(_WARMEST_ROOM, values["saturation_temperature"] - 15)
            return "unheated" if is_cold else ""
        return ""

    def _follow_feed(self, t: float, flow: float, heating: float) -> None:
        old_flow, old_heating = self._feed
        if not (abs(flow - old_flow) <= 0.25 * abs(old_flow) and heating > 0.7 * old_heating):
            self._feed, self._feed_changed_at = (flow, heating), t
        elif heating > old_heating:
            self._feed = (old_flow, old_heating + 0.05 * (heating - old_heating))
