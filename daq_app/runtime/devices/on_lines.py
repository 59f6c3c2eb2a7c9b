"""Devices on a text line: supplies, the flow meter and the serial pump."""

import math
from collections.abc import Mapping

from daq_app.records import Block
from daq_app.rig.instruments import SupplySettings
from daq_app.runtime.devices.base import BaseDevice
from drivers import InstrumentError
from drivers.alicat import STATUS_WORDS, Alicat
from drivers.masterflex import Masterflex
from drivers.supply import Demand, Supply


class SupplyDevice(BaseDevice):
    """With no demand it heats nothing, and is only read."""

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, str],
        supply: Supply,
        settings: SupplySettings,
        demand: Demand | None,
    ) -> None:
        super().__init__(name, tuple(inputs.values()))
        self._supply, self._settings, self._demand = supply, settings, demand
        self._measures = [
            supply.measure_voltage if kind == "voltage" else supply.measure_current for kind in inputs
        ]
        self._notices = supply.notices
        self._next_measurement = -math.inf

    def connect(self) -> str:
        with self._named():
            return self._supply.connect()

    def prepare(self, now: float) -> None:
        if self._demand:
            with self._named():
                self._supply.prepare(self._demand, self._settings.watchdog)

    def inspect(self, now: float) -> list[InstrumentError]:
        demand, found = self._demand, []
        if demand is None:
            return []
        for test in (self._supply.require_off, lambda: demand.check(*self._supply.ratings())):
            try:
                test()
            except InstrumentError as error:
                found.append(error)
        return found

    def read(self, now: float) -> Block | None:
        self._supply.verify()
        if not self._measures or now < self._next_measurement:
            return None
        self._next_measurement = now + 0.9 * self._settings.poll  # ticks jitter
        return Block([now], [[measure() for measure in self._measures]])

    def apply(self, setpoint: float) -> None:
        self._supply.set_voltage(setpoint)

    def switch_off(self) -> None:
        self._supply.switch_off()

    def close(self) -> None:
        self._supply.close()


class MeterDevice(BaseDevice):
    def __init__(self, name: str, inputs: Mapping[str, str], meter: Alicat) -> None:
        super().__init__(name, tuple(inputs.values()))
        self._meter, self._columns = meter, tuple(inputs)
        self._reported: set[str] = set()

    def connect(self) -> str:
        with self._named():
            return self._meter.connect()

    def read(self, now: float) -> Block | None:
        values, words = self._meter.poll()
        for word in words:
            if word not in self._reported:
                self._reported.add(word)
                meaning = f": {STATUS_WORDS[word][0]}" if word in STATUS_WORDS else ""
                self._notices.append(f"It reports {word}{meaning}.")
        return Block([now], [[values[column] for column in self._columns]]) if self._columns else None

    def close(self) -> None:
        self._meter.close()


class SerialPumpDevice(BaseDevice):
    def __init__(self, name: str, drive: Masterflex, top_speed: float) -> None:
        super().__init__(name)
        self._drive, self._top_speed = drive, top_speed

    def connect(self) -> str:
        with self._named():
            return self._drive.connect()

    def prepare(self, now: float) -> None:
        if self._drive.is_running():  # a run that was cut off leaves it so, to cool the chip
            self._notices.append("It was already running.")

    def inspect(self, now: float) -> list[InstrumentError]:
        self.prepare(now)
        return []

    def read(self, now: float) -> None:
        self._drive.verify()

    def apply(self, setpoint: float) -> None:
        if not 0 <= setpoint <= self._top_speed * 1.0001:
            message = f"A speed of {setpoint:.4g} rpm is outside 0 to {self._top_speed:g} rpm."
            raise InstrumentError("rating", message, "Ask for less flow, or fit wider tubing.")
        self._drive.run(setpoint)

    def switch_off(self) -> None:
        self._drive.halt()

    def close(self) -> None:
        self._drive.close()
