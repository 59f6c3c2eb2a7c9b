"""A described sample in its fluid: the figures that the models share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import NamedTuple, Self

from daq_app.analysis.fluids import Fluid, nominal_pressure
from daq_app.errors import InputError
from daq_app.models import texture, wetting
from daq_app.models.properties import Saturated
from daq_app.records import Point
from daq_app.rig import Rig
from daq_app.rig.sample import Sample

_DENSEST = 0.3  # of the floor; past it the series for round pillars' permeability turns up, and is wrong


class Solid(NamedTuple):
    density: float
    heat_capacity: float
    conductivity: float | None


# Near 100 °C. Silicon's are those that reproduce Dhillon's curves; the metals' are handbook values.
SOLIDS = {
    "silicon": Solid(2330.0, 750.0, 105.0),
    "copper": Solid(8930.0, 394.0, 395.0),
    "aluminium": Solid(2700.0, 935.0, 240.0),
}


class Spreading(NamedTuple):
    """How a film moves between leaning pillars. It advances where the contact angle is under the limit."""

    with_lean: float
    against_lean: float
    imbibition: float
    outcome: str  # "one way", "both ways", "pinned", or "" with no contact angle


def pressure_of(points: Sequence[Point]) -> float | None:
    """The median pressure at which these points were measured."""
    known = [point.extras["pressure"].value for point in points if "pressure" in point.extras]
    return median(known) if known else None


@dataclass(frozen=True)
class Surface:
    """A sample, and the conditions under which it boils."""

    sample: Sample
    fluid: Saturated
    pressure: float
    is_water: bool = True
    flowing: bool = False
    subcooling: float = 0.0

    @classmethod
    def of(cls, rig: Rig, fluid: Fluid, pressure: float | None = None) -> Self:
        """At the rig's nominal pressure, unless a measured one is given."""
        pressure = pressure or nominal_pressure(rig)
        is_water = rig.fluid.is_water
        subcooling = rig.pool.subcooling if rig.pool else 0.0
        return cls(rig.sample, fluid.saturated(pressure), pressure, is_water, bool(rig.flow), subcooling)

    @cached_property
    def micro_roughness(self) -> float:
        """Of the pillars and channels, without the nanostructure."""
        roughness = 1.0
        if p := self.sample.pillars:
            roughness *= texture.pillar_roughness(
                p.width, p.height, p.width + p.gap, square=p.shape == "square", scalloped=p.scalloped
            )
        if c := self.sample.microchannels:
            roughness *= texture.channel_roughness(c.width, c.depth, c.fin_width)
        return float(roughness)

    @property
    def roughness(self) -> float:
        """True area over projected area. The levels of a hierarchy multiply."""
        return self.micro_roughness * self.sample.nano_roughness

    @property
    def solid_fraction(self) -> float | None:
        p = self.sample.pillars
        return texture.solid_fraction(p.width, p.width + p.gap, square=p.shape == "square") if p else None

    @property
    def permeability(self) -> float | None:
        if not (p := self.sample.pillars):
            return None
        if p.shape == "square":
            return float(texture.square_pillar_permeability(p.width, p.gap, p.height))
        return None if self._too_dense else float(texture.round_pillar_permeability(p.width, p.width + p.gap))

    @property
    def contact_angle(self) -> float | None:
        """At rest on the smooth material, as measured."""
        return self.sample.receding_angle if self.sample.contact_angle is None else self.sample.contact_angle

    @cached_property
    def receding_angle(self) -> float | None:
        """On the smooth material; at saturation if the sample says at what temperature it was measured."""
        sample = self.sample
        angle = sample.contact_angle if sample.receding_angle is None else sample.receding_angle
        if angle is None or sample.angle_temperature is None or not self._can_carry_angle:
            return angle
        saturation = self.fluid.saturation_temperature
        return float(wetting.water_angle_at(angle, sample.angle_temperature, saturation))

    @property
    def _can_carry_angle(self) -> bool:
        measured_at = self.sample.angle_temperature or 0.0
        return self.is_water and 0 <= measured_at <= 150 and self.fluid.saturation_temperature <= 150

    @property
    def apparent_angle(self) -> float | None:
        """Receding, on the surface as it is."""
        if self.sample.apparent_angle is not None or self.receding_angle is None:
            return self.sample.apparent_angle
        return float(wetting.wenzel_angle(self.receding_angle, self.roughness))

    @property
    def solid(self) -> Solid | None:
        if not (substrate := self.sample.substrate):
            return None
        usual = SOLIDS.get(substrate.material or "", Solid(0.0, 0.0, None))
        return Solid(
            substrate.density or usual.density,
            substrate.heat_capacity or usual.heat_capacity,
            substrate.conductivity or usual.conductivity,
        )

    @property
    def wicking_speed(self) -> float | None:
        """Zhu's, for round pillars with a contact angle, in a fluid whose viscosity is known."""
        p = self.sample.pillars
        if not p or p.shape != "round" or self.receding_angle is None or self._too_dense:
            return None
        wall_angle = wetting.wenzel_angle(self.receding_angle, self.sample.nano_roughness)
        try:
            speed = texture.wicking_speed(
                self.fluid, p.width, p.height, p.width + p.gap, wall_angle, self.sample.wicking_length
            )
        except InputError:
            return None
        return float(speed)

    @property
    def spreading(self) -> Spreading | None:
        """For pillars that lean."""
        if not (p := self.sample.pillars) or not p.lean:
            return None
        along, against = map(float, wetting.spreading_angles(p.height / p.gap, p.lean))
        enters = float(wetting.imbibition_angle(self.roughness, self.solid_fraction))
        if (angle := self.contact_angle) is None:
            return Spreading(along, against, enters, "")
        outcome = "pinned" if angle > min(along, enters) else "one way" if angle > against else "both ways"
        return Spreading(along, against, enters, outcome)

    def warnings(self) -> list[str]:
        """What holds for every model, and for the figures above."""
        found = []
        if self.flowing:
            found.append(
                "These are pool-boiling models, and this rig has a flow: Zhu's smooth channel reached 5.5 "
                "times Zuber's CHF. Plan with procedure.expected_chf."
            )
        if self.subcooling > 2.5:
            found.append(f"The models assume saturation. {self.subcooling:g} K of subcooling raises CHF.")
        if self.sample.angle_temperature is not None and not self._can_carry_angle:
            found.append(
                "The receding angle is used as measured: it can be carried only for water up to 150 °C."
            )
        if (p := self.sample.pillars) and p.shape == "round" and self._too_dense:
            found.append(
                "Pillars on over 30 % of the floor are too dense for a permeability or a wicking speed."
            )
        if p and p.lean and not (1.7 <= p.height / p.gap <= 2.9 and p.lean <= math.radians(52)):
            found.append("One-way spreading was tried for heights of 1.7 to 2.9 gaps, and leans up to 52°.")
        return found

    @property
    def _too_dense(self) -> bool:
        return (self.solid_fraction or 0.0) > _DENSEST
