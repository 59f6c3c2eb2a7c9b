"""Whether a step has settled.

The slope rule is Chu's (PhD thesis, MIT, 2013, section 3.3), with a hold, a least wait and a scatter limit
added; the noise band is Yao's (PhD thesis, RIT, 2013, appendix A).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq_app.analysis.numbers import Value
from daq_app.analysis.probes import measuring_channels
from daq_app.analysis.trends import Noise, RunningLine, exponential_approach
from daq_app.rig import Rig
from daq_app.rig.detection import SteadyRule

LEAST_NOISE = 0.005  # K
FULL_WINDOW = 0.9  # the share of the window that readings must cover
_HOTTEST = 1e4  # °C; a wilder reading would spoil the running sums
_REFIT_EVERY = 5.0  # s
_MOST_HISTORY = 600  # samples


@dataclass(frozen=True)
class ChannelStatus:
    """One watched channel over the window, in K/s and K. NaN until it has three readings."""

    name: str
    slope: float
    scatter: float
    slope_limit: float
    scatter_limit: float

    @property
    def met(self) -> bool:
        return abs(self.slope) <= self.slope_limit and self.scatter <= self.scatter_limit


@dataclass(frozen=True)
class SteadyStatus:
    """How near a step is to settling."""

    steady: bool
    channels: tuple[ChannelStatus, ...] = ()
    holding_up: str = ""  # in words; empty when steady
    time_left: float | None = None  # s until steady, if that can be foreseen
    distance: float | None = None  # K that the watched channels' mean has yet to move


def watched_channels(rig: Rig) -> tuple[str, ...]:
    return tuple(rig.steady.channels or rig.section_temperatures)


def limits(rule: SteadyRule, noise: Value) -> tuple[Value, Value]:
    """The most slope and scatter that the rule allows a channel with this measured noise."""
    if rule.rule != "noise-band":
        return rule.slope, rule.scatter
    band = 2 * (rule.noise or noise + LEAST_NOISE)
    return 2 * band / rule.window, band  # the fitted line stays within the band about its mean


class SteadyDetector:
    """Judges the readings since the last `restart`."""

    def __init__(self, rig: Rig) -> None:
        self._rule = rig.steady
        self._names = watched_channels(rig)
        self._needed = measuring_channels(rig)
        self._period = min(1.0, self._rule.window / 20)
        self._noises = {name: Noise() for name in self._names}
        self.restart(0.0)

    def restart(self, t: float) -> None:
        """A new step begins."""
        self._start = t
        self._lines = [(name, RunningLine(self._rule.window)) for name in self._names]
        self._fits: list[tuple[str, float, float, float, float]] = []
        self._age = self._judged_at = self._sampled_at = 0.0
        self._met_since = math.inf
        self._steady = self._is_full = False
        self._times: list[float] = []
        self._means: list[float] = []
        self._mean_of = 0
        self._history_period = 1.0
        self._fitted_at = -math.inf
        self._approach: tuple[float, float] | None = None

    def update(self, t: float, values: Mapping[str, float]) -> bool:
        """Take one tick's readings, and say whether the step is steady now."""
        age = t - self._start
        if age - self._age > 0.5 * self._rule.window:  # nothing is known of a gap
            self._met_since = math.inf
        self._age = age
        for name, line in self._lines:
            value = values[name]
            if -_HOTTEST < value < _HOTTEST:
                line.add(age, value)
        if age - self._judged_at >= self._period:
            self._judge(age, values)
        rule = self._rule
        self._steady = age >= rule.min_wait and (rule.rule == "dwell" or age - self._met_since >= rule.hold)
        return self._steady

    def _judge(self, age: float, values: Mapping[str, float]) -> None:
        self._judged_at = age
        if age - self._sampled_at >= 1.0:
            self._sample(age, values)
        rule, fits = self._rule, []
        met = full = True
        for name, line in self._lines:
            fit = line.fit(age)
            if name not in self._needed and (fit is None or math.isnan(values[name])):
                continue
            slope, scatter, covered = fit or (math.nan, math.nan, 0.0)
            most_slope, most_scatter = limits(rule, self._noises[name].value)
            fits.append((name, slope, scatter, most_slope, most_scatter))
            full = full and covered >= FULL_WINDOW * rule.window
            met = met and abs(slope) <= most_slope and scatter <= most_scatter
        self._fits, self._is_full = fits, full and bool(fits) and age >= rule.window
        self._met_since = min(self._met_since, age) if met and self._is_full else math.inf

    def _sample(self, age: float, values: Mapping[str, float]) -> None:
        self._sampled_at = age
        if self._rule.rule == "noise-band":
            for name, noise in self._noises.items():
                noise.add(values[name])
        if self._times and age - self._times[-1] < self._history_period:
            return
        readings = [values[name] for name in self._names if abs(values[name]) < _HOTTEST]
        if len(readings) != self._mean_of:
            self._times, self._means, self._mean_of = [], [], len(readings)
        if readings:
            self._times.append(age)
            self._means.append(sum(readings) / len(readings))
        if len(self._times) > _MOST_HISTORY:
            self._times, self._means = self._times[::2], self._means[::2]
            self._history_period *= 2

    def status(self) -> SteadyStatus:
        channels = tuple(ChannelStatus(*fit) for fit in self._fits)
        if self._age - self._fitted_at >= _REFIT_EVERY:
            skipped = len(self._times) // 6  # the heater's own lag is no part of the slowest decay
            self._approach = exponential_approach(self._times[skipped:], self._means[skipped:])
            self._fitted_at = self._age
        distance = self._approach[1] if self._approach and self._means else None
        if self._steady:
            return SteadyStatus(True, channels, "", 0.0, distance)
        return SteadyStatus(False, channels, self._holding_up(channels), self._time_left(channels), distance)

    def _holding_up(self, channels: tuple[ChannelStatus, ...]) -> str:
        rule = self._rule
        if rule.rule == "dwell":
            return f"Waiting {rule.min_wait:g} s"
        failing = [channel for channel in channels if not channel.met]
        if not self._is_full:
            return f"Gathering {rule.window:g} s of readings"
        if not failing:
            return (
                f"Holding for {rule.hold:g} s"
                if self._age >= rule.min_wait
                else f"Waiting {rule.min_wait:g} s"
            )
        worst = max(failing, key=lambda channel: abs(channel.slope))
        if abs(worst.slope) > worst.slope_limit:
            drift, most = 60 * worst.slope, 60 * worst.slope_limit
            return f"{worst.name} drifts {drift:+.2f} K/min; the limit is {most:.2g}"
        return f"{worst.name} scatters {worst.scatter:.2f} K; the limit is {worst.scatter_limit:.2g}"

    def _time_left(self, channels: tuple[ChannelStatus, ...]) -> float | None:
        rule = self._rule
        wait = max(rule.min_wait - self._age, 0.0)
        if rule.rule == "dwell":
            return wait
        if self._met_since < math.inf:
            return max(wait, self._met_since + rule.hold - self._age)
        excess = max(
            (abs(channel.slope) / max(channel.slope_limit, 1e-9) for channel in channels), default=0.0
        )
        if not self._approach or not excess > 1:
            return None
        return max(wait, max(self._approach[0] * math.log(excess), rule.window - self._age) + rule.hold)
