"""The one error that leaves a driver."""


class InstrumentError(Exception):
    """What went wrong with an instrument, and what the operator can do about it.

    `kind` is one of: timeout, link, garbled, overflow, clamped, protection, output-off, still-on,
    already-on, rating, refused, watchdog, busy, no-driver, not-found, unsupported.
    """

    def __init__(self, kind: str, message: str, cure: str = "") -> None:
        super().__init__(kind, message, cure)
        self.kind, self.message, self.cure = kind, message, cure

    def __str__(self) -> str:
        return f"{self.message} {self.cure}".strip()


def quoted(reply: str) -> str:
    """An instrument's words, short and harmless enough to show."""
    return ascii(reply[:60])
