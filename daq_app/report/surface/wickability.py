"""A capillary-tube test, from its table to the CHF that it predicts."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError, did_you_mean
from daq_app.importers import Log, read_log
from daq_app.models import chf
from daq_app.models.prediction import predict_surface
from daq_app.models.surface import Surface
from daq_app.models.wicking import Wicking, initial_wicking
from daq_app.records import Measured, Series
from daq_app.report.surface.study import PER_CM2, Study, series
from daq_app.report.surface.typed import read_length, read_scale, with_uncertainty
from daq_app.rig import Rig
from daq_app.rig.units import linear_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_TUBE = "500 um"
_MOST_DRAWN = 2000


def wicking_study(
    rig: Rig, fluid: Fluid, path: Path, wetted: str, tube: str = USUAL_TUBE, column: str = "", scale: str = ""
) -> Study:
    """`wetted` and `tube` are diameters. `scale` is the length of one unit of a level that states none."""
    wetted_diameter = read_length(wetted, "1.2 ± 0.05 mm", "The wetted diameter")
    tube_diameter = read_length(tube, "500 ± 10 um", "The tube's inner diameter")
    log = read_log(path, rig.log)
    name, level = _level(log, column)
    metres = _metres_per_unit(path, name, level.unit, scale)
    try:
        found = initial_wicking(level.time, level.values * metres, tube_diameter, wetted_diameter)
    except InputError as error:
        raise InputError(f'{path}: column "{name}": {error}') from None

    surface = replace(
        Surface.of(rig, fluid), sample=rig.sample.model_copy(update={"wickability": found.flux})
    )
    number = Measured(*(float(chf.wicking_number(surface.fluid, part)) for part in found.flux))
    rahman = next(prediction for prediction in predict_surface(surface) if prediction.model == "Rahman")
    predicted = Measured(rahman.chf or 0.0, rahman.u or 0.0)
    flux = with_uncertainty(found.flux, 1e3, "mm/s")
    facts = [
        ("Initial flow", with_uncertainty(found.volume_rate, 1e9, "µL/s")),
        ("Wickability", flux),
        ("Wi", with_uncertainty(number)),
        ("CHF, by Rahman", with_uncertainty(predicted, PER_CM2, "W/cm²")),
        ("To keep it", f'under [sample], write wickability = "{flux}"'),
    ]
    content = {
        "wickability": found.flux._asdict(),
        "volume_rate": found.volume_rate._asdict(),
        "contact_time": found.contact_time,
        "wicking_number": number._asdict(),
        "chf": predicted._asdict(),
    }
    warnings = [*log.warnings, *found.warnings, *(f"Rahman's model: {words}" for words in rahman.warnings)]
    if not log.timed:
        warnings.append(
            f"The table has no time column, so its rows were timed by log.rate, {rig.log.rate:g} Hz."
        )
    return Study("wicking", "Wickability", facts, warnings, content, lambda figure: _draw(figure, found))


def _level(log: Log, column: str) -> tuple[str, Series]:
    if column.strip():
        return column, log.find(column)
    named = [
        each for each in log.channels if len(log.channels) == 1 or re.search("(?i)level|height", each[0])
    ]
    if len(named) != 1:
        listed = did_you_mean("", [name for name, _ in log.channels])
        raise InputError(f"{log.path}: which column holds the level? Name it (--column). {listed}")
    return named[0]


def _metres_per_unit(path: Path, name: str, unit: str, scale: str) -> float:
    try:
        stated = linear_map(unit, "m")[0] if unit.casefold() not in ("px", "pixel", "pixels") else None
    except ValueError:
        stated = None
    given = read_scale(scale) if scale.strip() else None
    if stated and given and abs(given / stated - 1) > 1e-6:
        raise InputError(f'{path}: column "{name}" is in {unit} already. Leave the scale out.')
    if not (metres := stated or given):
        raise InputError(
            f'{path}: column "{name}" states no unit of length. Head it like "level (mm)", '
            'or give the scale (--scale), like "1 mm" or "2 mm / 140 px".'
        )
    return metres


def _draw(figure: Figure, found: Wicking) -> None:
    axes = figure.subplots()
    every = -(-len(found.time) // _MOST_DRAWN)
    since, fitted_since = (1e3 * (time - found.contact_time) for time in (found.time, found.fitted_time))
    axes.plot(since[::every], found.volume[::every] * 1e9, ".", ms=4, color=series(0), label="Readings")
    axes.plot(fitted_since, found.fitted_volume * 1e9, color=series(1), lw=2, label="Fit")
    slope = f"Initial slope, {with_uncertainty(found.volume_rate, 1e9, 'µL/s')}"
    axes.axline((0, 0), slope=found.volume_rate.value * 1e6, color=series(2), ls="--", lw=1, label=slope)
    axes.set(xlabel="Time from contact, ms", ylabel="Wicked volume, µL")
    axes.grid()
    axes.legend(loc="lower right")
