"""One channel's recent past."""

import math
from collections import deque

from daq_app.analysis.sensor_faults.limits import (
    CHANGES_KEPT,
    cold_margin,
    plausible_range,
    stillness_allowed,
)
from daq_app.rig import Rig
from daq_app.rig.instruments import DaqSettings

_SLOW_MODULE = 1.0  # s


class Track:
    def __init__(self, rig: Rig, name: str) -> None:
        channel = rig.channels[name]
        self.name, self.unit = name, rig.unit_of(name)
        self.low, self.high = plausible_range(rig, name)
        self.has_own_range = channel.plausible is not None
        self.margin = cold_margin(rig, name) if self.unit == "degC" else 0.0
        self.may_be_blank = channel.resistance_of is not None
        self.sample_period = _sample_period(rig, name)
        # A supply or a meter rounds and repeats its readings as it likes.
        self.may_stick = bool(self.sample_period) and (self.unit == "degC" or name in rig.pressure_channels)

        self.value = self.sound = self.level = self.first = math.nan  # now; last trusted; that, lagging
        self.moved = 0.0  # from its level
        self.verdict = ""  # the kind of fault that this tick suggests
        self.doubted_since = self.changed_at = math.nan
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


def _sample_period(rig: Rig, name: str) -> float:
    """The longest that one conversion may be repeated."""
    channel = rig.channels[name]
    daq = rig.instruments.get(channel.instrument or "")
    if not isinstance(daq, DaqSettings):
        return 0.0
    is_slow = channel.sensor in ("thermocouple", "rtd", "resistance") and daq.adc_timing != "high-speed"
    return max(1 / daq.rate, _SLOW_MODULE if is_slow else 0.0)
