"""What each column of a log is for, and the rig tables that follow from it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from daq_app.importers.names import split_unit
from daq_app.records import Series
from daq_app.rig import units
from daq_app.rig.editing import RigDraft, free_names
from daq_app.rig.references import Problem

USUAL_PRESSURE = "101.325 kPa"
NEW_RIG = f"""\
# boilbench rig file, for reducing logs. Use it again with:
#   boilbench reduce LOG --rig THIS_FILE

format_version = 1

[fluid]
name = "water"
pressure = "{USUAL_PRESSURE}"

[section]
kind = "block"
"""


class Role(Enum):
    """Its label, the SI unit that it needs, and words in a column's name that suggest it."""

    UNUSED = "Not used", "", ""
    PROBE = "Probe in the block", "degC", ""
    WALL = "Film heater's wall", "degC", ""
    SURFACE = "Surface temperature", "degC", r"surf|^t_?s(?![a-z])"
    FLUX = "Heat flux", "W/m^2", r"flux|^q(?![a-z])"
    POOL = "Pool temperature", "degC", r"pool|bulk"
    PRESSURE = "Absolute pressure", "Pa", ""
    VOLTAGE = "Heater voltage", "V", r"^(heater|supply)[\W_]*volt"
    CURRENT = "Heater current", "A", r"^(heater|supply)[\W_]*curr"
    POWER = "Heater power", "W", r"^((heater|supply)[\W_]*)?power"

    def __init__(self, label: str, unit: str, pattern: str) -> None:
        self.label, self.unit, self.pattern = label, unit, pattern


_REPEATABLE = (Role.UNUSED, Role.PROBE, Role.PRESSURE)
_KINDS = {Role.PROBE: "block", Role.WALL: "heater", Role.SURFACE: "reduced", Role.FLUX: "reduced"}
# The keys of [section] that no column settles, and so the operator must be asked for.
GEOMETRY = {
    "block": ("area", "conductivity", "gradient", "depth_uncertainty", "layers", "side_loss"),
    "heater": ("area", "lead_fraction", "layers"),
    "reduced": (),
}


@dataclass
class Assignment:
    """One column, and what the operator has said of it."""

    heading: str
    column: str | int  # what the rig calls it: its heading, or its number if that is not unique
    series: Series
    channel: str
    role: Role = Role.UNUSED
    unit: str = ""
    uncertainty: str = ""
    depth: str = ""


def channel_name(heading: str, taken: Sequence[Assignment]) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", split_unit(heading)[0]).strip("_")[:30]
    stem = stem if stem[:1].isalpha() else f"column{stem}"
    return next(free_names(stem, {each.channel: each for each in taken}))


def fits(unit: str, role: Role) -> bool:
    try:
        return units.si_unit(unit) == role.unit
    except ValueError:
        return False


def guess_roles(assignments: Sequence[Assignment]) -> None:
    """Only where exactly one column's name says so, and its unit does not say otherwise."""
    for role in (role for role in Role if role.pattern):
        named = [
            each
            for each in assignments
            if re.search(role.pattern, each.heading, re.IGNORECASE)
            and (not each.unit or fits(each.unit, role))
        ]
        if len(named) == 1 and named[0].role is Role.UNUSED:
            named[0].role = role
    results = [each for each in assignments if each.role in (Role.SURFACE, Role.FLUX)]
    temperatures = [each for each in assignments if fits(each.unit, Role.SURFACE)]
    if [each.role for each in results] == [Role.FLUX] and [each.role for each in temperatures] == [
        Role.UNUSED
    ]:
        temperatures[0].role = Role.SURFACE
    elif len(results) == 1:
        results[0].role = Role.UNUSED


def write_roles(draft: RigDraft, assignments: Sequence[Assignment]) -> None:
    """Set the keys that the columns settle, and leave the rest."""
    used = [each for each in assignments if each.role is not Role.UNUSED]
    named = {each.role: each.channel for each in used}

    def table(**keys: Any) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if value}

    kind = next((_KINDS[each.role] for each in used if each.role in _KINDS), "block")
    electrical = table(voltage=named.get(Role.VOLTAGE), current=named.get(Role.CURRENT))
    section = {
        "block": table(depths={each.channel: each.depth for each in used if each.role is Role.PROBE}),
        "heater": table(wall=named.get(Role.WALL), **electrical),
        "reduced": table(surface_temperature=named.get(Role.SURFACE), heat_flux=named.get(Role.FLUX)),
    }[kind]
    geometry = {key: value for key, value in draft.table(("section",)).items() if key in GEOMETRY[kind]}
    tables, pressures = draft.table(()), [each.channel for each in used if each.role is Role.PRESSURE]
    fluid = tables.setdefault("fluid", {})
    if pressures or isinstance(fluid.get("pressure"), list):
        fluid["pressure"] = pressures or USUAL_PRESSURE
    tables |= {
        "section": {"kind": kind, **geometry, **section},
        "channels": {
            each.channel: table(column=each.column, unit=each.unit, uncertainty=each.uncertainty)
            for each in used
        },
        "heater": table(power=named.get(Role.POWER), **({} if kind == "heater" else electrical)),
        "pool": table(temperature=named.get(Role.POOL)),
    }
    draft.set_all(table(**tables))


def role_problems(assignments: Sequence[Assignment]) -> Iterator[Problem]:
    """What the columns still lack, in the table's own words."""
    used = [each for each in assignments if each.role is not Role.UNUSED]
    roles = [each.role for each in used]
    kinds = {_KINDS[role] for role in roles if role in _KINDS}
    if len(kinds) > 1:
        yield Problem("", "Use only one of these: probes in a block, a film heater's wall, or ready results.")
    elif not kinds or roles.count(Role.PROBE) == 1:
        yield Problem(
            "",
            "Give the depths of two or more probes in the block. Or mark a film heater's wall, voltage and "
            "current; or a surface temperature and a heat flux.",
        )
    needs = {Role.WALL: (Role.VOLTAGE, Role.CURRENT), Role.SURFACE: (Role.FLUX,), Role.FLUX: (Role.SURFACE,)}
    needs |= {Role.VOLTAGE: (Role.CURRENT,), Role.CURRENT: (Role.VOLTAGE,)}
    for role in dict.fromkeys(roles):
        if roles.count(role) > 1 and role not in _REPEATABLE:
            yield Problem("", f'Only one column can be "{role.label}".')
        for other in (other for other in needs.get(role, ()) if other not in roles):
            yield Problem("", f'With "{role.label}", mark a column as "{other.label}" too.')
    for each in used:
        if not each.unit:
            yield Problem("", f'"{each.heading}" states no unit. Choose one.')
        elif not fits(each.unit, each.role):
            yield Problem("", f'"{each.heading}": {each.unit} is no unit of {units.KINDS[each.role.unit]}.')
        if each.role is Role.PROBE and not each.depth:
            yield Problem("", f'"{each.heading}" needs its depth below the block\'s top, like 3 mm.')
