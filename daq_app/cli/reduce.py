"""`boilbench reduce`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq_app.cli.options import AsJson, Overrides, RigOption, print_json

if TYPE_CHECKING:
    from daq_app.results.batch import Reduced


def reduce(
    sources: Annotated[
        list[Path], typer.Argument(metavar="SOURCE...", help="Runs, or the logs of one experiment.")
    ],
    rig: RigOption = None,
    overrides: Overrides = None,
    last: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Make one point from the last SECONDS of each source."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Write the points to a .csv, .tsv or .xlsx file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn runs or logs into a boiling curve with its uncertainties."""
    from rich.console import Console
    from rich.progress import Progress

    from daq_app.cli.tables import print_result, print_warnings
    from daq_app.results.batch import merged, reduce_each, workers_for
    from daq_app.results.output import check_table_path, write_table
    from daq_app.rig import load_rig

    if out:
        check_table_path(out)
    given = load_rig(rig, overrides or ()) if rig else None
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Reducing", total=1.0)
        several = list(
            reduce_each(
                sources,
                given,
                overrides=overrides or (),
                last=last,
                workers=workers_for(len(sources)),
                progress=lambda fraction: bar.update(task, completed=fraction),
            )
        )
    result, alone = merged(several), len(several) == 1
    if out:
        write_table(result, out, [] if alone else [one.source for one in several for _ in one.result.points])
    if as_json:
        print_json(_json(several))
        print_warnings(result)
    else:
        for one in several:
            print_result(one.result, "" if alone else one.source, searched=last is None)
    if out:
        typer.echo(f"Wrote {out}", err=True)
    raise typer.Exit(1 if result.end == "fault" else 0)


def _json(several: "list[Reduced]") -> dict[str, Any]:
    from dataclasses import asdict

    from daq_app.results.batch import merged
    from daq_app.results.output import result_json

    if len(several) == 1:
        return result_json(several[0].result, several[0].truth)
    content = result_json(merged(several))
    for key in ("points", "events"):
        names = (one.source for one in several for _ in getattr(one.result, key))
        for entry, name in zip(content[key], names, strict=True):
            entry["source"] = name
    content["sources"] = [
        {"source": source, "end": result.end, "chf": result.chf and asdict(result.chf)}
        | ({"truth": dict(truth)} if truth else {})
        for source, result, truth in several
    ]
    return content


def register(app: typer.Typer) -> None:
    app.command()(reduce)
