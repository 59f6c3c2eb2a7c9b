"""Speed, memory and accuracy, measured. `python -m benchmarks` prints them all."""

from typing import NamedTuple


class Row(NamedTuple):
    """One line of the table. `met` is None for a figure with no target, or one that could not be measured."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None
