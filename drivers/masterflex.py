"""A Masterflex L/S 7550 or 7551 drive on its serial line."""

import re

from drivers.errors import InstrumentError, quoted
from drivers.link import Link

STX, ENQ, ACK, NAK = "\x02", "\x05", "\x06", "\x15"
SLOWEST = 0.1  # rpm
_CURE = "Check its cable, and that the drive shows no fault."


class Masterflex:
    def __init__(self, link: Link, number: int = 1, clockwise: bool = True) -> None:
        self._link, self._name = link, f"P{number:02d}"
        self._sign = "+" if clockwise else "-"
        self._in_step = False
        self._speed: float | None = None  # what it was told, while it should be turning

    def connect(self) -> str:
        self._in_step = False
        self.is_running()
        return f"Masterflex drive {self._name}"

    def is_running(self) -> bool:
        return self._ask("I", rf"{self._name}I\d\d\d(\d)\d*") == "3"

    def run(self, rpm: float) -> None:
        speed = round(rpm, 1)
        if speed < SLOWEST:
            if self._speed is not None:
                self.halt()
        elif speed != self._speed:
            starting = self._speed is None
            if (starting and not self._tell("R")) or not self._tell(f"S{self._sign}{speed:05.1f}"):
                cure = "Check max_speed against the drive's range."
                raise InstrumentError("refused", f"The pump refused a speed of {speed:g} rpm.", cure)
            self._speed = speed
            # G0 can answer NAK although the motor runs.
            if starting and not self._tell("G0") and not self.is_running():
                raise InstrumentError("refused", "The pump will not start.", _CURE)

    def verify(self) -> None:
        """Raise unless it turns as it was told."""
        if self._speed is None:
            return
        if not self.is_running():
            raise InstrumentError("output-off", "The pump has stopped.", _CURE)
        held = float(self._ask("S", r"S([-+]\d+\.?\d*)"))
        if abs(held - float(f"{self._sign}{self._speed}")) > 0.11:
            raise InstrumentError("clamped", f"The pump holds {held:g} rpm, not {self._speed:g}.", _CURE)

    def halt(self) -> None:
        self._speed = None
        if not self._tell("H"):  # it obeys only in remote
            self._tell("R")
            self._tell("H")
        if self.is_running():
            raise InstrumentError("still-on", "The pump will not stop.", "Stop it at its keypad.")

    def close(self) -> None:
        """Hand a stopped drive back to its keypad."""
        try:
            if self._in_step and self._speed is None and not self.is_running():
                self._tell("L")
        except InstrumentError:
            pass
        self._in_step = False
        self._link.close()

    def _greet(self) -> None:
        """A drive forgets its number when it is switched off, and asks for one when it is addressed."""
        self._link.reset()
        self._link.write(ENQ)
        try:
            unnumbered = "P?" in self._link.read_line()
        except InstrumentError as error:
            if error.kind != "timeout":  # a numbered drive may say nothing
                raise
            return
        if unnumbered:
            self._link.write(f"{STX}{self._name}\r")
            self._link.read_character()

    def _send(self, command: str) -> str:
        """The reply: ACK or NAK alone, with no terminator, or a frame."""
        if not self._in_step:
            self._greet()
        self._in_step = False
        self._link.write(f"{STX}{self._name}{command}\r")
        first = self._link.read_character()
        return self._link.read_line().strip() if first == STX else first

    def _tell(self, command: str) -> bool:
        reply = self._send(command)
        if reply not in (ACK, NAK):
            raise InstrumentError("garbled", f"The pump answered {command} with {quoted(reply)}.", _CURE)
        self._in_step = True
        return reply == ACK

    def _ask(self, query: str, pattern: str) -> str:
        reply = self._send(query)
        match = re.fullmatch(pattern, reply, re.ASCII)
        if not match:
            raise InstrumentError("garbled", f"The pump answered {query} with {quoted(reply)}.", _CURE)
        self._in_step = True
        return match[1]
