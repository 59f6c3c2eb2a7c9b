"""Arguments and output that several commands share."""

import json
import math
from typing import Annotated, Any

import typer

RigArgument = Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or a preset's name.")]
RigOption = Annotated[
    str | None, typer.Option("--rig", metavar="RIG", help="A rig file, or a preset's name.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Override a rig key: --set "simulation.chf=150 W/cm^2".'),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units and °C.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="The same seed gives the same simulated run.")]
Faults = Annotated[
    list[str] | None,
    typer.Option("--fault", metavar="NAME@SECONDS", help="Inject a fault. A wrong name lists them."),
]


def _without_nan(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _without_nan(entry) for key, entry in value.items()}
    return [_without_nan(entry) for entry in value] if isinstance(value, list | tuple) else value


def print_json(content: dict[str, Any]) -> None:
    """One line of strict JSON on standard output. A number that is not finite becomes null."""
    print(json.dumps(_without_nan(content), allow_nan=False), flush=True)
