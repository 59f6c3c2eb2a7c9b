"""An instrument as the engine sees it."""

from typing import Protocol

from daq_app.records import Block


class Device(Protocol):
    """One of the rig's instruments. One thread owns it, and every failure is a `drivers.InstrumentError`.

    Each output has a device of its own, even on a shared DAQ, so that a hung read never delays a cut.
    """

    name: str
    channels: tuple[str, ...]  # the rig's channels, in the order of a block's rows
    self_timed: bool  # True when `read` itself waits for a tick's worth of hardware-timed samples

    def connect(self) -> str:
        """Open it and return its identity, changing no output. After a failure it may be called again."""

    def prepare(self, now: float) -> None:
        """Get ready for a run: refuse an output that is on or a limit past the rating, then set limits,
        arm the watchdog and start acquiring, with the first sample at about `now`."""

    def read(self, now: float) -> Block | None:
        """New raw samples, if any. An actuator also checks here that it still does as it was told, and
        feeds its watchdog. The engine calls this once a tick, and only from a live control loop."""

    def notices(self) -> list[str]:
        """Things worth recording that are no failure, such as a changed rate, each returned once."""

    def apply(self, setpoint: float) -> None:
        """Switch on if need be and set volts (supply), rpm (pump) or 1 (relay: closed)."""

    def switch_off(self) -> None:
        """Make the output safe and read that back, reconnecting if need be. Needs no `prepare`."""

    def close(self) -> None:
        """Let go of it. Never raises."""
