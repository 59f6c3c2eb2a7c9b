"""Thermal conductivity of solids, constant or following temperature."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from daq_app.analysis.fluids import ZERO_CELSIUS
from daq_app.analysis.numbers import Lookup, Value
from daq_app.records import Measured

NAMED_UNCERTAINTY = 0.02

# The pure solids, in W/(m K) against kelvin (Incropera et al., Fundamentals of Heat and Mass Transfer, table
# A.1). Beyond the ends the last value is kept.
_TABLES: dict[str, dict[int, float]] = {
    "copper": {100: 482, 200: 413, 300: 401, 400: 393, 600: 379, 800: 366, 1000: 352, 1200: 339},
    "aluminium": {100: 302, 200: 237, 300: 237, 400: 240, 600: 231, 800: 218},
    "silicon": {100: 884, 200: 264, 300: 148, 400: 98.9, 600: 61.9, 800: 42.2, 1000: 31.2},
}


class Solid(NamedTuple):
    """A solid under Kirchhoff's transform, which makes steady conduction linear: q = scale · d(potential)/dx.

    For a constant conductivity the potential is the temperature, and the scale is that conductivity. For a
    named material it is ∫k dT / k(100 °C), and the scale is k(100 °C).
    """

    scale: Measured
    potential: Callable[[Value], Value]
    temperature: Callable[[Value], Value]


def conductivity(given: Measured | str, temperature: float) -> Measured:
    """A rig's conductivity at a temperature. Named materials hold from 100 K to 800 K or more."""
    if isinstance(given, Measured):
        return given
    value = float(_tabulated(given, temperature))
    return Measured(value, NAMED_UNCERTAINTY * value)


@cache
def solid(given: Measured | str) -> Solid:
    if isinstance(given, Measured):
        return Solid(given, _unchanged, _unchanged)
    scale = conductivity(given, 100.0)
    edges = np.concatenate([[-1e5], np.arange(-200.0, 1000.0), [1e5]])
    steps = _tabulated(given, (edges[1:] + edges[:-1]) / 2) * np.diff(edges) / scale.value
    potentials = np.concatenate([[0.0], np.cumsum(steps)])
    potentials += 100 - np.interp(100, edges, potentials)
    return Solid(scale, Lookup(edges, potentials), Lookup(potentials, edges))


def _tabulated(material: str, temperature: Value) -> Value:
    kelvin, values = np.log(list(_TABLES[material].items())).T
    return np.exp(np.interp(np.log(np.maximum(temperature + ZERO_CELSIUS, 1.0)), kelvin, values))


def _unchanged(value: Value) -> Value:
    return value
