"""`boilbench import`."""

from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.options import Overrides, RigOption


def import_logs(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logs of one experiment.")],
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The run file to write.")],
    rig: RigOption = None,
    overrides: Overrides = None,
) -> None:
    """Turn LVM, TDMS, CSV, text or xlsx logs into a run file."""
    from daq_app import importers
    from daq_app.cli.waiting import progress_bar
    from daq_app.importers.summary import log_settings
    from daq_app.rig import load_rig

    given = load_rig(rig, overrides or ()) if rig else None
    settings = given.log if given else log_settings(overrides or ())
    with progress_bar("Importing") as progress:
        warnings = importers.import_logs(logs, given, out, progress, settings)
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(
        f'Wrote {out}. Get its curve with: boilbench reduce "{out}"{"" if rig else " --rig RIG"}', err=True
    )


def register(app: typer.Typer) -> None:
    app.command("import")(import_logs)
