"""The [heater], [pool] and [flow] tables: what is regulated, and with what."""

from typing import Annotated, Self

from pydantic import model_validator

from daq_app.rig.base import (
    CurrentChannel,
    FlowChannel,
    InstrumentName,
    PowerChannel,
    PressureChannel,
    Table,
    TemperatureChannel,
    VoltageChannel,
)
from daq_app.rig.units import (
    Duration,
    Interval,
    Power,
    Quantity,
    Resistance,
    TemperatureDifference,
    UncertainArea,
    VolumeFlow,
)

MAIN_SUPPLY = "supply"
Gain = Annotated[float, Quantity("W/K", "5 W/K")]


class Heater(Table):
    """The main heater. The instrument called `supply` drives it."""

    voltage: VoltageChannel | None = None
    """The channel that reads its voltage, on the supply or on a DAQ. By default the section's."""
    current: CurrentChannel | None = None
    """The channel that reads its current. By default the section's."""
    power: PowerChannel | None = None
    """In a log that has no voltage and current: the channel that holds its power."""
    resistance: Resistance | None = None
    """Cold. It gives the first voltage, and tells an open or shorted heater."""
    relay: InstrumentName | None = None
    """A relay that breaks its circuit even when the supply will not."""
    temperature: TemperatureChannel | None = None
    """The channel held in temperature mode. By default the wall, or the shallowest probe."""
    temperature_gain: Gain | None = None
    """In temperature mode: watts per kelvin of error. By default 1 % of the power limit, 0.1 % for a film."""
    temperature_integral_time: Interval | None = None
    """In temperature mode: about the heater's time constant. By default 90 s, or 1 s for a film."""


class AuxiliaryHeater(Table):
    """A heater that holds the liquid's temperature."""

    supply: InstrumentName
    """The instrument that drives it."""
    power: Power
    """The most it may be given."""
    resistance: Resistance
    """Turns that power into a voltage."""
    gain: Gain
    """Watts for each kelvin of error."""
    integral_time: Interval = 120.0
    """About the time that the liquid takes to answer."""


class Pool(Table):
    """The pool, held at saturation."""

    temperature: TemperatureChannel
    """The liquid's channel. Mount its probe above the surface, so that a falling level bares it first."""
    heater: AuxiliaryHeater | None = None
    """Without one, the pool is only watched."""
    subcooling: TemperatureDifference = 0.0
    """How far below saturation to hold it."""
    tolerance: TemperatureDifference = 2.5
    """It counts as at temperature within this. Allow for the sensor's bias."""


class Flow(Table):
    """The flow loop."""

    meter: FlowChannel
    """The channel that reads volume flow."""
    meter_temperature: TemperatureChannel | None = None
    """The liquid's temperature at the meter, which gives its density. By default 25 °C."""
    cross_section: UncertainArea
    """Of the channel, for mass flux."""
    inlet_temperature: TemperatureChannel
    """The channel that reads the liquid entering."""
    inlet_pressure: PressureChannel
    """The channel that reads absolute pressure at the inlet."""
    outlet_pressure: PressureChannel
    """The channel that reads absolute pressure at the outlet."""
    pump: InstrumentName | None = None
    """The instrument that drives the flow."""
    rate: VolumeFlow | None = None
    """The flow to hold; or give mass_flux."""
    mass_flux: Annotated[float, Quantity("kg/(m^2 s)", "300 kg/(m^2 s)")] | None = None
    """The mass flux to hold; or give rate."""
    subcooling: TemperatureDifference = 10.0
    """How far below saturation, at the outlet's pressure, to hold the inlet."""
    tolerance: TemperatureDifference = 2.5
    """The inlet counts as at temperature within this."""
    preheater: AuxiliaryHeater | None = None
    """Holds the inlet's temperature."""
    prime: Duration = 3.0
    """How long the flow must be there before a heater may start."""

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if self.rate and self.mass_flux:
            raise ValueError("give rate or mass_flux, not both")
        return self
