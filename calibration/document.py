"""A calibration as text: dated, versioned TOML that a person can read."""

from __future__ import annotations

import datetime
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from calibration.curves import CalibrationError, CallendarVanDusen, Curve, Polynomial, ReferencePoint

FORMAT_VERSION = 1
_UNITS = {  # of x and of y. A sensor's x is checked against its channel
    "rtd": (None, "degC"),
    "thermocouple": (None, "degC"),
    "heat-loss": ("degC", "W"),
    "contact": ("W/m^2", "m^2 K/W"),
    "pump": ("rpm", "m^3/s"),
}
KINDS = tuple(_UNITS)
_MOST_COEFFICIENTS = 12
_CURE = "Restore the file, or calibrate again"


@dataclass(frozen=True)
class Calibration:
    """The curves fitted on one occasion."""

    kind: str
    date: str  # of the fit, in ISO 8601
    curves: Mapping[str, Curve]  # by channel; or "loss", "resistance", "flow"
    reference: str = ""  # what was trusted, and how far
    sources: tuple[str, ...] = ()
    simulated: bool = False  # it describes a simulator, and must not be used on real instruments
    measured: str = ""  # the day of its last readings, where their source says
    matched: bool = False  # the reference is only the probes' own mean
    notes: tuple[str, ...] = ()  # on its sources: what was assumed, and what was left out

    @property
    def day(self) -> str:
        """When the readings were taken, or else fitted."""
        return (self.measured or self.date)[:10]


def dumps(calibration: Calibration) -> str:
    lines = [
        "# boilbench calibration. SI units, with temperatures in degC.",
        *_assignments(format_version=FORMAT_VERSION, kind=calibration.kind, date=calibration.date),
        *(_assignments(measured=calibration.measured) if calibration.measured else []),
        *_assignments(simulated=calibration.simulated, matched=calibration.matched),
        *_assignments(reference=calibration.reference),
        *_rows(sources=calibration.sources, notes=calibration.notes),
    ]
    for name, curve in calibration.curves.items():
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)
        lines += ["", f"[curves.{key}]", *_curve_lines(curve)]
    return "\n".join([*lines, ""])


def _curve_lines(curve: Curve) -> list[str]:
    if isinstance(curve, Polynomial):
        formula = "# y = c0 + c1 (x - origin) + c2 (x - origin)^2 + ..."
        model = _assignments(model="polynomial", origin=curve.origin)
    else:
        formula = "# x = R0 (1 + A y + B y^2 + C (y - 100) y^3), with C below 0 degC only"
        model = _assignments(model="callendar-van-dusen")
    points = [
        point._asdict() | ({"outlier": True} if index in curve.outliers else {})
        for index, point in enumerate(curve.points)
    ]
    return [
        formula,
        *model,
        *_assignments(coefficients=curve.coefficients, x_unit=curve.x_unit, y_unit=curve.y_unit),
        *_assignments(range=curve.range),
        *_rows(covariance=curve.covariance),
        "# The reference's part of that, which all curves here share",
        *_assignments(common=curve.common or [0.0] * len(curve.coefficients), drift=curve.drift),
        *_rows(warnings=curve.warnings),
        f"# u is a point's own noise, in y. The residuals' rms is {curve.rms:.3g}",
        *_rows(points=points),
    ]


def _assignments(**values: Any) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in values.items()]


def _rows(**lists: Sequence[Any]) -> list[str]:
    """Lists, with each entry on a line of its own."""
    return [
        "".join([f"{key} = [", *(f"\n    {_toml(row)}," for row in rows), "\n]" if rows else "]"])
        for key, rows in lists.items()
    ]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_assignments(**value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(float(value) + 0.0)  # without the sign of a zero
    # JSON's strings are TOML's, but for DEL. A file's name may hold half a surrogate pair.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f").encode(errors="replace").decode()


@lru_cache(maxsize=32)
def loads(text: str) -> Calibration:
    try:
        tables = tomllib.loads(text.removeprefix("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CalibrationError(f"is not a calibration file ({error}). {_CURE}") from None
    version = tables.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise CalibrationError(
            f"format_version {version} was written by a newer boilbench. Upgrade to use it"
        )
    curves = tables.get("curves")
    if not isinstance(curves, dict) or not curves:
        raise CalibrationError("is not a calibration file. Name one that `boilbench calibrate` wrote")
    if version != FORMAT_VERSION:
        raise CalibrationError(f"format_version must be the number {FORMAT_VERSION}. {_CURE}")
    if tables.get("kind") not in KINDS:
        raise CalibrationError(f"kind must be one of {', '.join(KINDS)}. {_CURE}")
    return Calibration(
        kind=tables["kind"],
        date=_date("date", tables.get("date")),
        curves={name: _curve(f"curves.{name}", table, tables["kind"]) for name, table in curves.items()},
        reference=str(tables.get("reference", "")),
        sources=_texts("sources", tables.get("sources", [])),
        simulated=bool(tables.get("simulated", False)),
        measured=_date("measured", tables["measured"]) if "measured" in tables else "",
        matched=bool(tables.get("matched", False)),
        notes=_texts("notes", tables.get("notes", [])),
    )


def _date(key: str, given: Any) -> str:
    date = given.isoformat() if isinstance(given, datetime.date) else str(given)
    try:
        datetime.datetime.fromisoformat(date)
    except ValueError:
        raise CalibrationError(f'{key} must be like "2025-03-31". {_CURE}') from None
    return date


def _curve(key: str, table: Any, kind: str) -> Curve:
    if not isinstance(table, dict) or table.get("model") not in ("polynomial", "callendar-van-dusen"):
        raise CalibrationError(f'{key}.model must be "polynomial" or "callendar-van-dusen". {_CURE}')
    polynomial = table["model"] == "polynomial"
    coefficients = _numbers(f"{key}.coefficients", table.get("coefficients"), None if polynomial else 4)
    size = len(coefficients)
    if not 1 <= size <= _MOST_COEFFICIENTS or not (polynomial or min(coefficients[:2]) > 0):
        raise CalibrationError(f"{key}.coefficients make no curve. {_CURE}")
    rows = _list(f"{key}.covariance", table.get("covariance"))
    covariance = tuple(_numbers(f"{key}.covariance", row, size) for row in rows)
    common = _numbers(f"{key}.common", table.get("common", [0.0] * size), size)
    if len(covariance) != size or not _is_covariance(covariance, common):
        raise CalibrationError(f"{key}.covariance is not a covariance of {size} coefficients. {_CURE}")
    low, high = sorted(_numbers(f"{key}.range", table.get("range"), 2))
    for name, unit in zip(("x_unit", "y_unit"), _UNITS[kind], strict=True):
        if unit and table.get(name, "") not in ("", unit):
            raise CalibrationError(f'{key}.{name} must be "{unit}" in a {kind} calibration. {_CURE}')
    points = _list(f"{key}.points", table.get("points", []))
    fields: dict[str, Any] = {
        "coefficients": coefficients,
        "covariance": covariance,
        "common": common,
        "range": (low, high),
        "points": tuple(_point(f"{key}.points", point) for point in points),
        "outliers": tuple(index for index, point in enumerate(points) if point.get("outlier")),
        "warnings": _texts(f"{key}.warnings", table.get("warnings", [])),
        **{name: str(table.get(name, "")) for name in ("x_unit", "y_unit", "drift")},
    }
    if polynomial:
        return Polynomial(origin=_numbers(f"{key}.origin", [table.get("origin")])[0], **fields)
    return CallendarVanDusen(**fields)


def _is_covariance(rows: tuple[tuple[float, ...], ...], common: tuple[float, ...]) -> bool:
    """Symmetric, and positive semidefinite even without its common part."""
    matrix = np.array(rows)
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0] = 1.0
    with np.errstate(all="ignore"):
        own = (matrix - np.outer(common, common)) / np.outer(scale, scale)
    return bool(np.isfinite(own).all() and np.allclose(own, own.T) and np.linalg.eigvalsh(own).min() > -1e-6)


def _point(key: str, point: Any) -> ReferencePoint:
    if not isinstance(point, dict):
        raise CalibrationError(f"{key} must hold entries like {{ x = 100.0, y = 0.0 }}. {_CURE}")
    x, y, u = _numbers(key, [point.get("x"), point.get("y"), point.get("u", 0.0)])
    return ReferencePoint(x, y, u, str(point.get("label", "")))


def _texts(key: str, given: Any) -> tuple[str, ...]:
    return tuple(map(str, _list(key, given)))


def _list(key: str, given: Any) -> list[Any]:
    if not isinstance(given, list):
        raise CalibrationError(f"{key} is missing, or is not a list. {_CURE}")
    return given


def _numbers(key: str, given: Any, count: int | None = None) -> tuple[float, ...]:
    entries = _list(key, given)
    if not all(type(entry) in (int, float) and abs(entry) < 1e150 for entry in entries):
        raise CalibrationError(f"{key} must hold finite numbers only. {_CURE}")
    if count is not None and len(entries) != count:
        raise CalibrationError(f"{key} must hold {count} numbers. {_CURE}")
    return tuple(map(float, entries))
