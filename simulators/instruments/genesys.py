"""A TDK-Lambda Genesys in its own serial language, where every command is answered."""

import re

from simulators.instruments.power import PowerSupply

_NUMBER = re.compile(r"\d+\.?\d*|\.\d+", re.ASCII)
_SWITCH = {"ON": True, "1": True, "OFF": False, "0": False}


class GenesysSerial(PowerSupply):
    ignores_line_feed = True
    addressed = False

    def obey(self, line: str) -> str | None:
        command, _, argument = line.strip().upper().partition(" ")
        if command == "ADR":
            address = 6 if self.wiring.channel is None else self.wiring.channel
            self.addressed = argument.lstrip("0") == str(address).lstrip("0")
            command = ""
        if not self.addressed:
            return None
        if not command:
            return "OK\r"
        return (
            self._query(command) if command.endswith("?") else self._set(command, argument.strip())
        ) + "\r"

    def _query(self, query: str) -> str:
        if query in ("MV?", "MC?"):
            return self.reading(
                f"{self.measured_voltage() if query == 'MV?' else self.measured_current():09.4f}"
            )
        if query in ("PV?", "PC?"):
            return self.reading(f"{self.voltage_setpoint if query == 'PV?' else self.current_setpoint:.4f}")
        if query == "OUT?":
            return "ON" if self.output_on else "OFF"
        if query == "MODE?":
            return "OFF" if not self.output_on else "CC" if self.in_constant_current else "CV"
        if query == "IDN?":
            return f"LAMBDA,GEN{self.wiring.rated_voltage:g}-{self.wiring.rated_current:g}"
        return "C01"

    def _set(self, command: str, argument: str) -> str:
        if command not in ("PV", "PC", "OVP", "UVL", "OUT", "AST", "FLD", "RMT"):
            return "C01"
        if not argument:
            return "C02"
        if command == "RMT":
            return "OK" if argument in ("LOC", "REM", "LLO", "0", "1", "2") else "C03"
        if command in ("OUT", "AST", "FLD"):
            if argument not in _SWITCH:
                return "C03"
            return self._set_output(_SWITCH[argument]) if command == "OUT" else "OK"
        if len(argument) > 12 or not _NUMBER.fullmatch(argument):
            return "C03"
        return self._set_number(command, float(argument))

    def _set_output(self, on: bool) -> str:
        if on and self.tripped:
            return "E07"
        self.tripped = ""
        self.switch(on)
        return "OK"

    def _set_number(self, command: str, value: float) -> str:
        volts, amps = self.wiring.rated_voltage, self.wiring.rated_current
        if command == "PV":
            if value > min(1.05 * volts, 0.95 * self.protection_level):
                return "E01"
            if value < self.low_limit:
                return "E02"
            self.program(value)
        elif value > (1.05 * amps if command == "PC" else 1.1001 * volts):
            return "C05"
        elif command == "PC":
            self.current_setpoint = value
        elif command == "OVP":
            if value < 1.05 * self.voltage_setpoint:
                return "E04"
            self.protection_level = value
        elif value > self.voltage_setpoint:
            return "E06"
        else:
            self.low_limit = value
        self.settle()
        return "OK"
