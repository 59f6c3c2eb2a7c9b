"""The [limits] and [procedure] tables."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from daq_app.rig import units
from daq_app.rig.base import Table, TemperatureChannel
from daq_app.rig.units import (
    Current,
    Duration,
    Fraction,
    HeatFlux,
    Interval,
    Power,
    Pressure,
    Temperature,
    Voltage,
)


class Level(NamedTuple):
    """How hard to heat: a power, a heat flux, or a temperature to hold."""

    kind: Literal["power", "flux", "temperature"]
    value: float


def read_level(given: object) -> Level:
    """Read "50 W", "20 W/cm^2" or "120 degC"."""
    cure = 'Write a power like "50 W" or a heat flux like "10 W/cm^2"'
    try:
        unit = units.si_unit(units.split_quantity(str(given))[2])
        value = units.parse_quantity(str(given), unit).value
    except ValueError as error:
        raise ValueError(f"{error}. {cure}") from None
    if unit == "degC":
        return Level("temperature", value)
    if unit not in ("W", "W/m^2") or value < 0:
        raise ValueError(f'"{given}" is no power or heat flux. {cure}')
    return Level("power" if unit == "W" else "flux", value)


def _read_heat(given: object) -> Level:
    level = read_level(given)
    if level.kind == "temperature":
        raise ValueError("takes a power or a heat flux. Temperatures go in procedure.steps")
    return level


Heat = Annotated[Level, PlainValidator(_read_heat)]


class Limits(Table):
    """What trips the heater. They are checked on every tick, in every state."""

    power: Power
    """The most the heater may be given."""
    voltage: Voltage
    """The most the heater may be given."""
    current: Current
    """The most the heater may be given. It is also the supply's current limit."""
    temperature: dict[TemperatureChannel, Temperature] = Field(default_factory=dict)
    """The highest reading of each channel. A channel named here guards the heater: its failure trips too."""
    surface_temperature: Temperature | None = None
    """The highest temperature of the boiling surface."""
    pressure: Pressure | None = None
    """The highest absolute pressure on any of the fluid's or the loop's pressure channels."""
    least_flow: Fraction = 0.5
    """The share of the set flow below which it counts as lost."""
    meter_temperature: Temperature = 60.0
    """Warmer liquid at the flow meter raises an alarm."""


class Procedure(Table):
    """What an automatic test does."""

    degas: Duration = 1800.0
    """How long to boil, once the liquid is at temperature, before the first step."""
    degas_heat: Heat | None = None
    """The heater's power or flux while warming up and degassing. By default the first step's."""
    rest: Duration = 0.0
    """A pause with the heater off, after degassing."""
    step: Heat | None = None
    """The rise from step to step: a power, or a heat flux."""
    start: Heat | None = None
    """The first step. By default one rise."""
    ceiling: Heat | None = None
    """The last step. By default the power limit."""
    fine_step: Heat | None = None
    """The rise near the expected CHF."""
    expected_chf: HeatFlux | None = None
    """By default what the sample's description predicts."""
    fine_from: Fraction = 0.8
    """The share of the expected CHF at which fine steps begin."""
    steps: list[Annotated[Level, PlainValidator(read_level)]] | None = None
    """Every step, written out, in place of step, start and fine_step. Temperatures are held too."""
    descend: bool = False
    """After the last step, come down again through the same steps."""
    warm_up_timeout: Interval = 7200.0
    """A liquid that is not at temperature by then ends the run."""
    cool_to: Temperature = 105.0
    """Recording, and the pump, go on until the section is below this."""
    cool_down: Duration = 60.0
    """The least time recorded after the heater goes off, unless it was on for less."""
    cool_down_timeout: Interval = 900.0
    """The most time recorded after the heater goes off."""
    tick: Annotated[float, units.Quantity("s", "0.25 s")] = 0.25
    """The control loop's period, from 0.01 to 0.25 s."""

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if not self.step and not self.steps:
            raise ValueError('says nothing of steps. Add step = "10 W/cm^2", or a list of steps')
        for key in ("step", "fine_step"):
            if getattr(self, key) and not getattr(self, key).value:
                raise ValueError(f"{key} must be more than zero")
        if not 0.01 <= self.tick <= 0.25:
            raise ValueError("tick must be from 0.01 to 0.25 s, or a fault could not be caught within 1 s")
        return self
