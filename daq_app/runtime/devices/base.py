"""What the devices share."""

import contextlib
from collections.abc import Iterator

from daq_app.records import Block
from drivers import InstrumentError


class BaseDevice:
    """A `runtime.device.Device` that does nothing, with one more method for the instrument check."""

    self_timed = False

    def __init__(self, name: str, channels: tuple[str, ...] = ()) -> None:
        self.name, self.channels = name, channels
        self._notices: list[str] = []

    def connect(self) -> str:
        raise NotImplementedError

    def prepare(self, now: float) -> None:
        """Nothing, unless a device says otherwise."""

    def inspect(self, now: float) -> list[InstrumentError]:
        """What `prepare` would refuse, found without changing any output. Afterwards `read` works."""
        return []

    def read(self, now: float) -> Block | None:
        return None

    def notices(self) -> list[str]:
        if not self._notices:
            return []
        found = [f"{self.name}: {notice}" for notice in dict.fromkeys(self._notices)]
        self._notices.clear()
        return found

    def apply(self, setpoint: float) -> None:
        raise InstrumentError("unsupported", f"{self.name} has no output to set.")

    def switch_off(self) -> None:
        """Nothing, for a device with no output."""

    def close(self) -> None:
        raise NotImplementedError

    @contextlib.contextmanager
    def _named(self) -> Iterator[None]:
        """Says which of a rig's like instruments refuses to start."""
        try:
            yield
        except InstrumentError as error:
            raise InstrumentError(error.kind, f"{self.name}: {error.message}", error.cure) from error
