"""The curve of continuous heating."""

import numpy as np

from daq_app.analysis.plateaus.ticks import Mask, Ticks
from daq_app.records import Window

_POINTS = 50
_LONGEST = 5.0  # s


def transient_windows(ticks: Ticks, blocked: Mask) -> list[Window]:
    """Short windows, evenly spaced along the curve and not in time, as heating slows toward its end."""
    usable = np.isfinite(ticks["heat_flux"] + ticks["surface_temperature"]) & ~blocked
    if usable.sum() < 6:
        return []
    sound = Ticks(
        ticks.time[usable], {name: ticks[name][usable] for name in ("heat_flux", "surface_temperature")}
    )
    duration = sound.time[-1] - sound.time[0]
    length = max(min(duration / (2 * _POINTS), _LONGEST), 2.5 * sound.spacing)
    coarse = sound.averaged(max(length, duration / (10 * _POINTS)))  # so that noise adds little distance
    moves = [np.diff(values) / (np.ptp(values) or 1.0) for values in coarse.values.values()]
    distance = np.concatenate([[0.0], np.cumsum(np.hypot(moves[0], moves[1]))])
    ends = np.interp(np.linspace(0.0, distance[-1], _POINTS + 1)[1:], distance, coarse.time)
    ends[-1] = sound.time[-1]
    windows: list[Window] = []
    for end in ends[::-1].tolist():
        rows = slice(ticks.index(end - length), ticks.index(end + 1e-9))
        is_apart = not windows or end < windows[-1].t_start
        if is_apart and usable[rows].sum() >= 2 and not blocked[rows].any():
            windows.append(Window(max(end - length, float(sound.time[0])), end, ("transient",)))
    return windows[::-1]
