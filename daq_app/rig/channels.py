"""The [channels.NAME] tables: where a reading comes from, and how it becomes a temperature or a pressure."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from daq_app.rig import units
from daq_app.rig.base import CurrentChannel, FileName, InstrumentName, Table, VoltageChannel
from daq_app.rig.units import Current, Resistance, Temperature, Voltage

Sensor = Literal["thermocouple", "rtd", "resistance", "voltage", "current"]
SENSOR_UNITS = {"thermocouple": "degC", "rtd": "degC", "resistance": "ohm", "voltage": "V", "current": "A"}
INPUT_UNITS = {"voltage": "V", "current": "A", "flow": "mL/min", "temperature": "degC", "pressure": "psi"}


def _known_unit(unit: str) -> str:
    try:
        units.si_unit(unit)
    except ValueError as error:
        raise ValueError(f'{error}. Write it like "degC", "K", "kPa", "psi", "V" or "mV"') from None
    return unit


def _two_quantities(texts: list[str]) -> list[str]:
    if len(texts) != 2:
        raise ValueError('needs two quantities, like ["0 V", "5 V"]')
    low, high = span(texts)
    if low == high:
        raise ValueError("needs two different values")
    return texts


def span_unit(texts: list[str]) -> str:
    """The SI unit of a pair like ["0 psi", "30 psi"]."""
    return units.si_unit(units.split_quantity(texts[0])[2])


def span(texts: list[str]) -> tuple[float, float]:
    """A pair like ["0 psi", "30 psi"] in SI."""
    first, second = (units.parse_quantity(text, span_unit(texts)).value for text in texts)
    return first, second


Span = Annotated[list[str], AfterValidator(_two_quantities)]


class Scale(Table):
    """A straight line through two points, from a reading to what it stands for."""

    reading: Span
    """Two readings, like ["0 V", "5 V"]."""
    value: Span
    """What they stand for, like ["0 psi", "30 psi"]."""


class Divider(Table):
    """A sensor in series with a known resistor across a known voltage."""

    voltage: Voltage
    """Across the resistor and the sensor together."""
    resistor: Resistance
    """The series resistor."""


class ResistanceOf(Table):
    """A resistance computed from two other channels, as when the heater is its own thermometer."""

    voltage: VoltageChannel
    """The channel that reads the voltage across it."""
    current: CurrentChannel
    """The channel that reads the current through it."""
    least_current: Current = 0.01
    """Below this current the ratio is noise, and the channel has no value."""


class Channel(Table):
    """One measured quantity."""

    column: str | Annotated[int, Field(ge=1, strict=True)] | None = None
    """In a log: the column's name, or its number from 1. By default the channel's name."""
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    """Of the raw reading. By default the sensor's, or the one that a log states."""
    uncertainty: str | None = None
    """Standard uncertainty of the sensor's bias, like "0.25 K", or "0.5 %" of the reading."""
    instrument: InstrumentName | None = None
    """The instrument that reads it."""
    input: str | None = None
    """A DAQ's, like "cDAQ1Mod1/ai0"; a supply's voltage or current; a meter's flow or temperature."""
    sensor: Sensor | None = None
    """How a DAQ measures it."""
    thermocouple_type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = None
    """A wrong type reads plausibly, so there is no default. On a channel in volts, ITS-90 converts it."""
    cold_junction: str = "built-in"
    """Either "built-in", a constant like "23 degC", or the name of the channel that reads it."""
    rtd_type: Literal["PT_3750", "PT_3851", "PT_3911", "PT_3916", "PT_3920", "PT_3928"] = "PT_3851"
    """A common Pt100 is PT_3851."""
    rtd_r0: Resistance = 100.0
    """The RTD's resistance at 0 °C."""
    wires: Literal[2, 3, 4] = 4
    """Of an RTD or resistance input."""
    excitation: Literal["internal", "external"] = "internal"
    """Who supplies the current of an RTD or resistance input."""
    excitation_current: Current | None = None
    """1 mA by default. On a channel in volts, the known current that turns it into a resistance."""
    divider: Divider | None = None
    """Turns a channel in volts, read across the sensor, into a resistance."""
    terminals: Literal["differential", "rse", "nrse", "pseudo-differential"] = "differential"
    """How a voltage or current input is wired."""
    shunt: Resistance | None = None
    """A current input's external shunt resistor."""
    range: Span | None = None
    """The raw readings to expect, like ["0 V", "10 V"]. The DAQ sets its gain from it."""
    plausible: Span | None = None
    """Values outside this, like ["20 kPa", "300 kPa"], mean that the sensor has failed."""
    resistance_of: ResistanceOf | None = None
    """Makes this a computed channel, which no instrument reads."""
    scale: Scale | None = None
    """The nominal line from reading to value."""
    calibration: FileName | None = None
    """A calibration file with a curve for this channel. It takes the place of the scale."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.sensor == "thermocouple" and not self.thermocouple_type:
            raise ValueError('a thermocouple needs its type. Add thermocouple_type = "K", or what it is')
        if self.sensor and self.unit and self.instrument:
            native = SENSOR_UNITS[self.sensor]
            if units.si_unit(self.unit) != native or units.linear_map(self.unit, native) != (1.0, 0.0):
                raise ValueError(f'unit: a DAQ reads a {self.sensor} in {native}. Write unit = "{native}"')
        if self.scale and self.signal_unit not in (None, span_unit(self.scale.reading)):
            raise ValueError(
                f"scale.reading: this channel gives {self.signal_unit}. Write the readings in it"
            )
        return self

    @property
    def raw_unit(self) -> str | None:
        """The unit of the stored readings; None leaves it to the log."""
        if self.resistance_of:
            return "ohm"
        return self.unit or SENSOR_UNITS.get(self.sensor or "") or INPUT_UNITS.get(self.input or "")

    @property
    def signal_unit(self) -> str | None:
        """The SI unit of what the scale or calibration is given."""
        unit = self.raw_unit and units.si_unit(self.raw_unit)
        if unit == "V" and self.thermocouple_type:
            return "degC"
        return "ohm" if unit == "V" and (self.excitation_current or self.divider) else unit

    @property
    def value_unit(self) -> str | None:
        """The SI unit of the channel's final value."""
        if self.scale:
            return span_unit(self.scale.value)
        return "degC" if self.calibration else self.signal_unit

    @property
    def constant_cold_junction(self) -> Temperature | None:
        """The cold junction's temperature, when it is written as a constant."""
        if self.cold_junction.strip()[:1] not in tuple("0123456789+-."):
            return None
        return units.parse_quantity(self.cold_junction, "degC").value

    def bias(self, unit: str) -> tuple[float, float]:
        """The stated uncertainty as (absolute, share of the reading), for a value in the SI `unit`."""
        if self.uncertainty is None:
            return 0.0, 0.0
        number, _, given = units.split_quantity(re.sub(f"^{units.PLUS_MINUS}", "", self.uncertainty))
        if number < 0:
            raise ValueError("must not be negative")
        if given == "%":
            return 0.0, number / 100
        return number * units.linear_map(given, "K" if unit == "degC" else unit)[0], 0.0
