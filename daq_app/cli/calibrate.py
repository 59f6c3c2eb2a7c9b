"""`boilbench calibrate`. Its five commands differ only in which options they offer."""

from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from daq_app.calibrate.options import KINDS, FitOptions
from daq_app.cli.options import AsJson, Overrides, RigOption, Seed

_HELP = """Calibrate sensors, heat loss, a joint or the pump.

Give tables, logs or runs to fit what you have. Give only a rig, and boilbench guides you through the
measurement; --simulate rehearses it. Each writes a dated file and a plot, and says what to add to the rig.

\b
  boilbench calibrate rtd oven.csv --reference Bath
  boilbench calibrate rtd baths/*.lvm --degree 3
  boilbench calibrate heat-loss --rig microchannel --simulate
"""

Declared = tuple[Any, Any]  # a parameter's annotation and its default


def _option(kind: Any, flag: str, metavar: str, words: str, **limits: Any) -> Declared:
    return Annotated[kind | None, typer.Option(flag, metavar=metavar, help=words, **limits)], None


def _switch(flag: str, words: str) -> Declared:
    return Annotated[bool, typer.Option(flag, help=words)], False


def _model(words: str) -> Declared:
    return _option(str, "--model", "NAME", words)


def _columns(calibrated: str, trusted: str) -> dict[str, Declared]:
    return {
        "degree": _option(int, "--degree", "N", "Fit a polynomial of this degree.", min=1, max=6),
        "channels": _option(list[str], "--channel", "NAME", calibrated),
        "reference": _option(str, "--reference", "COLUMN", trusted),
        "reference_uncertainty": _option(
            str, "--reference-uncertainty", "U", 'Standard uncertainty of the reference: "0.05 K", "1 %".'
        ),
    }


_SOURCES = typer.Argument(metavar="SOURCE", help="Tables, logs, folders of logs, or runs.")
_FIRST = {"sources": (Annotated[list[Path] | None, _SOURCES], None), "rig": (RigOption, None)}
_BATH = {
    **_columns(
        "A channel or column to calibrate. By default all that suit.",
        "The true temperature. By default a column like Reference, Bath or Oven; else each file's name.",
    ),
    "from_names": _switch("--from-names", "Take each log's temperature from its name: 9_25C is 9.25 degC."),
}
_OWN = {
    "rtd": {"model": _model("linear (default), polynomial, or cvd (Callendar-Van Dusen)."), **_BATH},
    "thermocouple": {
        "match": _switch("--match", "Match the probes to their own mean, at a uniform temperature."),
        "model": _model("offset (default), linear or polynomial."),
        **_BATH,
    },
    "heat-loss": {
        **_columns(
            "The wall's temperature. By default the rig's weighted one.",
            "The heater's power. By default voltage times current.",
        ),
        "ceiling": _option(str, "--ceiling", "T", 'Guided: cut the heater at this. By default "150 degC".'),
    },
    "contact": {},
    "pump": _columns("The speed. By default the column in rpm.", "The flow. By default the rig's meter."),
}
_LAST = {
    "last": _option(float, "--last", "SECONDS", "Make one point from the end of each log.", min=1e-3),
    "exclude": _option(list[int], "--exclude", "N", "Leave out point N. Repeat for more."),
    "previous": _option(
        Path, "--previous", "FILE", "The calibration to judge drift by. By default the rig's."
    ),
    "at": _option(
        list[str], "--at", "STEP", 'Guided: a step, like "60 degC", "2 W" or "40 rpm". Repeatable.'
    ),
    "simulate": _switch("--simulate", "Run the guided procedure on the simulator."),
    "seed": (Seed, 0),
    "overrides": (Overrides, None),
    "out": _option(Path, "--out", "FILE.toml", "The file to write, with its plot. By default a dated name."),
    "as_json": (AsJson, False),
}


def _command(kind: str) -> Callable[..., None]:
    def command(**given: Any) -> None:
        from daq_app.cli.calibrate_session import Job, carry_out

        given = {name: value for name, value in given.items() if value is not None}
        fit = {name: given.pop(name) for name in given.keys() & FitOptions.__dataclass_fields__}
        raise typer.Exit(carry_out(Job(FitOptions(kind, **fit), **given)))

    declared: dict[str, Declared] = {**_FIRST, **_OWN[kind], **_LAST}
    command.__annotations__ = {name: annotation for name, (annotation, _) in declared.items()}
    command.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter(name, Parameter.KEYWORD_ONLY, annotation=a, default=d)
            for name, (a, d) in declared.items()
        ]
    )
    return command


def register(app: typer.Typer) -> None:
    group = typer.Typer(help=_HELP, no_args_is_help=True, rich_markup_mode=None)
    for name, kind in KINDS.items():
        words = f"{kind.purpose}\n\nFrom files: {kind.files}\n\nGuided, with no files: {kind.preparation}"
        group.command(name, help=words, short_help=kind.purpose)(_command(name))
    app.add_typer(group, name="calibrate")
