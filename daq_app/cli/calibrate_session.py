"""A calibration at the terminal: the guided run if there is one, then the fit and what to do with it."""

import queue
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import typer

from daq_app.calibrate import fitting, outcome
from daq_app.calibrate.guided import Guide, GuidedPlan, plan_guided, read_reference
from daq_app.calibrate.naming import name_from, rig_lines
from daq_app.calibrate.options import KINDS, FitOptions
from daq_app.calibrate.sheets import read_sheets
from daq_app.cli.options import print_json
from daq_app.cli.progress import say
from daq_app.control.orders import Action, Order, SetSteps, Step
from daq_app.errors import InputError
from daq_app.files import refuse_existing
from daq_app.importers.summary import log_settings
from daq_app.records import Event
from daq_app.rig import PRESETS, Rig, load_rig, with_overrides
from daq_app.runtime.messages import Finished, RunRequest, Update
from daq_app.runtime.session import Session
from daq_app.runtime.signals import on_ending_signals

_TOLD = ("step", "point", "trip", "alarm", "notice", "refused", "sensor-fault")


@dataclass(frozen=True)
class Job:
    """The command line, as given."""

    options: FitOptions
    sources: Sequence[Path] = ()
    rig: str | None = None
    overrides: Sequence[str] = ()
    out: Path | None = None
    at: Sequence[str] = ()
    ceiling: str | None = None
    simulate: bool = False
    seed: int = 0
    as_json: bool = False


def carry_out(job: Job) -> int:
    """Returns the exit status."""
    paths, rig_name = list(job.sources), job.rig
    if not rig_name and paths and (str(paths[0]) in PRESETS or paths[0].suffix.casefold() == ".toml"):
        rig_name = str(paths.pop(0))
    rig = load_rig(rig_name, job.overrides) if rig_name else None
    fitting.check_options(job.options)
    if out := job.out:
        fitting.check_destination(out)
    status, run = 0, None
    if paths and (job.simulate or job.at or job.ceiling):
        raise InputError("--simulate, --at and --ceiling are for a guided run. Leave them out, or the files.")
    if not paths:
        if not rig:
            raise InputError(
                "Give tables, logs or runs to fit, or a rig with --rig for the guided procedure."
            )
        plan = plan_guided(rig, job.options, job.simulate, job.at, job.ceiling)
        simulated = job.simulate or rig.simulation.served
        out = out or fitting.new_calibration_path(Path(), job.options.kind, simulated)
        refuse_existing(run := fitting.companions(out)[1])
        finished, points = _guided(plan, plan.request(run, job.seed))
        if finished.bad_input:
            raise InputError(finished.error)
        if finished.error:
            say(finished.error)
        status = int(finished.end in (None, "fault") or bool(finished.error))
        if not finished.path or not points:
            say("No point was recorded, so there is nothing to fit.")
            return 1
        say(f"Saved the run as {run}. Give that file to fit it again.")
        paths, rig = [run], plan.rig
    of_logs = [override for override in job.overrides if override.strip().startswith("log.")]
    sheets = read_sheets(paths, rig, settings=log_settings(of_logs))
    if not rig and len(job.overrides) > len(of_logs):
        if not sheets[0].rig:
            raise InputError("--set changes a rig's key, and there is no rig. Give --rig.")
        rig = with_overrides(sheets[0].rig, job.overrides)
    try:
        found = fitting.fit_sheets(sheets, job.options, rig)
    except InputError as error:
        if not status:
            raise
        say(str(error))
        return status
    out = out or fitting.new_calibration_path(Path(), job.options.kind, found.calibration.simulated)
    fitting.save(found, out)
    _tell(found, out, run, rig or sheets[0].rig, rig_name, job.as_json)
    return status


def _tell(
    found: outcome.Outcome, out: Path, run: Path | None, rig: Rig | None, rig_name: str | None, as_json: bool
) -> None:
    made, plot = found.calibration, fitting.companions(out)[0]
    folder = Path(rig_name).parent if rig_name else Path()
    lines = rig_lines(made, name_from(folder, out), rig)
    if as_json:
        files = {"file": str(out), "plot": str(plot), "run": run and str(run), "rig_lines": lines}
        print_json(outcome.outcome_json(found) | files)
    else:
        for name, curve in made.curves.items():
            typer.echo(f"{name}: {outcome.formula(made.kind, curve)}\n{outcome.summary(made.kind, curve)}")
            headings, rows = outcome.residual_table(made.kind, curve)
            widths = [max(len(row[column]) for row in (headings, *rows)) for column in range(3)]
            for *numbers, label in (headings, *rows):
                typer.echo("  ".join(["", *map(str.rjust, numbers, widths), label]))
            typer.echo()
    say(f"Reference: {made.reference}.")
    for warning in found.warnings:
        say(f"Warning: {warning}")
    if any(curve.outliers for curve in made.curves.values()):
        say("To leave out point N, fit again with --exclude N.")
    if made.simulated:
        say("SIMULATED: it describes the simulator with this seed, and a live run refuses it.")
    say(f"Wrote {out} and {plot}. To use it, add to the rig file:")
    say("\n".join(f"  {line}" for line in lines))


def _guided(plan: GuidedPlan, request: RunRequest) -> tuple[Finished, int]:
    guide = Guide(plan)

    def on_update(update: Update) -> list[Order]:
        if isinstance(update, Event) and update.kind in _TOLD:
            say(" ".join(filter(None, [update.reason, update.data.get("cure")])))
        return guide.on_update(update)

    say(plan.words())
    if plan.simulate:
        from daq_app.runtime.run import Run, run_here

        run = Run(request)
        with on_ending_signals(lambda: run.requests.append(Action("finish"))):
            return run_here(run, on_update, every=5.0), guide.points
    say(f"{KINDS[plan.options.kind].preparation}\nPress Enter to start. Ctrl-C ends the run safely.")
    if not sys.stdin.readline():
        raise InputError("A guided calibration needs an operator at the terminal. Or add --simulate.")
    return _live(request, guide, on_update), guide.points


def _live(request: RunRequest, guide: Guide, on_update: Callable[[Update], list[Order]]) -> Finished:
    keyboard = _Keyboard(guide)
    with closing(Session(request)) as session, on_ending_signals(lambda: session.send(Action("finish"))):
        while True:
            updates = session.poll()
            for order in [*(order for update in updates for order in on_update(update)), *keyboard.orders()]:
                session.send(order)
            if updates and isinstance(updates[-1], Finished):
                return updates[-1]
            time.sleep(0.1)


class _Keyboard:
    """Reads each bath's answer in a thread, so that trips are still heard of while nobody types."""

    def __init__(self, guide: Guide) -> None:
        self._guide = guide
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._asked: Step | None = None

    def orders(self) -> list[Order]:
        guide = self._guide
        if guide.awaited and guide.awaited is not self._asked:
            self._asked = guide.awaited
            say(f'{guide.question} Or type "skip" or "done".')
            threading.Thread(target=lambda: self._typed.put(sys.stdin.readline()), daemon=True).start()
        try:
            return [] if self._typed.empty() else _answer(guide, self._typed.get())
        except InputError as error:
            say(str(error))
            self._asked = None
            return []


def _answer(guide: Guide, line: str) -> list[Order]:
    word = line.strip().casefold() if line else "done"
    if word in ("skip", "done"):
        guide.awaited = None
        return [Action("skip")] if word == "skip" else [SetSteps(()), Action("skip")]
    return guide.bath_is_ready(read_reference(line) if guide.needs_reading else None)
