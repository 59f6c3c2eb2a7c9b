"""Reducing a long CSV, opening and reducing a long run, and reducing many runs again."""

import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import Row
from daq_app.records import Block, Event, RigSource, RunInfo
from daq_app.results.batch import reduce_each, workers_for
from daq_app.results.curve import reduce_sources
from daq_app.results.recovery import finish_run
from daq_app.rig import Rig, build_rig
from daq_app.storage.journal import Journal

RATE = 10.0  # Hz
STEP = 600.0  # s
NAMES = [f"T{number}" for number in range(1, 33)]
RIG = (
    '[fluid]\npressure = "1 atm"\n'
    + "".join(f'[channels.{name}]\nunit = "degC"\nuncertainty = "0.25 K"\n' for name in NAMES)
    + '[section]\nkind = "block"\narea = "1 cm^2"\nconductivity = "copper"\n'
    + 'depths = { T1 = "3 mm", T2 = "11 mm", T3 = "19 mm" }\n'
)


def measure(quick: bool) -> list[Row]:
    rig, hours = build_rig(RigSource(RIG)), 2 if quick else 8
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [*_logs(folder, rig, hours), *_runs(folder, rig, hours, 16 if quick else 100)]


def _logs(folder: Path, rig: Rig, hours: float) -> list[Row]:
    long, short = folder / "long.csv", folder / "short.csv"
    for path, length in ((long, hours), (short, hours / 10)):
        header = ",".join(["time (s)", *NAMES])
        np.savetxt(path, np.column_stack(_staircase(length)), "%.3f", ",", header=header, comments="")
    points = len(reduce_sources([long], rig).points)
    reading = _best(lambda: pd.read_csv(long))
    whole, tenth = (_best(lambda path=path: reduce_sources([path], rig)) for path in (long, short))
    return [
        Row(
            f"Reduce a CSV of {hours} h and 32 channels ({points} points)",
            f"{whole:.2f} s, {whole / reading:.2f} × pandas.read_csv",
            "at most 2 ×",
            whole <= 2 * reading,
        ),
        Row("Reduce ten times the rows", f"{whole / tenth:.1f} × as long", "about 10 ×", whole / tenth <= 13),
    ]


def _runs(folder: Path, rig: Rig, hours: float, count: int) -> list[Row]:
    long = _record(folder / "long.h5", rig, hours)
    opening = _best(lambda: reduce_sources([long]))
    runs = [_record(folder / "0.h5", rig, 2)]
    runs += [shutil.copy(runs[0], folder / f"{number}.h5") for number in range(1, count)]
    workers = workers_for(count)
    alone, shared = (_best(lambda n=n: _reduce_all(runs, n), repeats=1) for n in (1, workers))
    few, many = _peak_memory(runs[:2]), _peak_memory(runs[: max(count // 4, 8)])
    return [
        Row(
            f"Open and reduce a run of {hours} h and 32 channels",
            f"{opening:.2f} s",
            "under 1 s",
            opening < 1,
        ),
        Row(
            f"Reduce {count} runs of 2 h again",
            f"{shared:.1f} s in {workers} processes, {alone:.1f} s in one",
            "uses every core",
            shared < alone if workers > 1 and count >= 100 else None,
        ),
        Row(
            f"Peak memory, {max(count // 4, 8)} runs against 2",
            f"{many / 1e6:.0f} MB against {few / 1e6:.0f} MB",
            "does not grow",
            many < 1.2 * few,
        ),
    ]


def _staircase(hours: float) -> tuple[np.ndarray, np.ndarray]:
    """A block that settles within a minute of each step."""
    times = np.arange(round(hours * 3600 * RATE)) / RATE
    flux = 4e4 * (times // STEP + 1 - np.exp(-(times % STEP) / 20))
    readings = 100 + np.random.default_rng(0).normal(0, 0.05, (len(times), len(NAMES)))
    readings[:, :3] += 0.2 * np.cbrt(flux + 1e4)[:, None] + np.outer(flux / 390, [0.003, 0.011, 0.019])
    return times, readings


def _record(path: Path, rig: Rig, hours: float) -> Path:
    times, readings = _staircase(hours)
    journal = Journal(path, RunInfo("live", rig=rig.source), {"daq": [(name, "degC") for name in NAMES]})
    rows = round(STEP * RATE)
    for start in range(0, len(times), rows):
        journal.add_block("daq", Block(times[start : start + rows], readings[start : start + rows]))
        end = float(times[start]) + STEP - 1
        journal.add_event(Event(end, "point", data={"t_start": end - 30, "t_end": end, "flags": []}))
    journal.add_event(Event(float(times[-1]), "end", data={"end": "completed"}))
    journal.close()
    finish_run(path)
    return path


def _reduce_all(runs: list[Path], workers: int) -> int:
    return len(list(reduce_each(runs, workers=workers)))


def _peak_memory(runs: list[Path]) -> int:
    tracemalloc.start()
    _reduce_all(runs, 1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _best(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
