"""A supply that speaks plain SCPI 1999: long and short forms, either case, compound lines, an error queue."""

import re
from collections import deque
from collections.abc import Callable
from functools import cache

from simulators.instruments.base import Plant
from simulators.instruments.power import PowerSupply, SupplyWiring

Handler = Callable[[str], str | None]

VOLTAGE = "[SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]"
CURRENT = "[SOURce]:CURRent[:LEVel][:IMMediate][:AMPLitude]"
PROTECTION = "[SOURce]:VOLTage:PROTection[:LEVel]"
OUTPUT = "OUTPut[:STATe]"

_ERRORS = {
    -104: "Data type error",
    -109: "Missing parameter",
    -113: "Undefined header",
    -201: "Invalid while in local",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -301: "Value bigger than limit",
    -350: "Queue overflow",
    342: "Watchdog time-out",
}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*(M?[VAW]|S)?", re.ASCII)
_TRIP_BITS = {"": 0, "over-voltage": 1, "over-temperature": 16, "watchdog": 2048}
_QUEUE_DEPTH = 15


class ScpiError(Exception):
    """Its argument is the code to queue."""


@cache
def header_pattern(notation: str) -> re.Pattern[str]:
    """From a manual's "[SOURce]:VOLTage[:LEVel]?" to a pattern for headers like ":SOUR:VOLT?"."""
    pattern = ""
    for optional, short, rest in re.findall(r"(\[?):?(\*?[A-Z]+)([a-z]*)\]?", notation):
        node = f":{re.escape(short)}(?:{rest.upper()})?"
        pattern += f"(?:{node})?" if optional else node
    return re.compile(pattern + (r"\?" if notation.endswith("?") else ""))


def number(argument: str, low: float, high: float) -> float:
    if argument in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if argument.startswith("MIN") else high
    match = _NUMBER.fullmatch(argument)
    if not match:
        raise ScpiError(-104 if argument else -109)
    value = float(match[1]) / (1000 if (match[2] or "").startswith("M") else 1)
    if not low <= value <= high * (1 + 1e-9):
        raise ScpiError(-222)
    return value


def boolean(argument: str) -> bool:
    if argument not in ("ON", "1", "OFF", "0"):
        raise ScpiError(-224 if argument else -109)
    return argument in ("ON", "1")


class ScpiSupply(PowerSupply):
    identity = "BOILBENCH,SIMULATED SUPPLY {volts:g}-{amps:g},0,1.0"
    reply_end = "\n"
    state_words = ("0", "1")
    highest_protection = 1.1  # of the rated voltage

    def __init__(self, plant: Plant, wiring: SupplyWiring) -> None:
        super().__init__(plant, wiring)
        self.errors: deque[int] = deque()
        self._table = [(header_pattern(notation), handler) for notation, handler in self.commands().items()]
        self._known: dict[str, Handler] = {}

    def commands(self) -> dict[str, Handler]:
        rated = self.wiring
        return {
            "*IDN?": lambda _: self.identity.format(volts=rated.rated_voltage, amps=rated.rated_current),
            "*RST": lambda _: self.reset(),
            "*CLS": lambda _: self.errors.clear(),
            "*OPC?": lambda _: "1",
            "SYSTem:ERRor[:NEXT]?": self.next_error,
            VOLTAGE: self.set_voltage,
            VOLTAGE + "?": lambda given: self.setting(given, self.voltage_setpoint, rated.rated_voltage, "V"),
            CURRENT: self.set_current,
            CURRENT + "?": lambda given: self.setting(given, self.current_setpoint, rated.rated_current, "A"),
            PROTECTION: self.set_protection,
            PROTECTION + "?": lambda _: self.written(self.protection_level, "V"),
            "MEASure[:SCALar]:VOLTage[:DC]?": lambda _: self.reading(
                self.written(self.measured_voltage(), "V")
            ),
            "MEASure[:SCALar]:CURRent[:DC]?": lambda _: self.reading(
                self.written(self.measured_current(), "A")
            ),
            "MEASure[:SCALar]:POWer[:DC]?": lambda _: self.reading(self.written(self.volts * self.amps, "W")),
            OUTPUT: lambda given: self.set_output(boolean(given)),
            OUTPUT + "?": lambda _: self.state_words[self.output_on],
            "OUTPut:PROTection:CLEar": lambda _: self.clear_trip(),
            "STATus:QUEStionable:CONDition?": lambda _: str(_TRIP_BITS[self.tripped]),
        }

    def obey(self, line: str) -> str | None:
        if ";" not in line:
            reply = self.execute(line)
            return reply and reply + self.reply_end
        replies, path = [], ""
        for part in line.split(";"):
            command = part.strip()
            if command and self._find((path + command).upper().split()[0]):
                command = path + command  # a header may continue from the one before it
            if command and not command.startswith("*"):
                path = "".join(command.split()[0].rpartition(":")[:2])
            replies.append(self.execute(command))
        joined = ";".join(filter(None, replies))
        return joined and joined + self.reply_end

    def execute(self, command: str) -> str | None:
        if not command:
            return None
        header, _, argument = command.strip().upper().partition(" ")
        try:
            return self.dispatch(header, argument.strip()) if header else None
        except ScpiError as error:
            self.queue(error.args[0])
            return None

    def dispatch(self, header: str, argument: str) -> str | None:
        handler = self._known.get(header) or self._find(header)
        if handler is None:
            raise ScpiError(-113)
        self._known[header] = handler
        return handler(argument)

    def _find(self, header: str) -> Handler | None:
        rooted = header if header.startswith(":") else ":" + header
        return next((handler for pattern, handler in self._table if pattern.fullmatch(rooted)), None)

    def queue(self, code: int) -> None:
        if len(self.errors) <= _QUEUE_DEPTH:
            self.errors.append(code if len(self.errors) < _QUEUE_DEPTH else -350)

    def next_error(self, _: str) -> str:
        code = self.errors.popleft() if self.errors else 0
        return f'{code},"{_ERRORS.get(code, "No error")}"'

    def written(self, value: float, unit: str) -> str:
        return f"{value:.5f}"

    def setting(self, argument: str, value: float, most: float, unit: str) -> str:
        return self.reading(self.written(number(argument, 0.0, most) if argument else value, unit))

    def reset(self) -> None:
        self.watchdog_on, self.tripped = False, ""
        self.switch(False)
        self.program(0.0)

    def set_voltage(self, argument: str) -> None:
        self.program(number(argument, 0.0, self.wiring.rated_voltage))

    def set_current(self, argument: str) -> None:
        self.current_setpoint = number(argument, 0.0, self.wiring.rated_current)
        self.settle()

    def set_protection(self, argument: str) -> None:
        self.protection_level = number(argument, 0.0, self.highest_protection * self.wiring.rated_voltage)
        self.settle()

    def set_output(self, on: bool) -> None:
        """Unless a family latches its trips, switching off rearms the output."""
        if on and self.tripped:
            raise ScpiError(-221)
        self.switch(on)
        if not on:
            self.tripped = ""

    def set_watchdog(self, argument: str) -> None:
        self.watchdog_on = boolean(argument)

    def set_watchdog_delay(self, argument: str) -> None:
        self.watchdog_delay = number(argument, 1.0, 3600.0)
