"""Missed and false CHF trips, and what the steady-state rule saves, on the simulator."""

import random
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks import Row
from daq_app.analysis.fluids import fluid_for
from daq_app.records import Result
from daq_app.results.curve import reduce_recording
from daq_app.rig import load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import Run, run_here
from daq_app.storage.run_file import read_run

WARM_START = ("simulation.start_temperature=200 degC", "procedure.degas=0 s", "procedure.rest=0 s")
SHORT_END = ("procedure.cool_down=5 s", "procedure.cool_down_timeout=5 s")
_CHF_RANGES = {
    "block-3tc": (60, 250),
    "block-5tc": (60, 250),
    "thin-film": (80, 220),
    "microchannel": (400, 1000),
}
_STEPS = {"block-3tc": 15.0, "block-5tc": 18.75, "thin-film": 10.0, "microchannel": 20.0}  # W/cm²


class Trial(NamedTuple):
    """A simulated test, beside the simulator's truth."""

    result: Result
    chf: float
    crisis_time: float | None
    true_fluxes: list[float]  # over each point

    @property
    def delay(self) -> float | None:
        """From the crisis to the trip. None unless there were both."""
        return self.result.chf.time - self.crisis_time if self.result.chf and self.crisis_time else None

    @property
    def is_false(self) -> bool:
        """The heater was cut, for CHF or for a fault, before any crisis."""
        trips = [event.time for event in self.result.events if event.kind == "trip"]
        return bool(trips) and not (self.crisis_time and trips[0] >= self.crisis_time)

    @property
    def is_missed(self) -> bool:
        return not self.is_false and self.result.end != "chf"


def trial(preset: str, overrides: Sequence[str], seed: int = 0, faults: Sequence[str] = ()) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.h5")
        run = Run(RunRequest(load_rig(preset, overrides).source, out, True, seed=seed, faults=tuple(faults)))
        run_here(run)
        recording = read_run(out)
        result = reduce_recording(recording)
    assert recording.truth
    simulator = run.bench.simulator  # type: ignore[attr-defined]
    fluxes = [simulator.true_means(point.t_start, point.t_end)["heat_flux"] for point in result.points]
    return Trial(result, recording.truth["chf"], recording.truth["crisis_time"], fluxes)


def near_chf(preset: str, chf: float, steps_short: float) -> list[str]:
    """Overrides that start a warm rig so many steps under a CHF, in W/cm², and take no finer steps."""
    step = min(_STEPS[preset], chf / 4)
    return [
        *WARM_START,
        *SHORT_END,
        f"simulation.chf={chf} W/cm^2",
        f"procedure.start={chf - steps_short * step} W/cm^2",
        f"procedure.step={step} W/cm^2",
        f"procedure.expected_chf={10 * chf} W/cm^2",
    ]


def random_trial(seed: int) -> tuple[str, float, Trial]:
    """A random rig, surface, noise and pressure, with sensor errors on. CHF follows Zuber's pressure law."""
    chance = random.Random(seed)
    preset = list(_CHF_RANGES)[seed % len(_CHF_RANGES)]
    chf, pressure = chance.uniform(*_CHF_RANGES[preset]), 101.325
    overrides = [f"simulation.noise={chance.choice([0.02, 0.05, 0.1, 0.2, 0.4])} K"]
    if preset == "microchannel":
        overrides += [f"simulation.structured={str(chance.random() < 0.5).lower()}"]
    else:
        pressure = 10 * 20 ** chance.random()
        chf = min(chf * _zuber(pressure) / _zuber(101.325), _CHF_RANGES[preset][1])
        superheat = chance.uniform(0.7, 1.3) * 25 * (101.325 / pressure) ** 0.2
        overrides += [f"fluid.pressure={pressure} kPa", f"simulation.superheat_at_chf={superheat} K"]
    return preset, pressure, trial(preset, near_chf(preset, chf, chance.uniform(1.2, 2.8)) + overrides, seed)


def _zuber(pressure: float) -> float:
    liquid = fluid_for(load_rig("block-3tc").fluid).saturated(pressure * 1e3)
    buoyancy = liquid.surface_tension * (liquid.liquid_density - liquid.vapour_density)
    return float(liquid.latent_heat * liquid.vapour_density**0.5 * buoyancy**0.25)


def staircase(case: tuple[str, float | None]) -> tuple[float, list[float]]:
    """Minutes a step, and each point's true flux, over four steps by the rule or by a fixed dwell."""
    preset, minutes = case
    dwell = (
        ["steady.rule=dwell", f"steady.min_wait={60 * minutes - 30} s", "steady.timeout=1 h"]
        if minutes
        else []
    )
    rise = {"block-3tc": 15, "block-5tc": 75}[preset]  # W, so that every way heads for the same flux
    steps = [f"procedure.step={rise} W", f"procedure.ceiling={5 * rise} W"]
    far = ["simulation.chf=200 W/cm^2", "procedure.expected_chf=200 W/cm^2", "simulation.sensor_errors=false"]
    done = trial(preset, [*WARM_START, *SHORT_END, *steps, *far, *dwell])
    points = done.result.points
    return (points[-1].t_end - points[0].t_end) / 60 / (len(points) - 1), done.true_fluxes[1:]


def measure(quick: bool) -> list[Row]:
    presets = ["block-3tc"] if quick else ["block-3tc", "block-5tc"]
    cases = [(preset, minutes) for preset in presets for minutes in (None, 10.0, 25.0)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        stairs = dict(zip(cases, pool.map(staircase, cases), strict=True))
        trials = list(pool.map(random_trial, range(8 if quick else 200)))

    missed, false = sum(one.is_missed for *_, one in trials), sum(one.is_false for *_, one in trials)
    rows = [
        Row(f"Missed CHF trips in {len(trials)} random tests, 10 to 200 kPa", str(missed), "0", not missed),
        Row(f"False trips in {len(trials)} random tests, 10 to 200 kPa", str(false), "0", not false),
    ]
    for what, names, pressures in (
        ("block, 70 to 200 kPa", ("block-3tc", "block-5tc"), (70, 200)),
        ("block, 10 to 70 kPa", ("block-3tc", "block-5tc"), (10, 70)),
        ("thin film", ("thin-film",), (10, 200)),
        ("microchannel", ("microchannel",), (10, 200)),
    ):
        chosen = [
            one
            for preset, pressure, one in trials
            if preset in names and pressures[0] <= pressure < pressures[1]
        ]
        if delays := [one.delay for one in chosen if one.delay is not None]:
            rows.append(
                Row(
                    f"From crisis to trip: {what}", f"median {median(delays):.1f} s, most {max(delays):.1f} s"
                )
            )
    for preset in presets:
        settled = stairs[preset, 25.0][1]
        for what, minutes in (("steady-state rule", None), ("fixed 10 min", 10.0)):
            took, fluxes = stairs[preset, minutes]
            error = fmean(abs(flux / final - 1) for flux, final in zip(fluxes, settled, strict=True))
            rows.append(
                Row(
                    f"Bench time, {preset}, {what}",
                    f"{took:.1f} min a step; flux {100 * error:.2f} % unsettled",
                )
            )
    return rows
