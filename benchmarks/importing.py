"""Reading a long CSV beside pandas, and the memory that importing or publishing a long run takes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from pyarrow import csv

from benchmarks import Row
from daq_app.importers import read_logs
from daq_app.records import Block, Event, RunInfo
from daq_app.rig import load_rig
from daq_app.storage.journal import Journal

EIGHT_HOURS = 288_000  # rows at 10 Hz
BLOCK_ROWS = 6000
ROW_BYTES = 280


def measure(quick: bool) -> list[Row]:
    hours, size = (8, 100_000_000) if quick else (80, 2_000_000_000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = _write_log(folder / "long.csv", EIGHT_HOURS)
        ours, theirs = _cpu_time(lambda: read_logs([log], None)), _cpu_time(lambda: pd.read_csv(log))
        huge = _write_log(folder / "huge.csv", size // ROW_BYTES)
        importing, import_peak = _command("import", huge, "--out", folder / "huge.h5")
        size = huge.stat().st_size
        huge.unlink()
        publishing, publish_peak = _command("recover", _record(folder / "run.h5", hours))
    return [
        Row(
            "Read every column of a CSV of 8 h and 32 channels", f"{ours:.2f} s, {ours / theirs:.2f} × pandas"
        ),
        Row(
            f"Import {size / 1e9:.1f} GB of CSV",
            f"{import_peak / 1e6:.0f} MB, {importing:.0f} s",
            "under 500 MB",
            import_peak < 5e8,
        ),
        Row(
            f"Publish {hours} h of 16 channels at 10 Hz",
            f"{publish_peak / 1e6:.0f} MB, {publishing:.0f} s",
            "under 400 MB",
            publish_peak < 4e8,
        ),
    ]


def _write_log(path: Path, rows: int) -> Path:
    chance = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, rows, BLOCK_ROWS):
            columns = {"time": (start + np.arange(BLOCK_ROWS)) / 10}
            columns |= {f"T{n}": chance.normal(120, 1, BLOCK_ROWS).round(4) for n in range(32)}
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=not start))
    return path


def _record(run: Path, hours: int) -> Path:
    """The journal of a run with a one-minute point every ten minutes."""
    rig = load_rig("block-3tc")
    probes = {name: 110 + 1000 * depth.value for name, depth in rig.section.depths.items()}
    levels = probes | {f"spare {n}": 20.0 for n in range(16 - len(probes))}
    journal = Journal(run, RunInfo("simulated", rig=rig.source), {"daq": [(name, "degC") for name in levels]})
    rows = np.random.default_rng(0).normal(list(levels.values()), 0.02, (BLOCK_ROWS, len(levels)))
    for start in range(0, hours * 3600, BLOCK_ROWS // 10):
        times = start + np.arange(BLOCK_ROWS) / 10
        journal.add_block("daq", Block(times, rows))
        journal.add_event(Event(times[-1], "point", "", {"t_start": times[-600], "t_end": times[-1]}))
        journal.flush(60)
    journal.close(60)
    return run


def _cpu_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def _command(*arguments: object) -> tuple[float, int]:
    """The command's seconds, and its most resident memory."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "daq_app", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            # On Windows a virtual environment's python only starts the real one.
            peak = max([peak, *(_resident(process) for process in (child, *child.children()))])
            time.sleep(0.02)
    if child.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, peak


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.NoSuchProcess:
        return 0
