"""What every kind of log looks like once opened: columns, and their rows a piece at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.rig.log import LogSettings

Floats = NDArray[np.float64]
Progress = Callable[[float], object]

MOST_COLUMNS = 4096
DAY = 86400.0  # s


@dataclass(frozen=True)
class Column:
    """A column of readings."""

    number: int  # from 1, counting time and text columns too
    name: str  # as the log writes it
    unit: str = ""
    clock: int = 0  # columns with the same clock share their times
    aliases: tuple[str, ...] = ()
    timed: bool = True  # False when only `rate` can time it


class Piece(NamedTuple):
    """Consecutive rows of the columns that share a clock."""

    clock: int
    time: Floats
    values: dict[int, Floats]  # by column number


class Origin(NamedTuple):
    """Where a log's time zero lies on the calendar."""

    seconds: dict[str, float]  # from 1970, for each order that its dates can be read in; "" if that is plain
    dated: bool = True  # False when it gives only the time of day
    zone: float | None = None  # s east of UTC; None for a local time, which is kept as it was written


class Source(ABC):
    """An opened log. Opening reads only its start."""

    def __init__(self, path: Path, settings: LogSettings) -> None:
        self.path, self.settings = path, settings
        self.columns: list[Column] = []
        self.other_columns: list[Column] = []  # time and text
        self.origin: Origin | None = None  # known once a piece has been read
        self.wraps: tuple[float, ...] = ()  # s: the periods after which its clock may come round
        self.guessed_time: int | None = None  # the column taken for time only because it rises
        self.time_doubts: list[str] = []  # about columns that may be time, when none was taken for it
        self.how_read = ""  # words for a preview
        self._warnings: dict[object, tuple[str, int]] = {}

    @abstractmethod
    def pieces(self, wanted: Collection[int], progress: Progress) -> Iterator[Piece]:
        """The wanted columns in the file's order of rows. With no time and no rate, time counts rows."""

    @property
    def warnings(self) -> list[str]:
        return [
            f"{self.path.name}: {words}" + (f" The same holds for {count - 1} more." if count > 1 else "")
            for words, count in self._warnings.values()
        ]

    def warn(self, words: str, topic: object = None, count: int = 1) -> None:
        """Keep the first warning on each topic, and count the rest."""
        first, before = self._warnings.get(topic or words, (words, 0))
        self._warnings[topic or words] = first, before + count if topic else 1

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Forget the warnings of a look ahead, since its rows will be read again."""
        kept = dict(self._warnings)
        try:
            yield
        finally:
            self._warnings = kept

    def error(self, words: str) -> InputError:
        return InputError(f"{self.path}: {words}")

    def row_times(self, start: int, count: int) -> Floats:
        return np.arange(start, start + count, dtype=np.float64) / (self.settings.rate or 1.0)


def setting(*choices: str, when: str = "") -> str:
    """The words that say how to settle a doubt, from KEY=VALUE choices. `when` is a clause to lead them."""
    options = " or ".join(f'--set "log.{choice}"' for choice in choices)
    opening = f"{when}, settle" if when else "Settle"
    return f"{opening} it with {options}, or with that key in the rig's [log] table."


def shown(text: str) -> str:
    """A cell or a name, short and printable, in quotes."""
    text = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def no_progress(_: float) -> None:
    pass
