"""What passes between the engine and its client, the window or the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.records import End, Event, Point, Purpose, RigSource

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from daq_app.analysis.steady import SteadyStatus
    from daq_app.control.orders import Step

STILL_ON = 'THE HEATER MAY STILL BE ON: "off" was never confirmed. Switch the supply off by hand now.'


@dataclass(frozen=True)
class RunRequest:
    """A run to start."""

    rig: RigSource
    out: Path
    simulate: bool = False
    speed: float | None = None  # simulated seconds in each real one; None is as fast as it goes
    seed: int = 0
    faults: tuple[str, ...] = ()  # NAME@SECONDS
    manual: bool = False
    purpose: Purpose = "boiling"
    steps: tuple[Step, ...] | None = None  # in place of the rig's own


@dataclass(frozen=True)
class SetSpeed:
    """For a simulated run."""

    speed: float | None


@dataclass(frozen=True)
class InjectFault:
    """For a simulated run: start this fault now."""

    name: str


@dataclass(frozen=True)
class Started:
    """Every instrument has answered, and recording has begun."""

    instruments: Mapping[str, str]  # identities
    plan: tuple[str, ...] = ()  # in words


@dataclass(frozen=True)
class Samples:
    """New values, in SI, of channels that share their times.

    Derived quantities (heat_flux, surface_temperature, superheat, htc, power, ...) come the same way.
    """

    names: tuple[str, ...]
    times: NDArray[np.float64]
    values: NDArray[np.float64]  # a row for each time


@dataclass(frozen=True)
class Snapshot:
    """The test at one moment."""

    time: float
    phase: str  # a value of control.phases.Phase
    paused: bool
    heater_on: bool  # True until "off" has been read back
    setting: Step | None  # what is being held
    step_number: int  # from 1; 0 before the first step
    remaining: tuple[Step, ...]
    phase_time_left: float | None  # of degassing, resting or recording
    values: Mapping[str, float]  # the latest of each channel and derived quantity
    stale: frozenset[str]  # those that have failed or stopped coming
    steady: SteadyStatus | None
    trip: Event | None  # latched; its data holds "cause" and "cure"
    alarms: tuple[str, ...]  # what needs the operator now; a trip stays here until acknowledged


@dataclass(frozen=True)
class Finished:
    """The last message. `error` says why the run could not start, or its file could not be finished."""

    end: End | None  # None when it never started
    path: Path | None  # the published run
    error: str = ""
    bad_input: bool = False


Update = Started | Samples | Snapshot | Event | Point | Finished
