"""`boilbench simulate`."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.options import Faults, Overrides, RigArgument, Seed, print_json


def simulate(
    rig: RigArgument,
    write_rig: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write the rig file that reaches the simulators.")
    ],
    overrides: Overrides = None,
    seed: Seed = 0,
    fault: Faults = None,
) -> None:
    """Serve a rig's simulated instruments on loopback, in real time, until Ctrl-C."""
    from daq_app.cli.progress import say
    from daq_app.rig import load_rig
    from daq_app.runtime.signals import on_ending_signals
    from daq_app.runtime.simulation.serving import serve

    def announce(addresses: Mapping[str, str]) -> None:
        print_json({"instruments": dict(addresses)})
        say(f"Serving until Ctrl-C. In another terminal: boilbench run {write_rig}")

    loaded = load_rig(rig, overrides or ())
    ending = threading.Event()
    with on_ending_signals(ending.set):
        serve(
            loaded,
            Path(rig).parent,
            write_rig,
            seed=seed,
            faults=fault or (),
            on_ready=announce,
            on_fault=lambda seconds, name: say(f"{seconds:.1f} s: {name}"),
            stopping=ending.is_set,
        )


def register(app: typer.Typer) -> None:
    app.command()(simulate)
