"""The few things asked of NI-DAQmx. Every failure is an InstrumentError."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

Rows = Sequence[Sequence[float]]


class Input(NamedTuple):
    """One analog input, with nothing left to the package's defaults."""

    name: str  # for messages
    physical: str
    sensor: str  # thermocouple, rtd, resistance, voltage or current
    low: float
    high: float
    thermocouple_type: str = ""
    cold_junction: float | str | None = None  # a constant in °C, another input's `physical`, or built in
    rtd_type: str = "PT_3851"
    rtd_r0: float = 100.0
    wires: int = 4
    internal_excitation: bool = True
    excitation_current: float = 0.001
    terminals: str = "differential"
    shunt: float | None = None


class Line(NamedTuple):
    """One output, and the value at which what it drives is harmless."""

    physical: str
    kind: Literal["voltage", "current", "digital"]
    safe: float = 0.0
    low: float = 0.0
    high: float = 1.0


class InputTask(Protocol):
    rate: float  # as read back
    took_adc_timing: bool

    def start(self) -> list[str]:
        """Returns the driver's warnings."""

    def read(self, least: int, timeout: float) -> Rows:
        """Every waiting sample, a row for each time. A backend that `waits` gives at least `least`."""

    def open_thermocouples(self) -> Sequence[str]:
        """The physical channels found open since the last call."""

    def close(self) -> None: ...


class OutputTask(Protocol):
    def write(self, value: float) -> None: ...

    def read(self) -> float | None:
        """None where the hardware cannot read its own output."""

    def close(self) -> None: ...


class WatchdogTask(Protocol):
    def feed(self) -> None: ...

    def close(self) -> None: ...


class Backend(Protocol):
    waits: bool

    def clock(self) -> float:
        """Seconds, for timing how long a start takes."""

    def identify(self, device: str) -> str: ...

    def open_inputs(
        self, inputs: Sequence[Input], rate: float, adc_timing: str | None, buffer_seconds: float
    ) -> InputTask: ...

    def open_output(self, line: Line) -> OutputTask: ...

    def start_watchdog(self, device: str, timeout: float, lines: Sequence[Line]) -> WatchdogTask: ...

    def close(self) -> None: ...
