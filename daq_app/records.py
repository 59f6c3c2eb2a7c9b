"""What a run holds and what comes of it. SI units, temperatures in °C, times in seconds from the start."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

End = Literal["chf", "completed", "stopped", "fault"]
Purpose = Literal["boiling", "rtd", "thermocouple", "heat-loss", "contact", "pump"]


class Measured(NamedTuple):
    """A value and its standard uncertainty."""

    value: float
    u: float = 0.0


class Block(NamedTuple):
    """Raw samples from one instrument: a row of channel values for each time. NaN is a failed reading."""

    times: Sequence[float]
    rows: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Series:
    """One channel against time, which never runs backwards. NaN marks a gap."""

    time: NDArray[np.float64]
    values: NDArray[np.float64]
    unit: str = ""


@dataclass(frozen=True)
class Event:
    """Something that happened in a run. docs/run-file.md lists the kinds and their data."""

    time: float
    kind: str
    reason: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RigSource:
    """Everything a rig is built from, so that a run can carry its rig whole."""

    text: str
    label: str = "rig"  # the file or preset, for messages
    overrides: tuple[str, ...] = ()  # KEY=VALUE
    attachments: Mapping[str, str] = field(default_factory=dict)  # calibration and sample files, by name


@dataclass(frozen=True)
class RunInfo:
    """What is known of a run before its first sample."""

    origin: Literal["live", "simulated", "imported"]
    started: str = ""  # ISO 8601
    software: str = ""
    purpose: Purpose = "boiling"
    rig: RigSource | None = None
    fluid: Mapping[str, Any] = field(default_factory=dict)  # the properties used
    instruments: Mapping[str, str] = field(default_factory=dict)  # identities
    seed: int | None = None
    sources: tuple[str, ...] = ()  # the logs it was imported from


@dataclass(frozen=True)
class Edit:
    """An operator's change to a run's points: those that overlap the range are excluded, or one is added."""

    action: Literal["exclude", "add"]
    t_start: float
    t_end: float
    reason: str = ""


@dataclass(frozen=True)
class Recording:
    """A run's or a log's raw content."""

    info: RunInfo
    channels: Mapping[str, Series]  # as the instruments said it, uncalibrated
    events: Sequence[Event] = ()
    commands: Mapping[str, Series] = field(default_factory=dict)  # by instrument: V, rpm; 0 is off
    edits: Sequence[Edit] = ()
    truth: Mapping[str, Any] | None = None  # a simulator's hidden values; never used in a result


@dataclass(frozen=True)
class Window:
    """A stretch of time that makes one point."""

    t_start: float
    t_end: float
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Point:
    """One point of a boiling curve."""

    t_start: float
    t_end: float
    heat_flux: Measured
    surface_temperature: Measured
    superheat: Measured
    htc: Measured
    flags: tuple[str, ...] = ()
    extras: Mapping[str, Measured] = field(default_factory=dict)  # power, pressure, exit_quality, ...
    budget: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # quantity -> source -> u


@dataclass(frozen=True)
class Chf:
    """The highest flux sustained before the crisis, and when the crisis was recognised."""

    value: float
    u: float
    last_steady: float | None
    time: float


@dataclass(frozen=True)
class Result:
    """A boiling curve and how its run ended."""

    end: End
    points: Sequence[Point]
    chf: Chf | None = None
    events: Sequence[Event] = ()
    warnings: Sequence[str] = ()
    transient: bool = False  # continuous heating: the points are not steady states
    excluded: Sequence[tuple[Point, str]] = ()  # by the operator, with the reason
    simulated: bool = False
