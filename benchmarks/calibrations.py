"""Guided calibrations of simulated rigs against the values that each seed hides."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import Row
from calibration import Curve
from daq_app.calibrate.fitting import calibrate
from daq_app.calibrate.guided import Guide, plan_guided
from daq_app.calibrate.options import FitOptions
from daq_app.rig import load_rig
from daq_app.runtime.run import run_here
from daq_app.storage.run_file import read_run

# The curve's name, a reading, and the true value there.
Check = Callable[[Mapping[str, Any]], tuple[str, float, float]]

_CASES: dict[str, tuple[str, str, Check]] = {
    "rtd": (
        "microchannel",
        "RTD T3 at 350 Ω",
        lambda truth: ("T3", 350.0, np.polyval(truth["channels"]["T3"]["line"][::-1], 350)),
    ),
    "heat-loss": (
        "microchannel",
        "Heat loss at 120 °C",
        lambda truth: ("loss", 120.0, np.polyval(truth["loss_coefficients"][::-1], 120)),
    ),
    "contact": (
        "block-3tc",
        "Contact resistance",
        lambda truth: ("resistance", 0.0, truth["contact_resistance"]),
    ),
    "pump": ("microchannel", "Pump at 60 rpm", lambda truth: ("flow", 60.0, truth["pump_displacement"])),
}


def _guided(kind: str, preset: str, seed: int) -> tuple[Mapping[str, Curve], Mapping[str, Any]]:
    # The simulated bath is exact, so its reference is given no uncertainty to hide behind.
    options = FitOptions(kind, reference_uncertainty="0 K" if kind == "rtd" else None)
    plan = plan_guided(load_rig(preset), options, simulate=True)
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder) / "run.h5"
        run_here(plan.request(run, seed), Guide(plan).on_update, every=5.0)
        return calibrate([run], options).calibration.curves, read_run(run).truth or {}


def measure(quick: bool) -> list[Row]:
    rows, seeds = [], range(2 if quick else 8)
    for kind, (preset, what, check) in _CASES.items():
        scores = []
        for seed in seeds:
            curves, truth = _guided(kind, preset, seed)
            name, reading, true = check(truth)
            scores.append(abs(curves[name](reading) - true) / curves[name].u(reading))
        within = int(sum(score < 2 for score in scores))
        found = f"{within} of {len(seeds)} seeds within 2u; rms {np.sqrt(np.mean(np.square(scores))):.2f}u"
        rows.append(
            Row(f"{what}, calibrated against the truth", found, "3 in 4", within >= 0.75 * len(seeds))
        )
    return rows
