"""From sources to numbered points: a table's rows, a run's points, or the levels of a log."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from calibration.fitting import MOST_POINTS
from daq_app.calibrate.levels import find_levels, mean_over, slices_of_ramp
from daq_app.calibrate.options import FitOptions
from daq_app.calibrate.sheets import LONGEST_TABLE, Sheet
from daq_app.errors import InputError
from daq_app.records import Measured, Series, Window

REFERENCE = "\0reference"  # the trace that is trusted; no channel can have this name
_ONE_SETTING = 0.03  # of the span of all files: a file that varies less makes one point

Traces = Mapping[str, Series]


@dataclass(frozen=True)
class Observation:
    """The means of a source's traces at one setting."""

    label: str
    means: Mapping[str, Measured]


@dataclass
class Notes:
    """What the operator should know of the sources, and what was trusted."""

    remarks: list[str] = field(default_factory=list)
    reference: str = ""
    matched: bool = False

    def add(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)


def observe(sources: Sequence[tuple[Sheet, Traces]], options: FitOptions, notes: Notes) -> list[Observation]:
    """Each source's first trace is the setting that was stepped. Points keep their numbers when some go."""
    settings = [next(iter(traces.values())).values for _, traces in sources]
    span = _span(np.concatenate(settings))
    found: list[Observation] = []
    for (sheet, traces), setting in zip(sources, settings, strict=True):
        steady = len(sources) > 1 and _span(setting) <= _ONE_SETTING * span
        for place, means in _points(sheet, traces, options, steady, notes):
            where = ", ".join(filter(None, [sheet.path.name if len(sources) > 1 or not place else "", place]))
            found.append(Observation(f"{len(found) + 1} ({where})", means))
        if len(found) > MOST_POINTS:
            raise InputError(
                f"{sheet.path}: that makes over {MOST_POINTS} points. Give fewer, or use --last."
            )
    if unknown := [number for number in options.exclude if not 1 <= number <= len(found)]:
        raise InputError(f"--exclude {unknown[0]}: the points are numbered from 1 to {len(found)}.")
    for number in sorted(set(options.exclude)):
        notes.add(f"Point {found[number - 1].label} was left out on request.")
    return [one for number, one in enumerate(found, start=1) if number not in options.exclude]


def complete(observations: Sequence[Observation], names: Sequence[str], notes: Notes) -> list[Observation]:
    """Those that have every one of these traces."""
    kept: list[Observation] = []
    if any(all(math.isnan(one.means[name].value) for one in observations) for name in names):
        return []
    for one in observations:
        if lacking := [name for name in names if math.isnan(one.means[name].value)]:
            what = "reference" if REFERENCE in lacking else f"reading of {lacking[0]}"
            notes.add(f"Point {one.label} has no {what}, and is left out.")
        else:
            kept.append(one)
    return kept


def _points(
    sheet: Sheet, traces: Traces, options: FitOptions, steady: bool, notes: Notes
) -> Iterator[tuple[str, dict[str, Measured]]]:
    setting = next(iter(traces.values()))
    if not len(setting.time):
        raise InputError(f"{sheet.path}: holds no readings. Leave it out.")
    whole = Window(setting.time[0], setting.time[-1])
    if options.last:
        windows = [Window(whole.t_end - options.last, whole.t_end)]
    elif sheet.windows is not None:
        windows = list(sheet.windows)
        if not windows:
            raise InputError(f"{sheet.path}: the run ended before its first point. Run it again.")
    elif steady or not _span(setting.values):
        windows = [whole]
    elif len(setting.time) <= (LONGEST_TABLE if sheet.timed else MOST_POINTS) and all(
        len(t.time) == len(setting.time) for t in traces.values()
    ):
        for row in range(len(setting.time)):
            yield f"row {row + 1}", {name: Measured(float(t.values[row])) for name, t in traces.items()}
        return
    else:
        windows = find_levels(traces)
        if not windows:
            windows = slices_of_ramp(setting)
            notes.add(f"{sheet.path.name} never stands still, so any lag between the sensors enters the fit.")
    for window in windows:
        place = "" if window is whole else f"{window.t_start:.0f} to {window.t_end:.0f} s"
        if "not-steady" in window.flags:
            notes.add(f"{sheet.path.name}, {place}: the readings had not settled.")
        yield place, {name: mean_over(trace, window) for name, trace in traces.items()}


def _span(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0
