"""What the formulas need of a fluid, and the scales that they share."""

from typing import Any, Protocol

import numpy as np

GRAVITY = 9.80665  # m/s²

# A float, or an array of floats. Arguments broadcast against one another.
Numbers = Any


class Saturated(Protocol):
    """A fluid at saturation, as `Fluid.saturated` gives it. A property that is unknown raises InputError."""

    @property
    def saturation_temperature(self) -> Numbers: ...
    @property
    def liquid_density(self) -> Numbers: ...
    @property
    def vapour_density(self) -> Numbers: ...
    @property
    def latent_heat(self) -> Numbers: ...
    @property
    def surface_tension(self) -> Numbers: ...
    @property
    def liquid_heat_capacity(self) -> Numbers: ...
    @property
    def liquid_viscosity(self) -> Numbers: ...
    @property
    def liquid_conductivity(self) -> Numbers: ...


def buoyancy(fluid: Saturated) -> Numbers:
    """g·(ρl − ρv), in N/m³."""
    return GRAVITY * (fluid.liquid_density - fluid.vapour_density)


def capillary_length(fluid: Saturated) -> Numbers:
    """√(σ/g(ρl − ρv)): 2.5 mm for water at 1 atm."""
    return np.sqrt(fluid.surface_tension / buoyancy(fluid))


def vapour_flux_scale(fluid: Saturated) -> Numbers:
    """ρv^½·[σg(ρl − ρv)]^¼, in kg/m²s: the scale of the vapour's mass flux at CHF."""
    return np.sqrt(fluid.vapour_density) * (fluid.surface_tension * buoyancy(fluid)) ** 0.25


def heat_flux_scale(fluid: Saturated) -> Numbers:
    """B in q = K·B: 846 W/cm² for water at 1 atm."""
    return fluid.latent_heat * vapour_flux_scale(fluid)
