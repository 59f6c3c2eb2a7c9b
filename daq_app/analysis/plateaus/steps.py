"""Steps read from the heater's power, where it was set and left alone, or from a flux that follows it."""

import numpy as np

from daq_app.analysis.plateaus.ticks import Ticks, known_mean, noise_of, runs

SAME_POWER = 0.007  # of itself; the finest steps in use are about 2 %
_SHORTEST = 8.0  # s
_MOST_WANDER = 0.02  # of the power, as when a heater on a fixed voltage warms
_QUICKEST = 20.0  # s from one step to the next; a controller glides
_LEAST_COVER = 0.85  # of the log; a controller that holds a temperature never rests for so long


def stepped(seconds: Ticks, name: str) -> list[tuple[float, float]]:
    """The start and end of each stretch at one level. Empty if the quantity is missing, or not stepped."""
    known = np.isfinite(seconds[name])
    if known.sum() < 8:
        return []
    readings = Ticks(seconds.time[known], {name: seconds[name][known]})
    time, power = readings.time, readings[name]
    noise, most = noise_of(power), float(np.quantile(np.abs(power), 0.99))
    # The median of three takes out glitches.
    middle = np.r_[power[0], np.median([power[:-2], power[1:-1], power[2:]], axis=0), power[-1]]
    change = np.abs(np.r_[0.0, middle[2:] - middle[:-2], 0.0])
    resting = change <= np.maximum(SAME_POWER * np.abs(middle), max(5 * noise, 1e-3 * most))
    steps: list[tuple[float, float]] = []
    covered = logged = 0.0
    for first, last in readings.stretches():
        logged += time[last - 1] - time[first]
        before, left_at = np.nan, time[first]
        for start, end in zip(*(first + edges for edges in runs(resting[first:last])), strict=True):
            if time[end - 1] - time[start] < _SHORTEST:
                continue
            later = middle[(3 * start + end) // 4 : end]
            level = known_mean(later)
            if np.ptp(later) > _MOST_WANDER * abs(level) + 8 * noise + 2e-3 * most:
                before = np.nan
                continue
            if time[start] - left_at < _QUICKEST + 3 * readings.spacing:
                covered += time[end - 1] - left_at
            is_same = (
                abs(level - before) <= SAME_POWER * abs(level) + noise
                and time[start] - steps[-1][1] < _SHORTEST
            )
            began = steps.pop()[0] if is_same else float(time[max(start - 1, first)])
            steps.append((began, float(time[end - 1])))
            before, left_at = level, time[end - 1]
    return steps if most and covered >= _LEAST_COVER * logged else []
