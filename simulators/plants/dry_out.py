"""How much of a channel's wall is dry, after Zhu et al., J. Heat Transfer 138, 091501 (2016), section 3.1."""

import math
from collections.abc import Iterator

from simulators.plants import approach

SPIKES_FROM = 430 / 615  # of CHF, on Zhu's smooth channel
_REWETS_BELOW = 0.8  # of CHF
_PERIOD, _DRY_TIME, _PERIODIC_DEPTH = 6.0, 4.0, 0.5  # s, s, share of the wall
_STEADY_DEPTH, _STEADY_GROWTH = 0.7, 5.0  # share of the wall, s
_FRONT_TIME = 0.1  # s, for the liquid to leave or return


class DryOut:
    """A smooth wall dries in brief spikes, ever more often, and past CHF for most of each cycle.

    A structured wall wicks liquid back, so it stays wet up to CHF and then dries steadily.
    """

    def __init__(self, structured: bool, normals: Iterator[float]) -> None:
        self._structured, self._normals = structured, normals
        self.share = 0.0
        self.in_crisis = False
        self._depth = self._dry_left = 0.0
        self._wet_left = 2.0

    def step(self, dt: float, load: float) -> None:
        """`load` is the sustained flux as a share of CHF."""
        if load >= 1 and not self.in_crisis:
            self._dry_left = self._wet_left = 0.0
        self.in_crisis = load >= (_REWETS_BELOW if self.in_crisis else 1.0)
        if self._structured and self.in_crisis:
            self.share = approach(self.share, _STEADY_DEPTH, dt, _STEADY_GROWTH)
            return
        if self._structured or load < SPIKES_FROM:
            self._dry_left = 0.0
        elif self._dry_left > 0:
            self._dry_left -= dt
        elif self._wet_left > 0:
            self._wet_left -= dt
        else:
            self._start_cycle(load)
        self.share = approach(self.share, self._depth if self._dry_left > 0 else 0.0, dt, _FRONT_TIME)

    def _scatter(self, width: float) -> float:
        return math.exp(width * math.tanh(next(self._normals)))

    def _start_cycle(self, load: float) -> None:
        if self.in_crisis:
            self._depth = _PERIODIC_DEPTH * self._scatter(0.1)
            self._dry_left = _DRY_TIME * self._scatter(0.1)
            self._wet_left = (_PERIOD - _DRY_TIME) * self._scatter(0.1)
            return
        nearness = (load - SPIKES_FROM) / (1 - SPIKES_FROM)
        self._depth = (0.22 + 0.1 * nearness) * self._scatter(0.2)
        self._dry_left = (0.8 + 0.6 * nearness) * self._scatter(0.3)
        self._wet_left = (20.0 - 14.0 * nearness) * self._scatter(0.5)
