"""The window: a frame's cost as a run grows, start-up, opening a run, and memory.

Frames are drawn off screen at 1366 × 768, and timed in CPU time. What needs a fresh process gets one.
"""

import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import Row

RATE, HOUR = 10, 3600.0  # Hz, s
NAMES = tuple(f"T{number}" for number in range(1, 17))
SPIKE = 50.0  # K, for one sample


def _rig_text() -> str:
    channels = "".join(f'[channels.{name}]\nunit = "degC"\nuncertainty = "0.25 K"\n' for name in NAMES)
    return (
        f'[fluid]\nname = "water"\npressure = "101.325 kPa"\n{channels}[section]\nkind = "block"\n'
        'area = "1 cm^2"\nconductivity = "400 W/(m K)"\n'
        'depths = { T1 = "3 mm", T2 = "11 mm", T3 = "19 mm" }\n'
    )


def _blocks(start: float, end: float, seconds: float = 20.0) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Noisy temperatures that climb a staircase of 10-minute steps, and start again every 8 h."""
    noise = np.random.default_rng(int(start))
    for first in np.arange(start, end, seconds):
        times = first + np.arange(round(min(seconds, end - first) * RATE)) / RATE
        level = 1 + times % (8 * HOUR) // 600
        rises = np.outer(0.5 * level, 1 + np.arange(len(NAMES)) / 2)
        yield times, 105.0 + 3 * np.arange(len(NAMES)) + rises + noise.normal(0, 0.1, rises.shape)


def _median_costs(frames: Sequence[Callable[[], None]], count: int) -> list[float]:
    """In batches, as Windows counts CPU time in steps of 16 ms; and in turns, as a machine's pace drifts."""
    costs: list[list[float]] = [[] for _ in frames]
    for _ in range(7):
        for frame, taken in zip(frames, costs, strict=True):
            frame()  # which also paints what the last turn left
            began = time.process_time()
            for _ in range(count):
                frame()
            taken.append((time.process_time() - began) / count)
    return list(map(statistics.median, costs))


class _GrownRun:
    """The views of a run that has been fed this many seconds, with a spike now and then."""

    def __init__(self, outlook: Any, length: float) -> None:
        from PySide6.QtCore import Qt

        from daq_app.runtime.messages import Samples
        from daq_app.ui.views.run_views import RunViews
        from daq_app.ui.views.traces import Traces

        self._outlook, self._now, self._traces = outlook, length, Traces(outlook.rig)
        self.views, self.spikes = RunViews(outlook, self._traces), list[float]()
        self.views.resize(1366, 768)
        self.views.show()
        for number, (times, values) in enumerate(_blocks(0.0, length)):
            if number % 150 == 7:
                self.spikes.append(500.0 + SPIKE * len(self.spikes))
                values[number % len(times), 0] = self.spikes[-1]
            self._traces.add(Samples(NAMES, times, values))
        self.frame()
        for entry in self.views.charts.channels.entries.values():
            entry.setCheckState(0, Qt.CheckState.Checked)
        assert len(self.views.charts.curves) == len(NAMES)

    def frame(self, whole_view: bool = False) -> None:
        from PySide6.QtWidgets import QApplication

        from daq_app.runtime.messages import Samples

        [(times, values)] = _blocks(self._now, self._now + 0.2, 1.0)
        self._traces.add(Samples(NAMES, times, values))
        self._now += 0.2
        latest = dict(zip(NAMES, values[-1].tolist(), strict=True))
        if whole_view:
            self.views.show_moment(self._now, latest | self._outlook.reducer.instant(latest), frozenset())
        else:
            self.views.charts.show_moment(self._now, latest, frozenset())
        QApplication.processEvents()

    def lost_spikes(self) -> int:
        return len(set(self.spikes) - set(self.views.charts.curves["T1"].getData()[1].tolist()))


def _growing_run(hours: str) -> dict[str, Any]:
    import psutil

    from daq_app.records import RigSource
    from daq_app.rig import build_rig
    from daq_app.ui.application import show_window
    from daq_app.ui.outlook import outlook_for
    from daq_app.ui.work import run_with_progress

    window = show_window()
    outlook = run_with_progress(window, "", lambda _: outlook_for(build_rig(RigSource(_rig_text()))))
    runs = [_GrownRun(outlook, length) for length in (600.0, 8 * HOUR, float(hours) * HOUR)]
    costs = _median_costs([run.frame for run in runs], 10)
    costs += _median_costs([lambda: runs[-1].frame(whole_view=True)], 10)
    return dict(zip(("10 min", "8 h", "longest", "whole view"), costs, strict=True)) | {
        "spikes": sum(len(run.spikes) for run in runs),
        "lost": sum(run.lost_spikes() for run in runs),
        "memory": psutil.Process().memory_info().rss,  # of all three, so a little high
    }


def _write_run(path: Path, hours: float) -> None:
    from daq_app.records import Block, Event, RigSource, RunInfo
    from daq_app.results.recovery import finish_run
    from daq_app.storage.journal import Journal

    info = RunInfo("simulated", rig=RigSource(_rig_text()))
    journal = Journal(path, info, {"daq": [(name, "degC") for name in NAMES]})
    for number, (times, values) in enumerate(_blocks(0.0, hours * HOUR, 600.0), 1):
        journal.add_block("daq", Block(times, values))
        journal.add_event(Event(times[0], "step", "", {"number": number, "kind": "power", "value": number}))
        window = {"t_start": times[-1] - 30, "t_end": times[-1], "flags": [], "step": number}
        journal.add_event(Event(times[-1], "point", "", window))
    journal.add_event(Event(hours * HOUR, "end", "", {"end": "completed"}))
    journal.close()
    finish_run(path)


def _start_and_open(path: str) -> dict[str, Any]:
    import psutil
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication

    from daq_app.ui.application import show_window

    window = show_window()
    up = time.time()
    loop = QEventLoop()
    QTimer.singleShot(4000, loop.quit)  # the operator finds the file
    loop.exec()
    began = time.perf_counter()
    window.opener.open_run(Path(path))
    QApplication.processEvents()
    opened, page = time.perf_counter() - began, window.replay
    assert page and len(page.study.result.points) == round(page.study.extent[1] / 600)
    page.views.charts.span.setCurrentText("Last hour")
    memory = 0
    for moment in np.linspace(*page.study.extent, 20):
        page.transport.seek(float(moment))
        QApplication.processEvents()
        memory = max(memory, psutil.Process().memory_info().rss)
    return {"up": up, "open": opened, "memory": memory}


def _pymeasure_refresh(folder: str) -> dict[str, Any]:
    """One curve of a PyMeasure plot, refreshed after a new row, as its own window does."""
    import pyqtgraph as pg
    from pymeasure.display.curves import ResultsCurve
    from pymeasure.experiment import Procedure, Results

    class Logging(Procedure):
        DATA_COLUMNS = ("t", *NAMES)

    path = Path(folder) / "pymeasure.csv"
    results = Results(Logging(), str(path))
    application, plot = pg.mkQApp(), pg.PlotWidget()
    curve = ResultsCurve(results, x="t", y="T1", pen=pg.mkPen("w"))
    plot.addItem(curve)
    plot.resize(1366, 768)
    plot.show()
    end = 0.0

    def refresh(seconds: float = 0.2) -> None:
        nonlocal end
        with path.open("a", encoding="utf-8") as file:
            for times, values in _blocks(end, end + seconds, 600.0):
                np.savetxt(file, np.column_stack([times, values]), "%.4f", ",")
        end += seconds
        curve.update_data()
        application.processEvents()

    refresh(8 * HOUR)
    return {"refresh": _median_costs([refresh], 1)[0]}


def _in_new_process(task: Callable[[str], dict[str, Any]], argument: object, home: str) -> dict[str, Any]:
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "BOILBENCH_HOME": home}
    command = [sys.executable, "-m", "benchmarks.window", task.__name__, str(argument)]
    root = Path(__file__).parents[1]
    done = subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def measure(quick: bool) -> list[Row]:
    hours = 16 if quick else 80
    with tempfile.TemporaryDirectory() as home:
        grown = _in_new_process(_growing_run, hours, home)
        _write_run(Path(home) / "run.h5", 8)
        launched = time.time()
        opened = _in_new_process(_start_and_open, Path(home) / "run.h5", home)
        _write_run(Path(home) / "long.h5", hours)
        replayed = _in_new_process(_start_and_open, Path(home) / "long.h5", home)
        peer = importlib.util.find_spec("pymeasure") and _in_new_process(_pymeasure_refresh, home, home)

    rows = [Row("Frame of 16 curves at 10 min", f"{1e3 * grown['10 min']:.1f} ms")]
    for label, cost in (("8 h", grown["8 h"]), (f"{hours} h", grown["longest"])):
        ratio = cost / grown["10 min"]
        measured = f"{1e3 * cost:.1f} ms, {ratio:.2f} × that at 10 min"
        rows.append(
            Row(f"Frame of 16 curves at {label}", measured, "33 ms, 1.5 ×", cost < 0.033 and ratio <= 1.5)
        )
    up, memory = opened["up"] - launched, grown["memory"] / 1e6
    rows += [
        Row(f"Frame of every view at {hours} h", f"{1e3 * grown['whole view']:.1f} ms"),
        Row(
            "One-sample spikes lost in drawing",
            f"{grown['lost']} of {grown['spikes']}",
            "0",
            not grown["lost"],
        ),
        Row("Window up, from launch", f"{up:.2f} s", "2 s", up <= 2),
        Row(
            "Opening an 8 h run of 16 channels at 10 Hz",
            f"{opened['open']:.2f} s",
            "1 s",
            opened["open"] <= 1,
        ),
        Row(f"Window's memory through {hours} h", f"{memory:.0f} MB", "400 MB", memory < 400),
        Row(
            f"Window's memory, scrubbing a replay of {hours} h",
            f"{replayed['memory'] / 1e6:.0f} MB",
            "400 MB",
            replayed["memory"] < 400e6,
        ),
        Row(f"Opening that {hours} h run", f"{replayed['open']:.1f} s"),
    ]
    what, target = "Plot refresh at 8 h: our 16 curves against PyMeasure's one", "20 × faster"
    if not peer:
        return [*rows, Row(what, "PyMeasure is not installed", target)]
    times = peer["refresh"] / grown["8 h"]
    return [*rows, Row(what, f"{times:.1f} × faster ({1e3 * peer['refresh']:.0f} ms)", target, times >= 20)]


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](sys.argv[2])), flush=True)
