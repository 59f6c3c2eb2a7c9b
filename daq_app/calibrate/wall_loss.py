"""A film heater's loss to its surroundings. With no liquid, all its power is loss (Zhu et al. 2016, 2.3)."""

from collections.abc import Mapping, Sequence

import numpy as np

from calibration import Curve, ReferencePoint
from daq_app.analysis.series import held_at
from daq_app.calibrate.channels import bias_at, column_in, converted, in_si, is_in, quantity, reference_bias
from daq_app.calibrate.curves import fit_curve
from daq_app.calibrate.observations import REFERENCE, Notes, complete, observe
from daq_app.calibrate.options import FitOptions
from daq_app.calibrate.sheets import Sheet, name_of
from daq_app.errors import InputError
from daq_app.records import Measured, Series
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection

_WALL = "wall temperature"


def heater_of(rig: Rig) -> HeaterSection:
    if not isinstance(rig.section, HeaterSection):
        raise InputError(
            f"{rig.source.label}: a heat-loss calibration is for a film heater. This section's flux does not"
            " come from electrical power, so it needs none."
        )
    return rig.section


def wall_weights(rig: Rig) -> Mapping[str, float]:
    section = heater_of(rig)
    return section.loss.weights if section.loss else {section.wall: 1.0}


def loss_curves(
    sheets: Sequence[Sheet], rig: Rig | None, options: FitOptions, notes: Notes
) -> dict[str, Curve]:
    leads = heater_of(rig).lead_fraction if rig else Measured(0.0)
    if len(options.channels) > 1:
        raise InputError(
            "A heat loss follows one temperature. To weight several, give a rig with section.loss."
        )
    if not rig:
        notes.add("With no rig, the power is taken as the heater's own, without the leads' share.")
    sources = [
        (sheet, {REFERENCE: _power(sheet, rig, options, notes), _WALL: _wall(sheet, rig, options)})
        for sheet in sheets
    ]
    used = complete(observe(sources, options, notes), [REFERENCE, _WALL], notes)
    wall, wall_noise = np.array([one.means[_WALL] for one in used]).reshape(-1, 2).T
    loss, loss_noise = (1 - leads.value) * np.array([one.means[REFERENCE] for one in used]).reshape(-1, 2).T
    watts_each = np.ptp(loss) / np.ptp(wall) if len(used) and np.ptp(wall) else 0.0
    stated = options.reference_uncertainty or _meters_uncertainty(rig, loss)
    biases = [reference_bias(stated, loss, "W", "1 %", notes), loss * leads.u / (1 - leads.value)]
    if rig and not options.channels:
        # Sensors calibrated together err together, so their biases are added, not taken in quadrature.
        of_wall = sum(weight * bias_at(rig, name, wall) for name, weight in wall_weights(rig).items())
        biases.append(watts_each * of_wall)
    noise = np.hypot(loss_noise, watts_each * wall_noise)
    points = [
        ReferencePoint(*row) for row in zip(wall, loss, noise, (one.label for one in used), strict=True)
    ]
    curve = fit_curve(name_of(sheets), points, options, np.linalg.norm(biases, axis=0), "degC", "W")
    if curve.slope(sum(curve.range) / 2) <= 0:
        raise InputError(f"{name_of(sheets)}: the wall does not warm as the power rises. Check the columns.")
    return {"loss": curve}


def _power(sheet: Sheet, rig: Rig | None, options: FitOptions, notes: Notes) -> Series:
    meters = rig.heater_channels if rig else None
    stated = {in_si(series).unit for _, series in sheet.columns}
    if rig and meters and not options.reference and all(is_in(rig, sheet, name) for name in meters):
        voltage, current = converted(rig, sheet, meters).values()
    elif options.reference or "W" in stated or not {"V", "A"} <= stated:
        name = options.reference or column_in(sheet, "W", ("power", "loss"), "--reference")
        notes.reference = f'the power in "{name}"'
        return quantity(rig, sheet, name, "W")
    else:
        voltage, current = (
            quantity(None, sheet, column_in(sheet, unit, (word,), "a rig's section"), unit)
            for unit, word in (("V", "volt"), ("A", "current"))
        )
    notes.reference = "the heater's voltage and current"
    return Series(voltage.time, voltage.values * held_at(current, voltage.time))


def _wall(sheet: Sheet, rig: Rig | None, options: FitOptions) -> Series:
    if rig and not options.channels and any(is_in(rig, sheet, name) for name in wall_weights(rig)):
        weights = wall_weights(rig)
        sensors = converted(rig, sheet, list(weights))
        time = next(iter(sensors.values())).time
        return Series(
            time, np.sum([weights[name] * held_at(one, time) for name, one in sensors.items()], axis=0)
        )
    name = (
        options.channels[0] if options.channels else column_in(sheet, "degC", ("temp", "wall"), "--channel")
    )
    return quantity(rig, sheet, name, "degC")


def _meters_uncertainty(rig: Rig | None, power: np.ndarray) -> str | None:
    """As a share of a middling power."""
    if not rig or not rig.heater_channels or not len(power) or power.mean() <= 0:
        return None
    ohms = rig.heater.resistance
    shares = []
    for name, sign in zip(rig.heater_channels, (1, -1), strict=True):
        absolute, share = rig.channels[name].bias(rig.unit_of(name))
        if absolute and not ohms:
            return None
        shares.append(share + absolute / np.sqrt(power.mean() * (ohms or 1.0) ** sign))
    return f"{100 * np.hypot(*shares):.2g} %" if any(shares) else None
