"""The command as an operator meets it: whole simulated tests, start-up and saving included."""

import json
import subprocess
import sys
import tempfile
import time

from benchmarks import Row
from daq_app.rig import PRESETS

_HIGH_CHF = {"block-5tc": 250, "block-3tc": 250, "thin-film": 200, "microchannel": 969}  # W/cm²


def _timed(*arguments: str) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command = [sys.executable, "-m", "daq_app", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began, done.stdout.decode()


def _whole_test(label: str, preset: str, *options: str) -> Row:
    seconds, output = _timed("run", preset, "--simulate", "--speed", "max", "--json", *options)
    simulated = json.loads(output)["events"][-1]["time"]
    measured = f"{simulated / 3600:.1f} h in {seconds:.1f} s: {simulated / seconds:.0f} × real time"
    return Row(label, measured, "500 ×, under 30 s", simulated / seconds >= 500 and seconds < 30)


def measure(quick: bool) -> list[Row]:
    rows = [_whole_test(f"A whole test of `{preset}`", preset) for preset in PRESETS[: 1 if quick else None]]
    for preset, chf in () if quick else _HIGH_CHF.items():
        rows.append(_whole_test(f"`{preset}` to {chf} W/cm²", preset, f"--set=simulation.chf={chf} W/cm^2"))
    seconds = sorted(_timed("--help")[0] for _ in range(5))[2]
    return [*rows, Row("`boilbench --help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)]
