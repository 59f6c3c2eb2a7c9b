"""One dimension of a sample varied, with every model that answers to it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError, did_you_mean
from daq_app.models.prediction import predict_surface
from daq_app.models.surface import Surface
from daq_app.records import Measured
from daq_app.rig import Rig

POINTS = 241
WICKING_SPEED = "Wicking speed"
_DEGREE = math.pi / 180


class Dimension(NamedTuple):
    """A key that can be swept, and how it is shown: `factor` is the SI value of one `unit`."""

    key: str
    label: str
    unit: str
    factor: float
    usual: tuple[float, float]  # in `unit`
    least: float = 1e-3
    most: float = 1e5


DIMENSIONS = {
    dimension.key: dimension
    for dimension in (
        Dimension("sample.pillars.spacing", "Gap between pillars", "µm", 1e-6, (2, 200)),
        Dimension("sample.pillars.pitch", "Pitch of pillars", "µm", 1e-6, (10, 100)),
        Dimension("sample.pillars.width", "Width of pillars", "µm", 1e-6, (2, 40)),
        Dimension("sample.pillars.height", "Height of pillars", "µm", 1e-6, (2, 40)),
        Dimension("sample.microchannels.width", "Width of channels", "µm", 1e-6, (50, 500)),
        Dimension("sample.microchannels.depth", "Depth of channels", "µm", 1e-6, (50, 500)),
        Dimension("sample.microchannels.fin_width", "Width of fins", "µm", 1e-6, (50, 500)),
        Dimension("sample.contact_angle", "Contact angle", "deg", _DEGREE, (0, 90), 0, 180),
        Dimension("sample.receding_angle", "Receding angle", "deg", _DEGREE, (0, 90), 0, 180),
        Dimension("sample.nano_roughness", "Roughness of the nanostructure", "", 1, (1, 10), 1, 1000),
        Dimension("sample.wickability", "Wickability", "mm/s", 1e-3, (0, 5), 0),
        Dimension("sample.tilt", "Tilt", "deg", _DEGREE, (0, 90), 0, 180),
        Dimension("sample.substrate.thickness", "Thickness of the substrate", "mm", 1e-3, (0.1, 1.5)),
        Dimension("fluid.pressure", "Pressure", "kPa", 1e3, (10, 150)),
    )
}


def dimension_for(key: str) -> Dimension:
    """By its rig key, from which "sample." may be left off."""
    found = DIMENSIONS.get(key) or DIMENSIONS.get(f"sample.{key}")
    if not found:
        raise InputError(f'"{key}" cannot be swept. {did_you_mean(key, DIMENSIONS)}')
    return found


def dimensions_of(rig: Rig) -> list[Dimension]:
    """Those that this sample has, or can have without another table."""
    return [dimension for dimension in DIMENSIONS.values() if not _absent_table(rig, dimension)]


def _absent_table(rig: Rig, dimension: Dimension) -> str:
    *tables, _ = dimension.key.split(".")
    return ".".join(tables) if len(tables) == 2 and not getattr(rig.sample, tables[1]) else ""


@dataclass(frozen=True)
class Curve:
    """A model's CHF, or the wicking speed, at each swept value. NaN where it does not apply."""

    name: str
    family: str  # the value of the second dimension, if there is one
    values: NDArray[np.float64]
    in_range: NDArray[np.bool_]

    @property
    def best(self) -> int:
        """The index of the highest value."""
        return int(np.nanargmax(self.values))

    @property
    def peaks(self) -> bool:
        """The best lies inside the sweep, above both ends."""
        known = self.values[np.isfinite(self.values)]
        return bool(known.max() > max(known[0], known[-1]) * (1 + 1e-9))


@dataclass(frozen=True)
class Sweep:
    dimension: Dimension
    at: NDArray[np.float64]
    logarithmic: bool
    curves: Sequence[Curve]


def sweep(
    rig: Rig,
    fluid: Fluid,
    dimension: Dimension,
    ends: tuple[float, float],
    each: tuple[Dimension, Sequence[float]] | None = None,
) -> Sweep:
    """Vary a dimension between two SI values: once, or for each value of a second dimension."""
    low, high = sorted(ends)
    if low == high:
        raise InputError(f"{dimension.key}: a sweep needs two different ends.")
    _check(rig, dimension, ends)
    logarithmic = low > 0 and high / low >= 20
    at = np.geomspace(low, high, POINTS) if logarithmic else np.linspace(low, high, POINTS)
    surface = Surface.of(rig, fluid)
    families = [("", surface)]
    if each:
        second, values = each
        _check(rig, second, values)
        if second == dimension or {second.key, dimension.key} == set(list(DIMENSIONS)[:2]):
            raise InputError(f"{second.key}: the sweep sets this already. Choose another second dimension.")
        name = second.key.rpartition(".")[2].replace("_", " ")
        families = [
            (f"{name} {x / second.factor:g} {second.unit}".strip(), _with(surface, fluid, second, x))
            for x in values
        ]
    curves = [
        curve
        for family, base in families
        for curve in _curves(family, [_with(base, fluid, dimension, float(x)) for x in at])
    ]
    if not curves:
        raise InputError(
            f"{dimension.key}: no model that applies depends on it over this range. "
            "Describe more of the sample, or choose another range."
        )
    return Sweep(dimension, at, logarithmic, curves)


def _check(rig: Rig, dimension: Dimension, values: Sequence[float]) -> None:
    if absent := _absent_table(rig, dimension):
        raise InputError(f"{rig.source.label}: {dimension.key} cannot be swept without {absent}. Add it.")
    if not all(dimension.least <= round(value / dimension.factor, 9) <= dimension.most for value in values):
        bounds = f"{dimension.least:g} to {dimension.most:g} {dimension.unit}".strip()
        raise InputError(f"{dimension.key}: sweep it within {bounds}.")


def _with(surface: Surface, fluid: Fluid, dimension: Dimension, value: float) -> Surface:
    if dimension.key == "fluid.pressure":
        return replace(surface, fluid=fluid.saturated(value), pressure=value)
    *tables, key = dimension.key.split(".")[1:]
    change: dict[str, object] = {key: Measured(value) if key == "wickability" else value}
    if key in ("spacing", "pitch"):
        change = {"spacing": None, "pitch": None, **change}
    if tables:
        change = {tables[0]: getattr(surface.sample, tables[0]).model_copy(update=change)}
    return replace(surface, sample=surface.sample.model_copy(update=change))


def _curves(family: str, surfaces: Sequence[Surface]) -> Iterator[Curve]:
    found: dict[str, tuple[NDArray[np.float64], NDArray[np.bool_]]] = {}

    def note(name: str, index: int, value: float | None, in_range: bool) -> None:
        values, ranged = found.setdefault(name, (np.full(POINTS, np.nan), np.zeros(POINTS, bool)))
        values[index], ranged[index] = np.nan if value is None else value, in_range

    for index, surface in enumerate(surfaces):
        if surface.sample.pillars and surface.sample.pillars.gap <= 0:
            continue
        for prediction in predict_surface(surface):
            # On a texture Kandlikar's curve only repeats Chu's, then goes flat.
            if prediction.model != "Kandlikar" or surface.roughness == 1:
                note(prediction.model, index, prediction.chf, not prediction.warnings)
        note(WICKING_SPEED, index, surface.wicking_speed, (surface.solid_fraction or 0) <= 0.2)
    for name, (values, in_range) in found.items():
        known = values[np.isfinite(values)]
        if len(known) > 1 and np.ptp(known) > 1e-9 * known.max():
            yield Curve(name, family, values, in_range)
