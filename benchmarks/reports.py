"""What a report costs: drawing must not grow with a run's length, nor memory with a campaign's."""

import tempfile
import time
import tracemalloc
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks import Row
from daq_app.records import Event, Recording, RunInfo, Series
from daq_app.report.page import ReportOptions, write_report
from daq_app.report.runs import ReportRun, study
from daq_app.results.curve import reduce_recording
from daq_app.rig import load_rig

_STEPS = 10


def _run(hours: float) -> ReportRun:
    """Ten steps on the three-thermocouple block, at 10 Hz."""
    rig, step = load_rig("block-3tc"), hours * 3600 / _STEPS
    clock = np.arange(0, step * _STEPS, 0.1)
    flux, noise = 1e5 * (1 + clock // step), np.random.default_rng(0)
    top = 100 + np.cbrt(flux / 140) + 9.3e-6 * flux
    channels = {
        name: Series(clock, top + flux * depth / 400 + noise.normal(0, 0.05, len(clock)))
        for name, depth in (("T1", 3e-3), ("T2", 11e-3), ("T3", 19e-3))
    }
    ends = step * np.arange(1, _STEPS + 1) - 1
    events = [Event(end, "point", data={"t_start": end - 30, "t_end": end}) for end in ends.tolist()]
    recording = Recording(RunInfo("simulated", rig=rig.source), channels, events)
    return ReportRun("run", recording, rig, reduce_recording(recording, rig))


def _cost(runs: Iterable[ReportRun]) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        out, started = Path(folder) / "report.html", time.process_time()
        write_report(runs, out, options=ReportOptions(page_only=True))
        return time.process_time() - started, out.stat().st_size


def _peak(count: int, hours: float) -> int:
    tracemalloc.start()
    kept = [study(_run(hours)) for _ in range(count)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    del kept
    return peak


def measure(quick: bool) -> list[Row]:
    hours = 2.0 if quick else 8.0
    short, long = _run(1 / 6), _run(hours)
    _cost([short])  # fonts and templates are loaded once
    (brief, _), (lengthy, size) = _cost([short]), _cost([long])
    growth = _peak(3 if quick else 10, hours) / _peak(1, hours)
    return [
        Row(
            f"Report page of a {hours:g} h run, against a 10 min run's",
            f"{lengthy / brief:.2f}× ({lengthy:.1f} s)",
        ),
        Row("Size of that page", f"{size / 1e6:.2f} MB"),
        Row(f"Memory to take in {3 if quick else 10} such runs, against one", f"{growth:.2f}×"),
    ]
