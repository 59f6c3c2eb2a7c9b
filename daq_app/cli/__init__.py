"""The `boilbench` command. Each command imports what it needs when it runs, so that help is instant."""

import importlib
import io
import sys
from typing import Annotated

import typer

from daq_app.errors import InputError

_COMMANDS = (
    "init",
    "check",
    "run",
    "simulate",
    "reduce",
    "import_logs",
    "info",
    "recover",
    "replay",
    "report",
    "calibrate",
    "predict",
)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def window(
    context: typer.Context,
    demo: Annotated[bool, typer.Option("--demo", help="Open the window on a simulated test.")] = False,
) -> None:
    """Run boiling experiments and reduce their data. With no command, open the window."""
    if context.invoked_subcommand is None:
        from daq_app.ui import open_window

        raise typer.Exit(open_window(demo=demo))


for _name in _COMMANDS:
    importlib.import_module(f"daq_app.cli.{_name}").register(app)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page may lack a symbol, or a sample's name
            stream.reconfigure(errors="replace")
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
