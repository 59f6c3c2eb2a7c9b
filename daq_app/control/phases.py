"""The procedure's state machine, as a table. No row leads from cool-down back to heat."""

from enum import Enum, StrEnum, auto


class Phase(StrEnum):
    PRIMING = "priming"  # heaters off, until every guard reads and the liquid flows
    WARM_UP = "warm-up"
    DEGAS = "degas"
    REST = "rest"
    SETTLING = "settling"
    RECORDING = "recording"
    MANUAL = "manual"
    COOL_DOWN = "cool-down"
    DONE = "done"


class Cue(Enum):
    PREPARE = auto()
    WARM = auto()
    DEGASSED = auto()
    STEP = auto()
    STEADY = auto()
    UNSTEADY = auto()
    TAKE_OVER = auto()
    CUT = auto()
    COOL = auto()


_FROM_ANY_HEATING_PHASE = {Cue.STEP: Phase.SETTLING, Cue.TAKE_OVER: Phase.MANUAL, Cue.CUT: Phase.COOL_DOWN}

TRANSITIONS: dict[Phase, dict[Cue, Phase]] = {
    Phase.PRIMING: {**_FROM_ANY_HEATING_PHASE, Cue.PREPARE: Phase.WARM_UP},
    Phase.WARM_UP: {**_FROM_ANY_HEATING_PHASE, Cue.WARM: Phase.DEGAS},
    Phase.DEGAS: {**_FROM_ANY_HEATING_PHASE, Cue.DEGASSED: Phase.REST},
    Phase.REST: _FROM_ANY_HEATING_PHASE,
    Phase.SETTLING: {**_FROM_ANY_HEATING_PHASE, Cue.STEADY: Phase.RECORDING},
    Phase.RECORDING: {**_FROM_ANY_HEATING_PHASE, Cue.UNSTEADY: Phase.SETTLING},
    Phase.MANUAL: {**_FROM_ANY_HEATING_PHASE, Cue.PREPARE: Phase.WARM_UP},
    Phase.COOL_DOWN: {Cue.COOL: Phase.DONE},
    Phase.DONE: {},
}

HEATING = frozenset(TRANSITIONS) - {Phase.PRIMING, Phase.COOL_DOWN, Phase.DONE}
STEPPING = frozenset({Phase.SETTLING, Phase.RECORDING})
ENDING = frozenset({Phase.COOL_DOWN, Phase.DONE})
