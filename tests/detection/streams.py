"""What the controller sees on each tick of a simulated test, kept so that faults can be laid over it."""

import atexit
import copy
import math
import random
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.trips import SHORT_END
from daq_app.analysis.crisis import CrisisDetector
from daq_app.analysis.probes import measuring_channels
from daq_app.analysis.reduction import Reducer
from daq_app.analysis.sensor_faults import SensorWatch
from daq_app.rig import Rig, load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import Run, run_here

ROOM = 22.0
FAULTS = ("high", "low", "zero", "nan", "stuck", "reversed", "pulled")
# From cold, with a pool that warms quickly, through two or three steps to the crisis.
_COURSES = {
    "block-3tc": ("procedure.start=100 W/cm^2", "procedure.step=20 W/cm^2", "procedure.fine_step=20 W/cm^2"),
    "block-5tc": ("procedure.start=250 W", "procedure.step=75 W", "procedure.fine_step=75 W"),
    "thin-film": ("procedure.start=75 W/cm^2", "procedure.fine_step=10 W/cm^2", "steady.min_wait=30 s"),
    "microchannel": ("procedure.start=560 W/cm^2", "steady.min_wait=20 s", "steady.record=20 s"),
}


class Stream(NamedTuple):
    rig: Rig
    reducer: Reducer
    ticks: list[tuple[float, dict[str, float]]]  # until the heater is cut
    steps: list[float]
    crisis_time: float
    recording_path: Path


_folder = tempfile.TemporaryDirectory()
atexit.register(_folder.cleanup)


@cache
def stream(preset):
    rig = load_rig(preset, [*_COURSES[preset], *SHORT_END, "procedure.degas=0 s", "procedure.rest=0 s"])
    out = Path(_folder.name, f"{preset}.h5")
    run = Run(RunRequest(rig.source, out, simulate=True, seed=1))
    ticks, steps, tick = [], [], run.controller.tick

    def listen(t, values, fresh, stale):
        was_running = not run.controller.latched
        tick(t, values, fresh, stale)
        steps.extend(event.time for event in run.controller.events if event.kind == "step")
        if was_running and rig.section_temperatures[0] in fresh:
            ticks.append((t, dict(values)))

    run.controller.tick = listen
    run_here(run)
    return Stream(rig, run.reducer, ticks, sorted(set(steps)), run.bench.truth()["crisis_time"], out)


def spoilt(ticks, channel, fault, rig):
    """The same ticks with a channel failing in the first one, which is then half sound."""
    start, first = ticks[0][0], ticks[0][1][channel]
    chance, noise, resolution = random.Random(0), rig.simulation.noise, rig.simulation.resolution
    for t, values in ticks:
        sound = values[channel]
        loose = ROOM + (first - ROOM) * math.exp((start - t) / 5) + chance.gauss(0, noise)
        bad = {
            "high": 2300.0,
            "low": -270.0,
            "zero": 0.0,
            "nan": math.nan,
            "stuck": first,
            "reversed": 2 * ROOM - sound,
            "pulled": round(loose / resolution) * resolution if resolution else loose,
            "spike": sound + 150 * (t == start),
            "dip": sound - 150 * (t == start),
            "blank": math.nan if t == start else sound,
        }[fault]
        yield t, {**values, channel: (bad + sound) / 2 if t == start else bad}


class Watchers:
    """The sensor watch and the crisis detector, fed as the controller feeds them."""

    def __init__(self, rig, reducer):
        self.sensors, self.crisis = SensorWatch(rig), CrisisDetector(rig)
        self._reducer, self._needed = reducer, measuring_channels(rig)

    def copy(self):
        shared = [self._reducer, self.sensors._rig]
        return copy.deepcopy(self, {id(thing): thing for thing in shared})

    def first_alarm(self, ticks):
        """The time of the first fault or crisis, and that; (None, None) if there is none."""
        for t, readings in ticks:
            values = {**readings, **self._reducer.instant(readings)}
            if faults := self.sensors.update(t, values):
                return t, faults[0]
            if self._needed.isdisjoint(self.sensors.suspect) and (crisis := self.crisis.update(t, values)):
                return t, crisis
        return None, None
