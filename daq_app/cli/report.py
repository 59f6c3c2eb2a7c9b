"""`boilbench report`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.options import Overrides, RigOption


def report(
    sources: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Runs; or, with --rig, whole logs.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="REPORT.html", help="The page to write. By default named after the run."),
    ] = None,
    rig: RigOption = None,
    overrides: Overrides = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The sample or run that enhancement is over. By default the first."
        ),
    ] = None,
    superheat: Annotated[
        float | None, typer.Option(metavar="KELVIN", help="Compare heat fluxes at this superheat.")
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="By default the sample's name.")] = None,
    width: Annotated[float, typer.Option(metavar="MM", help="Of the figures: a journal's column.")] = 90.0,
    page_only: Annotated[
        bool, typer.Option("--page-only", help="Write no folder of figures and tables beside the page.")
    ] = False,
) -> None:
    """Write an HTML report of a run or a campaign, with figures and tables for a paper."""
    from rich.console import Console
    from rich.progress import Progress

    from daq_app.report.page import ReportOptions, check_destination, files_folder, write_report
    from daq_app.report.runs import ReportRun, open_runs
    from daq_app.rig import load_rig

    # A run given twice would count as a repeat of itself.
    paths = list({path.resolve(): path for path in sources}.values())
    out = out or Path(f"{paths[0].stem if len(paths) == 1 else 'campaign'}.html")
    options = ReportOptions(baseline, superheat, title, width, page_only)
    check_destination(out, options, len(paths))
    given = load_rig(rig, overrides or ()) if rig else None
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        reading, drawing = bar.add_task("Reducing", total=len(paths)), bar.add_task("Drawing", total=1.0)

        def runs() -> Iterator[ReportRun]:
            for run in open_runs(paths, given, overrides or ()):
                yield run
                bar.advance(reading)

        write_report(runs(), out, lambda fraction: bar.update(drawing, completed=fraction), options)
    beside = "" if page_only else f", and its figures and tables in {files_folder(out)}"
    typer.echo(f"Wrote {out}{beside}.", err=True)


def register(app: typer.Typer) -> None:
    app.command()(report)
