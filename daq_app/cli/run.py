"""`boilbench run`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.options import AsJson, Faults, Overrides, RigArgument, Seed, print_json
from daq_app.errors import InputError


def run(
    rig: RigArgument,
    simulate: Annotated[bool, typer.Option("--simulate", help="Run on simulated instruments.")] = False,
    speed: Annotated[
        str | None, typer.Option(metavar="N|max", help="Simulated seconds in each real one. [default: max]")
    ] = None,
    seed: Seed = 0,
    fault: Faults = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN.h5", help="The run file. [default: a dated name, here]")
    ] = None,
    plan: Annotated[
        bool, typer.Option("--plan", help="Show the steps and likely duration, and stop.")
    ] = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Run a test from cold start to CHF. Ctrl-C switches the heater off and saves the run."""
    from daq_app.cli import progress
    from daq_app.rig import load_rig
    from daq_app.runtime.messages import RunRequest
    from daq_app.runtime.naming import new_run_path

    if speed is not None and not simulate:
        raise InputError("--speed is for simulated runs. Add --simulate, or leave it out.")
    loaded = load_rig(rig, overrides or ())
    if plan:
        progress.show_plan(loaded, as_json)
        return
    path = out or new_run_path(Path(), loaded, simulate)
    request = RunRequest(loaded.source, path, simulate, _read_speed(speed), seed, tuple(fault or ()))
    with ExitStack() as until_told:
        finished = progress.follow(loaded, request, until_told)
        if finished.bad_input:
            raise InputError(finished.error)
        until_told.callback(progress.say, finished.error)  # it may say that the heater is still on
        if finished.path:
            _show_result(finished.path, path, as_json)
    raise typer.Exit(1 if finished.error or finished.end == "fault" else 0)


def _read_speed(text: str | None) -> float | None:
    try:
        return None if text is None or text.casefold() == "max" else float(text.removesuffix("x"))
    except ValueError:
        raise InputError(f'--speed {text}: give a number like 100, or "max".') from None


def _show_result(path: Path, shown_as: Path, as_json: bool) -> None:
    from daq_app.cli import progress
    from daq_app.cli.tables import print_result
    from daq_app.results.curve import reduce_recording
    from daq_app.results.output import result_json
    from daq_app.storage.run_file import read_run

    recording = read_run(path)
    result = reduce_recording(recording)
    if as_json:
        print_json({**result_json(result, recording.truth), "file": str(shown_as)})
    else:
        print_result(result)
    progress.say(f"Saved {shown_as}")


def register(app: typer.Typer) -> None:
    app.command()(run)
