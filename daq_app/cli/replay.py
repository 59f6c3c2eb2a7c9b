"""`boilbench replay`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from daq_app.errors import InputError


def replay(
    source: Annotated[Path, typer.Argument(metavar="RUN.h5", help="A run, or a log to import.")],
) -> None:
    """Play a run again in the window. No instrument is touched."""
    from daq_app.storage.run_file import is_run, read_run
    from daq_app.ui import open_window

    if is_run(source):
        read_run(source, channels=())  # so that a bad file is refused here, in the terminal
    elif not os.path.isfile(source) or source.suffix.casefold() == ".toml":  # noqa: PTH113 - never raises
        raise InputError(f"{source}: is no run or log. Check the name.")
    raise typer.Exit(open_window(source))


def register(app: typer.Typer) -> None:
    app.command()(replay)
