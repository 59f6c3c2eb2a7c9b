"""The [instruments.NAME] tables."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from daq_app.rig.base import FileName, InstrumentName, Table
from daq_app.rig.channels import Span
from daq_app.rig.units import Current, Duration, Frequency, Interval, Quantity, Voltage

Speed = Annotated[float, Quantity("rpm", "100 rpm", sign="not negative")]
Baud = Annotated[int, Field(ge=300, le=1_000_000, strict=True)]
Terminator = Literal["LF", "CR", "CRLF"]


def _one_line(command: str) -> str:
    if not (command.isascii() and command.isprintable()) or len(command) > 200:
        raise ValueError("must be one line of plain ASCII, of 200 characters at most")
    if "{" in command.replace("{value}", "").replace("{channel}", ""):
        raise ValueError("can fill in only {value} and {channel}")
    return command.strip()


def _not_empty(command: str) -> str:
    if not command:
        raise ValueError("cannot be empty: no supply can be driven without it")
    return command


def _takes_a_value(command: str) -> str:
    if command and "{value}" not in command:
        raise ValueError('needs {value} where the number goes, like "VOLT {value}"')
    return command


def _unit_id(letter: str) -> str:
    if len(letter) != 1 or not "A" <= letter <= "Z":
        raise ValueError('must be one capital letter, like "A"')
    return letter


Command = Annotated[str, AfterValidator(_one_line)]
NeededCommand = Annotated[Command, AfterValidator(_not_empty)]
SetCommand = Annotated[Command, AfterValidator(_takes_a_value)]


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


class SupplyCommands(Table):
    """Commands that take the place of the model's. An empty one says that the supply has none."""

    identify: NeededCommand | None = None
    """Asks who it is, like "*IDN?"."""
    set_voltage: Annotated[SetCommand, AfterValidator(_not_empty)] | None = None
    """Like "VOLT {value}". {channel} stands for the channel's number in any command."""
    get_voltage: Command | None = None
    """Asks for the voltage setpoint. Without it a clamped setpoint can go unseen."""
    set_current: SetCommand | None = None
    """Sets the current limit, like "CURR {value}"."""
    get_current: Command | None = None
    """Asks for the current limit."""
    measure_voltage: NeededCommand | None = None
    """Asks for the voltage at the output."""
    measure_current: NeededCommand | None = None
    """Asks for the current through the output."""
    output_on: NeededCommand | None = None
    """Switches the output on."""
    output_off: NeededCommand | None = None
    """Switches the output off."""
    get_output: NeededCommand | None = None
    """Asks whether the output is on."""
    on_reply: NeededCommand | None = None
    """Its answer when the output is on, if not 1 or ON."""
    off_reply: NeededCommand | None = None
    """Its answer when the output is off, if not 0 or OFF."""
    get_error: Command | None = None
    """Asks for the oldest error. The answer starts with a number, which is 0 for none."""
    get_rated_voltage: Command | None = None
    """Asks for the highest voltage setpoint."""
    get_rated_current: Command | None = None
    """Asks for the highest current limit."""
    set_protection: SetCommand | None = None
    """Sets the over-voltage protection level."""
    get_protection: Command | None = None
    """Asks for a status register, on a supply that still reports "on" after it has tripped."""
    protection_bits: Annotated[int, Field(ge=0, strict=True)] | None = None
    """The bits of that register that mean a trip."""
    set_watchdog: SetCommand | None = None
    """Sets the communication watchdog's delay, in whole seconds."""
    watchdog_on: Command | None = None
    """Arms the watchdog."""
    watchdog_off: Command | None = None
    """Disarms the watchdog."""
    select: list[NeededCommand] | None = None
    """Sent first on every connection, like ["INST:NSEL {channel}"]."""
    remote: list[NeededCommand] | None = None
    """Sent before anything is changed, like ["SYST:REM"]."""
    local: list[NeededCommand] | None = None
    """Sent on leaving, to free the front panel."""
    setup: list[NeededCommand] | None = None
    """Sent before a run, with the output off."""
    acknowledge: Command | None = None
    """For a supply that answers every command: its word for success, like "OK"."""
    command_end: Terminator | None = None
    """What ends a command."""
    reply_end: Terminator | None = None
    """What ends a reply."""


class SupplySettings(Table):
    """A DC supply that takes text commands."""

    kind: Literal["supply"]
    model: str = "generic"
    """The family of commands."""
    address: str
    """A VISA resource, like "TCPIP::127.0.0.1::5025::SOCKET" or "ASRL3::INSTR"."""
    channel: Annotated[int, Field(ge=0, le=99, strict=True)] | None = None
    """The output's number, on a supply with several; or a Genesys's address. By default 1, or 6."""
    baud: Baud | None = None
    """On a serial port. By default the model's usual rate."""
    visa_library: Literal["@py", "@ivi"] | None = None
    """pyvisa-py, or a vendor's VISA. By default pyvisa-py for sockets and serial ports, else a vendor's."""
    timeout: Interval = 0.4
    """The longest wait for a reply."""
    poll: Duration = 0.0
    """The least time between measurements, for a supply that measures slowly. At most 0.25 s."""
    watchdog: Interval = 2.0
    """On a model with a watchdog: the output drops after this long without a live control loop."""
    rated_voltage: Voltage | None = None
    """For a model that cannot be asked."""
    rated_current: Current | None = None
    """For a model that cannot be asked."""
    commands: SupplyCommands = SupplyCommands()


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
    unit_id: Annotated[str, AfterValidator(_unit_id)] = "A"
    """The letter that it answers to."""
    columns: list[Literal["pressure", "temperature", "flow", "other"]] = Field(
        default=["pressure", "temperature", "flow"]
    )
    """The numbers in its reply, in order."""
    baud: Baud = 19200
    """As set on the meter."""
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
    number: Annotated[int, Field(ge=1, le=89, strict=True)] = 1
    """The number that the drive has, or is given."""
    clockwise: bool = True
    """The way that the pump head must turn."""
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
