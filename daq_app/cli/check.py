"""`boilbench check`."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.options import AsJson, Overrides, RigArgument, print_json

if TYPE_CHECKING:
    from daq_app.runtime.check import ChannelReading, CheckReport

_SHOWN_IN = {"degC": ("°C", 1.0, 2), "Pa": ("kPa", 1e-3, 2), "m^3/s": ("mL/min", 6e7, 2)}


def check(
    rig: RigArgument,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Check simulated instruments instead.")
    ] = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Identify every instrument and read every channel, with the heater off.

    The exit status is 1 when something is wrong.
    """
    from daq_app.rig import load_rig
    from daq_app.runtime.check import check_rig

    report = check_rig(load_rig(rig, overrides or ()), simulate)
    if as_json:
        print_json(
            {
                "ok": report.ok,
                "simulated": report.simulated,
                "instruments": [status._asdict() for status in report.instruments],
                "channels": [reading._asdict() for reading in report.channels],
                "problems": [finding._asdict() for finding in report.problems],
                "notices": report.notices,
            }
        )
    else:
        encoding = sys.stdout.encoding or "utf-8"
        typer.echo("\n".join(_listing(report)).encode(encoding, "replace").decode(encoding))
    for notice in report.notices:
        typer.echo(f"Note: {notice}", err=True)
    for finding in report.problems:
        typer.echo(f"Problem: {finding}", err=True)
    raise typer.Exit(0 if report.ok else 1)


def _listing(report: "CheckReport") -> Iterator[str]:
    troubles = {finding.subject: finding.kind for finding in report.problems}
    if report.simulated:
        yield "SIMULATED instruments\n"
    yield from _columns(
        ("Instrument", "State", "Identity"),
        [
            (name, troubles.get(name, "ok" if said else "-"), said or "")
            for name, _, said in report.instruments
        ],
    )
    yield ""
    yield from _columns(
        ("Channel", "State", "Reading", "Raw"),
        [
            (each.name, troubles.get(each.name, "-" if math.isnan(each.value) else "ok"), *_shown(each))
            for each in report.channels
        ],
    )
    count = len(report.problems)
    yield "\nAll is well." if report.ok else f"\n{count} problem{'s' * (count > 1)} found."


def _shown(reading: "ChannelReading") -> tuple[str, str]:
    unit, factor, decimals = _SHOWN_IN.get(reading.unit, (reading.unit, 1.0, 3))
    value = f"{reading.value * factor:z.{decimals}f} {unit}" if math.isfinite(reading.value) else ""
    converted = math.isfinite(reading.raw) and not math.isclose(reading.raw, reading.value * factor)
    return value, f"{reading.raw:.5g} {reading.raw_unit}" if converted else ""


def _columns(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    filled = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in filled]
    for row in zip(*padded, strict=True):
        yield "  ".join(row).rstrip()


def register(app: typer.Typer) -> None:
    app.command()(check)
