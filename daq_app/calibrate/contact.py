"""A joint's resistance, from a sandwich of two (Yao 2013, section 4.4).

At each power the drop across one joint is (T_top − T_chip − q·ΣL/k) / joints. Its slope against q is the
resistance. With three or more powers the line's intercept is left free, so that the thermocouples' offsets
drop out.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibration import CalibrationError, Curve, Polynomial, ReferencePoint, fit
from calibration.fitting import count_levels
from daq_app.analysis import uncertainty
from daq_app.analysis.sections import Block
from daq_app.calibrate.channels import bias_at, converted
from daq_app.calibrate.observations import Notes, complete, observe
from daq_app.calibrate.options import FitOptions
from daq_app.calibrate.sheets import Sheet, name_of
from daq_app.errors import InputError
from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.sandwich import Sandwich
from daq_app.rig.section import BlockSection

_LEAST_FLUX = 0.05  # of the highest; below it a point is mostly the probes' offsets


def sandwich_of(rig: Rig | None) -> tuple[BlockSection, Sandwich]:
    if rig is None:
        raise InputError("A contact calibration needs the block's geometry. Give --rig.")
    if not isinstance(rig.section, BlockSection):
        raise InputError(
            f"{rig.source.label}: a contact calibration is for a block, and this section is none."
        )
    if not rig.sandwich:
        raise InputError(
            f"{rig.source.label}: sandwich: is needed. Add a channel for the chip's thermocouple, and:\n"
            '[sandwich]\nprobe = "Tchip"\nlayers = [{ thickness = "450 um", conductivity = "silicon" },'
            ' { thickness = "1.5 mm", conductivity = "copper" }]'
        )
    return rig.section, rig.sandwich


def contact_curves(
    sheets: Sequence[Sheet], rig: Rig | None, options: FitOptions, notes: Notes
) -> dict[str, Curve]:
    section, sandwich = sandwich_of(rig)
    assert rig
    # With no joints in it, the sandwich's "surface" is what the chip would read if the paste were perfect.
    section = section.model_copy(update={"layers": sandwich.layers, "chip_probe": None})
    solids = rig.model_copy(update={"section": section})
    names = [*reversed(Block(solids, section, uncertainty.as_stated).probes), sandwich.probe]
    notes.reference = "the block's heat flux, with the rig's dimensions and conductivities"
    used = complete(observe([(s, converted(rig, s, names)) for s in sheets], options, notes), names, notes)
    if not used:
        raise InputError(f"{name_of(sheets)}: no point has a reading of each of {', '.join(names)}.")
    readings = {name: np.array([one.means[name].value for one in used]) for name in names}

    def drops(draw: uncertainty.Draw, values: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        found = Block(solids, section, draw)(values)
        return found["heat_flux"], (found["surface_temperature"] - values[sandwich.probe]) / sandwich.joints

    flux = drops(uncertainty.as_stated, readings)[0]
    heated = flux > max(_LEAST_FLUX * flux.max(initial=0.0), 0.0)
    if not heated.any():
        raise InputError(
            f"{name_of(sheets)}: no heat flows up the block. Check the probes' order and depths."
        )
    for one in (one for one, kept in zip(used, heated, strict=True) if not kept):
        notes.add(f"Point {one.label} has hardly any heat flux, and is left out.")
    used = [one for one, kept in zip(used, heated, strict=True) if kept]
    readings = {name: values[heated] for name, values in readings.items()}
    flux, drop = drops(uncertainty.as_stated, readings)
    weights, offset_free = _slope_weights(flux)

    def resistance(draw: uncertainty.Draw) -> dict[str, np.ndarray]:
        # Points run down the rows, and the draws' trials along them.
        biased = {
            name: values[:, None] + bias_at(rig, name, values)[:, None] * draw(name, Measured(0.0, 1.0))
            for name, values in readings.items()
        }
        fluxes, tried = drops(draw, biased)
        return {"resistance": (weights @ tried) / (weights @ fluxes)}

    bias = float(np.linalg.norm(uncertainty.sensitivities(resistance)[1]["resistance"]))
    noise = (
        np.array([math.hypot(*(one.means[name].u for name in names[-2:])) for one in used]) / sandwich.joints
    )
    curve = _constant(flux, drop, noise, [one.label for one in used], offset_free, bias)
    if curve(0.0) <= 0:
        raise InputError(
            f"{name_of(sheets)}: the joint's resistance comes out as {curve(0.0):.2g} m²K/W, which cannot be."
            " Check sandwich.probe and sandwich.layers."
        )
    return {"resistance": curve}


def _slope_weights(flux: np.ndarray) -> tuple[np.ndarray, bool]:
    """Least squares' weights for a slope, and whether the line has an intercept."""
    offset_free = count_levels(flux) >= 3 and flux.max() > 1.5 * flux.min()
    return (flux - flux.mean() if offset_free else flux), offset_free


def _constant(
    flux: np.ndarray, drop: np.ndarray, noise: np.ndarray, labels: list[str], offset_free: bool, bias: float
) -> Curve:
    try:
        if offset_free:
            line = fit([ReferencePoint(*row) for row in zip(flux, drop, noise, labels, strict=True)])
            value, variance, drop = line.coefficients[1], line.covariance[1][1], drop - line(0.0)
        rows = zip(flux, drop / flux, noise / flux, labels, strict=True)
        curve = fit([ReferencePoint(*row) for row in rows], "polynomial", degree=0)
    except CalibrationError as error:
        raise InputError(f"Contact resistance: {error}.") from None
    assert isinstance(curve, Polynomial)
    if offset_free:
        outliers = line.outliers
        warnings = tuple(
            "The resistance changes with the heat flux." if "pattern" in text else text
            for text in line.warnings
        )
    else:
        value, variance, outliers = curve.coefficients[0], curve.covariance[0][0], curve.outliers
        warnings = ("Too few powers to free the result of the thermocouples' offsets. Take three or more.",)
    return replace(
        curve,
        coefficients=(value,),
        covariance=((variance + bias**2,),),
        common=(bias,),
        x_unit="W/m^2",
        y_unit="m^2 K/W",
        outliers=outliers,
        warnings=warnings,
    )
