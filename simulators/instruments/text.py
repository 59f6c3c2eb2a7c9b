"""Instruments that take lines of text, and one connection to such an instrument."""

from collections import deque

from simulators.instruments.base import Instrument, Plant

GARBAGE = "\xf8#7\x7f?!\xe0"
_INPUT_BUFFER = 4096  # characters


class TextInstrument(Instrument):
    lone_commands = ""  # characters that are commands with no terminator
    ignores_line_feed = False

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.connections: list[Connection] = []
        self.delay = 0.0  # of the reply just made; the connection takes it

    def answer(self, line: str) -> str | None:
        """Obey one line. Returns what it sends back, terminator and all."""
        raise NotImplementedError

    def connect(self) -> "Connection":
        connection = Connection(self)
        self.connections.append(connection)
        return connection

    def drop_connections(self) -> None:
        for connection in list(self.connections):
            connection.close()


class Connection:
    """Replies leave in order, so a late one holds up those behind it."""

    def __init__(self, instrument: TextInstrument) -> None:
        self._instrument = instrument
        self._partial = ""
        self.replies: deque[tuple[float, str]] = deque()  # when each is due
        self.is_open = True

    def send(self, text: str) -> None:
        instrument = self._instrument
        for character in instrument.lone_commands:
            text = text.replace(character, f"\r{character}\r")
        if instrument.ignores_line_feed:
            lines = (self._partial + text).replace("\n", "").split("\r")
        else:
            lines = (self._partial + text).replace("\r", "\n").split("\n")
        self._partial = lines.pop()[-_INPUT_BUFFER:]
        for line in lines:
            reply = instrument.answer(line)
            if reply:
                self.replies.append((instrument.now + instrument.delay, reply))
            instrument.delay = 0.0

    def receive(self) -> str:
        """The next reply that is due, or ""."""
        replies = self.replies
        return replies.popleft()[1] if replies and replies[0][0] <= self._instrument.now else ""

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._instrument.connections.remove(self)
