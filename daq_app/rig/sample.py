"""The [sample] table: what was tested, and the description from which its CHF is predicted."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.records import Measured
from daq_app.rig.base import FileName, Table
from daq_app.rig.units import TEMPERATURE, Length, Quantity, TemperatureDifference, split_quantity

_DEGREES = ("", "°", "º", "deg", "degree", "degrees")


@dataclass(frozen=True)
class _Angle(Quantity):
    """To pint an angle is a pure number, so it would read a bare 30 as radians and accept a percentage."""

    def read(self, given: object) -> float:
        cure = f'Write it like "{self.example}"'
        try:
            number, u, unit = split_quantity(str(given))
        except ValueError as error:
            raise ValueError(f"{error}. {cure}") from None
        if u:
            raise ValueError(f"takes no uncertainty. {cure}")
        if unit.casefold() not in (*_DEGREES, "rad"):
            raise ValueError(f'"{unit}" is no unit of angle. {cure}')
        angle = math.radians(number) if unit.casefold() in _DEGREES else number
        if not 0 <= angle <= math.pi:
            raise ValueError(f'"{given}" must be from 0 to 180 deg. {cure}')
        return angle


Angle = Annotated[float, _Angle("rad", "30 deg", sign="not negative")]
Feature = Annotated[float, Quantity("m", "10 um")]
Wickability = Annotated[Measured, Quantity("m/s", "3 ± 0.2 mm/s", uncertain=True, sign="not negative")]


class Pillars(Table):
    """A square array of pillars."""

    shape: Literal["round", "square"] = "round"
    """Of a pillar's cross-section."""
    width: Feature
    """A round pillar's diameter, or a square one's side."""
    height: Feature
    """A pillar's height."""
    spacing: Feature | None = None
    """The gap between neighbours; or give pitch."""
    pitch: Feature | None = None
    """From centre to centre; or give spacing."""
    scalloped: bool = False
    """The walls have the scallops of deep reactive-ion etching, which add π/2 to their area."""
    lean: Angle = 0.0
    """From the surface's normal. Leaning pillars can spread liquid one way only."""

    @property
    def gap(self) -> float:
        return self.spacing or (self.pitch or 0.0) - self.width

    @model_validator(mode="after")
    def _stand_apart(self) -> Self:
        if (self.spacing is None) == (self.pitch is None):
            raise ValueError("give either spacing (the gap) or pitch (from centre to centre), and not both")
        if self.gap <= 0:
            raise ValueError("pitch must be more than width. If that figure is the gap, write it as spacing")
        if self.lean >= math.pi / 2:
            raise ValueError("lean must be under 90 deg")
        return self


class Microchannels(Table):
    """Parallel open channels, cut into the surface."""

    width: Feature
    """A channel's width."""
    depth: Feature
    """A channel's depth."""
    fin_width: Feature
    """The thickness of the wall between two channels."""


class Substrate(Table):
    """The solid under the surface, whose heat capacity slows a dry spot's heating."""

    material: Literal["silicon", "copper", "aluminium"] | None = None
    """Gives density, heat capacity and conductivity near 100 °C."""
    thickness: Length
    """The distance from the heater, or the joint, to the surface."""
    density: Annotated[float, Quantity("kg/m^3", "2330 kg/m^3")] | None = None
    """In place of the material's."""
    heat_capacity: Annotated[float, Quantity("J/(kg K)", "750 J/(kg K)")] | None = None
    """In place of the material's."""
    conductivity: Annotated[float, Quantity("W/(m K)", "105 W/(m K)")] | None = None
    """In place of the material's. Without one, the whole thickness counts as heated."""
    dry_spot_rise: TemperatureDifference = 12.0
    """How far a dry spot may heat and still be rewetted. Dhillon measured 12 K, for water on silicon."""

    @model_validator(mode="after")
    def _holds_heat(self) -> Self:
        if not self.material and not (self.density and self.heat_capacity):
            raise ValueError("give a material, or both density and heat_capacity")
        return self


class Sample(Table):
    """The surface under test. With no pillars, microchannels or roughness, it is plain."""

    file: FileName | None = None
    """A file of its own that holds these keys. Keys written here take precedence."""
    name: str = ""
    """Runs that share a name count as repeats in a report."""
    operator: str = ""
    """Who ran the test."""
    notes: str = ""
    """Anything else worth keeping with the run."""
    contact_angle: Angle | None = None
    """At rest, on a smooth piece of the same material. By default the receding angle."""
    receding_angle: Angle | None = None
    """Receding, on a smooth piece of the same material. By default the contact angle."""
    apparent_angle: Angle | None = None
    """Receding, on the textured surface itself. By default Wenzel's, from the roughness."""
    angle_temperature: Annotated[float, Quantity(TEMPERATURE, "20 degC", sign="any")] | None = None
    """At which the receding angle was measured. If given, water's angle is carried to saturation."""
    nano_roughness: Annotated[float, Field(ge=1, le=1000)] = 1.0
    """True area over projected area of a nanostructure, alone or on top of pillars or channels."""
    wickability: Wickability | None = None
    """The initial wicked volume flux, from a capillary-tube test."""
    tilt: Angle = 0.0
    """0 deg faces up, 90 deg is a vertical wall, 180 deg faces down."""
    wicking_length: Annotated[float, Quantity("m", "500 um")] = 500e-6
    """How far liquid must travel between the pillars, for the wicking speed: a flow channel's width."""
    pillars: Pillars | None = None
    microchannels: Microchannels | None = None
    substrate: Substrate | None = None
