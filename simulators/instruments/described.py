"""A supply known only from a lab's description of its commands, which it takes on trust."""

import re
from collections.abc import Mapping
from typing import Any

from simulators.instruments.base import Plant
from simulators.instruments.power import SupplyWiring
from simulators.instruments.scpi import ScpiSupply

# Each role, in plain SCPI.
_MEANINGS = {
    "identify": "*IDN?",
    "set_voltage": "VOLT {}",
    "get_voltage": "VOLT?",
    "set_current": "CURR {}",
    "get_current": "CURR?",
    "measure_voltage": "MEAS:VOLT?",
    "measure_current": "MEAS:CURR?",
    "output_on": "OUTP ON",
    "output_off": "OUTP OFF",
    "get_output": "OUTP?",
    "get_error": "SYST:ERR?",
    "get_rated_voltage": "VOLT? MAX",
    "get_rated_current": "CURR? MAX",
    "set_protection": "VOLT:PROT {}",
    "get_protection": "STAT:QUES:COND?",
    "set_watchdog": "WDOG:DEL {}",
    "watchdog_on": "WDOG ON",
    "watchdog_off": "WDOG OFF",
}


class DescribedSupply(ScpiSupply):
    """It also understands plain SCPI, so that another program can ask after its state."""

    def __init__(self, plant: Plant, wiring: SupplyWiring, description: Mapping[str, Any]) -> None:
        super().__init__(plant, wiring)
        self.identity = "BOILBENCH,SIMULATED GEN{volts:g}-{amps:g},0,1.0"
        self.reply_end = description["reply_end"]
        self.state_words = description["off_reply"], description["on_reply"]
        self._acknowledge = description["acknowledge"]
        self._accepted = {
            line for role in ("select", "remote", "local", "setup") for line in description[role]
        }
        self._meanings = [
            (re.compile(r"([\d.]+)".join(map(re.escape, description[role].split("{value}")))), meaning)
            for role, meaning in _MEANINGS.items()
            if description[role]
        ]

    def commands(self) -> dict[str, Any]:
        return {**super().commands(), "WDOG": self.set_watchdog, "WDOG:DELay": self.set_watchdog_delay}

    def obey(self, line: str) -> str | None:
        if not line:
            return None
        waiting = len(self.errors)
        reply = None if line in self._accepted else super().obey(self._translated(line))
        if reply or not self._acknowledge:
            return reply
        refused = len(self.errors) > waiting
        return (f"E{-self.errors.pop()}" if refused else self._acknowledge) + self.reply_end

    def _translated(self, line: str) -> str:
        for pattern, meaning in self._meanings:
            if match := pattern.fullmatch(line):
                return meaning.format(*match.groups())
        return line
