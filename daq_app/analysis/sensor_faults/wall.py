"""Judging a film heater's wall sensors, with the heater's own power and resistance as witnesses."""

import math
from collections.abc import Mapping

from daq_app.analysis.sensor_faults.faults import kind_of_cold
from daq_app.analysis.sensor_faults.limits import (
    HEATER_DRY,
    LEAST_JUMP,
    LEAST_STUCK,
    WALL_FOLLOWS_WITHIN,
    is_alone,
)
from daq_app.analysis.sensor_faults.track import Track

_HEATER_WARMER = 0.005  # of its resistance
_LEAST_FLUX = 1e4  # W/m²
_BOILING = 3.0  # K of superheat
_FALL_LASTS = 10.0  # s


class WallJudge:
    def __init__(self, sensors: list[Track], is_in_pool: bool) -> None:
        self.wall, self._sensors, self._is_in_pool = sensors[0], sensors, is_in_pool
        self.flux = math.nan  # as last settled
        self._flux_changed_at = self._boiled_at = self._switched_on_at = -math.inf
        self._resistance = math.nan  # before the wall's latest leap

    def begin_tick(self, t: float, values: Mapping[str, float]) -> None:
        flux = values.get("heat_flux", math.nan)
        if not abs(flux - self.flux) < 0.05 * abs(flux) + 2e3:
            self._switched_on_at = self._switched_on_at if flux < 2 * self.flux else t
            self.flux, self._flux_changed_at, self._boiled_at = flux, t, -math.inf

    def end_tick(self, t: float, values: Mapping[str, float]) -> None:
        wall = self.wall
        if not wall.verdict and not wall.moved > 3 * LEAST_JUMP:
            self._resistance = values.get("resistance", math.nan)
            if (
                values.get("superheat", math.nan) > _BOILING
                and t - self._flux_changed_at > WALL_FOLLOWS_WITHIN
            ):
                self._boiled_at = t

    def is_really_off_scale(self, t: float, values: Mapping[str, float]) -> bool:
        """A dry film can pass its sensor's range in a tick. Its resistance then leaps too, or it opens."""
        is_settled = t - self._switched_on_at > WALL_FOLLOWS_WITHIN
        return self._is_in_pool and is_settled and self._heater_is_hotter(values, HEATER_DRY)

    def _heater_is_hotter(self, values: Mapping[str, float], by: float) -> bool:
        return self._resistance > 0 and not values.get("resistance", math.nan) < (1 + by) * self._resistance

    def verdict(self, track: Track, floor: float, t: float, values: Mapping[str, float]) -> str:
        """`floor` is the liquid's temperature."""
        if track.value - track.sound > 3 * LEAST_JUMP:
            # A runaway is as sudden as a spike. Unless the heater bears it out, wait for one more reading.
            return "" if track.doubted_ticks or self._heater_is_hotter(values, _HEATER_WARMER) else "jump"
        is_cold = track.value < floor - track.margin
        if t - self._flux_changed_at >= WALL_FOLLOWS_WITHIN and self.flux > _LEAST_FLUX:
            is_cold = is_cold or self._falls_past_boiling(track, floor, t, values)
        else:  # an unheated wall may trail a liquid that warms, but never falls away from it
            is_cold = is_cold and track.moved < -LEAST_JUMP
        return kind_of_cold(track.value, track.sound) if is_cold else ""

    def _falls_past_boiling(self, track: Track, floor: float, t: float, values: Mapping[str, float]) -> bool:
        """Boiling's onset can cool a wall suddenly, and in one place, but only as far as saturation.

        The surface counts only while it falls, as a standing error in the layers' resistance is no fault.
        """
        if not track.moved < -LEAST_JUMP:
            return False
        surface = values.get("surface_temperature", math.nan) if track is self.wall else track.value
        falls = [-other.moved for other in self._sensors if other is not track and not other.verdict]
        was_boiling = self._is_in_pool and track is self.wall and t - self._boiled_at < _FALL_LASTS
        if was_boiling or (falls and is_alone(-track.moved, max(0.0, *falls))):
            return surface < values["saturation_temperature"] - track.margin / 2
        return surface < floor - track.margin

    def is_stuck(self, t: float, flux_then: float) -> bool:
        """20 W/cm² moves any wall by more than a coarse logger's step."""
        has_changed = abs(self.flux - flux_then) > 2e5 + 0.1 * abs(flux_then)
        return has_changed and t - self._flux_changed_at > LEAST_STUCK
