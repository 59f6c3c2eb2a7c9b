"""Stretches of time into points, leaving out those that make none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq_app.analysis.reduction import Reducer, Stretch
from daq_app.errors import InputError
from daq_app.records import Point, Series, Window
from daq_app.results.experiment import Outline
from daq_app.results.prepared import Prepared


def points_of(reducer: Reducer, stretches: Sequence[Stretch], outline: Outline) -> list[Point]:
    made = []
    for series, window in stretches:
        point = reducer.point(series, window)
        if lack := lack_of(reducer, series, point):
            outline.warnings.append(f"From {window.t_start:.1f} to {window.t_end:.1f} s is no point. {lack}")
        else:
            made.append((point, (series, window)))
    if len(made) < 2 or outline.transient:
        return [point for point, _ in made]
    baseline = min(made, key=lambda one: ("curved-profile" in one[0].flags, one[0].heat_flux.value))[1]
    bends = reducer.bends([stretch for _, stretch in made], baseline)
    return [
        replace(point, flags=tuple(dict.fromkeys([*point.flags, "curved-profile"]))) if bent else point
        for (point, _), bent in zip(made, bends, strict=True)
    ]


def judged(prepared: Prepared, window: Window) -> Window:
    """A window that someone chose, flagged as the detectors would."""
    unsettled = prepared.reducer.is_unsettled(prepared.series, window)
    return replace(window, flags=(*window.flags, *["not-steady"] * unsettled))


def lack_of(reducer: Reducer, series: Mapping[str, Series], point: Point) -> str:
    """Why a point has no flux or no superheat; "" when it has both."""
    if math.isfinite(point.heat_flux.value + point.superheat.value):
        return ""
    if silent := reducer.silent(series, Window(point.t_start, point.t_end)):
        return f"There is no sound reading of {', '.join(silent)} then."
    if "pressure" in point.extras:
        try:
            reducer.fluid.check_pressure(point.extras["pressure"].value, "The pressure")
        except InputError as error:
            return str(error)
    return "The readings are beyond the range of the materials. Check their units."
