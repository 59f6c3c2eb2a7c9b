"""A wheel and a git URL, each installed into a clean environment outside the checkout, and used.

The Pythons to try are named in BOILBENCH_PYTHONS, separated like PATH; by default, this one.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import Row

ROOT = Path(__file__).parents[1]
_WINDOW = """
import time
from PySide6.QtTest import QTest
from daq_app.ui.application import show_window
window = show_window()
window.start_demo()
deadline = time.monotonic() + 240
while not window.running and time.monotonic() < deadline:
    QTest.qWait(100)
while window.running and time.monotonic() < deadline:
    QTest.qWait(100)
assert window.live and not window.running
"""


def _failure(python: str, requirement: str, folder: Path) -> str:
    """The last words of the first step that fails, or nothing."""
    programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "BOILBENCH_HOME": str(folder / "home")}
    for command in (
        [python, "-m", "venv", "environment"],
        [programs / "python", "-m", "pip", "install", requirement],
        [programs / "boilbench", "init", "thin-film", "rig.toml"],
        [programs / "boilbench", "run", "rig.toml", "--simulate", "--out", "run.h5"],
        [programs / "boilbench", "report", "run.h5", "--out", "report.html"],
        [programs / "python", "-c", _WINDOW],
    ):
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        if done.returncode:
            return f"{command[1]} failed: {' '.join(done.stderr.splitlines()[-1:])}"
    return "" if any((folder / "home").rglob("*.h5")) else "the window saved no run"


def measure(quick: bool) -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as built:
        build = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", built, str(ROOT)]
        subprocess.run(build, check=True, capture_output=True)
        sources = {"A wheel": str(next(Path(built).glob("*.whl"))), "A git URL": f"git+{ROOT.as_uri()}"}
        for python in os.environ.get("BOILBENCH_PYTHONS", sys.executable).split(os.pathsep):
            version = subprocess.check_output([python, "--version"], text=True).strip()
            for label, requirement in list(sources.items())[: 1 if quick else None]:
                with tempfile.TemporaryDirectory() as folder:
                    failure = _failure(python, requirement, Path(folder))
                what = f"{label} on {version}: a test, a report, the window"
                rows.append(Row(what, failure or "all ran", "all run", not failure))
    return rows
