"""Rohsenow's nucleate boiling curve, and the fit of its surface constant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models.properties import Numbers, Saturated, capillary_length
from daq_app.models.surface import Surface, pressure_of
from daq_app.records import Measured, Point
from daq_app.rig import Rig

USUAL_CONSTANT = 0.013
_NUCLEATE_FROM = 0.1  # of the highest flux; below it convection carries much of the heat
_UNSOUND = frozenset({"heater-off", "sensor-fault"})


def rohsenow(
    fluid: Saturated, superheat: Numbers, constant: Numbers = USUAL_CONSTANT, n: Numbers = 1.0
) -> Numbers:
    """Heat flux in fully developed, saturated pool boiling on a clean surface, up to CHF (Rohsenow 1952).

    `n` is 1 for water and 1.7 for other liquids. Yao 2013 prints it, as eq. 1.6, without the cube.
    """
    prandtl = fluid.liquid_heat_capacity * fluid.liquid_viscosity / fluid.liquid_conductivity
    jakob = fluid.liquid_heat_capacity * np.maximum(superheat, 0) / fluid.latent_heat
    scale = fluid.liquid_viscosity * fluid.latent_heat / capillary_length(fluid)
    return scale * (jakob / (constant * prandtl**n)) ** 3


@dataclass(frozen=True)
class RohsenowFit:
    """The surface constant Csf that best gives a measured curve's superheats."""

    constant: Measured
    n: float
    points: Sequence[Point]  # those that were fitted
    scatter: float  # K: the root mean square of measured minus fitted superheat
    exponent: float  # of flux against superheat, when left free; Rohsenow's is 3
    flux_at_one_kelvin: float
    warnings: tuple[str, ...]

    def heat_flux(self, superheat: Numbers) -> Numbers:
        """The fitted curve."""
        return self.flux_at_one_kelvin * np.maximum(superheat, 0) ** 3


def fit_rohsenow(rig: Rig, fluid: Fluid, points: Sequence[Point]) -> RohsenowFit:
    """Fit Csf, by least squares in the logarithm, to the points above a tenth of the highest flux."""
    usable = [p for p in points if 0 < p.heat_flux.value < np.inf and 0 < p.superheat.value < np.inf]
    usable = [point for point in usable if _UNSOUND.isdisjoint(point.flags)]
    highest = max((p.heat_flux.value for p in usable), default=0.0)
    used = [p for p in usable if p.heat_flux.value >= _NUCLEATE_FROM * highest]
    if len({p.superheat.value for p in used}) < 3:
        raise InputError(
            f"Rohsenow's fit needs three boiling points with a positive superheat, and has {len(used)}. "
            "Give a run with more steps."
        )
    surface = Surface.of(rig, fluid, pressure_of(used))
    n = 1.0 if surface.is_water else 1.7
    flux, flux_u = np.array([p.heat_flux for p in used]).T
    superheat, superheat_u = np.array([p.superheat for p in used]).T
    logs = np.log(rohsenow(surface.fluid, superheat, 1.0, n) / flux) / 3
    constant = float(np.exp(logs.mean()))
    # Biases are common to all points and do not average out. A flux that reads high also lowers the
    # superheat, so the two shares are added as if fully correlated.
    bias = np.mean(superheat_u / superheat + flux_u / flux / 3)
    u = constant * float(np.hypot(logs.std(ddof=1) / np.sqrt(len(logs)), bias))
    at_one_kelvin = float(rohsenow(surface.fluid, 1.0, constant, n))
    scatter = float(np.sqrt(np.mean((superheat - np.cbrt(flux / at_one_kelvin)) ** 2)))
    spread = np.log(superheat) - np.log(superheat).mean()
    exponent = float(spread @ np.log(flux) / (spread @ spread))
    warnings = []
    if not 2 <= exponent <= 4:
        warnings.append(
            f"Flux goes as superheat to the power {exponent:.1f}, not 3: the form suits it poorly."
        )
    if surface.flowing or surface.subcooling > 2.5:
        warnings.append("Rohsenow's correlation is for a saturated pool.")
    return RohsenowFit(Measured(constant, u), n, used, scatter, exponent, at_one_kelvin, tuple(warnings))
