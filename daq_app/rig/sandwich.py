"""The [sandwich] table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq_app.rig.base import Table, TemperatureChannel
from daq_app.rig.section import Layer


class Sandwich(Table):
    """What sits on the block during a contact calibration, in place of the sample."""

    probe: TemperatureChannel
    """The thermocouple in the copper chip on top."""
    layers: list[Layer]
    """The solids between the block's top and that thermocouple: the silicon, and the copper below it."""
    joints: Annotated[int, Field(ge=1, le=10, strict=True)] = 2
    """How many layers of paste lie between them."""

    @model_validator(mode="after")
    def _lists_only_solids(self) -> Self:
        if any(layer.thickness is None for layer in self.layers):
            raise ValueError(
                "layers: give each a thickness and a conductivity. The joints are what is measured"
            )
        return self
