"""A calibration as text: dated, versioned TOML that a person can read."""

from __future__ import annotations

import datetime
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from calibration.curves import CalibrationError, CallendarVanDusen, Curve, Polynomial, ReferencePoint

FORMAT_VERSION = 1
KINDS = ("rtd", "thermocouple", "heat-loss", "contact", "pump")
_MOST_COEFFICIENTS = 12
_CURE = "Restore the file, or calibrate again"


@dataclass(frozen=True)
class Calibration:
    """The curves fitted on one occasion."""

    kind: str
    date: str  # ISO 8601
    curves: Mapping[str, Curve]  # by channel; or "loss", "resistance", "flow"
    reference: str = ""  # what was trusted, and how far
    sources: tuple[str, ...] = ()
    simulated: bool = False  # it describes a simulator, and must not be used on real instruments


def dumps(calibration: Calibration) -> str:
    import tomlkit

    document = tomlkit.document()
    document.add(tomlkit.comment("boilbench calibration. SI units, with temperatures in degC."))
    document.update(
        format_version=FORMAT_VERSION,
        kind=calibration.kind,
        date=calibration.date,
        simulated=calibration.simulated,
        reference=calibration.reference,
        sources=tomlkit.item(list(calibration.sources)).multiline(len(calibration.sources) > 1),
    )
    tables = tomlkit.table(is_super_table=True)
    for name, curve in calibration.curves.items():
        table = tomlkit.table()
        for key, value, remark in _entries(curve):
            entry = tomlkit.item(value)
            if key in ("covariance", "points", "warnings") and value:
                entry.multiline(True)
            if remark:
                table.add(tomlkit.comment(remark))
            table.add(key, entry)
        tables.add(name, table)
    document.add("curves", tables)
    return tomlkit.dumps(document)


def _entries(curve: Curve) -> list[tuple[str, Any, str]]:
    model: list[tuple[str, Any, str]]
    if isinstance(curve, Polynomial):
        formula = "y = c0 + c1 (x - origin) + c2 (x - origin)^2 + ..."
        model = [("model", "polynomial", formula), ("origin", curve.origin, "")]
    else:
        formula = "x = R0 (1 + A y + B y^2 + C (y - 100) y^3), with C below 0 degC only"
        model = [("model", "callendar-van-dusen", formula)]
    rows = [list(point) for point in curve.points]
    return [
        *model,
        ("coefficients", list(curve.coefficients), ""),
        ("x_unit", curve.x_unit, ""),
        ("y_unit", curve.y_unit, ""),
        ("range", list(curve.range), ""),
        ("covariance", [list(row) for row in curve.covariance], ""),
        ("common", list(curve.common), "The reference's part of that, which all curves here share"),
        ("drift", curve.drift, ""),
        ("warnings", list(curve.warnings), ""),
        ("outliers", [index + 1 for index in curve.outliers], ""),
        ("points", rows, f"x, y, the noise in y, and a label. The residuals' rms is {curve.rms:.3g}"),
    ]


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
    if version != FORMAT_VERSION or not isinstance(curves, dict) or not curves:
        raise CalibrationError("is not a calibration file. Name one that `boilbench calibrate` wrote")
    if tables.get("kind") not in KINDS:
        raise CalibrationError(f"kind must be one of {', '.join(KINDS)}. {_CURE}")
    date = tables.get("date")
    try:
        date = date.isoformat() if isinstance(date, datetime.date) else str(date)
        datetime.datetime.fromisoformat(date)
    except ValueError:
        raise CalibrationError(f'date must be like "2025-03-31". {_CURE}') from None
    return Calibration(
        kind=tables["kind"],
        date=date,
        curves={name: _curve(f"curves.{name}", table) for name, table in curves.items()},
        reference=str(tables.get("reference", "")),
        sources=tuple(map(str, _list("sources", tables.get("sources", [])))),
        simulated=bool(tables.get("simulated", False)),
    )


def _curve(key: str, table: Any) -> Curve:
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
    points = tuple(_point(f"{key}.points", row) for row in _list(f"{key}.points", table.get("points", [])))
    outliers = _numbers(f"{key}.outliers", table.get("outliers", []))
    fields: dict[str, Any] = {
        "coefficients": coefficients,
        "covariance": covariance,
        "common": common,
        "range": (low, high),
        "points": points,
        "outliers": tuple(int(number) - 1 for number in outliers if 1 <= number <= len(points)),
        "warnings": tuple(map(str, _list(f"{key}.warnings", table.get("warnings", [])))),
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


def _point(key: str, row: Any) -> ReferencePoint:
    x, y, u = _numbers(key, _list(key, row)[:3], 3)
    return ReferencePoint(x, y, u, str(row[3]) if len(row) > 3 else "")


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
