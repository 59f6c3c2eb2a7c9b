"""A flow loop's serial instruments: an Alicat liquid meter and a Masterflex drive."""

import re
from collections.abc import Mapping, Sequence

from simulators.instruments.base import Plant
from simulators.instruments.text import GARBAGE, TextInstrument

_STX, _ENQ, _ACK, _NAK = "\x02", "\x05", "\x06", "\x15"
_UNWIRED = {"pressure": 1.2, "temperature": 24.5}
_STREAM_PERIOD = 0.05  # s
_OVER_RANGE = 1.28  # of full scale


class AlicatMeter(TextInstrument):
    """`channels` gives the plant's name for each column that is wired; `full_scale` is in the flow's unit."""

    ignores_line_feed = True

    def __init__(
        self,
        plant: Plant,
        channels: Mapping[str, str],
        full_scale: float = 50.0,
        unit_id: str = "A",
        columns: Sequence[str] = ("pressure", "temperature", "flow"),
    ) -> None:
        super().__init__(plant)
        self._channels, self._full_scale, self._columns = channels, full_scale, columns
        self.unit_id = unit_id  # "@" while it streams
        self.status_words: list[str] = []
        self._fault = ""
        self._streamed = self.now
        self._decimals = next(places for places in range(2, 20) if full_scale * 10**places >= 4999)

    def advance(self, now: float) -> None:
        self.now = now
        if self.unit_id == "@" and now - self._streamed >= _STREAM_PERIOD:
            self._streamed = now
            for connection in self.connections:
                connection.replies.append((now, self._frame() + "\r"))

    def inject(self, fault: str) -> None:
        if not fault.startswith("meter-"):
            super().inject(fault)
        self._fault = fault

    def answer(self, line: str) -> str | None:
        command = line.strip().upper()
        if not command.startswith(self.unit_id) or self._fault == "meter-silent":
            return None
        if self._fault == "meter-garbage":
            return GARBAGE + "\r"
        if len(command) == 1:
            return f"{self.unit_id} {self._frame()}\r"
        if renamed := re.fullmatch(r".@[= ]([A-Z@])", command):
            self.unit_id = renamed[1]
            return None
        if command[1:] == "??M*":
            facts = {0: "ALICAT SCIENTIFIC", 4: "Model Number L-50CCM-D", 5: "Serial Number SIMULATED"}
            return "".join(f"{self.unit_id} M{row:02d} {fact}\r" for row, fact in facts.items())
        return "?\r"

    def _frame(self) -> str:
        fields, words = [], list(self.status_words)
        for column in self._columns:
            channel = self._channels.get(column)
            value = self.plant.read(channel) if channel else _UNWIRED.get(column, 0.0)
            if column == "flow" and (self._fault or abs(value) > _OVER_RANGE * self._full_scale):
                value = _OVER_RANGE * self._full_scale
                words.append("VOV")
            if value != value:
                value = 0.0
                words.append("ADC")
            fields.append(f"{value:+07.{self._decimals if column == 'flow' else 2}f}")
        return " ".join(fields + words)


class MasterflexDrive(TextInstrument):
    """A 7550 drive. It has no number until it is given one, and obeys only in remote."""

    lone_commands = _ENQ
    ignores_line_feed = True

    def __init__(self, plant: Plant, name: str, top_speed: float, forward: int = 1) -> None:
        super().__init__(plant)
        self._name, self._top_speed, self._forward = name, top_speed, forward
        self.number = ""
        self.in_remote = self.running = False
        self.speed = 0.0  # rpm; positive is clockwise

    def answer(self, line: str) -> str | None:
        if line == _ENQ:
            return None if self.number else f"{_STX}P?0\r"
        frame = re.fullmatch(_STX + r"P(\d\d)(.*)", line)
        if not frame:
            return None
        if not self.number and not frame[2] and "01" <= frame[1] <= "89":
            self.number = frame[1]
            return _ACK
        if frame[1] != self.number:
            return None
        if frame[2] == "I":
            return f"{_STX}P{self.number}I{self.in_remote:d}00{3 if self.running else 1}0\r"
        if frame[2] == "S":
            return f"{_STX}S{self.speed:+07.1f}\r"
        obeyed = all(self._obey(command) for command in re.findall(r"S[-+]\d+\.?\d*|G0|.", frame[2]))
        self.plant.drive(self._name, max(0.0, self.speed * self._forward) if self.running else 0.0)
        return _ACK if obeyed else _NAK

    def _obey(self, command: str) -> bool:
        if command in ("R", "L"):
            self.in_remote = command == "R"
            return True
        if not self.in_remote:
            return False
        if command == "H":
            self.running = False
            return True
        if command == "G0":
            self.running = self.speed != 0
            return False  # as real drives have been seen to do, though the motor runs
        if command[0] == "S" and command[1:] and 0.1 <= abs(float(command[1:])) <= self._top_speed:
            self.speed = float(command[1:])
            return True
        return False
