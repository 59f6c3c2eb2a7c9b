"""The two sections that boil a pool: a block over cartridge heaters, and a wafer with a film heater."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from simulators.plants import ATMOSPHERE, ROOM
from simulators.plants.conduction import Chain
from simulators.plants.matter import Material, Slab
from simulators.plants.pool import Pool
from simulators.plants.surface import BoilingSurface

_CELLS = 8  # along a block, at the least
_SPECIFIC_HEAT, _DENSITY = 393.0, 8930.0  # of the copper around the heaters
_CARTRIDGE_SHARE = 0.1  # of the heater's heat capacity
_BLOCK_SPREADING_TIME = 2.5  # s at 1 atm
_BLOCK_DRIEST = 0.87  # liquid keeps reaching a small surface's rim
_FILM_SPREADING_TIME = 0.04  # s
_FILM_STEP = 0.005  # s
_BARE_WAFER = 1100.0  # J/(m² K), for a heater whose substrate is not described


@dataclass(frozen=True)
class Boiling:
    """How a sample boils."""

    chf: float
    superheat_at_chf: float
    normals: Iterator[float]


class Immersed:
    """A solid between a heater and a boiling surface."""

    def __init__(self, chain: Chain, area: float, pool: Pool, surface: BoilingSurface) -> None:
        self.chain, self.area, self.pool, self.surface = chain, area, pool, surface
        self.vessel = pool.vessel
        self.heater_temperature = self.surface_temperature = pool.temperature
        self.saturation_temperature = pool.saturation_temperature
        self.heat_flux = 0.0
        self.in_crisis = False

    def longest_step(self, power: float) -> float:
        return self.surface.longest_step

    def _sustained_flux(self, flux: float, power: float) -> float:
        return flux

    def step(self, dt: float, power: float, liquid_power: float) -> None:
        surface, temperatures = self.surface, self.chain.temperatures
        self.heat_flux = flux = self.chain.step(dt, power, surface.cooling)
        self.heater_temperature, self.surface_temperature = temperatures[0], temperatures[-1]
        surface.step(dt, temperatures[-1], self._sustained_flux(flux, power))
        self.pool.step(dt, liquid_power + flux * self.area)
        self.saturation_temperature, self.in_crisis = self.pool.saturation_temperature, surface.in_crisis


@dataclass(frozen=True)
class BlockShape:
    """A rod with probes on its axis, a heater body below it, and a chip on top."""

    area: float
    material: Material
    depths: Mapping[str, float]
    heater_mass: float
    layers: Sequence[Slab] = ()  # from the top of the rod to the chip's probe
    chip_layers: Sequence[Slab] = ()  # from there to the liquid
    insulation: float = 0.0  # W/(m² K)
    perimeter: float | None = None  # by default a square's
    insulated_to: float = 0.0  # the depth above which the sides lose nothing
    ambient: float = ROOM
    cartridge_lag: float = 2.0  # s; at 2 W for each gram, it leaves them 100 K above the body


class Block(Immersed):
    """Cartridges heat a lumped body, and the rod carries that heat to the chip.

    The vapour spreads more slowly below 1 atm, in proportion to the pressure.
    """

    BODY = 1  # its node; the cartridges' is 0

    def __init__(self, shape: BlockShape, pool: Pool, boiling: Boiling) -> None:
        depths = _node_depths(shape)
        rod = [Slab(deep - shallow, shape.material) for deep, shallow in pairwise(depths)]
        capacity = shape.heater_mass * _SPECIFIC_HEAT
        fit = Slab.joint(shape.area * shape.cartridge_lag / (_CARTRIDGE_SHARE * capacity))
        slabs = [fit, *rod, *shape.layers, *shape.chip_layers]
        chain = Chain(slabs, shape.area, pool.temperature, shape.ambient)
        chain.capacities[0] += _CARTRIDGE_SHARE * capacity
        chain.capacities[self.BODY] += (1 - _CARTRIDGE_SHARE) * capacity
        chain.leaks[self.BODY] += shape.insulation * 6 * (shape.heater_mass / _DENSITY) ** (2 / 3)  # a cube
        perimeter = shape.perimeter or 4 * math.sqrt(shape.area)
        for node, (deep, shallow) in enumerate(pairwise(depths), start=self.BODY):
            exposed = max(deep - max(shallow, shape.insulated_to), 0.0)
            for end in (node, node + 1):
                chain.leaks[end] += shape.insulation * perimeter * exposed / 2

        self.probe_nodes = {name: self.BODY + depths.index(depth) for name, depth in shape.depths.items()}
        self.chip_node = len(slabs) - len(shape.chip_layers)
        spreading_time = _BLOCK_SPREADING_TIME * max(ATMOSPHERE / pool.vessel.pressure, 1.0)
        surface = BoilingSurface(
            pool, boiling.chf, boiling.superheat_at_chf, spreading_time, _BLOCK_DRIEST, boiling.normals
        )
        super().__init__(chain, shape.area, pool, surface)


def _node_depths(shape: BlockShape) -> list[float]:
    """From the heater body up, with a node at each probe."""
    length = 1.15 * max(*shape.depths.values(), 0.005)
    marks = sorted({0.0, *shape.depths.values(), length}, reverse=True)
    depths = []
    for deep, shallow in pairwise(marks):
        cells = math.ceil(_CELLS * (deep - shallow) / length)
        depths += [deep - (deep - shallow) * cell / cells for cell in range(cells)]
    return [*depths, 0.0]


class ThinFilm(Immersed):
    """A film on the back of a wafer, which stores so little heat that a dry spot runs away in milliseconds.

    `loss` gives the watts that never reach the liquid, from the film's temperature.
    """

    def __init__(
        self,
        area: float,
        layers: Sequence[Slab],
        pool: Pool,
        boiling: Boiling,
        loss: Callable[[float], float] | None = None,
    ) -> None:
        chain = Chain(layers, area, pool.temperature, ROOM)
        if not any(chain.capacities):
            chain.capacities[0] = _BARE_WAFER * area
        self._loss = loss
        # The loss is taken at the start of each step, which must be short against the wafer's cooling by it.
        steepest = max(abs(loss(t + 1) - loss(t)) for t in (ROOM, 300.0)) if loss else 0.0
        self._stable_step = sum(chain.capacities) / steepest if steepest else math.inf
        surface = BoilingSurface(
            pool, boiling.chf, boiling.superheat_at_chf, _FILM_SPREADING_TIME, 1.0, boiling.normals
        )
        super().__init__(chain, area, pool, surface)
        if loss and not pool.covers_surface:
            surface.air_cooling = 0.0  # an empty cell's loss curve already holds it

    def longest_step(self, power: float) -> float:
        net = power - self._loss(self.heater_temperature) if self._loss else power
        running_away = (self.in_crisis and power > 0) or net > self.surface.chf * self.area
        return (
            _FILM_STEP if running_away else max(min(self.surface.longest_step, self._stable_step), _FILM_STEP)
        )

    def _sustained_flux(self, flux: float, power: float) -> float:
        """The burst in which a wafer sheds its heat at boiling onset is too brief to dry it."""
        return min(flux, power / self.area)

    def step(self, dt: float, power: float, liquid_power: float) -> None:
        super().step(dt, power - self._loss(self.heater_temperature) if self._loss else power, liquid_power)
