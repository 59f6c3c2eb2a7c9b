"""What can be wrong with a point, and how each is recognised."""

import math

import numpy as np

from daq_app.analysis.calibrations import curve_in, curves_named
from daq_app.analysis.gradients import Fin
from daq_app.analysis.readings import Readings, mean
from daq_app.analysis.sections import Block, Heater, Reduced
from daq_app.analysis.series import Array
from daq_app.analysis.uncertainty import scatter
from daq_app.records import Measured
from daq_app.rig import Rig

FLAG_WORDS = {
    "not-steady": "The temperatures had not settled",
    "transient": "Heating was continuous, so this is no steady state",
    "manual": "The operator chose this stretch",
    "falling": "The power was being stepped down",
    "curved-profile": "The probes do not lie on the fitted line",
    "negative-superheat": "The surface comes out colder than saturation",
    "energy-balance": "Heat flow and electrical power disagree",
    "heater-off": "The heater was off, or went off",
    "outside-calibration": "A reading lies outside its calibration's range",
    "calibration-drift": "A calibration had drifted from the one before it",
    "sensor-fault": "A sensor had failed",
    "gap": "Readings are missing for part of the time",
    "spikes": "The readings showed spikes",
}

BALANCE_TOLERANCE = 0.2  # of the electrical power
_CURVATURE_TOLERANCE = 0.003  # of the temperature difference between the probes
_LEAST_PROBE_UNCERTAINTY = 0.05  # K
_BIAS_LEFT = 0.1  # of a sensor's bias, in the change of its reading between two points
_ONE_IN_A_HUNDRED = 2.326  # of the normal distribution
_OFF_SHARE = 0.05  # of the window's highest power
_LEAST_POWER = 0.01  # W
_SPIKE = 5.0  # K above the usual wall temperature


def is_curved(block: Block, readings: Readings, baseline: Readings | None = None) -> bool:
    """Whether the probes miss the best line, or the fin's curve, by more than their uncertainties allow.

    It is a χ² test at 1 %, and the misses must be large enough to matter. On the change from another point,
    the `baseline`, the sensors' biases nearly cancel, so a curvature that they would hide still shows.
    """
    fin = isinstance(block.fit, Fin)
    freedom = len(block.probes) - (3 if fin else 2)
    if freedom < 1 or not all(name in readings.means for name in block.probes) or (fin and baseline):
        return False
    potentials, noise = _probes(block, readings)
    biases = np.array([readings.bias(name)[0] for name in block.probes])
    if baseline:
        before, noise_before = _probes(block, baseline)
        potentials, noise, biases = potentials - before, np.hypot(noise, noise_before), _BIAS_LEFT * biases
    if not np.isfinite(potentials).all():
        return False
    depths, depth_us = np.array([block.stated_depths[name] for name in block.probes]).T
    misplaced = depth_us * np.ptp(potentials) / np.ptp(depths)
    us = np.maximum(np.sqrt(biases**2 + noise**2 + misplaced**2), _LEAST_PROBE_UNCERTAINTY)
    if fin:
        misses = potentials - block.fitted(readings.means)(depths)
    else:
        misses = potentials - np.polyval(np.polyfit(depths, potentials, 1, w=1 / us), depths)
    spread = 2 / (9 * freedom)
    limit = freedom * (1 - spread + _ONE_IN_A_HUNDRED * math.sqrt(spread)) ** 3  # Wilson and Hilferty
    matters = np.abs(misses).max() > _CURVATURE_TOLERANCE * np.ptp(potentials)
    return bool(matters and np.sum((misses / us) ** 2) > limit)


def _probes(block: Block, readings: Readings) -> tuple[Array, Array]:
    potentials = block.solid.potential(np.array([readings.means[name] for name in block.probes]))
    return potentials, np.array([scatter(readings.series[name].values) for name in block.probes])


def is_unbalanced(heat_flow: Measured, power: Measured) -> bool:
    """Whether the heat through the block misses the electrical power by 20 % and twice its uncertainty."""
    allowed = BALANCE_TOLERANCE * abs(power.value) + 2 * math.hypot(heat_flow.u, power.u)
    return abs(heat_flow.value - power.value) > allowed


def is_heater_off(power: Array) -> bool:
    """Whether the power is nil throughout, or at the end, or for a tenth of the time."""
    known = np.abs(power[np.isfinite(power)])
    if not len(known):
        return False
    off = known < max(_OFF_SHARE * known.max(), _LEAST_POWER)
    return bool(off[-1] or off.mean() > 0.1)


def has_spikes(wall: Array) -> bool:
    known = wall[np.isfinite(wall)]
    return len(known) > 2 and float(known.max() - np.median(known)) > _SPIKE


def calibration_flags(rig: Rig, section: Block | Heater | Reduced, readings: Readings) -> set[str]:
    flags = set()
    for file, name in curves_named(rig):
        curve = curve_in(rig, file, name)
        if name in readings.means:
            reading = curve.inverse(readings.means[name])
        elif name == "loss" and isinstance(section, Heater):
            reading = section.loss_temperature(readings.means)
        elif name in rig.channels:
            continue
        else:
            reading = math.nan
        if math.isfinite(reading) and not curve.covers(reading):
            flags.add("outside-calibration")
        if curve.drift:
            flags.add("calibration-drift")
    return flags


def is_unsettled(rig: Rig, readings: Readings) -> bool:
    """Whether a stretch that no detector has passed drifts or wanders by more than the rig's limits."""
    for one in readings.series.values():
        known = np.isfinite(one.values)
        time, values = one.time[known], one.values[known]
        if len(time) < 3 or not np.ptp(time):
            continue
        time = time - time.mean()
        slope = float(time @ values / (time @ time))
        wander = float(np.std(values - mean(values) - slope * time))
        noise = wander / math.sqrt(time @ time)
        if abs(slope) > rig.steady.slope + 3 * noise or (wander > rig.steady.scatter and not rig.flow):
            return True
    return False
