"""The [instruments.NAME] tables."""

from typing import Annotated, Literal

from daq_app.rig.base import FileName, InstrumentName, Table
from daq_app.rig.channels import Span
from daq_app.rig.units import Current, Frequency, Interval, Quantity, Voltage

Speed = Annotated[float, Quantity("rpm", "100 rpm", sign="not negative")]


class DaqSettings(Table):
    """An NI-DAQmx chassis or board. All its inputs share one hardware-timed task."""

    kind: Literal["ni-daq"]
    device: str
    """Its name in NI MAX, like "cDAQ1" or "Dev1"."""
    rate: Frequency
    """Samples a second on each channel. The rate that the device really gives is read back and used."""
    adc_timing: Literal["high-speed", "high-resolution", "50-hz-rejection", "60-hz-rejection"] | None = None
    """The converter's mode, on modules that have one. Slow modes repeat samples."""
    grpc: str | None = None
    """HOST:PORT of an NI gRPC device server. By default the driver on this PC."""
    watchdog: Interval | None = None
    """On a chassis with a watchdog: its outputs go safe after this long without a live control loop."""


class SupplySettings(Table):
    """A DC supply that takes text commands."""

    kind: Literal["supply"]
    model: str = "generic"
    """The family of commands."""
    address: str
    """A VISA resource, like "TCPIP::127.0.0.1::5025::SOCKET" or "ASRL3::INSTR"."""
    timeout: Interval = 0.4
    """The longest wait for a reply."""
    watchdog: Interval = 2.0
    """On a model with a watchdog: the output drops after this long without a live control loop."""
    rated_voltage: Voltage | None = None
    """For a model that cannot be asked."""
    rated_current: Current | None = None
    """For a model that cannot be asked."""


class AnalogSupplySettings(Table):
    """A supply programmed by a DAQ's analog output. Its voltage and current are read on DAQ channels."""

    kind: Literal["analog-supply"]
    daq: InstrumentName
    """The DAQ that holds the output."""
    output: str
    """Like "cDAQ1Mod2/ao0"."""
    signal: Span
    """The signal for no voltage and for the rated voltage, like ["0 V", "10 V"]."""
    rated_voltage: Voltage
    """What the full signal gives."""


class RelaySettings(Table):
    """A relay in the heater's circuit, closed only while a DAQ's digital line is high."""

    kind: Literal["relay"]
    daq: InstrumentName
    """The DAQ that holds the line."""
    line: str
    """Like "cDAQ1Mod3/port0/line0"."""


class AlicatSettings(Table):
    """An Alicat liquid flow meter."""

    kind: Literal["alicat"]
    address: str
    """A VISA resource, like "ASRL4::INSTR"."""
    timeout: Interval = 0.4
    """The longest wait for a reply."""


class PumpSettings(Table):
    """What every pump has."""

    displacement: Annotated[float, Quantity("m^3", "0.21 mL")]
    """Volume moved by one revolution. The meter corrects it."""
    max_speed: Speed = 100.0
    """The drive's top speed."""
    calibration: FileName | None = None
    """A pump calibration file. It takes the place of the displacement."""


class AnalogPumpSettings(PumpSettings):
    """A pump whose speed follows a DAQ's analog output."""

    kind: Literal["analog-pump"]
    daq: InstrumentName
    """The DAQ that holds the output."""
    output: str
    """Like "Dev1/ao0"."""
    signal: Span
    """The signal for standstill and for top speed: ["0 V", "10 V"] or ["4 mA", "20 mA"]."""


class SerialPumpSettings(PumpSettings):
    """A Masterflex 7550 or 7551 drive."""

    kind: Literal["masterflex"]
    address: str
    """A VISA resource, like "ASRL5::INSTR"."""
    timeout: Interval = 0.4
    """The longest wait for a reply."""


Instrument = (
    DaqSettings
    | SupplySettings
    | AnalogSupplySettings
    | RelaySettings
    | AlicatSettings
    | AnalogPumpSettings
    | SerialPumpSettings
)
