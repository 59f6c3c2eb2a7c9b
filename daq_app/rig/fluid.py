"""The [fluid] table."""

import re
from typing import Annotated

from pydantic import PlainValidator

from daq_app.records import Measured
from daq_app.rig.base import Table
from daq_app.rig.units import Quantity, Temperature

_PRESSURE = Quantity("Pa", "101.325 kPa", uncertain=True)


def _pressure(given: object) -> Measured | list[str]:
    if isinstance(given, list) and given and all(isinstance(name, str) for name in given):
        return given
    if isinstance(given, str) and not re.match(r"\s*[-+(.\d]", given):
        return [given]
    quantity = _PRESSURE.read(given)
    assert isinstance(quantity, Measured)
    return quantity


class FluidProperties(Table):
    """Saturation properties that replace or complete CoolProp's."""

    saturation_temperature: Temperature | None = None
    """At the test's pressure."""
    liquid_density: Annotated[float, Quantity("kg/m^3", "1513 kg/m^3")] | None = None
    """Of the saturated liquid."""
    vapour_density: Annotated[float, Quantity("kg/m^3", "13.4 kg/m^3")] | None = None
    """Of the saturated vapour."""
    latent_heat: Annotated[float, Quantity("J/kg", "88 kJ/kg")] | None = None
    """Of vaporisation."""
    surface_tension: Annotated[float, Quantity("N/m", "10.8 mN/m")] | None = None
    """At saturation."""
    liquid_heat_capacity: Annotated[float, Quantity("J/(kg K)", "1103 J/(kg K)")] | None = None
    """At constant pressure."""
    liquid_viscosity: Annotated[float, Quantity("Pa s", "0.45 mPa s")] | None = None
    """Dynamic."""
    liquid_conductivity: Annotated[float, Quantity("W/(m K)", "0.059 W/(m K)")] | None = None
    """Thermal."""


class FluidSettings(Table):
    """The liquid that boils."""

    name: str = "water"
    """A CoolProp fluid, or any name when its properties are given."""
    pressure: Annotated[Measured | list[str], PlainValidator(_pressure)]
    """Absolute pressure at the surface: a quantity, a channel's name, or a list of channels to average."""
    properties: FluidProperties = FluidProperties()
    """Properties that CoolProp lacks for this fluid."""

    @property
    def is_water(self) -> bool:
        return self.name.strip().casefold() in ("water", "h2o", "r718")
