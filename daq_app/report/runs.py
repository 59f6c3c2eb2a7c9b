"""The runs of a report, and the little of each that is kept once its samples are let go."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from daq_app import models
from daq_app.analysis.fluids import fluid_for
from daq_app.analysis.series import cut
from daq_app.errors import InputError
from daq_app.records import Point, Recording, Result, RunInfo, Series
from daq_app.results.curve import reduce_recording, rig_of, traces
from daq_app.results.sources import NEEDS_RIG, open_sources
from daq_app.rig import Rig
from daq_app.storage.run_file import is_run

_PLOTTED_SLICES = 700
_BEFORE_CRISIS, _AFTER_CRISIS = 45.0, 30.0  # s
_MOST_SENSORS = 6
_DERIVED = ("surface_temperature", "heat_flux", "power", "pressure_drop", "mass_flux")
_SAME_STEP = 0.01  # of the flux
_OFF_THE_CURVE = {"heater-off", "sensor-fault"}
_ENDINGS = {
    "chf": "Reached CHF",
    "completed": "Ended without CHF",
    "stopped": "Stopped",
    "fault": "Ended by a fault",
}


@dataclass(frozen=True)
class ReportRun:
    """A recording, the rig by which it was reduced, and its curve."""

    label: str
    recording: Recording
    rig: Rig
    result: Result


@dataclass(frozen=True)
class Study:
    """What a report tells of one run."""

    label: str
    info: RunInfo
    rig: Rig  # by which it was reduced
    rig_as_run: Rig
    result: Result
    fluid_source: str
    predictions: Sequence[models.Prediction]
    rohsenow: models.RohsenowFit | None
    traces: Mapping[str, Series]  # thinned for plotting
    crisis_traces: Mapping[str, Series]

    @property
    def simulated(self) -> bool:
        return self.result.simulated or self.info.origin == "simulated"

    @property
    def cut_off(self) -> bool:
        """Whether its recording stops short, as after a crash."""
        ended = any(event.kind == "end" for event in self.result.events)
        return self.result.end == "fault" and not ended

    @property
    def ending(self) -> str:
        return "Cut off" if self.cut_off else _ENDINGS[self.result.end]

    @cached_property
    def falling(self) -> set[float]:
        """The start times of the points on the way down. A repeated step keeps its branch."""
        points = self.result.points
        found = {point.t_start for point in points if "falling" in point.flags}
        for before, point in () if self.result.transient else pairwise(points):
            change = point.heat_flux.value - before.heat_flux.value
            same = _SAME_STEP * abs(before.heat_flux.value)
            if change < -same or (change <= same and before.t_start in found):
                found.add(point.t_start)
        return found

    @cached_property
    def rising(self) -> list[Point]:
        """The sound points on the way up."""
        sound = (point for point in self.result.points if _OFF_THE_CURVE.isdisjoint(point.flags))
        return [point for point in sound if point.t_start not in self.falling]

    @property
    def top(self) -> Point | None:
        """The sound point with the highest flux."""
        return max(self.rising or self.result.points, key=lambda point: point.heat_flux.value, default=None)

    @property
    def expected(self) -> models.Prediction | None:
        """The model that the sample's description chooses."""
        return next((one for one in self.predictions if one.expected), None)

    def typical(self, name: str) -> float | None:
        """The median of one of the points' extras."""
        values = [point.extras[name].value for point in self.result.points if name in point.extras]
        return float(np.median(values)) if values else None


def study(run: ReportRun, with_traces: bool = True) -> Study:
    rig, result = run.rig, run.result
    fluid = fluid_for(rig.fluid, run.recording.info.fluid)
    try:
        predictions = [] if rig.flow else models.predict(rig, fluid, result.points)  # they are for pools
    except InputError:
        predictions = []
    whole, closely = {}, {}
    if with_traces:
        every = traces(run.recording, rig)
        for name in (*rig.section_temperatures[:_MOST_SENSORS], *_DERIVED):
            if name in every and np.isfinite(every[name].values).any():
                whole[name] = thinned(every[name])
                if result.chf:
                    time = result.chf.time
                    closely[name] = thinned(cut(every[name], time - _BEFORE_CRISIS, time + _AFTER_CRISIS))
    info = run.recording.info
    as_run = rig if info.rig in (None, rig.source) else rig_of(run.recording)
    found = Study(run.label, info, rig, as_run, result, fluid.source, predictions, None, whole, closely)
    try:
        return found if rig.flow else replace(found, rohsenow=models.fit_rohsenow(rig, fluid, found.rising))
    except InputError:  # too few points, or a property that the fluid lacks
        return found


def thinned(series: Series) -> Series:
    """Each slice's lowest and highest sample, so that no spike is lost. A gap in time breaks the line."""
    time, values = series.time, np.where(np.abs(series.values) < 1e30, series.values, np.nan)
    if len(time) <= 2 * _PLOTTED_SLICES:
        return Series(time.copy(), values, series.unit)
    edges = np.linspace(time[0], time[-1], _PLOTTED_SLICES + 1)
    starts = np.searchsorted(time, edges[:-1])
    filled = np.diff(starts, append=len(time)) > 0
    extremes = np.full((_PLOTTED_SLICES, 2), np.nan)
    extremes[filled] = np.column_stack([f.reduceat(values, starts[filled]) for f in (np.fmin, np.fmax)])
    falling = np.diff(extremes.sum(axis=1), prepend=np.nan) < 0
    extremes[falling] = extremes[falling, ::-1]
    return Series(np.repeat((edges[1:] + edges[:-1]) / 2, 2), extremes.ravel(), series.unit)


def open_runs(
    paths: Sequence[Path], rig: Rig | None = None, overrides: Sequence[str] = ()
) -> Iterator[ReportRun]:
    """One after another. Each log is an experiment of its own; without `rig`, each run has its own."""
    for path, label in zip(paths, _labels(paths), strict=True):
        if rig is None and path.is_file() and not is_run(path):
            raise InputError(f"{path}: is not a run, and a log does not say {NEEDS_RIG}.")
        recording = open_sources([path], rig)
        try:
            own = rig or rig_of(recording, overrides)
            if rig and recording.info.rig and (len(paths) > 1 or not rig.sample.name):
                own = _with_own_sample(rig, recording, overrides)
            yield ReportRun(label, recording, own, reduce_recording(recording, own))
        except InputError as error:
            raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _with_own_sample(rig: Rig, recording: Recording, overrides: Sequence[str]) -> Rig:
    """A rig names the sample mounted now, and must not make every run of a campaign a repeat of that one."""
    changes = [override for override in overrides if override.strip().startswith("sample.")]
    sample = rig_of(recording, changes).sample
    return rig if sample.name in ("", rig.sample.name) else rig.model_copy(update={"sample": sample})


def _labels(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, with its folder where stems are alike."""
    stems = [path.stem for path in paths]
    return [
        f"{path.absolute().parent.name}/{path.stem}" if stems.count(path.stem) > 1 else path.stem
        for path in paths
    ]


def distinct(studies: Iterable[Study]) -> list[Study]:
    """The same runs, numbered where they share a label."""
    named: dict[str, Study] = {}
    for one in studies:
        label, number = one.label, 1
        while label in named:
            number += 1
            label = f"{one.label} ({number})"
        named[label] = replace(one, label=label)
    return list(named.values())
