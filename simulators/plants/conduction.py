"""Transient conduction in one dimension, from a heater to a cooled face."""

import math
from collections.abc import Callable, Sequence

from simulators.plants.matter import Slab

Cooling = Callable[
    [float], tuple[float, float]
]  # a face's temperature -> its heat flux, and that flux's slope

_THINNEST = 1e-9  # m, or m² K/W
_RETABULATE_AFTER = 0.25  # K of change at either end
_NEWTON_TOLERANCE = 0.02  # K; the error left is of the order of its square


class Chain:
    """Slabs in series, with a node on each face: finite volumes, stepped by the implicit Euler method.

    Node 0 is heated and the last is cooled. Any step is stable, and energy is conserved to rounding.
    Add to `capacities` (J/K) and `leaks` (W/K, to the ambient) before the first step.
    """

    def __init__(self, slabs: Sequence[Slab], area: float, temperature: float, ambient: float) -> None:
        self._slabs, self._area, self._ambient = slabs, area, ambient
        halves = [0.0, *(slab.thickness * area * slab.material.heat_capacity / 2 for slab in slabs), 0.0]
        self.capacities = [halves[node] + halves[node + 1] for node in range(len(slabs) + 1)]
        self.leaks = [0.0] * len(self.capacities)
        self.temperatures = [temperature] * len(self.capacities)
        self._dt = self._heated_end = self._cooled_end = math.inf

    @property
    def stored_heat(self) -> float:
        """In J, above 0 °C."""
        return sum(c * t for c, t in zip(self.capacities, self.temperatures, strict=True))

    @property
    def leaking_power(self) -> float:
        return sum(leak * (t - self._ambient) for leak, t in zip(self.leaks, self.temperatures, strict=True))

    def _factorise(self, dt: float) -> None:
        """The part of the Thomas algorithm that depends only on the step and the conductivities."""
        temperatures = self.temperatures
        self._dt, self._heated_end, self._cooled_end = dt, temperatures[0], temperatures[-1]
        links = [
            self._area * material.conductivity((near + far) / 2) / max(thickness, _THINNEST)
            for (thickness, material), near, far in zip(
                self._slabs, temperatures, temperatures[1:], strict=False
            )
        ]
        self._rows: list[tuple[float, float, float]] = []
        self._back: list[tuple[int, float, float]] = []
        behind = carried = 0.0
        for node, (capacity, leak, link) in enumerate(
            zip(self.capacities, self.leaks, [*links, 0.0], strict=True)
        ):
            self._rows.append((capacity / dt, leak * self._ambient, carried))
            own = capacity / dt + leak + behind
            if link:
                carried = link / (own + link)
                behind = own * carried
                self._back.insert(0, (node, 1 / (own + link), carried))
        self._face_conductance = own

    def step(self, dt: float, power: float, cooling: Cooling) -> float:
        """Move on by `dt`, and return the heat flux through the cooled face."""
        temperatures = self.temperatures
        if (
            abs(dt - self._dt) > 1e-9
            or abs(temperatures[0] - self._heated_end) > _RETABULATE_AFTER
            or abs(temperatures[-1] - self._cooled_end) > _RETABULATE_AFTER
        ):
            self._factorise(dt)
        sources = []
        source = 0.0
        for (inertia, from_ambient, carried), temperature in zip(self._rows, temperatures, strict=True):
            source = inertia * temperature + from_ambient + carried * source + power
            sources.append(source)
            power = 0.0
        conductance = self._face_conductance / self._area
        face = _balance(source / self._area, conductance, cooling, temperatures[-1])
        temperatures[-1] = temperature = face
        for node, weight, carried in self._back:
            temperatures[node] = temperature = weight * sources[node] + carried * temperature
        return source / self._area - conductance * face


def _balance(source: float, conductance: float, cooling: Cooling, face: float) -> float:
    """Solve source − conductance·T = cooling(T) by Newton's method, bisecting where that would overshoot."""
    low, high = -math.inf, math.inf
    for _ in range(60):
        flux, slope = cooling(face)
        change = (source - conductance * face - flux) / (conductance + slope)
        if abs(change) < _NEWTON_TOLERANCE:
            return face + change
        low, high = (face, high) if change > 0 else (low, face)
        face = face + change if low < face + change < high else (low + high) / 2
    return face
