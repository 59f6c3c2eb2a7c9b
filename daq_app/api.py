"""The calls that a lab's own scripts may rely on. SI units, with temperatures in °C."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.errors import InputError
from daq_app.records import Chf, End, Event, Point, Recording, Series
from daq_app.results.curve import reduce_recording, traces
from daq_app.results.output import point_table
from daq_app.results.sources import open_sources, rig_of
from daq_app.rig import Rig, load_rig, with_overrides

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
Overrides = Mapping[str, str | float | bool | Sequence[str]]


class Run:
    """A run or a log, and its boiling curve. `open_run` and `simulate` make one. It changes no file."""

    def __init__(self, recording: Recording, rig: Rig, last: float | None = None) -> None:
        self._recording, self._rig = recording, rig
        result = self._result = reduce_recording(recording, rig, last=last)
        self.end: End = result.end
        self.points: list[Point] = list(result.points)
        self.chf: Chf | None = result.chf
        self.events: list[Event] = list(result.events)
        self.warnings: list[str] = list(result.warnings)
        self.simulated: bool = result.simulated

    def __repr__(self) -> str:
        return f"<Run of {self._rig.name!r}: {len(self.points)} points, end {self.end!r}>"

    @cached_property
    def channels(self) -> dict[str, Series]:
        """Each channel, calibrated, and the derived quantities such as heat_flux."""
        return traces(self._recording, self._rig)

    @property
    def raw_channels(self) -> dict[str, Series]:
        """Each channel as its instrument gave it."""
        return dict(self._recording.channels)

    def points_frame(self) -> pd.DataFrame:
        """A row for each point, with the units in the columns' names."""
        return point_table(self._result)

    def channels_frame(self) -> pd.DataFrame:
        """`channels` against time. Where one has no sample at another's time it is NaN."""
        import pandas as pd

        columns = {name: pd.Series(series.values, series.time) for name, series in self.channels.items()}
        once = {name: column[~column.index.duplicated(keep="last")] for name, column in columns.items()}
        return pd.DataFrame(once).sort_index().rename_axis("time")

    def reduce(
        self, *, rig: PathLike | None = None, overrides: Overrides | None = None, last: float | None = None
    ) -> Run:
        """The same raw data, reduced by another rig file, with keys overridden, or to one closing point."""
        texts = _override_texts(overrides)
        return Run(
            self._recording, load_rig(Path(rig), texts) if rig else with_overrides(self._rig, texts), last
        )


def open_run(
    source: PathLike | Sequence[PathLike],
    *,
    rig: PathLike | None = None,
    overrides: Overrides | None = None,
    last: float | None = None,
) -> Run:
    """Open a run file, even one still being recorded, or the logs of one experiment, which need a `rig`."""
    paths = [Path(source)] if isinstance(source, str | os.PathLike) else [Path(path) for path in source]
    texts = _override_texts(overrides)
    given = load_rig(Path(rig), texts) if rig else None
    recording = open_sources(paths, given)
    return Run(recording, given or rig_of(recording, texts), last)


def simulate(
    rig: PathLike,
    out: PathLike,
    *,
    overrides: Overrides | None = None,
    seed: int = 0,
    faults: Sequence[str] = (),
) -> Run:
    """Run a rig's test on simulated instruments, as fast as it goes, and save it as `out`."""
    from daq_app.runtime.messages import RunRequest
    from daq_app.runtime.run import run_here

    source = load_rig(Path(rig), _override_texts(overrides)).source
    listed = (faults,) if isinstance(faults, str) else tuple(faults)
    finished = run_here(RunRequest(source, Path(out), simulate=True, seed=seed, faults=listed))
    if finished.path is None:
        raise InputError(finished.error)
    return open_run(finished.path)


def _override_texts(overrides: Overrides | None) -> list[str]:
    return [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in (overrides or {}).items()]
