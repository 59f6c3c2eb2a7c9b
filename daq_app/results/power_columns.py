"""The heater's power in a log whose rig does not name it. It serves warnings, and never a result."""

import re
from collections.abc import Mapping
from contextlib import suppress

from daq_app.analysis.series import held_at
from daq_app.records import Series
from daq_app.rig import Rig, units
from daq_app.rig.section import BlockSection

_OF_HEATER = "(?:heater|htr|supply|psu|dc|input)?"
_NAMES = {"V": "v|u|volts?|voltage", "A": "i|a|amps?|current", "W": "p|w|watts?|power"}


def guess_power(rig: Rig, channels: Mapping[str, Series]) -> tuple[Series, list[str]] | None:
    """The power and the columns it came from, when name and unit leave no doubt."""
    if rig.heater_channels or rig.heater.power or not isinstance(rig.section, BlockSection):
        return None
    power, voltage, current = (_only_column(channels, unit) for unit in "WVA")
    if power:
        return power[1], [power[0]]
    if not (voltage and current):
        return None
    time = current[1].time
    return Series(time, held_at(voltage[1], time) * current[1].values, "W"), [voltage[0], current[0]]


def _only_column(channels: Mapping[str, Series], unit: str) -> tuple[str, Series] | None:
    found = []
    for name, series in channels.items():
        bare = re.sub(r"[(\[].*|[\s_.-]", "", name).casefold()
        if series.unit and re.fullmatch(f"{_OF_HEATER}(?:{_NAMES[unit]}){_OF_HEATER}{unit.lower()}?", bare):
            with suppress(ValueError):
                factor, _ = units.linear_map(series.unit, unit)
                found.append((name, Series(series.time, series.values * factor, unit)))
    return found[0] if len(found) == 1 else None
