"""One point from the last seconds of each source."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from daq_app.analysis.reduction import Reducer, Stretch
from daq_app.analysis.series import cut
from daq_app.errors import InputError
from daq_app.records import Series, Window
from daq_app.results.experiment import Outline, outline_of, with_noted_flags
from daq_app.results.points import judged, lack_of
from daq_app.results.prepared import Prepared
from daq_app.results.sources import Progress, open_sources
from daq_app.rig import Rig


def closing_stretches(
    paths: Sequence[str | Path], rig: Rig, last: float, progress: Progress | None
) -> tuple[Outline, Reducer, list[Stretch]]:
    """Of each log, in the order given; or, where no log is whole, of each that holds the first sensor."""
    try:
        return _closing_alone(paths, rig, last, progress)
    except InputError as alone:
        # A supply's log beside the DAQ's: neither has every channel.
        try:
            prepared = Prepared(open_sources(paths, rig, progress), rig)
        except InputError:
            raise alone from None
        return _closing_joined(prepared, last)


def closing_window(
    prepared: Prepared, last: float, outline: Outline, name: str, first: float, final: float
) -> Window:
    if not 0 < last < math.inf:
        raise InputError(f"--last {last:g}: give a time in seconds, above zero.")
    window = Window(max(first, final - last), final)
    if math.isnan(final):
        raise InputError(f"{name}: {prepared.reducer.clock} holds no reading. Check its column.")
    if lack := lack_of(prepared.reducer, prepared.series, prepared.reducer.point(prepared.series, window)):
        raise InputError(f"{name}: its last {last:g} s make no point. {lack}")
    if final - first < 0.9 * last:
        outline.warnings.append(f"{name} lasts only {final - first:g} s, so all of it was averaged.")
    return judged(prepared, window)


def _closing_alone(
    paths: Sequence[str | Path], rig: Rig, last: float, progress: Progress | None
) -> tuple[Outline, Reducer, list[Stretch]]:
    outline, stretches, starts = Outline("completed"), [], []
    for done, path in enumerate(paths, 1):
        prepared = Prepared(open_sources([path], rig), rig)
        own = outline_of(prepared, search=False)
        window = with_noted_flags(
            prepared, own.events, closing_window(prepared, last, own, str(path), *prepared.span)
        )
        # Only the window is kept, with enough before it for a slow channel's latest sample.
        around = window.t_start - last, window.t_end
        stretches.append(({name: _copied(one, *around) for name, one in prepared.series.items()}, window))
        starts.append(prepared.recording.info.started)
        outline.warnings += [*own.warnings, *prepared.caveats()]
        if progress:
            progress(done / len(paths))
    return outline, prepared.reducer, list(map(_later, stretches, _delays(starts)))


def _closing_joined(prepared: Prepared, last: float) -> tuple[Outline, Reducer, list[Stretch]]:
    outline = outline_of(prepared, search=False)
    clock = prepared.reducer.clock
    computed = prepared.rig.channels[clock].resistance_of
    logs = [event.data for event in outline.events if event.kind == "log"]
    windows = [
        closing_window(prepared, last, outline, log["name"], log["t_start"], log["t_end"])
        for log in logs
        if (computed.current if computed else clock) in log["channels"]
    ]
    outline.warnings += prepared.caveats()
    return (
        outline,
        prepared.reducer,
        [(prepared.series, with_noted_flags(prepared, outline.events, one)) for one in windows],
    )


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
