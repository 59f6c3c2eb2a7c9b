"""The geometry of pillars and channels, and the flow of liquid between pillars."""

import numpy as np

from daq_app.models.properties import Numbers, Saturated

SCALLOPS = np.pi / 2  # a wall of half-round scallops, against a flat one


def pillar_roughness(
    width: Numbers, height: Numbers, pitch: Numbers, *, square: bool = False, scalloped: bool = False
) -> Numbers:
    """True area over projected area of a square array (Chu 2013, table I; Dhillon 2015). Exact."""
    perimeter = (4 if square else np.pi) * width
    return 1 + perimeter * height * (SCALLOPS if scalloped else 1) / pitch**2


def channel_roughness(width: Numbers, depth: Numbers, fin_width: Numbers) -> Numbers:
    """True area over projected area of parallel rectangular channels. Exact."""
    return 1 + 2 * depth / (width + fin_width)


def solid_fraction(width: Numbers, pitch: Numbers, *, square: bool = False) -> Numbers:
    """The share of the floor that pillars cover. Exact."""
    return (1 if square else np.pi / 4) * (width / pitch) ** 2


def round_pillar_permeability(diameter: Numbers, pitch: Numbers) -> Numbers:
    """Of endless cylinders in cross flow, in m² (Sangani and Acrivos, as eq. A2 of Zhu 2016).

    A series in the solid fraction, for dilute arrays; Zhu uses it up to 0.2.
    """
    c = solid_fraction(diameter, pitch)
    return pitch**2 * (-0.5 * np.log(c) - 0.738 + c - 0.887 * c**2 + 2.038 * c**3) / (4 * np.pi)


def wicking_speed(
    fluid: Saturated, diameter: Numbers, height: Numbers, pitch: Numbers, angle: Numbers, length: Numbers
) -> Numbers:
    """The mean speed of liquid drawn over `length` between round pillars (Zhu 2016, section 3.4).

    Brinkman flow with no slip at the floor, no shear at the top and no evaporation. Zhu's pillars are
    5 to 10 µm across and 25 µm tall, at a pitch of 10 to 40 µm. The second exponent of the paper's eq. 9
    must be negative; its mean over the height is then Darcy's speed times 1 − tanh(x)/x.
    """
    porosity = 1 - solid_fraction(diameter, pitch)
    permeability = round_pillar_permeability(diameter, pitch)
    suction = fluid.surface_tension * np.pi * diameter * np.maximum(np.cos(angle), 0) / (porosity * pitch**2)
    x = height * np.sqrt(porosity / permeability)
    return permeability * suction / (fluid.liquid_viscosity * length) * (1 - np.tanh(x) / x)


def square_pillar_permeability(side: Numbers, gap: Numbers, height: Numbers) -> Numbers:
    """In m²: flow between plates together with a film on the floor (Dhillon 2015; gaps of 2 to 50 µm)."""
    return 1 / (3 / height**2 + 24 * side / (gap**2 * (side + gap)))


def square_pillar_suction(
    fluid: Saturated, side: Numbers, gap: Numbers, height: Numbers, wall_angle: Numbers
) -> Numbers:
    """Capillary pressure in Pa; negative where liquid does not enter (Dhillon 2015, eq. 1)."""
    cosine = np.cos(wall_angle)
    return fluid.surface_tension * (4 * side * cosine / (gap * (2 * side + gap)) - (1 - cosine) / height)
