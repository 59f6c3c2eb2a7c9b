"""The [section] table: the test section, from which flux and surface temperature follow."""

from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from daq_app.errors import did_you_mean
from daq_app.records import Measured
from daq_app.rig.base import (
    CurrentChannel,
    FileName,
    FluxChannel,
    Table,
    TemperatureChannel,
    VoltageChannel,
)
from daq_app.rig.units import Length, Quantity, Temperature, UncertainArea, UncertainLength

MATERIALS = ("copper", "aluminium", "silicon")
_CONDUCTIVITY = Quantity("W/(m K)", "400 ± 8 W/(m K)", uncertain=True)


def _conductivity(given: object) -> Measured | str:
    if isinstance(given, str) and given.strip()[:1].isalpha():
        material = given.strip().casefold().replace("aluminum", "aluminium")
        if material not in MATERIALS:
            raise ValueError(f'"{given}" is no known material. {did_you_mean(given, MATERIALS)}')
        return material
    quantity = _CONDUCTIVITY.read(given)
    assert isinstance(quantity, Measured)
    return quantity


Conductivity = Annotated[Measured | str, PlainValidator(_conductivity)]
AreaResistance = Annotated[
    Measured, Quantity("m^2 K/W", "5e-6 ± 2e-7 m^2 K/W", uncertain=True, sign="not negative")
]


class Layer(Table):
    """Something between the measured solid and the liquid: a resistance, or a thickness of a material."""

    name: str = ""
    """For the uncertainty budget and the drawing."""
    resistance: AreaResistance | None = None
    """Of a joint, such as paste or solder."""
    calibration: FileName | None = None
    """A contact calibration file. It takes the place of the resistance."""
    thickness: UncertainLength | None = None
    """Of a solid layer."""
    conductivity: Conductivity | None = None
    """Of a solid layer: a quantity, or copper, aluminium or silicon."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        joint = self.resistance is not None or self.calibration is not None
        solid = [self.thickness is not None, self.conductivity is not None]
        if any(solid) if joint else not all(solid):
            raise ValueError("give either resistance, or both thickness and conductivity")
        return self


class SideLoss(Table):
    """Where a rod loses heat through its sides."""

    start: Annotated[float, Quantity("m", "38.1 mm", sign="not negative")] = Field(alias="from")
    """The depth below which the sides lose heat."""
    ambient: Temperature
    """Of the surroundings."""
    perimeter: Length
    """Of the rod."""


class BlockSection(Table):
    """A block with probes on its axis: flux from Fourier's law."""

    kind: Literal["block"]
    area: UncertainArea
    """The block's cross-section, which is also the boiling area."""
    conductivity: Conductivity
    """A quantity, or copper, aluminium or silicon, which follow temperature."""
    gradient: Literal["least-squares", "three-point", "fin"] = "least-squares"
    """How the probes give the gradient."""
    depths: dict[TemperatureChannel, UncertainLength]
    """Each probe's depth below the block's top."""
    depth_uncertainty: Annotated[float, Quantity("m", "0.1 mm", sign="not negative")] = 0.0
    """Of each depth, independently."""
    gradient_from: list[TemperatureChannel] | None = None
    """The probes that give the gradient. By default all."""
    surface_from: TemperatureChannel | None = None
    """The probe from which the top's temperature is extrapolated. By default the gradient's own fit."""
    layers: list[Layer] = Field(default_factory=list)
    """Between the block's top and the liquid, in that order."""
    chip_probe: TemperatureChannel | None = None
    """A thermocouple in the chip. The surface is then extrapolated from it, and the layers are not used."""
    chip_layers: list[Layer] = Field(default_factory=list)
    """Between the chip's thermocouple and the liquid."""
    side_loss: SideLoss | None = None
    """For the fin gradient."""

    @property
    def gradient_probes(self) -> list[str]:
        """Shallowest first."""
        return sorted(self.gradient_from or self.depths, key=lambda name: self.depths[name].value)

    @model_validator(mode="after")
    def _has_enough_probes(self) -> Self:
        for name in [*(self.gradient_from or ()), *filter(None, [self.surface_from])]:
            if name not in self.depths:
                raise ValueError(f'"{name}" has no entry in depths. {did_you_mean(name, self.depths)}')
        probes = self.gradient_probes
        distinct = len({self.depths[name].value for name in probes})
        if self.gradient == "three-point" and not distinct == len(probes) == 3:
            raise ValueError("three-point takes three probes at different depths. Name them in gradient_from")
        least = 3 if self.gradient == "fin" else 2
        if distinct < least:
            raise ValueError(f"depths: a {self.gradient} gradient needs probes at {least} or more depths")
        if self.gradient == "fin" and not self.side_loss:
            raise ValueError("the fin gradient needs side_loss = { from, ambient, perimeter }")
        return self


class HeatLoss(Table):
    """Power that never reaches the liquid, as a polynomial in a weighted wall temperature."""

    coefficients: list[float] = Field(default_factory=list)
    """In W, for rising powers of °C."""
    weights: dict[TemperatureChannel, float]
    """Each channel's share of the wall temperature. They add up to 1."""
    uncertainty: Annotated[float, Quantity("W", "0.1 W", sign="not negative")] = 0.0
    """Of the loss given by the coefficients."""
    calibration: FileName | None = None
    """A heat-loss calibration file. It takes the place of the coefficients."""

    @model_validator(mode="after")
    def _weights_make_a_mean(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > 0.011:
            raise ValueError(f"weights add up to {sum(self.weights.values()):g}. Make them add up to 1")
        return self


class HeaterSection(Table):
    """A film heater: flux from electrical power."""

    kind: Literal["heater"]
    area: UncertainArea
    """The heated area."""
    voltage: VoltageChannel
    """The channel that reads the heater's voltage."""
    current: CurrentChannel
    """The channel that reads the heater's current."""
    wall: TemperatureChannel
    """The channel that reads the wall's temperature, on the heater's side of the layers."""
    lead_fraction: Annotated[Measured, Quantity("", "0.05 ± 0.005", uncertain=True, sign="not negative")] = (
        Measured(0.0)
    )
    """The leads' share of the heater's resistance."""
    loss: HeatLoss | None = None
    """Heat lost to the surroundings."""
    layers: list[Layer] = Field(default_factory=list)
    """Between the wall sensor and the liquid, such as the substrate."""

    @model_validator(mode="after")
    def _leads_leave_a_heater(self) -> Self:
        if self.lead_fraction.value >= 1:
            raise ValueError('lead_fraction must be under 1. Write 5 % as 0.05 or "5 %"')
        return self


class ReducedSection(Table):
    """A log that holds only results."""

    kind: Literal["reduced"]
    surface_temperature: TemperatureChannel
    """The channel that holds the surface's temperature."""
    heat_flux: FluxChannel
    """The channel that holds the heat flux."""


Section = BlockSection | HeaterSection | ReducedSection
