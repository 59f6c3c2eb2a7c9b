"""`boilbench calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from daq_app.calibrate.options import FitOptions
from daq_app.cli.options import AsJson, Overrides, RigOption, Seed

_HELP = """Calibrate sensors, heat loss, a joint or the pump.

Give tables, logs or runs to fit what you have. Give only a rig, and boilbench guides you through the
measurement; --simulate rehearses it. Each writes a dated file and a plot, and says what to add to the rig.

\b
  boilbench calibrate rtd oven.csv --reference Bath
  boilbench calibrate rtd baths/*.lvm --degree 3
  boilbench calibrate heat-loss --rig microchannel --simulate
"""

Sources = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[SOURCE]...", help="Tables, logs, folders of logs, or runs. With none, it is guided."
    ),
]
Simulate = Annotated[bool, typer.Option("--simulate", help="Run the guided procedure on the simulator.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.toml", help="The file to write; its plot goes beside it. By default a dated name."
    ),
]
Degree = Annotated[
    int | None, typer.Option(min=1, max=6, metavar="N", help="Fit a polynomial of this degree.")
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channel", metavar="NAME", help="A channel or column to calibrate. By default all that suit."
    ),
]
Thermometer = Annotated[
    str | None,
    typer.Option(
        "--reference",
        metavar="COLUMN",
        help="The column with the true temperature. By default one named like Reference, Bath or Oven;"
        " failing that, each file's name.",
    ),
]
FromNames = Annotated[
    bool, typer.Option("--from-names", help="Take each log's temperature from its name: 9_25C is 9.25 degC.")
]
Trust = Annotated[
    str | None,
    typer.Option(
        "--reference-uncertainty", metavar="U", help='Standard uncertainty of the reference: "0.05 K", "1 %".'
    ),
]
Last = Annotated[
    float | None, typer.Option(min=1e-3, metavar="SECONDS", help="Make one point from the end of each log.")
]
Exclude = Annotated[list[int] | None, typer.Option(metavar="N", help="Leave out point N. Repeat for more.")]
Previous = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="The calibration to judge drift by. By default the rig's."),
]
Steps = Annotated[
    list[str] | None,
    typer.Option(
        "--at", metavar="STEP", help='Guided: a step, like "60 degC", "2 W" or "40 rpm". Repeat for more.'
    ),
]


def rtd(
    context: typer.Context,
    sources: Sources = None,
    rig: RigOption = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="linear (default), polynomial, or cvd (Callendar-Van Dusen)."),
    ] = None,
    degree: Degree = None,
    channels: Channels = None,
    reference: Thermometer = None,
    from_names: FromNames = False,
    reference_uncertainty: Trust = None,
    last: Last = None,
    exclude: Exclude = None,
    previous: Previous = None,
    at: Steps = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """RTDs, or the heater as a thermometer, in an oven or bath.

    A table has a row for each temperature, a column for the reference and one for each sensor, with units in
    the headings. Logs may be one for each temperature, or one of them all.
    """
    _calibrate(context)


def thermocouple(
    context: typer.Context,
    sources: Sources = None,
    rig: RigOption = None,
    match: Annotated[
        bool, typer.Option("--match", help="Match the probes to their own mean, at a uniform temperature.")
    ] = False,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="offset (default), linear or polynomial.")
    ] = None,
    degree: Degree = None,
    channels: Channels = None,
    reference: Thermometer = None,
    from_names: FromNames = False,
    reference_uncertainty: Trust = None,
    last: Last = None,
    exclude: Exclude = None,
    previous: Previous = None,
    at: Steps = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Thermocouples, against a reference or one another.

    Channels read in volts are first converted by ITS-90, with the type and cold junction that the rig gives.
    """
    _calibrate(context)


def heat_loss(
    context: typer.Context,
    sources: Sources = None,
    rig: RigOption = None,
    degree: Annotated[int, typer.Option(min=1, max=6, metavar="N", help="Of the polynomial.")] = 2,
    channels: Annotated[
        list[str] | None,
        typer.Option(
            "--channel", metavar="COLUMN", help="The wall temperature. By default the rig's weighted one."
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The heater's power. By default voltage times current."),
    ] = None,
    reference_uncertainty: Trust = None,
    last: Last = None,
    exclude: Exclude = None,
    previous: Previous = None,
    ceiling: Annotated[
        str | None, typer.Option(metavar="T", help='Guided: cut the heater at this. By default "150 degC".')
    ] = None,
    at: Steps = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """A film heater's loss, from power steps with the loop empty.

    A table has a row for each power, with the wall's temperature and the power, or the voltage and current.
    """
    _calibrate(context)


def contact(
    context: typer.Context,
    sources: Sources = None,
    rig: RigOption = None,
    last: Last = None,
    exclude: Exclude = None,
    previous: Previous = None,
    at: Steps = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """The joint between block and sample, from a sandwich.

    The rig's [sandwich] table describes it. A table has a row for each power, and a column for each of the
    block's probes and for the chip's.
    """
    _calibrate(context)


def pump(
    context: typer.Context,
    sources: Sources = None,
    rig: RigOption = None,
    degree: Degree = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", metavar="COLUMN", help="The speed. By default the one in rpm."),
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The flow. By default the rig's meter.")
    ] = None,
    reference_uncertainty: Trust = None,
    last: Last = None,
    exclude: Exclude = None,
    previous: Previous = None,
    at: Steps = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """The pump's flow against its speed.

    A table has a row for each speed, with headings like "Speed (rpm)" and "Flow (mL/min)".
    """
    _calibrate(context)


def _calibrate(context: typer.Context) -> None:
    """The commands differ only in which options they offer."""
    from daq_app.cli.calibrate_session import Job, carry_out

    given = {key: value for key, value in context.params.items() if value is not None}
    if "previous" in given:
        given["previous"] = Path(given["previous"])
    fit = {key: given.pop(key) for key in list(given) if key in FitOptions.__dataclass_fields__}
    raise typer.Exit(carry_out(Job(FitOptions(str(context.info_name), **fit), **given)))


def register(app: typer.Typer) -> None:
    group = typer.Typer(help=_HELP, no_args_is_help=True, rich_markup_mode=None)
    for command in (rtd, thermocouple, heat_loss, contact, pump):
        group.command()(command)
    app.add_typer(group, name="calibrate")
