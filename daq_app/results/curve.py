"""From a run or from logs to a boiling curve."""

from collections.abc import Sequence
from pathlib import Path

from daq_app.records import Point, Recording, Result, Series, Window
from daq_app.results.advice import flag_warnings
from daq_app.results.closing import closing_stretches, closing_window
from daq_app.results.experiment import outline_of, with_noted_flags
from daq_app.results.points import judged, points_of
from daq_app.results.prepared import Prepared
from daq_app.results.sources import Progress, name_of, open_sources, rig_of
from daq_app.rig import Rig

__all__ = ["reduce_logs", "reduce_recording", "reduce_sources", "rig_of", "traces"]

_NO_POINTS = {
    False: "The run holds no point.",
    True: "No steady stretch was found. Look at the limits under [steady], or use --last SECONDS.",
}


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
        chosen = [judged(prepared, Window(edit.t_start, edit.t_end, ("manual",))) for edit in added]
        windows = sorted([*outline.windows, *chosen], key=lambda window: window.t_start)
    else:
        windows = [closing_window(prepared, last, outline, name_of(recording), *prepared.span)]
    stretches = [(prepared.series, with_noted_flags(prepared, outline.events, window)) for window in windows]
    points = points_of(prepared.reducer, stretches, outline)
    kept, excluded = _edited(points, recording) if last is None else (points, [])
    chf = None
    if crisis := outline.crisis:
        steps = (
            kept
            if last is None
            else [prepared.reducer.point(prepared.series, one) for one in outline.windows]
        )
        chf = prepared.reducer.chf(prepared.series, crisis.window, crisis.time, steps)
    if not points and not chf:
        outline.warnings.append(_NO_POINTS[recording.info.origin == "imported"])
    warnings = list(dict.fromkeys([*outline.warnings, *flag_warnings(kept), *prepared.caveats()]))
    return Result(outline.end, kept, chf, outline.events, warnings, outline.transient, excluded, simulated)


def reduce_logs(
    paths: Sequence[str | Path], rig: Rig, last: float | None = None, progress: Progress | None = None
) -> Result:
    """The logs of one experiment. With `last`, each gives one point, in the order given."""
    if last is None or len(paths) == 1:
        return reduce_recording(open_sources(paths, rig, progress, roles_only=True), rig, last=last)
    outline, reducer, stretches = closing_stretches(paths, rig, last, progress)
    points = points_of(reducer, stretches, outline)
    return Result(
        "completed", points, warnings=list(dict.fromkeys([*flag_warnings(points), *outline.warnings]))
    )


def reduce_sources(paths: Sequence[str | Path], rig: Rig | None = None, last: float | None = None) -> Result:
    """Runs and logs as one result: the logs together, and each run by itself."""
    from daq_app.results.batch import merged, reduce_each

    return merged(list(reduce_each(paths, rig, last=last)))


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
