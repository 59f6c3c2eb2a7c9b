"""A resistive heater, as its supply sees it."""

import math
from collections.abc import Callable

from simulators.plants import ROOM

NICHROME = 2e-4  # 1/K
METAL_FILM = 2.41e-3  # 1/K: Zhu's platinum has 275 Ω cold and 340 Ω at 120 °C
FILM_BURNS_AT = 500.0  # °C
CARTRIDGE_BURNS_AT = 1000.0
_SHORT = 0.01  # of the cold resistance


def linear_resistance(cold: float, coefficient: float) -> Callable[[float], float]:
    """Ohms against temperature."""
    return lambda temperature: cold * max(1 + coefficient * (temperature - ROOM), 0.1)


class Heater:
    """`lead_fraction` of its power is spent in its leads. Past `burns_at` it opens for good."""

    def __init__(
        self, ohms: Callable[[float], float], lead_fraction: float = 0.0, burns_at: float = math.inf
    ) -> None:
        self._ohms, self._lead_fraction, self._burns_at = ohms, lead_fraction, burns_at
        self._element = ohms(ROOM)
        self.supply_volts = 0.0
        self.relay_closed = True
        self.broken = self.shorted = False

    def warm_to(self, temperature: float) -> None:
        self._element = self._ohms(temperature)
        if temperature > self._burns_at:
            self.broken = True

    @property
    def resistance(self) -> float:
        """Across the supply's terminals."""
        if self.shorted and self.relay_closed:
            return _SHORT * self._ohms(ROOM)
        return self._element if self.relay_closed and not self.broken else math.inf

    @property
    def volts(self) -> float:
        """Across the heater, beyond the relay."""
        return self.supply_volts if self.relay_closed else 0.0

    @property
    def amps(self) -> float:
        return self.supply_volts / self.resistance

    @property
    def power(self) -> float:
        """What heats the section."""
        if self.broken or not self.relay_closed:
            return 0.0
        return (1 - self._lead_fraction) * self.supply_volts * self.supply_volts / self._element
