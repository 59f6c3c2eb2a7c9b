"""Finding the experiment in a log that has no step markers: its points, its crisis and its faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.crisis import Crisis
from daq_app.analysis.crisis.rule import least_flux
from daq_app.analysis.plateaus.faults import FaultSearch
from daq_app.analysis.plateaus.replay import find_crisis
from daq_app.analysis.plateaus.settling import judge
from daq_app.analysis.plateaus.steps import stepped
from daq_app.analysis.plateaus.ticks import Mask, Ticks, known_mean
from daq_app.analysis.plateaus.transient import transient_windows
from daq_app.analysis.plateaus.windows import Plateau, Plateaus
from daq_app.analysis.probes import liquid_channel, measuring_channels
from daq_app.analysis.sensor_faults import SensorFault
from daq_app.analysis.steady import watched_channels
from daq_app.records import Event, Series, Window
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection

__all__ = ["Experiment", "find_experiment", "find_faults"]

_TICK = 0.25  # s
_FROM_SECTION = ("heat_flux", "surface_temperature", "superheat")
_MOST_FAULTS_TOLD = 10
_RUNAWAY = 70.0  # K of superheat above that of any steady point
_SPARSE = 5.0  # s between rows
_SAME_FLUX = 3e3  # W/m², within a gradient's noise


@dataclass(frozen=True)
class Experiment:
    windows: Sequence[Window] = ()
    crisis: Crisis | None = None
    faults: Sequence[SensorFault] = ()
    transient: bool = False  # continuous heating: the windows are not steady states
    warnings: Sequence[str] = ()
    events: Sequence[Event] = ()


def find_faults(rig: Rig, traces: Mapping[str, Series]) -> list[SensorFault]:
    """The sensor faults alone. `traces` holds the rig's channels and the derived quantities."""
    ticks = _ticks(rig, traces)
    return FaultSearch(rig, ticks).faults if len(ticks) > 2 else []


def find_experiment(
    rig: Rig, traces: Mapping[str, Series], steps: Sequence[tuple[float, float]] | None = None
) -> Experiment:
    """One window for each step. With a run's own `steps`, as (start, end), only those are judged."""
    ticks = _ticks(rig, traces)
    if len(ticks) < 3:
        return Experiment()
    search = FaultSearch(rig, ticks)
    ticks, blocked = search.ticks, _blocked(rig, search)
    for name in _FROM_SECTION:
        ticks.values[name] = np.where(blocked, np.nan, ticks[name])
    seconds = ticks.averaged(1.0)
    marked = stepped(seconds, "power") if steps is None else list(steps)
    crisis, spikes = find_crisis(rig, ticks, seconds, [start for start, _ in marked])
    events = [*map(_fault_event, search.faults), *spikes]
    warnings = _fault_warnings(rig, search.faults)
    if crisis:
        window = {"t_start": crisis.window.t_start, "t_end": crisis.window.t_end}
        events.append(Event(crisis.time, "crisis", crisis.reason, window))
        warnings += _after_crisis(seconds, crisis)
        ticks = ticks.until(crisis.window.t_end + 1e-9)
        blocked = blocked[: len(ticks)]
    elif _SPARSE < ticks.spacing < np.inf:
        warnings.append(f"The rows are {ticks.spacing:.3g} s apart, so a boiling crisis could pass unseen.")
    windows: list[Window] = []
    transient = False
    if len(ticks) > 2:
        plateaus = _plateaus(rig, ticks, blocked, marked, crisis, are_own=steps is not None)
        transient = steps is None and _is_continuous(rig, ticks, plateaus)
        windows = transient_windows(ticks, blocked) if transient else _flagged(plateaus, spikes)
    warnings += [] if crisis else _unexplained_heat(seconds, [] if transient else windows)
    events.sort(key=lambda event: event.time)
    return Experiment(windows, crisis, search.faults, transient, warnings, events)


def _ticks(rig: Rig, traces: Mapping[str, Series]) -> Ticks:
    """Only what the detectors read: a log may hold dozens of other channels."""
    names = [*rig.section_temperatures, *watched_channels(rig), liquid_channel(rig), *rig.pressure_channels]
    names += [*_FROM_SECTION, "saturation_temperature", "power"]
    if isinstance(rig.section, HeaterSection):
        names += [rig.section.voltage, "resistance", "mass_flux", "pressure_drop"]
    wanted = {name: traces[name] for name in names if name and name in traces}
    return Ticks.of(wanted, rig.section_temperatures[0], _TICK)


def _blocked(rig: Rig, search: FaultSearch) -> Mask:
    blocked = np.zeros(len(search.ticks), bool)
    for name in _essential(rig) & search.spoilt.keys():
        blocked |= search.spoilt[name]
    return blocked


def _essential(rig: Rig) -> set[str]:
    return measuring_channels(rig) | set(rig.pressure_channels)


def _plateaus(
    rig: Rig,
    ticks: Ticks,
    blocked: Mask,
    steps: Sequence[tuple[float, float]],
    crisis: Crisis | None,
    are_own: bool,
) -> list[Plateau]:
    finder = Plateaus(rig, ticks, judge(rig, ticks), blocked)
    end = float(ticks.time[-1])
    if steps or are_own:
        # The next step's first reading may share a tick with this one's last.
        found = finder.of_steps([(start, min(stop - _TICK, end)) for start, stop in steps if start < end])
    else:
        found = finder.unmarked()
        # Steps too brief for the steady rule may still stand out in the flux, as they would in the power.
        in_flux = stepped(ticks.averaged(1.0), "heat_flux")
        brief = sum(finder.is_brief(*step) for step in in_flux)
        if len(in_flux) >= len(found) and brief > 0.5 * len(in_flux):
            return _plateaus(rig, ticks, blocked, in_flux, crisis, are_own) or found
    if crisis and found and not found[-1].steady:
        last = found[-1].window
        is_cut = not any(start <= last.t_end <= stop < crisis.time - 60 for start, stop in steps)
        if is_cut and isinstance(rig.section, BlockSection) and last.t_end > end - rig.steady.window:
            found.pop()  # the step that the crisis cut short
    if are_own:
        return found
    if steps:
        found = finder.distinct([plateau for plateau in found if not finder.is_far_off(plateau)])
    heated = [plateau for plateau in found if _is_heated(ticks, plateau, found)]
    # The first two may be degassing and, after a rest, a first step at the same level.
    return finder.distinct(heated[:2]) + heated[2:]


def _is_heated(ticks: Ticks, plateau: Plateau, plateaus: Sequence[Plateau]) -> bool:
    """A rig at rest, before its test or after it, makes no point."""
    most = max(abs(other.flux) for other in plateaus)
    if not plateau.flux < 1e5:  # more than sensor bias can fake
        return plateau.flux == plateau.flux
    rows = slice(ticks.index(plateau.window.t_start), ticks.index(plateau.window.t_end + 1e-9))
    power = known_mean(ticks["power"][rows])
    if power == power:
        return power > 1e-3 * float(np.nanmax(ticks["power"])) or plateau.flux > 0.2 * most + 5e4
    if len(plateaus) == 1 or plateau not in (plateaus[0], plateaus[-1]):
        return True
    is_cold = known_mean(ticks["superheat"][rows]) < -20 and abs(plateau.flux) < 0.1 * most
    is_cooling_off = plateau is plateaus[-1] and not plateau.steady and abs(plateau.flux) < 0.1 * most
    return not is_cold and not is_cooling_off and abs(plateau.flux) > 0.01 * most


def _is_continuous(rig: Rig, ticks: Ticks, plateaus: Sequence[Plateau]) -> bool:
    """The flux swept widely, and rested at most once on its way, briefly or low down."""
    flux = ticks["heat_flux"][np.isfinite(ticks["heat_flux"])]
    if len(flux) < 6:
        return False
    low, high = np.quantile(flux[:: max(1, len(flux) // 5000)], [0.01, 0.99])
    heated = [plateau for plateau in plateaus if plateau.flux > 0.1 * high]
    if len(heated) > 1 or high - low < max(0.3 * high, 0.5 * least_flux(rig)):
        return False
    logged = len(ticks) * ticks.spacing
    return not any(
        plateau.steady and plateau.flux > 0.5 * high and plateau.window.t_end - plateau.since > 0.25 * logged
        for plateau in heated
    )


def _flagged(plateaus: Sequence[Plateau], spikes: Sequence[Event]) -> list[Window]:
    windows, falling, before = [], False, -np.inf
    for plateau in plateaus:
        if abs(plateau.flux - before) > 0.01 * abs(plateau.flux) + _SAME_FLUX:
            falling = plateau.flux < before
        before = plateau.flux
        flags = {
            "not-steady": not plateau.steady,
            "falling": falling,
            "spikes": any(plateau.since <= spike.time <= plateau.window.t_end for spike in spikes),
        }
        windows.append(Window(plateau.window.t_start, plateau.window.t_end, tuple(filter(flags.get, flags))))
    return windows


def _fault_event(fault: SensorFault) -> Event:
    data = {"channel": fault.channel, "kind": fault.kind, "since": fault.since, "until": fault.until}
    return Event(fault.since, "sensor-fault", fault.reason, data)


def _fault_warnings(rig: Rig, faults: Sequence[SensorFault]) -> list[str]:
    warnings = []
    for fault in faults[:_MOST_FAULTS_TOLD]:
        until = "the end" if fault.until is None else f"{fault.until:.0f} s"
        effect = " No point is taken from that time." if fault.channel in _essential(rig) else ""
        warnings.append(f"From {fault.since:.0f} s to {until}: {fault.reason}{effect}")
    if len(faults) > _MOST_FAULTS_TOLD:
        warnings.append(
            f"There are {len(faults) - _MOST_FAULTS_TOLD} more sensor faults; the events list them."
        )
    return warnings


def _unexplained_heat(seconds: Ticks, windows: Sequence[Window]) -> list[str]:
    """A runaway that meets no rule must not pass for a test that ended in peace."""
    superheat = np.nan_to_num(seconds["superheat"], nan=-np.inf)
    lasting = np.minimum(superheat[1:], superheat[:-1])
    usual = [superheat[seconds.index(one.t_start) : seconds.index(one.t_end)] for one in windows]
    if not (lasting > max([0.0, *(one.max(initial=0.0) for one in usual)]) + _RUNAWAY).any():
        return []
    hottest = int(np.argmax(lasting))
    return [
        f"The superheat reached {lasting[hottest]:.0f} K at {seconds.time[hottest]:.0f} s, yet no crisis was"
        " recognised. Look at the traces there, and at the limits under [crisis]."
    ]


def _after_crisis(seconds: Ticks, crisis: Crisis) -> list[str]:
    rows = slice(seconds.index(crisis.window.t_start), seconds.index(crisis.window.t_end) + 1)
    later = seconds["heat_flux"][seconds.index(crisis.time + 60) :]
    if (later > 0.5 * known_mean(seconds["heat_flux"][rows])).sum() * seconds.spacing < 120:
        return []
    return [
        f"Heating goes on after the crisis at {crisis.time:.1f} s. The curve stops there;"
        " to reduce what follows, give it as a log of its own."
    ]
