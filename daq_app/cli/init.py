"""`boilbench init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    preset: Annotated[str, typer.Argument(help="block-5tc, block-3tc, thin-film or microchannel.")],
    file: Annotated[Path, typer.Argument(help="The rig file to write.")],
) -> None:
    """Write a commented rig file to adapt."""
    from daq_app.files import write_new
    from daq_app.rig import preset_text

    write_new(file, preset_text(preset))
    typer.echo(f"Wrote {file}. Rehearse it with: boilbench run {file} --simulate", err=True)


def register(app: typer.Typer) -> None:
    app.command()(init)
