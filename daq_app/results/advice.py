"""A curve's flags as warnings in plain words: what was seen, at which points, and what to check."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from daq_app.analysis.flags import FLAG_WORDS
from daq_app.records import Point

_CHECKS = {
    "not-steady": "Wait longer at each step, or look at the limits under [steady].",
    "curved-profile": "Look for heat lost through the sides (the fin gradient allows for it), a wrong depth, "
    "or probes that need matching to one another.",
    "negative-superheat": "That is natural before boiling starts, and impossible once it has: if the liquid "
    "was boiling, check the pressure, the depths, the layers and the calibrations.",
    "energy-balance": "Check the area, the conductivity and the insulation.",
    "heater-off": "Such a point is no steady state of the boiling curve.",
    "outside-calibration": "Calibrate over a wider range.",
    "calibration-drift": "The sensors may have moved again since: calibrate after the test as well.",
    "sensor-fault": "Do not rely on these points.",
    "gap": "The readings that remain were averaged.",
    "spikes": "In flow boiling these dry-outs are averaged in. Elsewhere a lone spike is left out.",
}


def flag_warnings(points: Sequence[Point]) -> Iterator[str]:
    for flag, check in _CHECKS.items():
        flagged = {number: point for number, point in enumerate(points, 1) if flag in point.flags}
        if flagged:
            figure = _figure(flag, list(flagged.values()))
            yield f"{FLAG_WORDS[flag]} ({numbered(list(flagged))}){figure}. {check}"


def numbered(numbers: Sequence[int]) -> str:
    """Like "points 1, 4–7"."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    listed = ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
    return f"point{'s' * (len(numbers) > 1)} {listed}"


def _figure(flag: str, points: Sequence[Point]) -> str:
    strongest = max(points, key=lambda point: point.heat_flux.value)
    if flag == "negative-superheat":
        flux = strongest.heat_flux.value / 1e4
        return f": the superheat is negative, {strongest.superheat.value:.1f} K at {flux:.1f} W/cm²"
    if flag == "energy-balance":
        heat_flow, power = (strongest.extras[name].value for name in ("heat_flow", "power"))
        digits = 0 if min(abs(heat_flow), abs(power)) >= 10 else 1
        return f": the block carries {heat_flow:.{digits}f} W, and the heater is given {power:.{digits}f} W"
    return ""
