"""One channel's recent past."""

import math
from collections import deque
from itertools import pairwise

from daq_app.analysis.probes import sample_period
from daq_app.analysis.sensor_faults.limits import (
    CHANGES_KEPT,
    LEAST_JUMP,
    cold_margin,
    plausible_range,
    stillness_allowed,
)
from daq_app.rig import Rig


class Track:
    def __init__(self, rig: Rig, name: str) -> None:
        channel = rig.channels[name]
        self.name, self.unit = name, rig.unit_of(name)
        self.low, self.high = plausible_range(rig, name)
        self.has_own_range = channel.plausible is not None
        self.margin = cold_margin(rig, name) if self.unit == "degC" else 0.0
        self.may_be_blank = channel.resistance_of is not None
        self.answers_late = channel.instrument != rig.channels[rig.section_temperatures[0]].instrument
        self.sample_period = sample_period(rig, name)
        # A supply or a meter rounds and repeats its readings as it likes.
        self.may_stick = bool(self.sample_period) and (self.unit == "degC" or name in rig.pressure_channels)

        self.value = self.sound = self.level = self.first = math.nan  # now; last trusted; that, lagging
        self.moved = 0.0  # from its level
        self.verdict = ""  # the kind of fault that this tick suggests
        self.doubted_since = self.changed_at = self.flux_then = math.nan
        self.doubted_ticks = 0
        self.changes: deque[tuple[float, float]] = deque(maxlen=CHANGES_KEPT)
        self.stuck_after = math.nan  # s without a change, worked out when first needed
        self.others_then: dict[str, float] | None = None  # what the rest read when it last changed
        self.neighbours: list[Track] = []

    def is_frozen(self, t: float) -> bool:
        """Whether it has held still for longer than its own noise allows."""
        if math.isnan(self.stuck_after):
            self.stuck_after = stillness_allowed(list(self.changes))
        return t - self.changed_at > self.stuck_after

    def repeats_for(self, t: float) -> float:
        """How long one conversion may last. By `t`, a module that could be slow may have proved fast."""
        times = [time for time, _ in self.changes if time <= t]
        is_brisk = len(times) > CHANGES_KEPT / 2 and max(b - a for a, b in pairwise(times)) < 0.3
        return min(self.sample_period, 0.25) if is_brisk else self.sample_period

    def agrees_with_itself(self, age: float) -> bool:
        """Whether a level can start here: the very first conversion may be a wild one."""
        return age > self.sample_period and (abs(self.value - self.sound) < LEAST_JUMP or age > 2.0)
