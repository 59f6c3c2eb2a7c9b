"""Every fault, injected into simulated runs, and how long the heater's cut takes."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from benchmarks import Row
from daq_app.control.orders import Action, SetHeat, Step
from daq_app.records import Event, RigSource
from daq_app.results.curve import reduce_recording
from daq_app.rig import PRESETS, load_rig
from daq_app.runtime.messages import Finished, InjectFault, RunRequest, Snapshot, Update
from daq_app.runtime.run import Run, run_here
from daq_app.runtime.simulation.faults import faults_for
from daq_app.storage.run_file import read_run

STATES = ("priming", "warm-up", "degas", "rest", "settling", "paused", "recording", "manual", "cool-down")
HARMLESS = ("tc-spike", "clock-jump", "meter-hot")
_UNDER_LOAD = ("settling", "paused", "recording", "manual")

_SHORT = (
    "procedure.degas=8 s",
    "procedure.rest=6 s",
    "procedure.cool_down=8 s",
    "procedure.cool_down_timeout=12 s",
    "steady.rule=dwell",
    "steady.min_wait=12 s",
    "steady.record=8 s",
)
_STEPS = {"block-5tc": (30, 45, 60), "block-3tc": (50, 70, 90), "thin-film": (30, 50, 70)}
_STEPS["microchannel"] = (100, 200, 300)


def short_test(preset: str) -> list[str]:
    """Overrides that pass through every phase in about a minute and a half, well short of CHF."""
    steps = ", ".join(f'"{flux} W/cm^2"' for flux in _STEPS[preset])
    warm = (
        ["flow.subcooling=60 K"] if preset == "microchannel" else ["simulation.start_temperature=95.5 degC"]
    )
    light = ["simulation.heater_mass=30 g"] if preset.startswith("block") else []
    return [*_SHORT, f"procedure.steps=[{steps}]", *warm, *light]


@cache
def _source(preset: str, overrides: tuple[str, ...]) -> RigSource:
    return load_rig(preset, [*short_test(preset), *overrides]).source


@dataclass
class Rehearsal:
    """A short run with one fault, started a moment after the procedure enters `state`."""

    preset: str
    fault: str
    state: str
    out: Path
    overrides: tuple[str, ...] = ()
    seed: int = 0
    events: list[Event] = field(default_factory=list)
    heated_after_trip: bool = False

    def __post_init__(self) -> None:
        source = _source(self.preset, self.overrides)
        self.run = Run(RunRequest(source, self.out, simulate=True, seed=self.seed))
        self.supply = self.run.bench.simulator.instruments["supply"]
        self._entered_at: float | None = None
        self._steered = self._injected = False
        self.finished: Finished = run_here(self.run, self._steer, every=0.5)

    def first(self, kind: str) -> Event | None:
        return next((event for event in self.events if event.kind == kind), None)

    @property
    def reaction_time(self) -> float | None:
        """From the fault's start to the trip."""
        injected, trip = self.first("injected"), self.first("trip")
        return trip.time - injected.time if injected and trip else None

    def _steer(self, update: Update) -> list:
        if isinstance(update, Event):
            self.events.append(update)
        if not isinstance(update, Snapshot):
            return []
        self.heated_after_trip |= bool(update.trip and self.supply.volts * self.supply.amps)
        state = "paused" if update.paused else update.phase
        if state == "settling" and update.step_number == 2 and not self._steered:
            self._steered = True
            if self.state == "paused":
                return [Action("pause")]
            if self.state == "manual":
                return [Action("manual"), SetHeat(Step("flux", update.setting.value))]
        if self._entered_at is None and state == self.state and (self._steered or state != "settling"):
            self._entered_at = update.time
        if self._entered_at is None:
            return []
        waited = update.time - self._entered_at
        if not self._injected and waited >= (0.0 if self.state in ("priming", "warm-up") else 2.0):
            self._injected = True
            return [InjectFault(self.fault)]
        return [Action("resume" if update.paused else "automatic")] if 20 <= waited < 21 else []


def unsafe(rehearsal: Rehearsal) -> list[str]:
    """What is wrong with how a rehearsal ended, judged by the simulated supply and by the run file."""
    recording = read_run(rehearsal.out)
    result = reduce_recording(recording)
    trip, fault = rehearsal.first("trip"), rehearsal.fault
    must_trip = fault not in HARMLESS and rehearsal.state != "cool-down"
    volts = recording.commands.get("supply")
    wrongs = {
        "the fault was never injected": not rehearsal.first("injected"),
        "the heater was left on": rehearsal.supply.volts * rehearsal.supply.amps > 0,
        "the output was left on": rehearsal.supply.output_on and fault != "supply-ignores-off",
        "the heater was on after the trip": rehearsal.heated_after_trip,
        "it reheated": trip and volts and volts.values[volts.time >= trip.time].any(),
        "it was reported as CHF": result.chf or result.end == "chf",
        "it was not reported as a fault": must_trip and result.end != "fault",
        "it tripped for nothing": fault in HARMLESS and result.end != "completed",
        "the trip is not in the file": trip and trip not in recording.events,
        "the file has no samples": not any(len(series.time) for series in recording.channels.values()),
    }
    return [wrong for wrong, found in wrongs.items() if found]


def _rehearse(case: tuple[str, str, str]) -> tuple[float | None, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        rehearsal = Rehearsal(*case, Path(folder, "run.h5"))
        return rehearsal.reaction_time, unsafe(rehearsal)


def measure(quick: bool) -> list[Row]:
    states = ("settling",) if quick else STATES
    cases = [
        (rig, fault, state) for rig in PRESETS for fault in faults_for(load_rig(rig)) for state in states
    ]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        outcomes = dict(zip(cases, pool.map(_rehearse, cases, chunksize=9), strict=True))
    failed = [f"{' '.join(case)}: {', '.join(wrongs)}" for case, (_, wrongs) in outcomes.items() if wrongs]
    tally = "; ".join([f"{len(cases) - len(failed)} of {len(cases)}", *failed])
    times: dict[str, list[float | None]] = {}
    for (_, fault, state), (seconds, _) in outcomes.items():
        if state in _UNDER_LOAD:
            times.setdefault(fault, []).append(seconds)
    summary = Row("Every fault, state and preset ends safe and readable", tally, "all", not failed)
    return [summary, *(_row(fault, found) for fault, found in times.items())]


def _row(fault: str, times: list[float | None]) -> Row:
    cuts = [seconds for seconds in times if seconds is not None]
    if fault in HARMLESS:
        return Row(f"Fault {fault}", f"{len(cuts)} trips in {len(times)} runs", "none", not cuts)
    spread = f"{min(cuts):.2f} to {max(cuts):.2f} s" if cuts else "no cut"
    missed = f", and {len(times) - len(cuts)} of {len(times)} not cut" if len(cuts) < len(times) else ""
    return Row(f"Fault {fault}, from its start to the cut", spread + missed)
