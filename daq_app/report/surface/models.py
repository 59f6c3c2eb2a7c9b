"""The models against one sample, and against a measurement of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models import Prediction, chf, fit_rohsenow
from daq_app.models.prediction import predict_surface
from daq_app.models.surface import Surface
from daq_app.records import Measured, Result
from daq_app.report.surface.study import PER_CM2, Study, series
from daq_app.report.surface.typed import read_measured, with_uncertainty
from daq_app.rig import Rig

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe_prediction(prediction: Prediction) -> tuple[str, str]:
    """Its CHF in W/cm², and what a reader should know of it."""
    if prediction.chf is None:
        return "–", f"Needs {' and '.join(prediction.lacks)}."
    value = f"{prediction.chf * PER_CM2:.1f}" + (f" ± {prediction.u * PER_CM2:.1f}" if prediction.u else "")
    return value, " ".join(["Expected CHF."] * prediction.expected + list(prediction.warnings))


def _figures(surface: Surface) -> Iterator[tuple[str, str, float | None, float, str]]:
    """JSON key, label, SI value, and the factor and unit to show it in."""
    yield "roughness", "Roughness", surface.roughness, 1, ""
    yield "solid_fraction", "Solid fraction", surface.solid_fraction, 1, ""
    yield "receding_angle", "Receding angle used", surface.receding_angle, 180 / math.pi, "°"
    yield "apparent_angle", "Apparent angle", surface.apparent_angle, 180 / math.pi, "°"
    yield "permeability", "Permeability", surface.permeability, 1e12, " µm²"
    yield "wicking_speed", "Wicking speed", surface.wicking_speed, 1, " m/s"


def models_study(rig: Rig, fluid: Fluid) -> tuple[Study, list[Prediction]]:
    """The sample's own figures, and every model."""
    surface = Surface.of(rig, fluid)
    predictions = predict_surface(surface)
    saturation = float(surface.fluid.saturation_temperature)
    facts = [
        ("Fluid", f"{rig.fluid.name} at {surface.pressure / 1e3:.4g} kPa, boiling at {saturation:.1f} °C")
    ]
    figures = list(_figures(surface))
    facts += [
        (label, f"{value * factor:.3g}{unit}")
        for _, label, value, factor, unit in figures
        if value is not None
    ]
    content: dict[str, Any] = {"name": rig.sample.name, **{key: value for key, _, value, _, _ in figures}}
    content["spreading"] = surface.spreading._asdict() if surface.spreading else None
    if spreading := surface.spreading:
        along, against, enters = (f"{math.degrees(angle):.1f}°" for angle in spreading[:3])
        limits = (
            f"a film advances under {along} with the lean and {against} against it, and enters under {enters}"
        )
        facts.append(("Spreading", f"{spreading.outcome}: {limits}" if spreading.outcome else limits))
    warnings = [*surface.warnings(), *filter(None, [fluid.caveat])]
    if not isinstance(rig.fluid.pressure, Measured):
        warnings.append(
            "The rig measures its pressure, so 1 atm is assumed here. Set fluid.pressure for another."
        )
    study = Study(
        "sample",
        rig.sample.name or "Sample",
        facts,
        warnings,
        content,
        lambda figure: _bars(figure, predictions),
    )
    return study, predictions


def models_json(rig: Rig, fluid: Fluid, study: Study, predictions: Sequence[Prediction]) -> dict[str, Any]:
    surface = Surface.of(rig, fluid)
    return {
        "fluid": {
            "name": rig.fluid.name,
            "pressure": surface.pressure,
            "saturation_temperature": float(surface.fluid.saturation_temperature),
        },
        "sample": study.content,
        "models": [asdict(prediction) for prediction in predictions],
        "expected_chf": next((prediction.chf for prediction in predictions if prediction.expected), None),
        "warnings": list(study.warnings),
    }


def _bars(figure: Figure, predictions: Sequence[Prediction], measured: Measured | None = None) -> None:
    axes = figure.subplots()
    for index, prediction in enumerate(found := [p for p in predictions if p.chf]):
        bar = axes.barh(
            index,
            (prediction.chf or 0) * PER_CM2,
            0.6,
            color=series(0),
            alpha=1 if prediction.expected else 0.4,
        )
        note = ", expected" * prediction.expected + ", out of its range" * bool(prediction.warnings)
        axes.bar_label(bar, [f"{(prediction.chf or 0) * PER_CM2:.0f}{note}"], padding=4)
    if measured:
        value, u = measured.value * PER_CM2, measured.u * PER_CM2
        axes.barh(
            len(found), value, 0.6, color=series(1), xerr=u or None, ecolor=axes.xaxis.label.get_color()
        )
        axes.annotate(
            f"{value:.0f}", (value + u, len(found)), (4, 0), textcoords="offset points", va="center"
        )
    names = [p.model for p in found] + ["Measured"] * bool(measured)
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
    axes.margins(x=0.4)
    axes.set_xlabel("CHF, W/cm²")


def measured_study(rig: Rig, fluid: Fluid, measured_chf: str) -> Study:
    """A measured CHF over each model's, and the roughness for which Chu's model would give it."""
    measured = read_measured(measured_chf, "W/m^2", "208 ± 10 W/cm^2", "The measured CHF")
    if not 1e2 <= measured.value <= 1e9:
        raise InputError(f'The measured CHF, "{measured_chf}", is no boiling flux. Check its unit.')
    surface = Surface.of(rig, fluid)
    predictions = predict_surface(surface)
    ratios = {p.model: measured.value / p.chf for p in predictions if p.chf}
    facts = [("Measured CHF", with_uncertainty(measured, PER_CM2, "W/cm²"))]
    warnings = []
    angle, tilt = surface.receding_angle or 0.0, rig.sample.tilt
    value = float(chf.chu_roughness(surface.fluid, measured.value, angle, tilt))
    roughness = nano = None
    if math.isnan(value):
        floor = float(chf.chu(surface.fluid, 1.0, 0.0, tilt)) * PER_CM2
        warnings.append(
            f"No roughness gives it: Chu's model starts at {floor:.0f} W/cm², on a wetted surface."
        )
    else:
        # Roughness is quadratic in CHF, so a forward difference less its curvature is the exact slope.
        one, two = (
            float(chf.chu_roughness(surface.fluid, measured.value + k * measured.u, angle, tilt))
            for k in (1, 2)
        )
        roughness = Measured(value, 2 * one - 1.5 * value - 0.5 * two if measured.u else 0.0)
        nano = Measured(value / surface.micro_roughness, roughness.u / surface.micro_roughness)
        facts.append(("Roughness, by Chu", with_uncertainty(roughness)))
        if surface.micro_roughness > 1:
            facts.append(("Of that, nanostructure", with_uncertainty(nano)))
        if surface.receding_angle is None:
            warnings.append(
                "The sample has no contact angle, so the roughness assumes a receding angle of 0°."
            )
        if value > 10:
            warnings.append(
                "Chu's model overpredicts past a roughness of 10 to 14, so the true one may be higher."
            )
    facts += [(f"Measured ÷ {model}", f"{ratio:.2f}") for model, ratio in ratios.items()]
    content = {
        "chf": measured._asdict(),
        "ratios": ratios,
        "roughness": roughness._asdict() if roughness else None,
        "nano_roughness": nano._asdict() if nano else None,
    }
    return Study(
        "measured",
        "Against the measurement",
        facts,
        warnings,
        content,
        lambda f: _bars(f, predictions, measured),
    )


def rohsenow_study(rig: Rig, fluid: Fluid, result: Result) -> Study:
    """Rohsenow's constant, fitted to a boiling curve that was measured on this rig."""
    fit = fit_rohsenow(rig, fluid, result.points)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        left_out = [point for point in result.points if point not in fit.points]
        for points, label, fill in ((fit.points, "Fitted points", series(0)), (left_out, "Left out", "none")):
            if points:
                superheat, superheat_u = np.array([point.superheat for point in points]).T
                flux, flux_u = np.array([point.heat_flux for point in points]).T * PER_CM2
                axes.errorbar(
                    superheat, flux, flux_u, superheat_u, "o", color=series(0), mfc=fill, lw=0.8, label=label
                )
        highest = max(point.heat_flux.value for point in fit.points)
        along = np.linspace(0, np.cbrt(1.1 * highest / fit.flux_at_one_kelvin), 100)
        name = f"Rohsenow, Csf = {fit.constant.value:.4f}"
        axes.plot(along, fit.heat_flux(along) * PER_CM2, color=series(1), label=name)
        axes.set(xlabel="Superheat, K", ylabel="Heat flux, W/cm²", title="Simulated run" * result.simulated)
        axes.grid()
        axes.legend()

    facts = [
        ("Csf", f"{with_uncertainty(fit.constant)}, with n = {fit.n:g}"),
        ("Points fitted", f"{len(fit.points)} of {len(result.points)}"),
        ("Scatter in superheat", f"{fit.scatter:.2f} K"),
        ("Exponent, if left free", f"{fit.exponent:.2f}"),
    ]
    warnings = list(fit.warnings)
    if result.simulated:
        warnings.append("The run was simulated.")
    if result.transient:
        warnings.append("The curve comes from continuous heating, not from steady states.")
    content = {
        "constant": fit.constant._asdict(),
        "n": fit.n,
        "points": len(fit.points),
        "scatter": fit.scatter,
        "exponent": fit.exponent,
    }
    return Study("rohsenow", "Rohsenow's fit", facts, warnings, content, draw)
