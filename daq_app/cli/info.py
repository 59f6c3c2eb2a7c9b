"""`boilbench info`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.options import Overrides, RigOption, print_json

if TYPE_CHECKING:
    from daq_app.importers.summary import Summary

_PIPED_WIDTH = 250


def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run or a log.")],
    rig: RigOption = None,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the channels of a run or a log, in the units that it states."""
    from dataclasses import asdict

    from daq_app.cli.waiting import progress_bar
    from daq_app.importers.summary import log_settings, summarize
    from daq_app.rig import load_rig

    settings = load_rig(rig, overrides or ()).log if rig else log_settings(overrides or ())
    with progress_bar("Reading") as progress:
        summary = summarize(file, settings, progress)
    if as_json:
        print_json(asdict(summary))
    else:
        _print(summary)
    for warning in summary.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _print(summary: "Summary") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)

    def plain(text: str) -> Text:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        return Text(printable.encode(console.encoding, "replace").decode(console.encoding))

    console.print(plain(summary.kind), style="bold")
    if summary.started:
        console.print(plain(f"Started {summary.started}"))
    if summary.duration is not None:
        console.print(
            f"Lasts {summary.duration:.6g} s"
            + f" ({summary.duration / 3600:.2f} h)" * (summary.duration > 3600)
        )
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    numbered = any(channel.column for channel in summary.channels)
    for heading in ["Column"] * numbered + ["Channel", "Unit", "Samples", "Missing", "First"]:
        table.add_column(
            heading, justify="left" if heading in ("Channel", "Unit") else "right", overflow="fold"
        )
    for channel in summary.channels:
        first = "" if channel.first is None or math.isnan(channel.first) else f"{channel.first:.7g}"
        cells = [channel.name, channel.unit, str(channel.samples), str(channel.missing or ""), first]
        table.add_row(*map(plain, [str(channel.column)] * numbered + cells))
    console.print(table)


def register(app: typer.Typer) -> None:
    app.command()(info)
