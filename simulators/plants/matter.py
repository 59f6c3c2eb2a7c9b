"""What the rigs are made of, and what boils in them."""

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# Handbook values for the pure solids: J/(m³ K) near 100 °C, and W/(m K) at each of these kelvins.
_KELVINS = (100, 150, 200, 250, 300, 350, 400, 500, 600, 800, 1000)
_SOLIDS = {
    "copper": (3.52e6, (482, 429, 413, 406, 401, 396, 393, 386, 379, 366, 352)),
    "aluminium": (2.53e6, (302, 248, 237, 235, 237, 240, 240, 236, 231, 218, 205)),
    "silicon": (1.79e6, (884, 409, 264, 191, 148, 119, 98.9, 76.2, 61.9, 42.2, 31.2)),
}


class Material(NamedTuple):
    """A solid: its conductivity at a temperature, and its heat capacity by volume."""

    conductivity: Callable[[float], float]
    heat_capacity: float

    @classmethod
    def named(cls, name: str, factor: float = 1.0) -> "Material":
        """A power law between tabulated temperatures, from 100 to 1000 K, and constant beyond."""
        heat_capacity, table = _SOLIDS[name]

        def conductivity(temperature: float) -> float:
            kelvin = min(max(temperature + 273.15, _KELVINS[0]), _KELVINS[-1] - 1e-6)
            high = bisect(_KELVINS, kelvin)
            low = high - 1
            exponent = math.log(table[high] / table[low], _KELVINS[high] / _KELVINS[low])
            return factor * table[low] * (kelvin / _KELVINS[low]) ** exponent

        return cls(conductivity, heat_capacity)

    @classmethod
    def constant(cls, conductivity: float) -> "Material":
        """It stores heat like the named solid that conducts most like it."""
        likest = min(map(cls.named, _SOLIDS), key=lambda solid: abs(solid.conductivity(100.0) - conductivity))
        return cls(lambda temperature: conductivity, likest.heat_capacity)


class Slab(NamedTuple):
    """A thickness of a material, across which heat flows."""

    thickness: float
    material: Material

    @classmethod
    def joint(cls, resistance: float) -> "Slab":
        """Paste or solder: a resistance, in m² K/W, that stores no heat."""
        return cls(resistance, Material(lambda temperature: 1.0, 0.0))


@dataclass(frozen=True)
class Liquid:
    """Properties at saturation. The defaults, for those that are not known, are a fluorocarbon's."""

    saturation_temperature: Callable[[float], float]  # of the pressure
    density: Callable[[float], float] = lambda temperature: 1600.0
    vapour_density: float = 13.0
    latent_heat: float = 9e4
    heat_capacity: float = 1100.0
    viscosity: float = 4.5e-4
    conductivity: float = 0.055
