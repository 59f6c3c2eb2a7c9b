"""`boilbench recover`."""

from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.options import AsJson, print_json

PATIENCE = 20.0  # s: an engine whose command was killed lives on to cut the heater and publish


def recover(
    run: Annotated[Path, typer.Argument(metavar="RUN.h5", help="The name that the run was to have.")],
    as_json: AsJson = False,
) -> None:
    """Finish a run that was cut off, with its points."""
    from daq_app.cli.tables import print_result, print_warnings
    from daq_app.results.output import result_json
    from daq_app.results.recovery import finish_run
    from daq_app.storage.places import RunLock, is_being_recorded, run_path_of
    from daq_app.storage.run_file import is_published, read_run

    run = run_path_of(run)
    if is_being_recorded(run):
        typer.echo(f"{run} is in use. Waiting up to {PATIENCE:g} s for its run to end.", err=True)
        RunLock(run, PATIENCE).release()
    finished_before = is_published(run)
    result = finish_run(run)
    if as_json:
        print_json(result_json(result, read_run(run, channels=()).truth))
        print_warnings(result)
    else:
        print_result(result)
    typer.echo(f"{run} was finished already." if finished_before else f"Wrote {run}", err=True)


def register(app: typer.Typer) -> None:
    app.command()(recover)
