"""The steady-state rule, over a whole log at once."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.plateaus.ticks import Indices, Mask, Ticks, noise_of
from daq_app.analysis.probes import measuring_channels
from daq_app.analysis.series import Array
from daq_app.analysis.steady import FULL_WINDOW, limits, watched_channels
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection

_FLUX_DRIFT = 0.01  # of itself over a window, where no gradient vouches for the flux
_LEAST_FLUX_DRIFT = 3e3  # W/m²


@dataclass(frozen=True)
class Settling:
    """The verdict on the window that ends at each of `time`, about once a second."""

    time: Array
    window: float
    steady: Mask  # the rule has been met for its hold
    level: Mask  # drift is within what the scatter hides, however large that is
    slope: Array  # the watched channels' mean, in K/s
    flux_drift: Array  # over the window, as a share of the flux

    def index(self, t: float) -> int:
        return int(np.searchsorted(self.time, t))


def judge(rig: Rig, ticks: Ticks) -> Settling:
    rule = rig.steady
    window = max(rule.window, 4 * ticks.spacing)  # a slow log still needs a few rows
    ends = np.flatnonzero(np.diff(np.floor(ticks.time / min(1.0, window / 20)), append=np.inf))
    lines = _Lines(ticks, ends, window)
    met, level = lines.is_full.copy(), lines.is_full.copy()
    needed = measuring_channels(rig)
    slopes, seen = np.zeros(len(ends)), np.zeros(len(ends))
    for name in watched_channels(rig):
        values = ticks[name]
        slope, scatter, _ = lines.fit(values)
        noise = noise_of(values[ends]) if rule.rule == "noise-band" else 0.0
        most_slope, most_scatter = limits(rule, noise)
        known = np.isfinite(slope)
        left_out = ~known & (name not in needed)
        met &= left_out | ((np.abs(slope) <= most_slope) & (scatter <= most_scatter))
        level &= left_out | (np.abs(slope) <= most_slope + 2 * scatter / window)
        slopes += np.where(known, slope, 0.0)
        seen += known
    slope, scatter, flux = lines.fit(ticks["heat_flux"])
    drift = np.abs(slope) * window
    if not isinstance(rig.section, BlockSection):
        is_flat = drift <= np.maximum(_FLUX_DRIFT * np.abs(flux), _LEAST_FLUX_DRIFT) + scatter
        met, level = met & is_flat, level & is_flat
    time, usable = ticks.time[ends], (seen > 0) & np.isfinite(flux)
    return Settling(
        time,
        window,
        _held(time, met & usable, rule.hold),
        _held(time, level & usable, 2 * max(rule.hold, window / 2)),
        slopes / np.where(seen, seen, np.nan),
        drift / np.maximum(np.abs(flux), 10 * _LEAST_FLUX_DRIFT),
    )


def _held(time: Array, met: Mask, hold: float) -> Mask:
    began = np.maximum.accumulate(np.where(met & ~np.r_[False, met[:-1]], time, -np.inf))
    return met & (time - began >= hold)


class _Lines:
    """Least-squares lines over sliding windows, from cumulative sums. No window reaches across a gap."""

    def __init__(self, ticks: Ticks, ends: Indices, window: float) -> None:
        firsts, lasts = np.array(ticks.stretches()).T
        own = np.repeat(np.arange(len(firsts)), lasts - firsts)
        self._t = ticks.time - ((ticks.time[firsts] + ticks.time[lasts - 1]) / 2)[own]  # small, for precision
        starts = np.searchsorted(ticks.time, ticks.time[ends] - window, "right") - 1
        self._starts, self._stops = np.maximum(starts, firsts[own[ends]]), ends + 1
        self.is_full = ticks.time[ends] - ticks.time[self._starts] >= FULL_WINDOW * window
        self._whole = self._moments(np.ones(len(ticks)))

    def _sum(self, values: Array) -> Array:
        total = np.concatenate([[0.0], np.cumsum(values)])
        return total[self._stops] - total[self._starts]

    def _moments(self, weights: Array) -> tuple[Array, Array, Array]:
        weighted = weights * self._t
        return self._sum(weights), self._sum(weighted), self._sum(weighted * self._t)

    def fit(self, values: Array) -> tuple[Array, Array, Array]:
        """Slope, scatter and mean. NaN where under half of the window has readings."""
        known = np.isfinite(values)
        n, t, tt = self._whole if known.all() else self._moments(known.astype(float))
        offset = float(np.median(values[known][::100])) if known.any() else 0.0
        y = np.where(known, values - offset, 0.0)
        n = np.where((n >= 3) & (n >= 0.5 * self._whole[0]), n, np.nan)
        total = self._sum(y)
        tt, ty, yy = tt - t * t / n, self._sum(y * self._t) - t * total / n, self._sum(y * y) - total**2 / n
        slope = ty / np.where(tt > 0, tt, np.nan)
        return slope, np.sqrt(np.maximum(yy - slope * ty, 0.0) / (n - 2)), total / n + offset
