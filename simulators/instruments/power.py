"""A DC supply apart from its language: setpoints, crossover to constant current, protection, faults."""

import math
from typing import NamedTuple

from simulators.instruments.base import Plant
from simulators.instruments.text import GARBAGE, TextInstrument

_SPELL = 5.0  # s that a fault of the link lasts
_LATENESS = 1.5  # s


class SupplyWiring(NamedTuple):
    """A supply's name and size, and the plant's names for what it measures."""

    name: str
    rated_voltage: float
    rated_current: float
    voltage_channel: str | None = None
    current_channel: str | None = None
    channel: int | None = None  # the output that the load is on, or the address
    serial: bool = False


class PowerSupply(TextInstrument):
    rated_power = math.inf
    trip_leaves_it_on = False  # the programmed state survives a trip

    def __init__(self, plant: Plant, wiring: SupplyWiring) -> None:
        super().__init__(plant)
        self.wiring = wiring
        self.voltage_setpoint, self.current_setpoint = 0.0, wiring.rated_current
        self.power_setpoint = self.rated_power
        self.protection_level = 1.1 * wiring.rated_voltage
        self.low_limit = 0.0
        self.output_on = False
        self.tripped = ""  # over-voltage, over-temperature or watchdog
        self.watchdog_on, self.watchdog_delay = False, 60.0
        self.last_heard = self.now
        self.volts = self.amps = 0.0  # really at the terminals
        self._clamp = math.inf
        self._ignores_off = False
        self._link_fault, self._link_fault_ends = "", -math.inf

    def advance(self, now: float) -> None:
        self.now = now
        if self.watchdog_on and now - self.last_heard > self.watchdog_delay and not self.tripped:
            self.expire()
        if self._link_fault and now >= self._link_fault_ends:
            self._link_fault = ""
        if self.output_on:
            self.settle()

    def inject(self, fault: str) -> None:
        if fault in ("supply-late", "supply-garbage", "supply-silent"):
            self._link_fault, self._link_fault_ends = fault, self.now + _SPELL
        elif fault == "supply-drop":
            self.drop_connections()
        elif fault == "supply-clamp":
            self._clamp = 0.7 * self.voltage_setpoint
            self.program(self.voltage_setpoint)
        elif fault == "supply-trip":
            self.trip("over-temperature")
        elif fault == "supply-ignores-off":
            self._ignores_off = True
        else:
            super().inject(fault)

    def program(self, volts: float) -> None:
        self.voltage_setpoint = min(volts, self._clamp)
        self.settle()

    def switch(self, on: bool) -> None:
        if on or not self._ignores_off:
            self.output_on = on
        self.settle()

    def trip(self, cause: str) -> None:
        self.tripped = cause
        self.output_on &= self.trip_leaves_it_on
        self.settle()

    def clear_trip(self) -> None:
        self.tripped = ""
        self.settle()

    def expire(self) -> None:
        self.trip("watchdog")

    def settle(self) -> None:
        volts = amps = 0.0
        if self.output_on and not self.tripped:
            ohms, volts = self.plant.resistance(self.wiring.name), self.voltage_setpoint
            if volts > self.current_setpoint * ohms:
                volts = self.current_setpoint * ohms
            if volts * volts > self.power_setpoint * ohms:
                volts = math.sqrt(self.power_setpoint * ohms)
            if volts > self.protection_level:
                self.trip("over-voltage")
                return
            amps = volts / ohms if ohms else self.current_setpoint
        self.amps = amps
        if volts != self.volts:
            self.volts = volts
            self.plant.drive(self.wiring.name, volts)

    @property
    def in_constant_current(self) -> bool:
        return self.amps >= self.current_setpoint * 0.9999 and self.volts < self.voltage_setpoint

    def measured_voltage(self) -> float:
        channel = self.wiring.voltage_channel
        return self.plant.sense(channel, self.volts) if channel else self.volts

    def measured_current(self) -> float:
        channel = self.wiring.current_channel
        return self.plant.sense(channel, self.amps) if channel else self.amps

    def reading(self, text: str) -> str:
        """A measurement or a setpoint as it leaves the supply."""
        if self._link_fault == "supply-garbage":
            return GARBAGE
        if self._link_fault == "supply-late":
            self.delay = _LATENESS
        return text

    def answer(self, line: str) -> str | None:
        self.last_heard = self.now
        reply = self.obey(line)
        return None if self._link_fault == "supply-silent" else reply

    def obey(self, line: str) -> str | None:
        raise NotImplementedError
