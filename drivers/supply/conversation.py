"""Commands and replies, kept in step with one another."""

import contextlib
import re
from collections.abc import Sequence

from drivers.errors import InstrumentError, quoted
from drivers.link import Link
from drivers.supply.dialects import Dialect

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([VA]?)", re.ASCII)
_ERROR_CODE = re.compile(r"([-+]?\d+)\s*(?:,|$)", re.ASCII)
_PADDING = "\r\n >\x00\x11\x13"  # terminators, a prompt, XON and XOFF
_MOST_STRAY_LINES = 24
_NOT_A_READING = 9e37  # SCPI sends 9.9E37 for overflow and 9.91E37 for not-a-number


def parse_number(reply: str, query: str, unit: str) -> float | None:
    """Read "2.71E+1", "12.00 V" or, in answer to "V1?", "V1 12.00". None for anything else."""
    match = _NUMBER.fullmatch(reply) or _NUMBER.fullmatch(reply.removeprefix(query.rstrip("?") + " "))
    if not match or match[2] not in ("", unit):
        return None
    number = float(match[1])
    return number if abs(number) < _NOT_A_READING else None


class Conversation:
    """After a time-out a late reply would answer the next query, and volts would pass for amps.

    So any failure puts the line out of step, and nothing is believed until the supply has said who it is.
    """

    def __init__(self, link: Link, dialect: Dialect) -> None:
        self._link, self._dialect = link, dialect
        self._end = dialect.command_end
        self.identity = ""
        self.in_step = False

    def greet(self, first: Sequence[str] = ()) -> str:
        """Get in step. The `first` commands are sent whether or not anything answers."""
        self.in_step = False
        self._link.reset()
        for command in (*self._dialect.select, *first):
            self._link.write(command + self._end)
            if self._dialect.acknowledge:
                with contextlib.suppress(InstrumentError):
                    self._link.read_line()
        query = self._dialect.identify
        self._link.write(query + self._end)
        reply = ""
        for _ in range(_MOST_STRAY_LINES):
            try:
                line = self._link.read_line().strip(_PADDING)
            except InstrumentError as error:
                if error.kind == "timeout" and reply and not self.identity:
                    break
                raise
            if line == self.identity if self.identity else self._is_identity(line, first):
                self.identity, self.in_step = line, True
                return line
            reply = line
        raise self.garbled(query, reply)

    def ask(self, query: str, after: Sequence[str] = ()) -> str:
        """The reply to a query, sent after some commands.

        They share one write, as a write followed by a query waits about 45 ms for TCP's delayed ACK.
        """
        if after and self._dialect.acknowledge:
            for command in after:
                if refusal := self.tell(command):
                    message = f"The supply refused {command}: {refusal}."
                    raise InstrumentError("refused", message, "Check its limits and protection settings.")
            after = ()
        if not self.in_step:
            self.greet()
        self.in_step = False
        link = self._link
        link.write(self._end.join((*after, query, "")) if after else query + self._end)
        for _ in range(_MOST_STRAY_LINES):
            reply = link.read_line().strip(_PADDING)
            if reply and reply != query and reply not in after:  # neither a blank line nor an echo
                self.in_step = True
                return reply
        raise self.garbled(query, "")

    def number(self, query: str, unit: str, after: Sequence[str] = ()) -> float:
        reply = self.ask(query, after)
        number = parse_number(reply, query, unit)
        if number is None:
            raise self.garbled(query, reply)
        return number

    def tell(self, command: str) -> str:
        """Send a command, and return the supply's complaint, if it has one and can voice it."""
        dialect = self._dialect
        if dialect.acknowledge:
            reply = self.ask(command)
            return "" if reply == dialect.acknowledge else quoted(reply)
        if dialect.get_error:
            return self.complaints([command])
        self.ask(dialect.get_output, [command])
        return ""

    def complaints(self, after: Sequence[str] = ()) -> str:
        """Empty the supply's error queue."""
        query, found = self._dialect.get_error, []
        for _ in range(_MOST_STRAY_LINES if query else 0):
            reply, after = self.ask(query, after), ()
            code = _ERROR_CODE.match(reply)
            if "no error" in reply.lower() or (code and int(code[1]) == 0):
                break
            if not code:
                raise self.garbled(query, reply)
            found.append(quoted(reply))
        return ", ".join(dict.fromkeys(found))

    def garbled(self, query: str, reply: str) -> InstrumentError:
        self.in_step = False
        return InstrumentError(
            "garbled",
            f"The supply's reply to {query} is garbled: {quoted(reply)}.",
            "Check its cable, its baud rate and the model named in the rig file.",
        )

    def close(self) -> None:
        self.in_step = False
        self._link.close()

    def _is_identity(self, line: str, sent: Sequence[str]) -> bool:
        dialect = self._dialect
        stray = line in (dialect.identify, *dialect.select, *sent) or _ERROR_CODE.match(line)
        return (
            not stray and line.isascii() and line.isprintable() and bool(re.search("[A-Za-z]{2}.{2}", line))
        )
