"""Talks to instruments; knows nothing of boiling."""

from drivers.errors import InstrumentError

__all__ = ["InstrumentError"]
