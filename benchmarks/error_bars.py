"""Whether ±2u holds the simulator's truth 95 % of the time, and whether Monte Carlo agrees with u.

The points of one test share its sensors' biases, so the tests are the independent trials: with 400 of them
a true 95 % is measured to about ±1 %, and one preset's 100 to about ±2 %.
"""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import Row
from daq_app.records import Window
from daq_app.results.curve import reduce_recording
from daq_app.results.prepared import Prepared
from daq_app.rig import PRESETS, load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import Run, run_here
from daq_app.storage.run_file import read_run

TESTS = 400
JUDGED = ("heat_flux", "superheat")
_CHF = {"block-5tc": 83, "block-3tc": 134, "thin-film": 100, "microchannel": 615}  # W/cm²
# Only the waiting is shortened. The sensors, the section and the blocks' steady-state rule are the presets'.
_SHORT = (
    "simulation.start_temperature=100 degC",
    "procedure.degas=0",
    "procedure.rest=0",
    "procedure.cool_down=0",
    "procedure.cool_down_timeout=1 s",
)
_SHORT_DWELL = ("steady.min_wait=30 s", "steady.record=30 s")


class Trial(NamedTuple):
    """One test. Each list has an entry for each point."""

    preset: str
    errors: dict[str, list[float]]  # from the truth, in u
    disagreements: dict[str, list[float]]  # of Monte Carlo's u from the linear one, as a share


def trial(preset: str, seed: int) -> Trial:
    """A test of three steps, one drawn from each third of the range from 10 to 85 % of CHF."""
    shares = 0.1 + 0.25 * (np.arange(3) + np.random.default_rng(seed).random(3))
    steps = ", ".join(f'"{share * _CHF[preset]:.1f} W/cm^2"' for share in shares)
    dwell = () if preset.startswith("block") else _SHORT_DWELL
    rig = load_rig(preset, [*_SHORT, *dwell, f"procedure.steps=[{steps}]"])
    with tempfile.TemporaryDirectory() as folder:
        run = Run(RunRequest(rig.source, Path(folder) / "run.h5", simulate=True, seed=seed))
        run_here(run)
        recording = read_run(run.request.out)
    prepared = Prepared(recording, rig)
    found = Trial(preset, {name: [] for name in JUDGED}, {name: [] for name in (*JUDGED, "htc")})
    for point in reduce_recording(recording, rig).points:
        truth = run.bench.simulator.true_means(point.t_start, point.t_end)
        drawn = prepared.reducer.monte_carlo(prepared.series, Window(point.t_start, point.t_end), seed=seed)
        for name in JUDGED:
            value, u = getattr(point, name)
            found.errors[name].append((value - truth[name]) / u)
        # h = q/ΔT has no variance to speak of where ΔT may be near zero.
        for name in (*JUDGED, "htc") if point.superheat.value > 10 * point.superheat.u else JUDGED:
            found.disagreements[name].append(abs(drawn[name].u / getattr(point, name).u - 1))
    return found


def measure(quick: bool) -> list[Row]:
    seeds = range(8 if quick else TESTS)
    presets = [PRESETS[seed % len(PRESETS)] for seed in seeds]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        trials = list(pool.map(trial, presets, seeds))
    rows = []
    for name in JUDGED:
        what = f"True {name.replace('_', ' ')} within ±2u"
        held, words = _coverage(trials, name)
        rows.append(
            Row(f"{what}, {len(trials)} tests", words, "93 to 98 %", None if quick else 0.93 <= held <= 0.98)
        )
        for preset in PRESETS:
            rows.append(
                Row(f"{what}, {preset}", _coverage([t for t in trials if t.preset == preset], name)[1])
            )
    for name, what in (
        *((name, name.replace("_", " ")) for name in JUDGED),
        ("htc", "h where superheat > 10 u"),
    ):
        worst = max((share for one in trials for share in one.disagreements[name]), default=np.nan)
        rows.append(
            Row(f"Monte Carlo against linear u, {what}", f"{worst:.1%} at worst", "5 %", bool(worst <= 0.05))
        )
    short = sum(len(one.errors["heat_flux"]) < 3 for one in trials)
    return [*rows, Row("Tests that ended before their last step", str(short), "none", not short)]


def _coverage(trials: list[Trial], name: str) -> tuple[float, str]:
    errors = np.array([error for one in trials for error in one.errors[name]])
    held = float(np.mean(np.abs(errors) <= 2))
    return (
        held,
        f"{held:.1%} of {len(errors)} points; error {errors.mean():+.2f} u, spread {errors.std():.2f} u",
    )
