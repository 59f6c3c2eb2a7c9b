"""Reducing a long CSV beside pandas reading it, and the memory that importing a very long one takes."""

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
from daq_app.records import RigSource
from daq_app.results.curve import reduce_sources
from daq_app.rig import build_rig

RIG = """
fluid = { name = "water", pressure = "101.325 kPa" }
channels = { T1 = { unit = "degC" }, T2 = { unit = "degC" }, T3 = { unit = "degC" } }

[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 W/(m K)"
depths = { T1 = "3 mm", T2 = "11 mm", T3 = "19 mm" }
"""
EIGHT_HOURS = 288_000  # rows at 10 Hz
STEP_ROWS = 14_400
ROW_BYTES = 280


def measure(quick: bool) -> list[Row]:
    rows, rig = EIGHT_HOURS // 2 if quick else EIGHT_HOURS, build_rig(RigSource(RIG))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short, long = _write_log(folder / "short.csv", rows // 10), _write_log(folder / "long.csv", rows)
        if (found := len(reduce_sources([long], rig).points)) != rows // STEP_ROWS:
            raise RuntimeError(f"{found} points were found in {rows // STEP_ROWS} steps")
        ours, tenth = (_cpu_time(lambda log=log: reduce_sources([log], rig)) for log in (long, short))
        theirs = _cpu_time(lambda: pd.read_csv(long))
        huge = _write_log(folder / "huge.csv", (100_000_000 if quick else 2_000_000_000) // ROW_BYTES)
        seconds, peak = _import(huge, folder / "huge.h5")
        size = huge.stat().st_size
    return [
        Row(f"Reducing {rows / 36_000:g} h of 32-channel CSV", f"{ours:.2f} s"),
        Row("  its time over pandas.read_csv's", f"{ours / theirs:.2f} ×", "≤ 2 ×", ours <= 2 * theirs),
        Row(
            "  its time over that for a tenth of the rows",
            f"{ours / tenth:.1f} ×",
            "≤ 12 ×",
            ours <= 12 * tenth,
        ),
        Row(
            f"Importing {size / 1e9:.1f} GB of CSV",
            f"{peak / 1e6:.0f} MB, {seconds:.0f} s",
            "< 500 MB",
            peak < 5e8,
        ),
    ]


def _write_log(path: Path, rows: int) -> Path:
    """Power steps on a block with a one-minute time constant, and 29 more channels."""
    chance = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, rows, STEP_ROWS):
            index = np.arange(min(STEP_ROWS, rows - start))
            flux = 5e4 * (start // STEP_ROWS % 20 + 1 - np.exp(-index / 600))
            surface = 100 + 0.2 * np.cbrt(flux)
            columns = {"time": (start + index) / 10}
            for number in range(1, 33):
                true = surface + flux / 400 * (0.003 + 0.008 * ((number - 1) % 3))
                columns[f"T{number}"] = np.round(true + chance.normal(0, 0.02, len(index)), 4)
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=not start))
    return path


def _cpu_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def _import(log: Path, out: Path) -> tuple[float, int]:
    """The command's seconds, and its most resident memory."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "daq_app", "import", str(log), "--out", str(out)]
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            # On Windows a virtual environment's python only starts the real one.
            peak = max([peak, *(_resident(process) for process in (child, *child.children()))])
            time.sleep(0.02)
    if not out.exists():
        raise RuntimeError("the import failed")
    return time.perf_counter() - began, peak


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.NoSuchProcess:
        return 0
