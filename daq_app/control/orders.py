"""What an operator can ask of a running test."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Step(NamedTuple):
    """One setting to reach, settle at and record.

    power (W), flux (W/m²) and temperature (°C) drive the heater. pump (rpm) and bath (°C) leave it off,
    and serve calibrations: a bath step waits for a `Reference`.
    """

    kind: Literal["power", "flux", "temperature", "pump", "bath"]
    value: float


@dataclass(frozen=True)
class Action:
    """An order that needs no figure.

    off: cut the heater, latch, and cool down. finish: cut, and end without waiting out the cool-down.
    pause: hold the present setting and take no point. skip: leave this step, or the degassing, now.
    repeat: do the last recorded step again. record: make a point of the last moments.
    manual, automatic: change mode, keeping the present power. acknowledge: silence a trip's alarm.
    """

    name: Literal[
        "off", "finish", "pause", "resume", "skip", "repeat", "record", "manual", "automatic", "acknowledge"
    ]


@dataclass(frozen=True)
class SetHeat:
    """In manual mode: go to this power, flux or temperature."""

    step: Step


@dataclass(frozen=True)
class SetSteps:
    """Replace the steps that have not begun."""

    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Reference:
    """In a bath step: the bath is ready, and the reference thermometer reads this."""

    temperature: float


@dataclass(frozen=True)
class Note:
    """The operator's words, kept in the run."""

    text: str


Order = Action | SetHeat | SetSteps | Reference | Note
