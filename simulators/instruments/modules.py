"""NI's input modules and boards, and the rules that NI's driver holds them to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# Mean sensitivities from 25 to 125 °C, enough to show what a wrong type does: µV/K, and 1/K for RTDs.
_SEEBECK = {"B": 0.7, "E": 66.0, "J": 53.6, "K": 41.2, "N": 28.8, "R": 7.0, "S": 7.0, "T": 44.8}
_JUNCTION = 23.0  # °C, unless the wiring says
OPEN_READING = 1300.0  # °C; no boiling bench gets there


class DaqFailure(Exception):
    """An NI-DAQmx error."""

    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail


class Setup(NamedTuple):
    """How an input is wired, or how a program says that it is."""

    sensor: str
    low: float = -math.inf
    high: float = math.inf
    thermocouple_type: str = ""
    cold_junction: float | None = None  # a constant; None when it is measured
    rtd_type: str = "PT_3851"
    rtd_r0: float = 100.0
    excitation: float | None = None  # the current that the module must supply
    differential: bool = False


@dataclass(frozen=True)
class Module:
    product: str
    inputs: int = 0
    sensors: tuple[str, ...] = ()
    conversion: Mapping[str, float] = field(default_factory=dict)  # s for each ADC timing mode
    overhead: int | None = None  # conversions in a scan beyond the channels'; None: a converter each
    voltage_ranges: tuple[float, ...] = ()
    most_ohms: float = math.inf
    excitation: float | None = None
    detects_open: bool = False
    paired: bool = False  # ai8 to ai15 are the other halves of ai0 to ai7
    least_rate: float = 0.0
    total_rate: float = math.inf  # samples a second over all channels

    def scan_time(self, mode: str, channels: int) -> float:
        """Samples taken more often than this repeat the last conversion."""
        return self.conversion.get(mode, 0.0) * (1 if self.overhead is None else channels + self.overhead)

    def span(self, number: int, asked: Setup) -> tuple[float, float]:
        """Where readings clip. Raises for a setup that the module cannot give."""
        if asked.sensor not in self.sensors:
            raise DaqFailure(-200077, f"An {self.product} measures no {asked.sensor}.")
        if asked.excitation is not None and asked.excitation != self.excitation:
            raise DaqFailure(-200077, f"An {self.product} cannot excite with {asked.excitation:g} A.")
        if self.paired and asked.differential and number % 16 >= 8:
            raise DaqFailure(-200077, f"ai{number} cannot be differential: it is half of ai{number - 8}.")
        needed = max(abs(asked.low), abs(asked.high))
        ranges = {"voltage": self.voltage_ranges, "resistance": (self.most_ohms,), "current": (0.02, 0.1)}
        chosen = next((each for each in ranges.get(asked.sensor, (math.inf,)) if each >= needed), None)
        if chosen is None or asked.low >= asked.high:
            raise DaqFailure(-200077, f"An {self.product} has no range from {asked.low:g} to {asked.high:g}.")
        return -1.05 * chosen, 1.05 * chosen


_ALL = ("thermocouple", "rtd", "resistance", "voltage", "current")
NI_9213 = Module(
    "NI 9213",
    16,
    ("thermocouple", "voltage"),
    {"high-resolution": 0.055, "high-speed": 740e-6},
    overhead=2,
    voltage_ranges=(0.078125,),
    detects_open=True,
)
NI_9217 = Module(
    "NI 9217",
    4,
    ("rtd", "resistance"),
    {"high-resolution": 0.2, "high-speed": 0.0025},
    overhead=0,
    most_ohms=400.0,
    excitation=0.001,
)
NI_9219 = Module(
    "NI 9219",
    4,
    _ALL,
    {"high-resolution": 0.5, "high-speed": 0.01, "60-hz-rejection": 0.11, "50-hz-rejection": 0.13},
    voltage_ranges=(0.125, 1.0, 4.0, 15.0, 60.0),
    most_ohms=10_500.0,
    excitation=0.0005,
)
NI_9220 = Module("NI 9220", 16, ("voltage", "current"), voltage_ranges=(10.0,))
PCI_6289 = Module(
    "PCI-6289", 32, _ALL, voltage_ranges=(0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0), paired=True, total_rate=500e3
)


def misreading(wired: Setup, asked: Setup) -> tuple[float, float]:
    """The gain and offset that a wrong sensor type or cold junction gives: plausible, and wrong."""
    if wired.sensor == asked.sensor == "thermocouple":
        gain = _SEEBECK[wired.thermocouple_type] / _SEEBECK[asked.thermocouple_type]
        junction = _JUNCTION if wired.cold_junction is None else wired.cold_junction
        return gain, (junction if asked.cold_junction is None else asked.cold_junction) - gain * junction
    if wired.sensor == asked.sensor == "rtd":
        true_alpha, alpha = (int(setup.rtd_type[-4:]) * 1e-6 for setup in (wired, asked))
        ratio = wired.rtd_r0 / asked.rtd_r0
        return ratio * true_alpha / alpha, (ratio - 1) / alpha
    return 1.0, 0.0
