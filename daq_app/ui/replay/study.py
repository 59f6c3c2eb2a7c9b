"""A recording, worked out for the views. No Qt, so that it can be done in a job."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from daq_app.analysis.steady import SteadyDetector, SteadyStatus, watched_channels
from daq_app.errors import InputError
from daq_app.records import Edit, Event, Recording, Result, Series
from daq_app.results.curve import reduce_recording, rig_of, traces
from daq_app.results.recovery import spans_needed
from daq_app.rig import Rig
from daq_app.storage.run_file import is_published, read_published, read_run
from daq_app.ui.outlook import Outlook, outlook_for
from daq_app.ui.replay.long_run import LongTraces, RunSlices
from daq_app.ui.views.traces import Traces
from daq_app.ui.work import Progress

LONG_RUN = 45_000_000  # bytes; a larger run is not held in memory
_NO_RIG = "This run has no rig, so there is no boiling curve. Give it one under What if."
_JUDGED_PHASES = ("settling", "recording", "manual", "")  # a log has no phases
_MOST_TICKS = 1200  # fed to the steady rule after a jump


@dataclass(frozen=True)
class Study:
    """Without a rig that can reduce the recording, `outlook` is None and the result only says why.

    A long run stays in its file: it has `slices`, and its `recording` holds no samples.
    """

    recording: Recording
    outlook: Outlook | None
    result: Result
    traces: Traces
    slices: RunSlices | None = None

    @cached_property
    def extent(self) -> tuple[float, float]:
        if self.slices:
            return self.slices.extent
        times = [one.time for one in self.traces.series.values() if len(one.time)]
        start = min((float(time[0]) for time in times), default=0.0)
        return start, max((float(time[-1]) for time in times), default=start)

    def whole_recording(self) -> Recording:
        return read_run(self.slices.path) if self.slices else self.recording


def open_study(path: Path, progress: Progress = lambda _: None) -> Study:
    slices = RunSlices(path) if is_published(path) and path.stat().st_size > LONG_RUN else None
    recording = read_run(path, channels=() if slices else None)
    try:
        if recording.info.rig:
            return study_with(recording, slices, rig_of(recording), progress)
        why = _NO_RIG
    except InputError as error:  # the raw channels can still be looked at
        why = str(error)
    simulated = recording.info.origin == "simulated"
    result = Result("completed", [], None, recording.events, [why], simulated=simulated)
    raw = (
        LongTraces(None, slices.read, slices.extent, progress) if slices else Traces(None, recording.channels)
    )
    return Study(recording, None, result, raw, slices)


def study_with(recording: Recording, slices: RunSlices | None, rig: Rig, progress: Progress) -> Study:
    result, outlook = _reduced(recording, slices, rig), outlook_for(rig, recording.info.fluid)
    if not slices:
        return Study(recording, outlook, result, Traces(rig, traces(recording, rig)))

    def read(start: float, end: float) -> dict[str, Series]:
        return traces(replace(recording, channels=slices.read(start, end)), rig)

    return Study(recording, outlook, result, LongTraces(rig, read, slices.extent, progress), slices)


def with_edits(study: Study, edits: Sequence[Edit]) -> Study:
    recording = replace(study.recording, edits=tuple(edits))
    result = _reduced(recording, study.slices, study.outlook.rig) if study.outlook else study.result
    return replace(study, recording=recording, result=result)


def _reduced(recording: Recording, slices: RunSlices | None, rig: Rig) -> Result:
    if slices:
        stored = rig_of(recording) if recording.info.rig else None
        same_rules = stored and (stored.steady, stored.crisis) == (rig.steady, rig.crisis)
        spans = spans_needed(recording) if same_rules else None  # other rules must search it all
        recording = replace(recording, channels=read_published(slices.path, spans=spans).channels)
    return reduce_recording(recording, rig)


class Timeline:
    """What was going on at any time of a study, with the steady rule's verdict as it would have been live."""

    def __init__(self, study: Study) -> None:
        events = sorted(study.result.events, key=lambda event: event.time)
        self._phases = [event for event in events if event.kind == "phase"]
        self._steps = [event for event in events if event.kind == "step"]
        self._start = study.extent[0]
        self._rig = rig = study.outlook.rig if study.outlook else None
        self._traces, self._watched = study.traces, watched_channels(rig) if rig else ()
        self._detector: SteadyDetector | None = None
        self._step_began = self._fed_until = -math.inf

    def phase_at(self, time: float) -> str:
        event = _last_before(self._phases, time)
        return event.data["phase"] if event else "priming" if self._phases else ""

    def step_at(self, time: float) -> Event | None:
        return _last_before(self._steps, time) if self.phase_at(time) in _JUDGED_PHASES else None

    def steady_at(self, time: float) -> SteadyStatus | None:
        if not self._rig or self.phase_at(time) not in _JUDGED_PHASES:
            return None
        step, rule = self.step_at(time), self._rig.steady
        began = step.time if step else self._start
        memory = 2 * (rule.window + rule.hold)  # the verdict does not depend on anything older
        tick = max(self._rig.procedure.tick if self._rig.procedure else 0.25, memory / _MOST_TICKS)
        if not self._detector or began != self._step_began or not 0 <= time - self._fed_until <= memory:
            self._detector = SteadyDetector(self._rig)
            self._detector.restart(began)
            self._step_began, self._fed_until = began, max(began, time - memory)
        edges = self._fed_until + tick * np.arange(int((time - self._fed_until) / tick) + 1)
        series = self._traces.exactly(edges[0], edges[-1]).series
        columns = [_tick_means(series.get(name), edges) for name in self._watched]
        for t, *values in zip(edges[1:].tolist(), *columns, strict=True):
            self._detector.update(t, dict(zip(self._watched, values, strict=True)))
        self._fed_until = float(edges[-1])
        return self._detector.status()


def _last_before(events: Sequence[Event], time: float) -> Event | None:
    index = bisect.bisect_right(events, time, key=lambda event: event.time)
    return events[index - 1] if index else None


def _tick_means(series: Series | None, edges: np.ndarray) -> list[float]:
    """The mean between each two edges, or the latest sample where none falls between them."""
    if series is None or not len(series.time):
        return [math.nan] * (len(edges) - 1)
    ends = np.searchsorted(series.time, edges, side="right")
    means = np.where(ends[1:] > 0, series.values[ends[1:] - 1], math.nan)
    if (filled := np.diff(ends) > 0).any():
        sums = np.add.reduceat(series.values[: ends[-1]], ends[:-1][filled])
        means[filled] = sums / np.diff(ends)[filled]
    return means.tolist()
