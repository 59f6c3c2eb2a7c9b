"""Runs held against one another: repeats of a sample, enhancement, and drift."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from daq_app.errors import InputError, did_you_mean
from daq_app.records import Measured, Point
from daq_app.report.runs import Study

_SAME_CONDITIONS = 0.1  # of pressure and of mass flux


@dataclass(frozen=True)
class Sample:
    """The repeats of one surface under like conditions, oldest first."""

    name: str
    runs: Sequence[Study]

    @property
    def simulated(self) -> bool:
        return self.runs[0].simulated

    @property
    def chfs(self) -> list[Measured]:
        return [Measured(chf.value, chf.u) for run in self.runs if (chf := run.result.chf)]

    @property
    def chf(self) -> Measured | None:
        return pooled(self.chfs)

    @property
    def step(self) -> float:
        """The largest last step in flux: CHF is known no more finely than that."""
        ends = [run.rising[-2:] for run in self.runs if run.result.chf and not run.result.transient]
        return max(
            (abs(b.heat_flux.value - a.heat_flux.value) for end in ends for a, b in pairwise(end)),
            default=0.0,
        )

    @property
    def repeatability(self) -> float | None:
        """The larger of the repeats' range and the step (Dhillon et al. 2015, Methods)."""
        values = [chf.value for chf in self.chfs]
        return max(max(values) - min(values), self.step) if len(values) > 1 else None

    def flux_at(self, superheat: float) -> Measured | None:
        return pooled([flux for run in self.runs if (flux := flux_at(run.rising, superheat))])


@dataclass(frozen=True)
class Campaign:
    runs: Sequence[Study]
    samples: Sequence[Sample]
    baseline: Sample
    superheat: float | None  # at which fluxes are compared

    @property
    def simulated_mark(self) -> str:
        marks = [run.simulated for run in self.runs]
        return "SIMULATED" if all(marks) else "PARTLY SIMULATED" if any(marks) else ""


def compare(runs: Sequence[Study], baseline: str | None = None, superheat: float | None = None) -> Campaign:
    """`baseline` is a sample's name or a run's label; by default the first run's sample."""
    if superheat is not None and not 0 < superheat < math.inf:
        raise InputError(f"--superheat {superheat:g}: give a superheat in kelvin, above zero.")
    samples = _samples(runs)
    by_name = {run.label: sample for sample in samples for run in sample.runs}
    by_name |= {
        name: sample for sample in reversed(samples) for name in (sample.runs[0].rig.sample.name, sample.name)
    }
    by_name.pop("", None)
    wanted = (baseline or "").casefold()
    found = [
        sample for name, sample in by_name.items() if wanted in (name.casefold(), f"{name.casefold()}.h5")
    ]
    if baseline and not found:
        raise InputError(
            f'--baseline: no sample or run is called "{baseline}". {did_you_mean(baseline, by_name)}'
        )
    return Campaign(runs, samples, (found or samples)[0], superheat or _shared_superheat(runs))


def pooled(repeats: Sequence[Measured]) -> Measured | None:
    """The mean. The rig's biases are common to the repeats and do not shrink; their scatter's share does."""
    if not repeats:
        return None
    values, us = zip(*repeats, strict=True)
    scatter = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    return Measured(statistics.fmean(values), math.hypot(statistics.fmean(us), scatter))


def enhancement(sample: Measured | None, baseline: Measured | None) -> Measured | None:
    """sample / baseline − 1, with the two taken as independent."""
    if not sample or not baseline or baseline.value <= 0:
        return None
    ratio = sample.value / baseline.value
    return Measured(ratio - 1, math.hypot(sample.u, ratio * baseline.u) / baseline.value)


def flux_at(points: Sequence[Point], superheat: float) -> Measured | None:
    """Interpolated at the curve's last crossing, which lies past any overshoot at the onset of boiling.

    A flux that reads high also lowers the superheat, so the two uncertainties are added, not squared.
    """
    for low, high in reversed(list(pairwise(points))):
        rise = high.superheat.value - low.superheat.value
        if rise > 0 and low.superheat.value <= superheat <= high.superheat.value:
            share = (superheat - low.superheat.value) / rise
            flux, wall = (
                _between(getattr(low, n), getattr(high, n), share) for n in ("heat_flux", "superheat")
            )
            return Measured(
                flux.value, flux.u + abs(high.heat_flux.value - low.heat_flux.value) / rise * wall.u
            )
    return None


def superheat_at(points: Sequence[Point], flux: float) -> Measured | None:
    for low, high in reversed(list(pairwise(points))):
        rise = high.heat_flux.value - low.heat_flux.value
        if rise > 0 and low.heat_flux.value <= flux <= high.heat_flux.value:
            return _between(low.superheat, high.superheat, (flux - low.heat_flux.value) / rise)
    return None


def shared_flux(sample: Sample) -> float | None:
    """A round flux, well up the curve, that every repeat reached."""
    tops = [run.top.heat_flux.value for run in sample.runs if run.top and len(run.rising) > 1]
    return float(f"{0.75 * min(tops):.2g}") if len(tops) > 1 and min(tops) > 0 else None


def drift_words(sample: Sample) -> str:
    """How the last repeat differs from the first."""
    words = []
    if len(chfs := sample.chfs) > 1 and chfs[0].value > 0:
        change = chfs[-1].value - chfs[0].value
        size = f"{abs(change) / 1e4:.1f} W/cm² ({abs(change) / chfs[0].value * 100:.1f} %)"
        against = ""
        if sample.step:
            verdict = "more than" if abs(change) > sample.step else "within"
            against = f", {verdict} one step of {sample.step / 1e4:.1f} W/cm²"
        moved = f"{'rose' if change > 0 else 'fell'} by {size}{against}"
        words.append(f"CHF {moved if round(change / 1e4, 1) else 'did not change'}")
    if flux := shared_flux(sample):
        walls = [wall.value for run in sample.runs if (wall := superheat_at(run.rising, flux))]
        if len(walls) > 1:
            words.append(f"the superheat at {flux / 1e4:g} W/cm² {_moved(walls[-1] - walls[0])}")
    return f"{sample.name}: from the first run to the last, {'; '.join(words)}." if words else ""


def _moved(kelvin: float) -> str:
    return (
        f"{'rose' if kelvin > 0 else 'fell'} by {abs(kelvin):.1f} K" if round(kelvin, 1) else "did not change"
    )


def _between(low: Measured, high: Measured, share: float) -> Measured:
    return Measured(low.value + share * (high.value - low.value), low.u + share * (high.u - low.u))


def _samples(runs: Sequence[Study]) -> list[Sample]:
    groups: list[list[Study]] = []
    for run in runs:
        if home := next((group for group in groups if _are_repeats(group[0], run)), None):
            home.append(run)
        else:
            groups.append([run])
    names = [group[0].rig.sample.name or group[0].label for group in groups]
    return [
        Sample(f"{name} ({_conditions(group[0])})" if names.count(name) > 1 else name, _oldest_first(group))
        for name, group in zip(names, groups, strict=True)
    ]


def _are_repeats(one: Study, other: Study) -> bool:
    def identity(run: Study) -> tuple[object, ...]:
        return run.rig.sample.name, run.simulated, run.rig.fluid.name.casefold(), bool(run.rig.flow)

    settings = ((one.typical(name), other.typical(name)) for name in ("pressure", "mass_flux"))
    alike = all(not a or not b or math.isclose(a, b, rel_tol=_SAME_CONDITIONS) for a, b in settings)
    return bool(one.rig.sample.name) and identity(one) == identity(other) and alike


def _conditions(run: Study) -> str:
    pressure, mass_flux = run.typical("pressure"), run.typical("mass_flux")
    parts = [
        run.rig.fluid.name,
        pressure and f"{pressure / 1e3:.3g} kPa",
        mass_flux and f"{mass_flux:.0f} kg/m²s",
    ]
    return ", ".join(str(part) for part in (*parts, run.simulated and "simulated") if part)


def _oldest_first(runs: list[Study]) -> list[Study]:
    """In the order given, unless all are dated."""
    try:
        return sorted(runs, key=lambda run: datetime.fromisoformat(run.info.started).timestamp())
    except (ValueError, OSError):
        return runs


def _shared_superheat(runs: Sequence[Study]) -> float | None:
    """The highest whole superheat among those that most of the curves pass through."""
    highest = max((point.superheat.value for run in runs for point in run.rising), default=0.0)
    counts = [
        (sum(flux_at(run.rising, kelvin) is not None for run in runs), kelvin % 5 == 0, kelvin)
        for kelvin in range(1, min(int(highest), 150) + 1)
    ]
    count, _, kelvin = max(counts, default=(0, False, 0))
    return float(kelvin) if count else None
