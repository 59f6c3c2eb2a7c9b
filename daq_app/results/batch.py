"""Reducing several sources. Each run is opened, reduced and let go, so memory stays that of one."""

import multiprocessing
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from daq_app.errors import InputError
from daq_app.records import End, Result
from daq_app.results.curve import reduce_logs, reduce_recording
from daq_app.results.sources import NEEDS_RIG, Progress, rig_of
from daq_app.rig import Rig
from daq_app.storage.run_file import is_run, read_run

_RUNS_WORTH_A_PROCESS = 8  # starting one takes about as long as reducing these
_MOST_WORKERS = 61  # Windows' limit
_ENDS: tuple[End, ...] = ("fault", "chf", "stopped", "completed")  # the first one present speaks for several


class Reduced(NamedTuple):
    source: str
    result: Result
    truth: Mapping[str, Any] | None = None


def workers_for(count: int) -> int:
    """How many processes are worth starting for so many runs."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, count // _RUNS_WORTH_A_PROCESS, _MOST_WORKERS))


def reduce_each(
    paths: Sequence[str | Path],
    rig: Rig | None = None,
    *,
    overrides: Sequence[str] = (),
    last: float | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Iterator[Reduced]:
    """The logs as one experiment, then each run. Without `rig`, `overrides` change each run's own."""
    if not paths:
        raise InputError("Name a run or a log.")
    runs = [path for path in paths if is_run(path)]
    if logs := [path for path in paths if path not in runs]:
        if rig is None:
            lost = not os.path.lexists(logs[0])
            raise InputError(f"{logs[0]}: {'no such file' if lost else f'a log does not say {NEEDS_RIG}'}.")
        yield Reduced(", ".join(map(str, logs)), reduce_logs(logs, rig, last, progress))
    job = partial(_reduce_run, rig=rig, overrides=tuple(overrides), last=last)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) if workers > 1 else None
    try:
        for done, reduced in enumerate(pool.map(job, runs) if pool else map(job, runs), 1):
            if progress:
                progress(done / len(runs))
            yield reduced
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _reduce_run(path: str | Path, rig: Rig | None, overrides: Sequence[str], last: float | None) -> Reduced:
    recording = read_run(path)
    try:
        result = reduce_recording(recording, rig or rig_of(recording, overrides), last=last)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Reduced(str(path), result, recording.truth)


def merged(several: Sequence[Reduced]) -> Result:
    """All the points in turn, with the CHF of the last source that saw one."""
    results = [one.result for one in several]
    if len(results) == 1:
        return results[0]
    return Result(
        end=min((result.end for result in results), key=_ENDS.index),
        points=[point for result in results for point in result.points],
        chf=next((result.chf for result in reversed(results) if result.chf), None),
        events=[event for result in results for event in result.events],
        warnings=[f"{one.source}: {warning}" for one in several for warning in one.result.warnings],
        transient=any(result.transient for result in results),
        excluded=[left_out for result in results for left_out in result.excluded],
        simulated=any(result.simulated for result in results),
    )
