"""What every table of the rig file shares."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """A table of the rig file. Each key's docstring is its help in the window and in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Names:
    """Marks a key whose text names a channel that reads in `unit`, an instrument, or a file."""

    what: str
    unit: str = ""


TemperatureChannel = Annotated[str, Names("channel", "degC")]
PressureChannel = Annotated[str, Names("channel", "Pa")]
VoltageChannel = Annotated[str, Names("channel", "V")]
CurrentChannel = Annotated[str, Names("channel", "A")]
PowerChannel = Annotated[str, Names("channel", "W")]
FluxChannel = Annotated[str, Names("channel", "W/m^2")]
FlowChannel = Annotated[str, Names("channel", "m^3/s")]
InstrumentName = Annotated[str, Names("instrument")]
FileName = Annotated[str, Names("file")]
