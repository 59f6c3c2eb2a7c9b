"""Putting several logs on one time axis: one after another, or side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from daq_app.errors import InputError
from daq_app.importers.mapping import Feed
from daq_app.importers.source import DAY, Origin, Source, setting

_LONGEST_TEST = 14 * DAY  # logs further apart than this had their dates read in the wrong order
_OFFSETS = 'say when each log starts with log.offsets, like ["0 s", "2.5 s"].'


@dataclass
class Part:
    """One log among several."""

    source: Source
    feeds: list[Feed]
    first: float = 0.0  # its first time, by its own clock
    step: float = 0.0
    origin: Origin | None = None
    sparse: set[int] = field(default_factory=set)  # columns that fill only some rows
    shift: float | None = None  # from its own clock to the common one; None until that is known
    last: float = 0.0  # by the common clock, once it has been read

    @property
    def start(self) -> float:
        return self.first + (self.shift or 0.0)

    def shares_channels(self, other: "Part") -> bool:
        return not {feed.channel for feed in self.feeds}.isdisjoint(feed.channel for feed in other.feeds)


def arrange(parts: list[Part], offsets: Sequence[float] | None) -> tuple[list[Part], Origin | None]:
    """The logs in the order to read them, placed as far as clocks or settings allow, and the common zero."""
    if offsets is not None:
        if len(offsets) != len(parts):
            raise InputError(
                f"log.offsets has {len(offsets)} entries for {len(parts)} logs. Give one for each."
            )
        for part, offset in zip(parts, offsets, strict=True):
            part.shift = offset - part.first
        return sorted(parts, key=lambda part: part.start), None
    if len(parts) == 1:
        parts[0].shift = 0.0
        return parts, parts[0].origin
    origins = [part.origin for part in parts if part.origin]
    if len(origins) < len(parts):
        in_turn = len({part.first for part in parts}) == len(parts) and not origins and _rise_apart(parts)
        return sorted(parts, key=lambda part: part.first) if in_turn else parts, None
    readings = _calendar_readings(parts, origins)
    zeros = next(iter(readings.values()))
    earliest = min(range(len(parts)), key=lambda index: zeros[index] + parts[index].first)
    for part, zero in zip(parts, zeros, strict=True):
        part.shift = round(zero - zeros[earliest], 6)
    if len({origin.zone is None for origin in origins}) > 1:
        parts[0].source.warn(
            f"Some logs give local time and some UTC, and they were taken to agree. If not, {_OFFSETS}"
        )
    origin = origins[earliest]
    seconds = {order: second for order, second in origin.seconds.items() if not order or order in readings}
    return sorted(parts, key=lambda part: part.start), origin._replace(seconds=seconds)


def _rise_apart(parts: list[Part]) -> bool:
    """Whether the logs' times carry on from one another, rather than each starting about zero."""
    firsts = sorted(part.first for part in parts)
    return firsts[1] - firsts[0] > 10 * max(part.step for part in parts)


def _calendar_readings(parts: list[Part], origins: list[Origin]) -> dict[str, list[float]]:
    """Each log's zero, for the orders of day and month that keep the logs together. They must agree."""
    zoned = all(origin.zone is not None for origin in origins)
    readings = {}
    for order in ("dmy", "mdy", "ymd"):
        if all(order in origin.seconds or "" in origin.seconds for origin in origins):
            zeros = [o.seconds.get(order, o.seconds.get("", 0.0)) - (o.zone or 0.0) * zoned for o in origins]
            readings[order] = _with_days(zeros, [origin.dated for origin in origins])

    def spacings(found: dict[str, list[float]]) -> int:
        return len({tuple(round(zero - zeros[0], 3) for zero in zeros) for zeros in found.values()})

    if spacings(readings) > 1:
        readings = {
            order: zeros for order, zeros in readings.items() if max(zeros) - min(zeros) < _LONGEST_TEST
        }
    if spacings(readings) != 1:
        raise parts[0].source.error(
            "the logs' dates can be read in more than one order. "
            + setting("date_order=dmy", "date_order=mdy")
        )
    return readings


def _with_days(zeros: list[float], dated: list[bool]) -> list[float]:
    """A log with only the time of day is put within 12 hours of the log before it, or of a dated one."""
    placed, near = [], zeros[dated.index(True)] if any(dated) else zeros[0]
    for zero, has_date in zip(zeros, dated, strict=True):
        near = zero if has_date else zero + DAY * round((near - zero) / DAY)
        placed.append(near)
    return placed


def place(part: Part, before: Sequence[Part]) -> None:
    """Settle a log's shift, now that those before it have been read."""
    previous = max(
        (other for other in before if other.shares_channels(part)), key=lambda p: p.last, default=None
    )
    if part.shift is None:
        part.shift = 0.0
        if previous and part.first <= previous.last:
            part.shift = previous.last + (previous.step or part.step or 1.0) - part.first
            part.source.warn(
                f"Nothing says when it started, so it was put after {previous.source.path.name}."
            )
        elif before and not previous:
            part.source.warn(
                f"Its time was taken to start with that of {before[0].source.path.name}. If not, {_OFFSETS}"
            )
    elif previous and part.start < previous.last - max(1.0, part.step):
        raise part.source.error(
            f"holds the same channels as {previous.source.path} at the same time. Leave one out, or give "
            f"each channel a column name that only one log has. If a clock was wrong, {_OFFSETS}"
        )
    elif previous and part.start < previous.last:
        part.shift = previous.last - part.first  # clocks that show whole seconds can seem to overlap


def require_overlap(parts: Sequence[Part]) -> None:
    """Logs of different channels are of use together only if they cover the same time."""
    for part in parts:
        own = [other for other in parts if other.shares_channels(part)]
        rest = [other for other in parts if not other.shares_channels(part)]
        if rest and not any(a.start <= b.last and b.start <= a.last for a in own for b in rest):
            apart = abs(part.start - rest[0].start) / 3600
            raise part.source.error(
                f"starts {apart:.2f} h from {rest[0].source.path}, and the two never overlap. "
                f"If their clocks or time zones differ, {_OFFSETS}"
            )
