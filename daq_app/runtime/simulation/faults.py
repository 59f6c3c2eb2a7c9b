"""The faults that can be injected into a rig, and how they are written."""

import math
from collections.abc import Iterable

from daq_app.errors import InputError, did_you_mean
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY
from simulators import instruments, sensors

_PC = {
    "disk-full": "The disk refuses every write.",
    "disk-stall": "A write to the disk never returns.",
    "clock-jump": "The PC's wall clock jumps.",
}
PC_FAULTS = tuple(_PC)

_HEATER = {
    "heater-open": "The main heater's circuit opens.",
    "heater-short": "The main heater's leads short.",
}
_POOL = {"pool-dry": "The pool drains: its probe is bare after 10 s, and the surface after 90 s."}
_LOOP = {
    "flow-loss": "The flow stops, though the pump turns.",
    "meter-hot": "The liquid at the flow meter warms to 70 °C.",
}
_VESSEL = {"over-pressure": "The vent is blocked, and the pressure climbs past its limit."}
# The kind of instrument that each prefix of a fault's name stands for.
_KINDS = {"daq": "ni-daq", "supply": "supply", "meter": "alicat"}


def faults_for(rig: Rig) -> dict[str, str]:
    """Each fault that this rig can have, with a line on what it does."""
    watches_pressure = rig.limits and rig.limits.pressure and rig.pressure_channels
    return {
        **sensors.FAULTS,
        **_HEATER,
        **(_LOOP if rig.flow else _POOL if rig.pool else {}),
        **(_VESSEL if watches_pressure else {}),
        **{name: words for name, words in instruments.FAULTS.items() if _targets(rig, name)},
        **_PC,
    }


def _targets(rig: Rig, fault: str) -> list[str]:
    """The channels or instruments that a fault can strike, the one that matters most to the heater first."""
    guards = [*rig.section_temperatures, *(rig.limits.temperature if rig.limits else ())]
    read = [name for name in [*guards, *rig.channels] if not rig.channels[name].resistance_of]
    if fault in sensors.FAULTS:
        wall = rig.channels[guards[0]].resistance_of
        return list(dict.fromkeys([wall.current, *read] if wall else read))
    if fault not in instruments.FAULTS:
        return []
    ranked = dict.fromkeys([MAIN_SUPPLY, *(rig.channels[name].instrument for name in read), *rig.instruments])
    kind = _KINDS[fault.partition("-")[0]]
    return [name for name in ranked if name in rig.instruments and rig.instruments[name].kind == kind]


def resolve_fault(rig: Rig, name: str) -> tuple[str, str]:
    """From NAME or NAME:TARGET, the fault and the channel or instrument that it strikes ("" for neither)."""
    fault, colon, target = (part.strip() for part in name.partition(":"))
    known = faults_for(rig)
    if fault not in known:
        hint = did_you_mean(fault, known)
        listed = "".join(f"\n  {other:<20} {words}" for other, words in known.items())
        near = f" {hint}" if hint.endswith("?") else ""
        raise InputError(f'--fault: {rig.source.label} has no fault "{fault}".{near} Its faults are:{listed}')
    targets = _targets(rig, fault)
    if not colon:
        return fault, targets[0] if targets else ""
    if not targets:
        raise InputError(f'--fault {name}: {fault} takes no target. Leave out ":{target}".')
    if target not in targets:
        raise InputError(f'--fault {name}: {fault} cannot strike "{target}". {did_you_mean(target, targets)}')
    return fault, target


def parse_faults(rig: Rig, texts: Iterable[str]) -> list[tuple[float, str]]:
    """From NAME@SECONDS or NAME:TARGET@SECONDS, each fault's time and name, earliest first."""
    timed = []
    for text in texts:
        name, at, when = text.rpartition("@")
        fault, target = resolve_fault(rig, name if at else text)
        try:
            seconds = float(when.strip().removesuffix("s"))
        except ValueError:
            seconds = math.nan
        if not at or not 0 <= seconds < math.inf:
            raise InputError(f"--fault {text}: needs the seconds from the start. Write it like {fault}@120.")
        timed.append((seconds, f"{fault}:{target}" if ":" in name else fault))
    return sorted(timed, key=lambda entry: entry[0])
