"""A surface in a pool: natural convection, nucleate boiling, the crisis and film boiling."""

import math
from collections.abc import Iterator

from simulators.chance import Flicker
from simulators.plants import ATMOSPHERE, LONGEST_STEP, ROOM, approach
from simulators.plants.pool import Pool

ONSET = 0.45  # of the superheat at CHF: the first cavities fire
EXTINCTION = 0.1  # of the superheat at CHF: the last ones stop
_ACTIVATION_TIME = 1.5  # s at onset; cavities fire sooner on a hotter wall
_LEIDENFROST = 100.0  # K above the superheat at CHF
_FILM_BOILING = 250.0  # W/(m² K)
_STILL_AIR = 10.0  # W/(m² K)
_EXPANSION = 1e-3  # 1/K, typical of liquids near their boiling point
_FLICKER = 0.04  # of the nucleate flux, with few bubbles; it fades as they crowd the surface


def usual_superheat_at_chf(pressure: float) -> float:
    """25 K at 1 atm. Cavities need more at lower pressure: 40 K at 10 kPa."""
    return 25.0 * (ATMOSPHERE / pressure) ** 0.2


class BoilingSurface:
    """A wet share that convects and boils, and a dry share under a vapour film.

    Natural convection follows Nu = 0.15 Ra^⅓, for an upward face with Ra from 1e7 to 1e11. Nucleate boiling
    adds a flux cubic in superheat, as Rohsenow's is, scaled so that the two reach `chf` at
    `superheat_at_chf`. There the dry share starts to grow toward `driest`, with the time constant
    `spreading_time`. It shrinks only on a wall that is cooling and under the Leidenfrost point.
    """

    def __init__(
        self,
        pool: Pool,
        chf: float,
        superheat_at_chf: float,
        spreading_time: float,
        driest: float,
        normals: Iterator[float],
    ) -> None:
        self._pool, self.chf, self._superheat_at_chf = pool, chf, superheat_at_chf
        self._spreading_time, self._driest = spreading_time, driest
        liquid = pool.liquid
        density = liquid.density(pool.saturation_temperature)
        buoyancy = (
            9.81 * _EXPANSION * density**2 * liquid.heat_capacity / (liquid.viscosity * liquid.conductivity)
        )
        plume = 0.15 * liquid.conductivity * buoyancy ** (1 / 3)
        self._convection = min(plume, 0.5 * chf / superheat_at_chf ** (4 / 3))
        self._full_nucleation = (chf - self._convection * superheat_at_chf ** (4 / 3)) / superheat_at_chf**3
        self._flicker = Flicker(normals, 2.0)
        self._nucleation = self._active_share = self._superheat = self._crisis_superheat = 0.0
        self.boiling = self.in_crisis = False
        self.dry_share = 0.0
        self.air_cooling = _STILL_AIR
        self.longest_step = LONGEST_STEP

    def cooling(self, wall: float) -> tuple[float, float]:
        """The heat flux at a wall temperature, and its slope, in the surface's present state."""
        pool = self._pool
        if not pool.covers_surface:
            return self.air_cooling * (wall - ROOM), self.air_cooling
        excess, superheat = wall - pool.temperature, wall - pool.saturation_temperature
        coefficient = self._convection * abs(excess) ** (1 / 3)
        flux, slope = coefficient * excess, coefficient * 4 / 3
        if superheat > 0:
            coefficient = self._nucleation * superheat * superheat
            flux, slope = flux + coefficient * superheat, slope + 3 * coefficient
        if not self.in_crisis:
            return flux, slope
        if flux > self.chf:
            flux, slope = self.chf, 0.0
        dry = self.dry_share
        return (1 - dry) * flux + dry * _FILM_BOILING * excess, (1 - dry) * slope + dry * _FILM_BOILING

    def step(self, dt: float, wall: float, flux: float) -> None:
        """Change state, after a step that ended at this wall temperature and flux."""
        superheat = wall - self._pool.saturation_temperature
        self.boiling = superheat > (EXTINCTION if self.boiling else ONSET) * self._superheat_at_chf
        haste = max(superheat / (ONSET * self._superheat_at_chf), 1.0) ** 4
        self._active_share = approach(self._active_share, self.boiling, dt * haste, _ACTIVATION_TIME)
        restlessness = 0.0 if self.in_crisis else _FLICKER * min(max(1 - flux / self.chf, 0.0), 1.0)
        self._nucleation = (
            self._full_nucleation * self._active_share * (1 + restlessness * self._flicker.step(dt))
        )
        if self.in_crisis:
            self._spread(dt, superheat)
        elif flux >= self.chf and self._pool.covers_surface:
            self.in_crisis, self._crisis_superheat = True, superheat
            self.longest_step = min(self._spreading_time / 40, LONGEST_STEP)
            self.dry_share = approach(0.0, self._driest, self.longest_step, self._spreading_time)
        self._superheat = superheat

    def _spread(self, dt: float, superheat: float) -> None:
        beyond = (superheat - self._crisis_superheat) / _LEIDENFROST
        goal = self._driest
        if beyond < 0:
            goal = 0.0
        elif superheat < self._superheat:
            goal *= math.sqrt(min(beyond, 1.0))
        self.dry_share = approach(self.dry_share, goal, dt, self._spreading_time)
        self.in_crisis = beyond >= 0 or self.dry_share > 0.01
        if not self.in_crisis:
            self.dry_share = 0.0
        spreading = self.in_crisis and abs(goal - self.dry_share) > 0.1
        self.longest_step = min(self._spreading_time / 40, LONGEST_STEP) if spreading else LONGEST_STEP
