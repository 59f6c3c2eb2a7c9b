"""Critical heat flux in saturated pool boiling, in W/m². Every formula takes floats or arrays."""

import numpy as np

from daq_app.models import texture
from daq_app.models.properties import (
    GRAVITY,
    Numbers,
    Saturated,
    buoyancy,
    capillary_length,
    heat_flux_scale,
    vapour_flux_scale,
)
from daq_app.models.wetting import wenzel_angle

ZUBER, LIENHARD_DHIR, KUTATELADZE, KUTATELADZE_ZUBER = 0.131, 0.149, 0.16, 0.18


def hydrodynamic(fluid: Saturated, constant: Numbers = ZUBER) -> Numbers:
    """q = K·B (Rahman 2014, eq. 1), for a large, plain, well-wetted heater that faces up."""
    return constant * heat_flux_scale(fluid)


def chu(fluid: Saturated, alpha: Numbers, apparent_angle: Numbers = 0.0, tilt: Numbers = 0.0) -> Numbers:
    """Forces on a bubble whose contact line is lengthened by roughness (Chu 2013, eq. 13).

    `alpha` is the roughness times the cosine of the smooth material's receding angle. Tried for
    water at 1 atm, with no apparent angle and alpha from 1 to 14; it overpredicts past 10 to 14.
    Zero where a surface that faces down leaves no force to hold the bubble.
    """
    c = 1 + np.cos(apparent_angle)
    forces = 2 * (1 + alpha) * c / np.pi + np.pi / 4 * c**3 * np.cos(tilt)
    return hydrodynamic(fluid, np.sqrt(np.maximum(forces, 0)) / 16)


def kandlikar(fluid: Saturated, receding_angle: Numbers, tilt: Numbers = 0.0) -> Numbers:
    """Forces on a bubble on a plain surface: Chu's eq. 13 with alpha = cos β. For tilts up to 90°."""
    return chu(fluid, np.cos(receding_angle), receding_angle, tilt)


def chu_roughness(
    fluid: Saturated, chf: Numbers, receding_angle: Numbers = 0.0, tilt: Numbers = 0.0
) -> Numbers:
    """The roughness for which `chu` gives a measured CHF, with no apparent angle (Chu 2013, section 4.4).

    NaN where no roughness does: a CHF under a fully wetted plain surface's, or an angle of 90° or more.
    """
    alpha = np.pi / 4 * ((16 * chf / heat_flux_scale(fluid)) ** 2 - 2 * np.pi * np.cos(tilt)) - 1
    possible = (alpha >= 1 - 1e-9) & (receding_angle < np.pi / 2)
    return np.where(possible, alpha / np.cos(receding_angle), np.nan)[()]


def wicking_number(fluid: Saturated, wickability: Numbers) -> Numbers:
    """Wi: the wicked mass flux over the scale of the vapour's (Rahman 2014, eq. 7)."""
    return wickability * fluid.liquid_density / vapour_flux_scale(fluid)


def rahman(fluid: Saturated, wickability: Numbers) -> Numbers:
    """Zuber's CHF times 1 + Wi (Rahman 2014, eq. 8). Water at 1 atm, no apparent angle, up to 5 mm/s."""
    return hydrodynamic(fluid, ZUBER * (1 + wicking_number(fluid, wickability)))


def rewetting_rate(
    fluid: Saturated,
    angle: Numbers,
    nano_roughness: Numbers = 1.0,
    pillars: tuple[Numbers, Numbers, Numbers] | None = None,
) -> Numbers:
    """One over the time to rewet a dry spot, by gravity and by imbibition (Dhillon 2015, eq. 9's bracket).

    `pillars` holds the side, gap and height of square pillars. The gravity term is linearised about full
    wetting: its factor 1 − τr is the apparent angle's cosine, and is taken as zero from 90° on.
    """
    roughness, imbibition = nano_roughness, 0.0
    if pillars is not None:
        side, gap, height = pillars
        roughness = nano_roughness * texture.pillar_roughness(side, height, side + gap, square=True)
        suction = texture.square_pillar_suction(fluid, *pillars, wenzel_angle(angle, nano_roughness))
        drawn = texture.square_pillar_permeability(*pillars) * np.maximum(suction, 0)
        imbibition = 2 * buoyancy(fluid) * drawn / (fluid.liquid_viscosity * fluid.surface_tension)
    sloshing = np.sqrt(2 * GRAVITY / capillary_length(fluid))
    return sloshing * np.clip(roughness * np.cos(angle), 0, 1) + imbibition


def dhillon(
    rate: Numbers,
    volumetric_heat_capacity: Numbers,
    thickness: Numbers,
    conductivity: Numbers | None = None,
    dry_spot_rise: Numbers = 12.0,
) -> Numbers:
    """The flux that overheats a dry spot before it is rewetted at `rewetting_rate` (Dhillon 2015).

    Eq. 9; or, given a conductivity, eq. 11, in which only the depth that heat reaches counts. Tried for
    water at 1 atm on 0.65 mm of silicon, with pillars 10 µm wide, 10 to 17 µm tall and 2 to 200 µm apart.
    """
    heated_per_second = thickness * rate
    if conductivity is not None:
        heated_per_second = np.minimum(
            heated_per_second, np.sqrt(conductivity / volumetric_heat_capacity * rate)
        )
    return volumetric_heat_capacity * heated_per_second * dry_spot_rise
