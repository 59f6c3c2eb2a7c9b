"""A text line to an instrument."""

from typing import NamedTuple, Protocol

from drivers.errors import InstrumentError


class LineSettings(NamedTuple):
    """How replies end, and how a serial port is set."""

    reply_end: str = "\n"
    timeout: float = 0.4
    baud: int = 9600
    data_bits: int = 8
    parity: str = "none"
    xon_xoff: bool = False


class Link(Protocol):
    """Every failure is an InstrumentError of kind timeout, link, busy or no-driver."""

    def reset(self) -> None:
        """Open the line, or forget what is waiting on it. A late reply may still come afterwards."""

    def discard_waiting(self) -> None:
        """Drop what a serial port has received. A socket needs a `reset` for that."""

    def write(self, text: str) -> None:
        """Send the text as it is, terminators included."""

    def read_line(self) -> str:
        """The next reply, with its terminator."""

    def read_character(self) -> str:
        """For replies that have no terminator."""

    def close(self) -> None:
        """Never raises."""


def timed_out(address: str) -> InstrumentError:
    return InstrumentError(
        "timeout",
        f"The reply from {address} timed out.",
        "Check that the instrument is on, and its cable, address and baud rate.",
    )


def link_lost(address: str, why: object) -> InstrumentError:
    return InstrumentError(
        "link",
        f"The link to {address} is down ({why}).",
        "Check that the instrument is on, and its cable and address.",
    )
