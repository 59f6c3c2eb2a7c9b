"""Flow boiling in one square channel, on a chip with a film heater."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simulators.chance import Flicker
from simulators.plants import LONGEST_STEP, ROOM, approach
from simulators.plants.dry_out import DryOut
from simulators.plants.immersed import Block, BlockShape, Boiling
from simulators.plants.loop import Loop
from simulators.plants.matter import Slab
from simulators.plants.pool import Pool
from simulators.plants.surface import EXTINCTION, ONSET

USUAL_SUPERHEAT_AT_CHF = 45.0  # K
_CHIP_CAPACITY = 6e4  # J/K for each m² heated: 0.3 J/K for Zhu's chip
_NUSSELT = 6.0  # laminar and still developing, at the design flow
_SLIP = 0.377  # of homogeneous flow's acceleration loss; it gives Zhu's 14.3 kPa at 969 W/cm²
_DRY_PRESSURE = 7e3  # Pa more across a wholly dry channel, at the design flow
_SUSTAINED_OVER = 3.0  # s
_STARVES_BELOW = 0.5  # of the design flow
_ACTIVATION_TIME = 0.3  # s
_FLICKER = 0.03
_STILL_AIR = 4e3  # W/K for each m² heated, for an empty chip whose loss is not described
# The wall's rise along the channel, as a share of its highest. The ends lose heat to the manifolds.
_PLACES, _WET_PROFILE, _EMPTY_PROFILE = (0.0, 0.14, 0.57, 1.0), (0.2, 0.5, 1.0, 0.7), (0.9, 0.95, 1.0, 0.92)


@dataclass(frozen=True)
class ChannelShape:
    """The chip. `loss` gives the watts that never reach the liquid, from a weighted wall temperature."""

    area: float
    cross_section: float
    wall_place: float = 0.57  # from 0 at the inlet to 1
    layers: Sequence[Slab] = ()  # between the wall sensors and the liquid
    loss: Callable[[float], float] | None = None
    loss_weights: Sequence[tuple[float, float]] = ()  # places, each with its weight
    structured: bool = False


class Microchannel:
    """One lumped wall, cooled by laminar convection and, once it boils, by a flux linear in superheat.

    The crisis sets in when the heater's net flux, sustained over a few seconds, reaches CHF.
    """

    def __init__(self, shape: ChannelShape, loop: Loop, boiling: Boiling, spikes: Iterator[float]) -> None:
        self._shape, self.loop, self.vessel, self._boiling = shape, loop, loop.vessel, boiling
        liquid, side = loop.liquid, math.sqrt(shape.cross_section)
        length = shape.area / side
        self._capacity = _CHIP_CAPACITY * shape.area
        self._laminar = _NUSSELT * liquid.conductivity * 4 * length  # W/K, over all four walls
        self._friction = (
            28.5 * liquid.viscosity * length / shape.cross_section**2
        )  # Pa s/m³, in a square duct
        self._profile = _WET_PROFILE if loop.primed else _EMPTY_PROFILE
        self._loss_share = sum(weight * self._rise_share(place) for place, weight in shape.loss_weights)
        self._loss_weight = sum(weight for _, weight in shape.loss_weights)
        self._flicker = Flicker(boiling.normals, 1.0)
        self.dry_out = DryOut(shape.structured, spikes)
        self.heater_temperature = self.surface_temperature = self._base = loop.inlet_temperature
        self.saturation_temperature = liquid.saturation_temperature(loop.vessel.pressure)
        self.inlet_pressure = self.outlet_pressure = loop.vessel.pressure
        self.heat_flux = self.exit_quality = self._sustained_flux = self._active_share = 0.0
        self.boiling = self.in_crisis = False

    def _rise_share(self, place: float) -> float:
        here, at_wall = np.interp([place, self._shape.wall_place], _PLACES, self._profile)
        return float(here / at_wall)

    def wall_at(self, place: float) -> Callable[[], float]:
        """What a sensor there finds."""
        share = self._rise_share(place)
        return lambda: self._base + share * (self.heater_temperature - self._base)

    def longest_step(self, power: float) -> float:
        return LONGEST_STEP / 2 if self.dry_out.share > 0.01 else LONGEST_STEP

    def _loss(self) -> tuple[float, float]:
        """The watts lost, and their slope against the wall's temperature."""
        loss, wall = self._shape.loss, self.heater_temperature
        if loss:
            weighted = self._loss_weight * self._base + self._loss_share * (wall - self._base)
            watts = loss(weighted)
            return watts, max(loss(weighted + self._loss_share) - watts, 0.0)
        conductance = 0.0 if self.loop.primed else _STILL_AIR * self._shape.area
        return conductance * (wall - ROOM), conductance

    def _cooling(self, wander: float) -> tuple[float, float]:
        """The wet wall's conductance to the liquid, in W/K, and the temperature that it draws toward."""
        loop, chf, critical = self.loop, self._boiling.chf, self._boiling.superheat_at_chf
        carried = 2 * loop.mass_flow * loop.liquid.heat_capacity  # the liquid's mean rise is half its whole
        if carried < 1e-9:
            return 0.0, loop.inlet_temperature
        convection = 1 / (1 / (self._laminar * loop.share_of_design ** (1 / 3)) + 1 / carried)
        at_chf = chf * self._shape.area
        convected = convection * (critical + self.saturation_temperature - loop.inlet_temperature)
        evaporation = (
            max(at_chf - convected, 0.3 * at_chf) / critical * self._active_share * (1 + _FLICKER * wander)
        )
        evaporation *= min(loop.share_of_design / _STARVES_BELOW, 1.0)
        conductance = convection + evaporation
        return conductance, (
            convection * loop.inlet_temperature + evaporation * self.saturation_temperature
        ) / conductance

    def step(self, dt: float, power: float, liquid_power: float) -> None:
        loop, shape, wall = self.loop, self._shape, self.heater_temperature
        loop.step(dt, liquid_power, self.saturation_temperature)
        wander = self._flicker.step(dt)
        conductance, sink = self._cooling(wander)
        conductance *= 1 - self.dry_out.share
        resistance = sum(slab.thickness / slab.material.conductivity(wall) for slab in shape.layers)
        conductance /= 1 + conductance * resistance / shape.area
        lost, loss_slope = self._loss()
        rise = (power - lost - conductance * (wall - sink)) / (self._capacity / dt + conductance + loss_slope)
        self.heater_temperature = wall = wall + rise
        self.heat_flux = conductance * (wall - sink) / shape.area
        self.surface_temperature = wall - self.heat_flux * resistance
        self._base = sink if self._profile is _WET_PROFILE else ROOM

        superheat = self.surface_temperature - self.saturation_temperature
        threshold = EXTINCTION / 4 if self.boiling else ONSET
        self.boiling = superheat > threshold * self._boiling.superheat_at_chf
        self._active_share = approach(self._active_share, self.boiling, dt, _ACTIVATION_TIME)
        self._sustained_flux = approach(
            self._sustained_flux, (power - lost) / shape.area, dt, _SUSTAINED_OVER
        )
        # A starved channel dries too, by losing its cooling, but that is no property of its surface.
        fed = loop.share_of_design > _STARVES_BELOW and power > 0
        self.dry_out.step(dt, self._sustained_flux / self._boiling.chf if fed else 0.0)
        self.in_crisis = self.dry_out.in_crisis
        self._find_pressures(wander)

    def _find_pressures(self, wander: float) -> None:
        loop, liquid = self.loop, self.loop.liquid
        drop = self._friction * loop.flow
        self.exit_quality = 0.0
        if loop.mass_flow > 1e-12:
            outlet_saturation = liquid.saturation_temperature(loop.vessel.pressure)
            sensible = liquid.heat_capacity * (outlet_saturation - loop.inlet_temperature)
            enthalpy = self._sustained_flux * self._shape.area / loop.mass_flow - sensible
            self.exit_quality = self._active_share * min(max(enthalpy / liquid.latent_heat, 0.0), 1.0)
            mass_flux = loop.mass_flow / self._shape.cross_section
            acceleration = _SLIP * mass_flux**2 * self.exit_quality / liquid.vapour_density
            # The vapour is denser at the channel's mean pressure than at its outlet.
            outlet = loop.vessel.pressure
            acceleration = outlet * (math.sqrt(1 + 2 * acceleration / outlet) - 1)
            drop += acceleration * (1 + 0.15 * loop.pulse + 0.01 * wander)
            drop += _DRY_PRESSURE * self.dry_out.share * loop.share_of_design
        self.outlet_pressure = loop.vessel.pressure
        self.inlet_pressure = self.outlet_pressure + drop
        self.saturation_temperature = liquid.saturation_temperature(self.outlet_pressure + drop / 2)


class BlockInFlow(Block):
    """A block under a flowing liquid, taken as a pool at the inlet's temperature, with no pressure drop."""

    def __init__(self, shape: BlockShape, loop: Loop, boiling: Boiling) -> None:
        pool = Pool(loop.liquid, loop.vessel.pressure, loop.inlet_temperature, rated_power=None)
        pool.vessel = loop.vessel
        super().__init__(shape, pool, boiling)
        self.loop = loop
        self.inlet_pressure = self.outlet_pressure = loop.vessel.pressure

    def step(self, dt: float, power: float, liquid_power: float) -> None:
        self.loop.step(dt, liquid_power, self.saturation_temperature)
        self.pool.temperature = self.loop.inlet_temperature
        self.pool.covers_surface = self.loop.primed
        super().step(dt, power, 0.0)
        self.inlet_pressure = self.outlet_pressure = self.loop.vessel.pressure
