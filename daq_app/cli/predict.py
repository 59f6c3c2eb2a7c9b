"""`boilbench predict`."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.options import AsJson, Overrides, RigArgument, print_json
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.models import Prediction
    from daq_app.report.surface.study import Study


def predict(
    rig: RigArgument,
    overrides: Overrides = None,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the finding, or the cavities' overlay: .png, .svg or .pdf."),
    ] = None,
    sweep: Annotated[
        str, typer.Option(metavar="KEY=FROM..TO", help='Vary a dimension: "pillars.spacing=2..200 um".')
    ] = "",
    each: Annotated[
        str, typer.Option(metavar="KEY=A,B", help='With --sweep, a curve for each: "pillars.width=5,10 um".')
    ] = "",
    measured_chf: Annotated[
        str,
        typer.Option(metavar="FLUX", help='Compare "208 W/cm^2" with the models, and find its roughness.'),
    ] = "",
    rohsenow: Annotated[
        list[Path] | None,
        typer.Option(metavar="SOURCE", help="Fit Rohsenow's constant to a run, or to logs."),
    ] = None,
    wicking: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Find wickability from a tube's level against time.")
    ] = None,
    wetted_diameter: Annotated[
        str,
        typer.Option(
            metavar="LENGTH", help='With --wicking: of the drop\'s contact, like "1.2 +/- 0.05 mm".'
        ),
    ] = "",
    tube_diameter: Annotated[
        str, typer.Option(metavar="LENGTH", help="With --wicking: the tube's bore. By default 500 um.")
    ] = "",
    column: Annotated[str, typer.Option(metavar="NAME", help="With --wicking: the level's column.")] = "",
    cavities: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Find cavities in an SEM image.")
    ] = None,
    scale: Annotated[
        str,
        typer.Option(
            metavar="LENGTH", help='Of an image, or a level with no unit: "14 nm" or "2 um / 140 px".'
        ),
    ] = "",
    crop: Annotated[
        str, typer.Option(metavar="L,T,R,B", help="With --cavities: the part to use, in pixels.")
    ] = "",
    threshold: Annotated[
        float | None, typer.Option(metavar="GREY", help="With --cavities: in place of Otsu's.")
    ] = None,
    bright: Annotated[
        bool, typer.Option("--bright", help="With --cavities: they are the bright parts.")
    ] = False,
) -> None:
    """Predict CHF for a rig's fluid and sample, sweep a dimension, or study a surface."""
    tasks = {
        "--sweep": sweep,
        "--measured-chf": measured_chf,
        "--rohsenow": rohsenow,
        "--wicking": wicking,
        "--cavities": cavities,
    }
    if len(asked := [flag for flag, given in tasks.items() if given]) > 1:
        raise InputError(f"{' and '.join(asked)} are separate studies. Give one at a time.")
    for flags, given, needs in (
        ("--each", each, ["--sweep"]),
        (
            "--wetted-diameter, --tube-diameter or --column",
            wetted_diameter or tube_diameter or column,
            ["--wicking"],
        ),
        ("--crop, --threshold or --bright", crop or bright or threshold is not None, ["--cavities"]),
        ("--scale", scale, ["--cavities", "--wicking"]),
    ):
        if given and not set(needs) & set(asked):
            raise InputError(f"{flags} goes with {' or '.join(needs)}. Add that, or leave it out.")
    if wicking and not wetted_diameter:
        raise InputError(
            '--wicking needs the diameter that the drop wets. Add --wetted-diameter "1.2 +/- 0.05 mm".'
        )
    if cavities and not scale:
        raise InputError(
            '--cavities needs the image\'s scale. Add --scale "2 um / 140 px", from its scale bar.'
        )

    from daq_app.analysis.fluids import fluid_for
    from daq_app.report.surface import micrographs, models, sweeps
    from daq_app.report.surface.study import check_figure_path, save_figure
    from daq_app.rig import load_rig

    if plot:
        check_figure_path(plot)
    loaded = load_rig(rig, overrides or ())
    fluid = fluid_for(loaded.fluid)
    overview, predictions = models.models_study(loaded, fluid)
    study = overview
    if sweep:
        study = sweeps.sweep_study(loaded, fluid, sweep, each)
    elif measured_chf:
        study = models.measured_study(loaded, fluid, measured_chf)
    elif rohsenow:
        from daq_app.report.surface.runs import rohsenow_of_sources

        study = rohsenow_of_sources(rohsenow, loaded)
    elif wicking:
        from daq_app.report.surface import wickability

        tube = tube_diameter or wickability.USUAL_TUBE
        study = wickability.wicking_study(loaded, fluid, wicking, wetted_diameter, tube, column, scale)
    elif cavities:
        study = micrographs.cavities_study(cavities, scale, crop, bright=bright, threshold=threshold)

    if plot:
        save_figure(study, plot)
        typer.echo(f"Wrote {plot}.", err=True)
    if as_json:
        content = models.models_json(loaded, fluid, overview, predictions)
        print_json(
            {**content, study.key: {**study.content, "warnings": list(study.warnings)}} if asked else content
        )
        return
    _print_study(study)
    if not asked:
        _print_models(predictions)
    for warning in study.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _wrapped(head: str, text: str) -> str:
    width = max(shutil.get_terminal_size((110, 24)).columns - 1, len(head) + 30)
    return textwrap.fill(text, width, initial_indent=head, subsequent_indent=" " * len(head)) or head.rstrip()


def _print_study(study: Study) -> None:
    typer.echo("".join(letter for letter in study.title if letter.isprintable()))
    width = max(len(label) for label, _ in study.facts)
    for label, text in study.facts:
        typer.echo(_wrapped(f"  {label:<{width}}  ", text))


def _print_models(predictions: Sequence[Prediction]) -> None:
    from daq_app.report.surface.models import describe_prediction

    typer.echo(f"\n  {'Model':<17}  {'CHF, W/cm²':>12}  Source and remarks")
    for prediction in sorted(predictions, key=lambda prediction: prediction.chf is None):
        value, remarks = describe_prediction(prediction)
        head = f"{'>' if prediction.expected else ' '} {prediction.model:<17}  {value:>12}  "
        typer.echo(_wrapped(head, f"{prediction.source}. {remarks}"))


def register(app: typer.Typer) -> None:
    app.command()(predict)
