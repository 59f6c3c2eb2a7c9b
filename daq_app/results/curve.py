"""From a run or from logs to a boiling curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from daq_app.analysis.reduction import Reducer, Stretch
from daq_app.analysis.series import cut
from daq_app.errors import InputError
from daq_app.records import Point, Recording, Result, Series, Window
from daq_app.results.advice import flag_warnings
from daq_app.results.experiment import Outline, outline_of, with_run_flags
from daq_app.results.prepared import Prepared
from daq_app.results.sources import Progress, name_of, open_sources, rig_of
from daq_app.rig import Rig

__all__ = ["reduce_logs", "reduce_recording", "reduce_sources", "rig_of", "traces"]


def traces(recording: Recording, rig: Rig | None = None) -> dict[str, Series]:
    """The rig's channels in SI units and °C, and the derived quantities."""
    return Prepared(recording, rig).traces


def reduce_recording(
    recording: Recording, rig: Rig | None = None, *, last: float | None = None, refind: bool = False
) -> Result:
    """The curve, by the stored rig or by another. With `last`, one point from that many closing seconds."""
    prepared = Prepared(recording, rig)
    outline = outline_of(prepared, refind, search=last is None)
    simulated = recording.info.origin == "simulated"
    if (purpose := recording.info.purpose) != "boiling":
        notice = f"This run is a calibration ({purpose}), and has no boiling curve."
        return Result(outline.end, [], None, outline.events, [*outline.warnings, notice], simulated=simulated)
    if last is None:
        added = [edit for edit in recording.edits if edit.action == "add"]
        chosen = [_judged(prepared, Window(edit.t_start, edit.t_end, ("manual",))) for edit in added]
        windows = sorted([*outline.windows, *chosen], key=lambda window: window.t_start)
    else:
        windows = [_closing(prepared, last, outline)]
    stretches = [(prepared.series, with_run_flags(prepared, window)) for window in windows]
    points = _points(prepared.reducer, stretches, outline)
    kept, excluded = _edited(points, recording) if last is None else (points, [])
    crisis = outline.crisis
    chf = crisis and prepared.reducer.chf(prepared.series, crisis.window, crisis.time, kept)
    if not points and not chf:
        outline.warnings.append(_NO_POINTS[recording.info.origin == "imported"])
    warnings = list(dict.fromkeys([*outline.warnings, *flag_warnings(kept), *prepared.caveats()]))
    return Result(outline.end, kept, chf, outline.events, warnings, outline.transient, excluded, simulated)


_NO_POINTS = {
    False: "The run holds no point.",
    True: "No steady stretch was found. Loosen the limits under [steady], or make a point with --last SECONDS.",
}


def reduce_logs(
    paths: Sequence[str | Path], rig: Rig, last: float | None = None, progress: Progress | None = None
) -> Result:
    """The logs of one experiment. With `last`, each gives one point, in the order given."""
    if last is None or len(paths) == 1:
        return reduce_recording(open_sources(paths, rig, progress), rig, last=last)
    outline, stretches, caveats = Outline("completed"), [], []
    starts: list[str] = []
    for done, path in enumerate(paths, 1):
        prepared = Prepared(open_sources([path], rig), rig)
        own = outline_of(prepared, search=False)
        window = _closing(prepared, last, own)
        # Only the window is kept, with enough around it for a slow channel's latest sample.
        around = window.t_start - last, window.t_end
        stretches.append(({name: _copied(one, *around) for name, one in prepared.series.items()}, window))
        starts.append(prepared.recording.info.started)
        outline.warnings += own.warnings
        caveats += prepared.caveats()
        if progress:
            progress(done / len(paths))
    shifted = [_later(stretch, delay) for stretch, delay in zip(stretches, _delays(starts), strict=True)]
    points = _points(prepared.reducer, shifted, outline)
    warnings = list(dict.fromkeys([*outline.warnings, *flag_warnings(points), *caveats]))
    return Result("completed", points, warnings=warnings)


def reduce_sources(paths: Sequence[str | Path], rig: Rig | None = None, last: float | None = None) -> Result:
    """Runs and logs as one result: the logs together, and each run by itself."""
    from daq_app.results.batch import merged, reduce_each

    return merged(list(reduce_each(paths, rig, last=last)))


def _closing(prepared: Prepared, last: float, outline: Outline) -> Window:
    if not 0 < last < math.inf:
        raise InputError(f"--last {last:g}: give a time in seconds, above zero.")
    first, final = prepared.span
    name = name_of(prepared.recording)
    window = Window(max(first, final - last), final)
    if math.isnan(final):
        raise InputError(f"{name}: {prepared.reducer.clock} holds no reading. Check its column.")
    if lack := _lack(prepared.reducer, prepared.series, prepared.reducer.point(prepared.series, window)):
        raise InputError(f"{name}: its last {last:g} s make no point. {lack}")
    if final - first < 0.9 * last:
        outline.warnings.append(f"{name} lasts only {final - first:g} s, so all of it was averaged.")
    return _judged(prepared, window)


def _judged(prepared: Prepared, window: Window) -> Window:
    """A window that someone chose, flagged as the detectors would."""
    unsettled = prepared.reducer.is_unsettled(prepared.series, window)
    return replace(window, flags=(*window.flags, *["not-steady"] * unsettled))


def _points(reducer: Reducer, stretches: Sequence[Stretch], outline: Outline) -> list[Point]:
    made = []
    for series, window in stretches:
        point = reducer.point(series, window)
        if lack := _lack(reducer, series, point):
            outline.warnings.append(f"From {window.t_start:.1f} to {window.t_end:.1f} s is no point. {lack}")
        else:
            made.append((point, (series, window)))
    if len(made) < 2 or outline.transient:
        return [point for point, _ in made]
    baseline = min(made, key=lambda one: one[0].heat_flux.value)[1]
    return [
        replace(point, flags=(*point.flags, "curved-profile"))
        if "curved-profile" not in point.flags and reducer.bends(*stretch, baseline)
        else point
        for point, stretch in made
    ]


def _lack(reducer: Reducer, series: Mapping[str, Series], point: Point) -> str:
    """Why a point has no flux or no superheat; "" when it has both."""
    if math.isfinite(point.heat_flux.value + point.superheat.value):
        return ""
    if silent := reducer.silent(series, Window(point.t_start, point.t_end)):
        return f"There is no sound reading of {', '.join(silent)} then."
    if "pressure" in point.extras:
        try:
            reducer.fluid.check_pressure(point.extras["pressure"].value, "The pressure")
        except InputError as error:
            return str(error)
    return "The readings are beyond the range of the materials. Check their units."


def _edited(points: Sequence[Point], recording: Recording) -> tuple[list[Point], list[tuple[Point, str]]]:
    """Edits act in order, so a point added after an exclusion of its time stays."""
    kept, excluded = [], []
    for point in points:
        reason = None
        for edit in recording.edits:
            if edit.action == "exclude" and edit.t_start < point.t_end and point.t_start < edit.t_end:
                reason = edit.reason
            elif "manual" in point.flags and (edit.t_start, edit.t_end) == (point.t_start, point.t_end):
                reason = None
        if reason is None:
            kept.append(point)
        else:
            excluded.append((point, reason))
    return kept, excluded


def _copied(series: Series, t_start: float, t_end: float) -> Series:
    part = cut(series, t_start, t_end)
    part = part if len(part.time) > 1 else series
    return Series(part.time.copy(), part.values.copy(), part.unit)


def _delays(starts: Sequence[str]) -> list[float]:
    """From the earliest log's start to each one's; nothing unless all are dated."""
    try:
        dates = [datetime.fromisoformat(start) for start in starts]
        return [(date - min(dates)).total_seconds() for date in dates]
    except (ValueError, TypeError):
        return [0.0] * len(starts)


def _later(stretch: Stretch, delay: float) -> Stretch:
    series, window = stretch
    moved = {name: replace(one, time=one.time + delay) for name, one in series.items()}
    return moved, replace(window, t_start=window.t_start + delay, t_end=window.t_end + delay)
