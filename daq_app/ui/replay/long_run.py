"""A run too long to hold in memory: an outline of it all, and its samples read as they are looked at."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from daq_app.analysis.series import cut
from daq_app.errors import InputError
from daq_app.records import Series
from daq_app.rig import Rig
from daq_app.storage import layout
from daq_app.storage.manifest import Stream
from daq_app.ui.views.summary import Summary
from daq_app.ui.views.traces import Traces
from daq_app.ui.work import Progress

Reader = Callable[[float, float], Mapping[str, Series]]

_STRIDE = 256  # rows between the times that are kept, to find a stretch by
_PIECES = 48  # the outline is made piece by piece, and a view no longer than one shows the samples
_COLUMNS = 600  # of the outline, in each piece
_AROUND = 300.0  # s read on each side of a stretch, since the next look is likely to be near


class RunSlices:
    """A published run's raw channels. The file is checked once, and is open only while it is read."""

    def __init__(self, path: Path) -> None:
        self.path, self._manifest = path, layout.verify(path)
        self._marks: dict[str, np.ndarray] = {}
        ends = []
        with layout.open_run_file(path) as (file, manifest):
            for instrument in manifest.channels:
                time = file[layout.column_paths(manifest, Stream(instrument))[0]]
                self._marks[instrument] = time[::_STRIDE]
                ends += [float(time[0]), float(time[-1])] if len(time) else []
        self.extent = min(ends, default=0.0), max(ends, default=0.0)

    def read(self, start: float, end: float) -> dict[str, Series]:
        """The samples from one time to another, and a few on each side."""
        channels = {}
        with layout.open_run_file(self.path) as (file, manifest):
            if manifest.identity != self._manifest.identity:
                raise InputError(f"{self.path}: another run has taken this name. Open it again.")
            for instrument, marks in self._marks.items():
                first, last = int(np.searchsorted(marks, start)) - 1, np.searchsorted(marks, end, "right")
                rows = slice(max(first, 0) * _STRIDE, int(last) * _STRIDE + 1)
                time, *columns = (file[at][rows] for at in layout.column_paths(manifest, Stream(instrument)))
                for (name, unit), values in zip(manifest.channels[instrument], columns, strict=True):
                    channels[name] = Series(time, values, unit)
        return channels


class LongTraces(Traces):
    """Every extreme of the run is in its outline. Values, and short views, come from the samples."""

    def __init__(
        self, rig: Rig | None, read: Reader, extent: tuple[float, float], progress: Progress
    ) -> None:
        super().__init__(rig, _outline(read, extent, progress))
        self._read, self._piece = read, (extent[1] - extent[0]) / _PIECES
        self._held: deque[tuple[float, float, Traces]] = deque(maxlen=3)  # the view, the present, the cursor

    def exactly(self, start: float, end: float) -> Traces:
        held = next((each for each in self._held if each[0] <= start and end <= each[1]), None)
        if held:
            self._held.remove(held)
        else:
            around = min(max(_AROUND, (end - start) / 4), self._piece)
            with suppress(InputError):  # the file has been moved; the outline is still true
                held = (
                    start - around,
                    end + around,
                    Traces(self._rig, self._read(start - around, end + around)),
                )
        if not held:
            return self
        self._held.append(held)
        return held[2]

    def to_draw(self, start: float, end: float) -> Traces:
        return self.exactly(start, end) if end - start <= self._piece else self

    def at(self, time: float) -> dict[str, float]:
        return Traces.at(self.exactly(time, time), time)


def _outline(read: Reader, extent: tuple[float, float], progress: Progress) -> dict[str, Series]:
    pieces, units = defaultdict(list), {}
    for number, (start, end) in enumerate(pairwise(np.linspace(*extent, _PIECES + 1))):
        progress(number / _PIECES)
        for name, series in read(start, end).items():
            within, units[name] = cut(series, start, end), series.unit
            time, values = Summary(within.time, within.values).outline(start, end, _COLUMNS)
            pieces[name].append((time, values.astype(np.float32)))
    whole = {}
    for name, unit in units.items():
        times, extremes = zip(*pieces.pop(name), strict=True)
        whole[name] = Series(np.concatenate(times), np.concatenate(extremes), unit)
    return whole
