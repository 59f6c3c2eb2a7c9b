"""A sweep, from its typed range to its plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models.sweep import WICKING_SPEED, Curve, Sweep, dimension_for, sweep
from daq_app.report.surface.study import PER_CM2, Study, series
from daq_app.report.surface.typed import read_values
from daq_app.rig import Rig

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FAMILIES = 6


def sweep_study(rig: Rig, fluid: Fluid, swept: str, each: str = "") -> Study:
    """`swept` is KEY, or KEY=FROM..TO. `each` is KEY=A,B,C, and gives a family of curves."""
    key, _, span = swept.partition("=")
    dimension = dimension_for(key.strip())
    low, high = (end * dimension.factor for end in dimension.usual)
    if span.strip():
        if len(ends := span.split("..")) != 2:
            raise InputError(f'{dimension.key}: write the range as FROM..TO, like "2..200 um".')
        low, high = read_values(dimension, ends)
    family = None
    if each.strip():
        key, _, listed = each.partition("=")
        second = dimension_for(key.strip())
        if not listed.strip() or len(texts := listed.split(",")) > MOST_FAMILIES:
            raise InputError(
                f'{second.key}: list one to {MOST_FAMILIES} values, like "pillars.width=5,10 um".'
            )
        family = second, read_values(second, texts)
    found = sweep(rig, fluid, dimension, (low, high), family)
    content = {
        "key": dimension.key,
        "at": found.at.tolist(),
        "curves": [
            {
                "name": curve.name,
                "family": curve.family,
                "values": curve.values.tolist(),
                "in_range": curve.in_range.tolist(),
                "best": {"at": found.at[curve.best], "value": curve.values[curve.best], "peak": curve.peaks},
            }
            for curve in found.curves
        ],
    }
    facts = [(_name(curve), _best(found, curve)) for curve in found.curves]
    return Study(
        "sweep", f"{dimension.label}: the best", facts, (), content, lambda figure: _draw(figure, found)
    )


def _name(curve: Curve) -> str:
    return f"{curve.name}, {curve.family}" if curve.family else curve.name


def _shown(curve: Curve) -> tuple[float, str]:
    return (1.0, "m/s") if curve.name == WICKING_SPEED else (PER_CM2, "W/cm²")


def _place(found: Sweep, curve: Curve) -> str:
    return f"{found.at[curve.best] / found.dimension.factor:.3g} {found.dimension.unit}".strip()


def _best(found: Sweep, curve: Curve) -> str:
    factor, unit = _shown(curve)
    remarks = ["no peak in this sweep"] * (not curve.peaks) + ["out of its range"] * (
        not curve.in_range[curve.best]
    )
    remark = f" ({'; '.join(remarks)})" if remarks else ""
    return f"{curve.values[curve.best] * factor:.4g} {unit} at {_place(found, curve)}{remark}"


def _draw(figure: Figure, found: Sweep) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    groups = {
        "CHF, W/cm²": [curve for curve in found.curves if curve.name != WICKING_SPEED],
        "Wicking speed, m/s": [curve for curve in found.curves if curve.name == WICKING_SPEED],
    }
    groups = {label: curves for label, curves in groups.items() if curves}
    dimension, at = found.dimension, found.at / found.dimension.factor
    for axes, (label, curves) in zip(
        figure.subplots(1, len(groups), squeeze=False)[0], groups.items(), strict=True
    ):
        for index, curve in enumerate(curves):
            values, colour = curve.values * _shown(curve)[0], series(index)
            name = curve.family if curve.name == WICKING_SPEED and curve.family else _name(curve)
            axes.plot(at, values, ":", color=colour, lw=1.4)
            axes.plot(at, np.where(curve.in_range, values, np.nan), color=colour, lw=2, label=name)
            best = at[curve.best], values[curve.best]
            axes.plot(*best, "o", color=colour, mfc=colour if curve.peaks else "none", clip_on=False)
            if curve.peaks:
                backing = {"fc": axes.get_facecolor(), "ec": "none", "pad": 1, "alpha": 0.8}
                axes.annotate(
                    _place(found, curve), best, (0, 8), textcoords="offset points", ha="center", bbox=backing
                )
        if any(np.any(np.isfinite(curve.values) & ~curve.in_range) for curve in curves):
            axes.plot([], [], ":", color=axes.xaxis.label.get_color(), label="out of the model's range")
        if found.logarithmic:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if at[-1] / at[0] < 2000 else (1,)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set(xlabel=", ".join(filter(None, [dimension.label, dimension.unit])), ylabel=label)
        axes.set_ylim(0, axes.get_ylim()[1] * 1.08)
        axes.grid()
        axes.legend()
