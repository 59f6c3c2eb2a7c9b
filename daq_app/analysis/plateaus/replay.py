"""The crisis in a log: the live detector runs wherever a coarse sieve sees the wall heat."""

import numpy as np

from daq_app.analysis.crisis import Crisis, CrisisDetector
from daq_app.analysis.crisis.block import SLOW_SPAN, crisis_probes
from daq_app.analysis.crisis.film import RESISTANCE_RUNAWAY
from daq_app.analysis.crisis.rule import MEMORY, least_flux
from daq_app.analysis.crisis.wall import HIGHEST_ONSET
from daq_app.analysis.plateaus.ticks import Mask, Ticks, known_mean, noise_of, spans
from daq_app.records import Event
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection

_LAGS = (3.0, 10.0, SLOW_SPAN / 2, SLOW_SPAN)  # s
_RUNS_ON = 15.0  # s past the sieve's last catch
_REWETS_WITHIN = 10.0  # s


def find_crisis(
    rig: Rig, ticks: Ticks, seconds: Ticks, steps: list[float]
) -> tuple[Crisis | None, list[Event]]:
    """The first crisis, and the spikes before it. `steps` holds the times at which the power was changed."""
    crisis, spikes = _replay(rig, ticks, seconds, steps, rewets=False)
    if crisis and not rig.flow and _has_rewetted(rig, ticks, crisis):
        return _replay(rig, ticks, seconds, steps, rewets=True)
    return crisis, spikes


def _has_rewetted(rig: Rig, ticks: Ticks, crisis: Crisis) -> bool:
    """Whether a heater's wall came back by itself, under the same flux. A live test cannot wait to see."""
    if not isinstance(rig.section, HeaterSection):
        return False
    wall, flux = ticks[rig.section.wall], ticks["heat_flux"]
    before = slice(ticks.index(crisis.window.t_start), ticks.index(crisis.window.t_end) + 1)
    after = slice(ticks.index(crisis.time), ticks.index(crisis.time + _REWETS_WITHIN))
    is_held = np.logical_and.accumulate(~(flux[after] < 0.9 * known_mean(flux[before])))
    return bool((is_held & (wall[after] < known_mean(wall[before]) + 0.5 * rig.crisis.dry_out)).any())


def _replay(
    rig: Rig, ticks: Ticks, seconds: Ticks, steps: list[float], rewets: bool
) -> tuple[Crisis | None, list[Event]]:
    is_heater = isinstance(rig.section, HeaterSection)
    caught = _hot_wall(rig, seconds) if is_heater else _rising_block(rig, seconds)
    caught[-1] = True  # a log may stop at the very trip
    spikes: list[Event] = []
    for first, last in spans(seconds.time, caught, MEMORY + _RUNS_ON):
        start, end = ticks.index(first - MEMORY), ticks.index(last + _RUNS_ON) + 1
        names = list(ticks.values)
        rows = np.column_stack([ticks.time[start:end], *(ticks[name][start:end] for name in names)])
        detector = CrisisDetector(rig, rewets)
        ahead, power = [t for t in reversed(steps) if t >= rows[0, 0]], 0.0
        for row in rows:
            t, *readings = row.tolist()
            values = dict(zip(names, readings, strict=True))
            while ahead and ahead[-1] <= t:
                detector.step(ahead.pop())
            crisis = detector.update(t, values)
            # The heater burnt out, or the lab's own limit cut it.
            if not crisis and is_heater and values.get("power", 0.0) < 0.5 * power:
                crisis = detector.explain_trip(t, values)
            power = values.get("power", 0.0)
            spikes += [Event(t, "spike", spike) for spike in detector.spikes()]
            if crisis:
                return crisis, spikes
    return None, spikes


def _rising_block(rig: Rig, seconds: Ticks) -> Mask:
    """A crisis goes on long after it can be recognised, so the sieve may ask for all that the rules do."""
    probes, flux = crisis_probes(rig), seconds["heat_flux"]
    top = seconds[probes[0] if probes else "surface_temperature"]
    near = seconds[probes[1]] - top if probes else flux
    least_rise, least_drop = max(2 * min(rig.crisis.rise, 1.0), 4 * noise_of(top)), 6 * noise_of(near)
    caught = np.zeros(len(seconds), bool)
    for lag in _LAGS:
        then = seconds.before(lag)
        fell = near[then] - near > np.maximum(rig.crisis.flux_drop * near[then], least_drop)
        caught |= fell & (top - top[then] > least_rise) & (flux[then] > 0.8 * least_flux(rig))
    return caught


def _hot_wall(rig: Rig, seconds: Ticks) -> Mask:
    assert isinstance(rig.section, HeaterSection)
    flux, resistance, superheat = seconds["heat_flux"], seconds["resistance"], seconds["superheat"]
    wall = seconds[rig.section.wall]
    caught = np.zeros(len(seconds), bool)
    for lag in _LAGS[:3]:
        then = seconds.before(lag)
        is_held = flux < 1.15 * flux[then]
        hotter = (wall - wall[then] > 0.4 * rig.crisis.dry_out) & (
            is_held | (superheat > 0.5 * HIGHEST_ONSET)
        )
        runaway = is_held & (resistance > (1 + 0.5 * RESISTANCE_RUNAWAY) * resistance[then])
        cut = (flux < 0.5 * flux[then]) & (lag == _LAGS[0])
        caught |= (hotter | runaway | cut) & (np.fmax(flux, flux[then]) >= least_flux(rig))
    return caught
