"""The boiling curve to which Rohsenow's constant is fitted."""

from collections.abc import Callable, Sequence
from pathlib import Path

from daq_app.analysis.fluids import fluid_for
from daq_app.report.surface.models import rohsenow_study
from daq_app.report.surface.study import Study
from daq_app.results.curve import reduce_recording, rig_of
from daq_app.results.sources import open_sources
from daq_app.rig import Rig
from daq_app.storage.run_file import is_run


def rohsenow_of_sources(
    paths: Sequence[Path], rig: Rig, progress: Callable[[float], None] | None = None
) -> Study:
    """A run is reduced with its own rig and fluid, and logs with the rig given."""
    own_rig = is_run(paths[0])
    recording = open_sources(paths, None if own_rig else rig, progress)
    if own_rig and recording.info.rig:
        rig = rig_of(recording)
    return rohsenow_study(rig, fluid_for(rig.fluid, recording.info.fluid), reduce_recording(recording, rig))
