"""Sensors: lag, bias, noise, resolution, the raw signal, and the ways they fail."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from simulators.plants import ROOM, approach

FAULTS = {
    "tc-open-high": "A sensor's circuit opens, and it reads full scale.",
    "tc-open-low": "A sensor's circuit opens, and it reads the bottom of its scale.",
    "tc-open-zero": "A sensor's circuit opens, and it reads zero.",
    "tc-open-nan": "A sensor's circuit opens, and it reads no number.",
    "tc-stuck": "A sensor repeats its last reading for ever.",
    "tc-reversed": "A sensor's leads are swapped.",
    "tc-pulled": "A sensor is pulled out, and drifts to the room's temperature.",
    "tc-spike": "One sample of a sensor is far too high.",
}
_PULLED_LAG = 5.0  # s; real probes pulled from a boiling rod fell at up to 17 K/s

Transducer = Callable[[float], float]


@dataclass(frozen=True)
class Traits:
    """One sensor's imperfections, in the unit of what it measures, and how its signal is made."""

    offset: float = 0.0
    gain: float = 1.0
    noise: float = 0.0
    resolution: float = 0.0
    lag: float = 0.0  # s
    transducer: Transducer | None = None  # from the value to the raw reading
    full_scale: tuple[float, float] = (-270.0, 2300.0)  # raw
    spike: float = 150.0
    in_the_room: float = ROOM  # what it finds when pulled out
    mirror: float | None = None  # a swapped thermocouple reflects about this; any other signal changes sign


class Sensor:
    """Follows `source`, the true value."""

    def __init__(self, source: Callable[[], float], traits: Traits, normals: Iterator[float]) -> None:
        self._source, self._traits, self._normals = source, traits, normals
        self.lag = traits.lag
        self._felt = source()
        self._fault = ""
        self._last: float | None = None

    def step(self, dt: float) -> None:
        if self.lag:
            self._felt = approach(self._felt, self._source(), dt, self.lag)

    def read(self) -> float:
        """One raw sample."""
        return self.measure(self._felt if self.lag else self._source())

    def measure(self, true_value: float) -> float:
        """One raw sample of a value that is handed in."""
        traits = self._traits
        value = true_value * traits.gain + traits.offset + traits.noise * next(self._normals)
        if traits.resolution:
            value -= math.remainder(value, traits.resolution)
        if self._fault:
            return self._spoilt(value)
        self._last = raw = traits.transducer(value) if traits.transducer else value
        return raw

    def inject(self, fault: str) -> None:
        if fault not in FAULTS:
            raise ValueError(f"a sensor has no fault {fault!r}")
        if fault == "tc-pulled":
            self._felt = self._felt if self.lag else self._source()
            self._source, self.lag = lambda: self._traits.in_the_room, _PULLED_LAG
        elif fault != "tc-spike" or not self._fault:
            self._fault = fault

    def _spoilt(self, value: float) -> float:
        traits = self._traits
        raw = traits.transducer or float
        match self._fault:
            case "tc-spike":
                self._fault = ""
                return raw(value + traits.spike)
            case "tc-reversed":
                return -raw(value) if traits.mirror is None else raw(2 * traits.mirror - value)
            case "tc-stuck":
                self._last = raw(value) if self._last is None else self._last
                return self._last
        low, high = traits.full_scale
        return {"tc-open-high": high, "tc-open-low": low, "tc-open-zero": 0.0}.get(self._fault, math.nan)


def thermocouple_emf(letter: str, cold_junction: float) -> Transducer:
    """Volts against temperature, by the ITS-90 reference function, and flat beyond the type's range."""
    import thermocouple_its90

    kind = thermocouple_its90.get(letter)
    low, high = kind.range
    at_junction = kind.emf(min(max(cold_junction, low), high))
    return lambda temperature: (kind.emf(min(max(temperature, low), high)) - at_junction) / 1e3


def divider_voltage(supply: float, resistor: float) -> Transducer:
    """Volts across a sensor, against its ohms, in series with a resistor."""
    return lambda ohms: supply * ohms / (ohms + resistor)
