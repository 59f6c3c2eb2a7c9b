"""A finished calibration, in the units that people read, as words, rows and JSON."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from calibration import Calibration, CallendarVanDusen, Curve, Polynomial, shown_unit


@dataclass(frozen=True)
class Outcome:
    """A calibration that has just been fitted."""

    calibration: Calibration

    @property
    def warnings(self) -> list[str]:
        """Each remark once, with the curves that it concerns."""
        concerned: dict[str, list[str]] = {}
        for name, curve in self.calibration.curves.items():
            for remark in filter(None, (*curve.warnings, curve.drift)):
                concerned.setdefault(remark, []).append(name)
        several = len(self.calibration.curves) > 1
        of_curves = [f"{', '.join(names)}: {text}" if several else text for text, names in concerned.items()]
        return [*self.calibration.notes, *of_curves]


class Axis(NamedTuple):
    """An SI value times `factor` is in `unit`."""

    name: str
    unit: str
    factor: float = 1.0

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


class Axes(NamedTuple):
    x: Axis
    y: Axis
    residual: Axis


_NAMES = {
    "heat-loss": ("Wall temperature", "Power lost"),
    "contact": ("Heat flux", "Resistance of one joint"),
    "pump": ("Speed", "Flow"),
}


def axes_of(kind: str, curve: Curve) -> Axes:
    x_name, y_name = _NAMES.get(kind, ("Reading", "Reference"))
    residual = Axis("Residual", *shown_unit(curve.y_unit, difference=True))
    return Axes(Axis(x_name, *shown_unit(curve.x_unit)), Axis(y_name, *shown_unit(curve.y_unit)), residual)


def formula(kind: str, curve: Curve) -> str:
    """The curve written out, in the units of its axes."""
    x, y, _ = axes_of(kind, curve)
    if isinstance(curve, CallendarVanDusen):
        r0, a, b, c = curve.coefficients
        return f"R0 = {r0:.7g} Ω, A = {a:.6e}, B = {b:.5e}" + (f", C = {c:.4e}" if c else "")
    assert isinstance(curve, Polynomial)
    if len(curve.coefficients) == 1:
        return f"{curve(0.0) * y.factor:#.3g} ± {curve.u(0.0) * y.factor:#.2g} {y.unit}"
    if curve.description == "offset":
        return f"y = x {_signed(curve(curve.origin) - curve.origin, '.3f')} K"
    shifted = f"(x {_signed(-curve.origin * x.factor, '.7g')})"
    first, *rest = (c * y.factor / x.factor**power for power, c in enumerate(curve.coefficients))
    terms = [
        f"{_signed(c, '.6g')} {shifted}{f'^{power}' if power > 1 else ''}" for power, c in enumerate(rest, 1)
    ]
    return " ".join([f"y = {first:.6g}", *terms])


def _signed(number: float, form: str) -> str:
    return f"{'-' if number < 0 else '+'} {abs(number):{form}}"


def summary(kind: str, curve: Curve) -> str:
    """How well it fits, and where it holds."""
    x, _, residual = axes_of(kind, curve)
    low, high = (end * x.factor for end in curve.range)
    span = f"{low:.5g} to {high:.5g}" if low < high else f"at {low:.5g}"
    rms = curve.rms * residual.factor
    points = f"{len(curve.points)} points" if len(curve.points) != 1 else "one point"
    return (
        f"{curve.description[0].upper()}{curve.description[1:]} from {points},"
        f" {span}{' ' if x.unit else ''}{x.unit}."
        f" Residuals {f'{rms:#.2g}' if rms >= 1e-4 else 'under 0.0001'} {residual.unit} rms;"
        f" standard uncertainty up to {curve.largest_u * residual.factor:#.2g} {residual.unit}."
    )


def residual_table(kind: str, curve: Curve) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each point."""
    x, y, residual = axes_of(kind, curve)
    decimals = 3 if curve.rms * residual.factor > 0.003 else 5
    of_x = _six_digits([point.x * x.factor for point in curve.points])
    of_y = _six_digits([point.y * y.factor for point in curve.points])
    rows = [
        [
            f"{point.x * x.factor:{of_x}}",
            f"{point.y * y.factor:{of_y}}",
            f"{miss * residual.factor:+z.{decimals}f}",
            point.label + ("  (outlier)" if index in curve.outliers else ""),
        ]
        for index, (point, miss) in enumerate(zip(curve.points, curve.residuals, strict=True))
    ]
    return [x.heading, y.heading, residual.heading, "Point"], rows


def _six_digits(column: list[float]) -> str:
    """One format for a whole column, so that its decimal points line up."""
    largest = max(map(abs, column), default=0.0) or 1.0
    return f"z.{max(0, 5 - math.floor(math.log10(largest)))}f"


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    calibration = outcome.calibration
    return {
        "kind": calibration.kind,
        "date": calibration.date,
        "simulated": calibration.simulated,
        "curves": {name: _curve_json(curve) for name, curve in calibration.curves.items()},
        "warnings": outcome.warnings,
    }


def _curve_json(curve: Curve) -> dict[str, Any]:
    return {
        "model": "polynomial" if isinstance(curve, Polynomial) else "callendar-van-dusen",
        **({"origin": curve.origin} if isinstance(curve, Polynomial) else {}),
        "coefficients": curve.coefficients,
        "covariance": curve.covariance,
        "x_unit": curve.x_unit,
        "y_unit": curve.y_unit,
        "range": curve.range,
        "rms": curve.rms,
        "drift": curve.drift or None,
        "points": [
            {
                "label": point.label,
                "x": point.x,
                "y": point.y,
                "fitted": {"value": curve(point.x), "u": curve.u(point.x)},
                "residual": point.y - curve(point.x),
                "outlier": index in curve.outliers,
            }
            for index, point in enumerate(curve.points)
        ],
    }
