"""What every simulated instrument shares."""

from typing import Protocol

FAULTS = {
    "daq-overflow": "The DAQ's buffer overflows once, and the samples in it are lost.",
    "daq-timeout": "The DAQ's sample clock stops.",
    "daq-unplug": "The DAQ is unplugged. Its outputs keep their last values.",
    "supply-late": "For 5 s the supply's readings come 1.5 s late.",
    "supply-garbage": "For 5 s the supply's readings are garbage.",
    "supply-silent": "For 5 s the supply answers nothing, though it still obeys.",
    "supply-drop": "The supply drops its connections, once.",
    "supply-clamp": "The supply clamps its voltage setpoint to 70 % of the present one.",
    "supply-trip": "The supply's own protection trips.",
    "supply-ignores-off": "The supply no longer obeys the command to switch off.",
    "meter-silent": "The flow meter stops answering.",
    "meter-garbage": "The flow meter's replies are garbage.",
    "meter-over-range": "The flow meter reports its flow as over range.",
}


class Plant(Protocol):
    """The bench that the instruments are wired to."""

    @property
    def now(self) -> float: ...

    def read(self, channel: str, /) -> float:
        """A sensor's raw reading."""

    def sense(self, channel: str, true_value: float, /) -> float:
        """What a supply makes of its own voltage or current."""

    def resistance(self, supply: str, /) -> float:
        """Of a supply's load; infinite when open."""

    def drive(self, instrument: str, value: float, /) -> None:
        """Volts across a load, a pump's rpm, or a relay's 1 or 0."""


class Instrument:
    """Time is given by `advance`, never read."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.now = plant.now

    def advance(self, now: float) -> None:
        self.now = now

    def inject(self, fault: str) -> None:
        raise ValueError(f"{type(self).__name__} has no fault called {fault}")
