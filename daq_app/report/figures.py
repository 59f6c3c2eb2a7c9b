"""Curves of one quantity against another, with error bars."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from daq_app.analysis.quantities import QUANTITIES
from daq_app.errors import InputError
from daq_app.files import refuse_existing, write_new
from daq_app.records import Point
from daq_app.report import style
from daq_app.report.campaign import Campaign, compare
from daq_app.report.runs import ReportRun, Study, distinct, study
from daq_app.results.output import quantities_of

_MOST_RUNS_NAMED = 8  # with more, the legend names samples
_MOST_IN_LEGEND = 24
MOST_ERROR_BARS = 60  # on one curve; more would hide it
_TRANSIENT_BARS = 15
_DOUBTFUL = {"not-steady", "heater-off", "sensor-fault"}


class Plotted(NamedTuple):
    run: Study
    look: style.Look
    label: str | None


def plotted(campaign: Campaign) -> list[Plotted]:
    """A colour for each sample, and a marker for each run while there are few."""
    few, alone = len(campaign.runs) <= _MOST_RUNS_NAMED, len(campaign.samples) == 1
    mixed = campaign.simulated_mark.startswith("PARTLY")
    found: list[Plotted] = []
    spare_markers = itertools.count(len(campaign.samples))
    for index, sample in enumerate(campaign.samples):
        for repeat, run in enumerate(sample.runs):
            name = style.plain(sample.name) + (f", run {repeat + 1}" if few and len(sample.runs) > 1 else "")
            name += " (simulated)" if mixed and run.simulated and "simulated" not in name else ""
            name += " (transient)" if run.result.transient else ""
            look = style.look(
                repeat if alone and few else index, next(spare_markers) if few and repeat else index
            )
            found.append(Plotted(run, look, name if few or not repeat else None))
    return found


def new_figure(width: float, aspect: float = 0.8) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width * style.MM, width * aspect * style.MM), layout="constrained")
    return figure, figure.subplots()


def finish(axes: Axes, campaign: Campaign, handles: Sequence[Line2D]) -> None:
    """The legend goes below the axes, where it can hide no point, and the figure grows to hold it."""
    figure, handles = axes.figure, list(handles[:_MOST_IN_LEGEND])
    assert isinstance(figure, Figure)
    if campaign.simulated_mark:
        style.mark_simulated(axes, campaign.simulated_mark)
    if handles:
        width, height = figure.get_size_inches()
        longest = max(len(str(handle.get_label())) for handle in handles)
        columns = max(1, min(len(handles), 4, int(width * 72 / (3.7 * longest + 26))))
        figure.set_size_inches(width, height + 0.15 * math.ceil(len(handles) / columns))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)


def key(label: str, **look: Any) -> Line2D:
    return Line2D([], [], label=label, **look)


def _columns(points: Sequence[Point], name: str) -> np.ndarray:
    """Values and uncertainties, in the quantity's display unit."""
    pairs = [quantities_of(point).get(name, (np.nan, np.nan)) for point in points]
    return np.array(pairs, dtype=float).reshape(-1, 2).T * QUANTITIES[name].factor


def _draw(axes: Axes, one: Plotted, points: Sequence[Point], x_name: str, y_name: str) -> set[str]:
    """Returns which kinds of point it drew apart from the rest."""
    (x, x_u), (y, y_u) = _columns(points, x_name), _columns(points, y_name)
    colour, transient = one.look.colour, one.run.result.transient
    falling = np.array([point.t_start in one.run.falling for point in points], dtype=bool)
    doubtful = np.array([not _DOUBTFUL.isdisjoint(point.flags) for point in points], dtype=bool)
    bars = slice(None, None, -math.ceil(len(points) / (_TRANSIENT_BARS if transient else MOST_ERROR_BARS)))
    axes.errorbar(
        x[bars], y[bars], y_u[bars], x_u[bars], fmt="none", ecolor=colour, elinewidth=0.5, alpha=0.6
    )
    if transient:
        axes.plot(x, y, color=colour)
        return set()
    usual = ~falling & ~doubtful
    axes.plot(x[usual], y[usual], color=colour, linewidth=0.6, alpha=0.6)
    size, down = 3.8 if len(points) < 40 else 2.8, falling & ~doubtful
    axes.plot(x[usual], y[usual], **one.look.markers, markersize=size)
    # Larger and unfilled, so that the point on the way up shows where the two coincide.
    axes.plot(x[down], y[down], **one.look.markers, markersize=1.5 * size, fillstyle="none")
    axes.plot(x[doubtful], y[doubtful], color=colour, marker="x", linestyle="none")
    return {kind for kind, drawn in (("falling", down), ("doubtful", doubtful)) if drawn.any()}


def _curves(axes: Axes, campaign: Campaign, x_name: str, y_name: str) -> list[Line2D]:
    """Returns the entries for the legend."""
    handles, kinds = [], set()
    for one in plotted(campaign):
        points = [point for point in one.run.result.points if _means_something(point, x_name, y_name)]
        if not points:
            continue
        kinds |= _draw(axes, one, points, x_name, y_name)
        if one.label and (len(campaign.runs) > 1 or one.run.result.transient):
            look = {"color": one.look.colour} if one.run.result.transient else one.look.markers
            handles.append(key(one.label, **look))
    grey = style.Look(style.MUTED, "o").markers
    if "falling" in kinds:
        handles.append(key("Falling power", **grey, markersize=5.7, fillstyle="none"))
    if "doubtful" in kinds:
        handles.append(key("Unsettled or faulty", **{**grey, "marker": "x"}))
    axes.set(xlabel=QUANTITIES[x_name].heading, ylabel=QUANTITIES[y_name].heading)
    return handles


def _means_something(point: Point, *names: str) -> bool:
    """h = q/ΔT has no meaning where the superheat cannot be told from zero."""
    known = quantities_of(point)
    return all(name in known for name in names) and (
        "htc" not in names or point.superheat.value > 2 * point.superheat.u
    )


def has_points(campaign: Campaign, *names: str) -> bool:
    return any(_means_something(point, *names) for run in campaign.runs for point in run.result.points)


def _from_zero(axes: Axes) -> None:
    for get, set_limits, low in (
        (axes.get_xlim, axes.set_xlim, axes.dataLim.x0),
        (axes.get_ylim, axes.set_ylim, axes.dataLim.y0),
    ):
        set_limits(0 if low >= 0 else get()[0], max(get()[1], 0) * 1.02 or None)


def _chf_arrows(axes: Axes, campaign: Campaign, flux_across: bool) -> None:
    """From the curve's end, the way that the crisis takes it."""
    for one in plotted(campaign):
        chf, top = one.run.result.chf, one.run.top
        if not chf or not top or (flux_across and not _means_something(top, "htc")):
            continue
        flux = chf.value * QUANTITIES["heat_flux"].factor
        at = (flux, top.htc.value * QUANTITIES["htc"].factor) if flux_across else (top.superheat.value, flux)
        last = (top.heat_flux.value * QUANTITIES["heat_flux"].factor, at[1])
        last = last if flux_across else (at[0], last[0])
        axes.plot(*zip(last, at, strict=True), ":", color=one.look.colour, linewidth=0.7)
        axes.update_datalim([at, (at[0] * 1.06, at[1] * 1.04)])
        arrow = {"arrowstyle": "<|-", "color": one.look.colour, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
        offset = (0, -20) if flux_across else (20, 0)
        axes.annotate("", at, offset, textcoords="offset points", arrowprops=arrow, annotation_clip=False)
        if len(campaign.runs) == 1:
            beyond: dict[str, Any] = (
                {"ha": "center", "va": "top"} if flux_across else {"ha": "left", "va": "center"}
            )
            place = (1.1 * offset[0], 1.1 * offset[1])
            axes.annotate(
                "CHF", at, place, textcoords="offset points", color=one.look.colour, size=7, **beyond
            )
    axes.autoscale_view()
    _from_zero(axes)
    if not flux_across and any(run.result.chf for run in campaign.runs):
        low, high = axes.get_xlim()
        axes.set_xlim(low, high + 0.1 * (high - low))


def boiling_curve(campaign: Campaign, width: float, with_models: bool = False) -> Figure:
    """`with_models` adds a single run's predicted CHF and its fit to Rohsenow's form."""
    figure, axes = new_figure(width)
    handles = _curves(axes, campaign, "superheat", "heat_flux")
    factor, run = QUANTITIES["heat_flux"].factor, campaign.runs[0]
    if with_models and (fit := run.rohsenow):
        top = max(point.heat_flux.value for point in fit.points)
        walls = np.linspace(0, (top / fit.flux_at_one_kelvin) ** (1 / 3), 60)
        label = f"Rohsenow, Csf = {fit.constant.value:.4f}"
        handles += axes.plot(
            walls, fit.heat_flux(walls) * factor, "--", color=style.MUTED, label=label, zorder=1
        )
    if with_models and (model := run.expected) and model.chf:
        axes.update_datalim([(0, model.chf * factor)])
        handles.append(
            axes.axhline(model.chf * factor, linestyle=":", color=style.MUTED, label=f"CHF by {model.model}")
        )
    _chf_arrows(axes, campaign, flux_across=False)
    finish(axes, campaign, handles)
    return figure


def against_flux(campaign: Campaign, name: str, width: float) -> Figure:
    figure, axes = new_figure(width)
    handles = _curves(axes, campaign, "heat_flux", name)
    if name == "htc":
        _chf_arrows(axes, campaign, flux_across=True)
    else:
        _from_zero(axes)
    finish(axes, campaign, handles)
    return figure


def save_boiling_curve(runs: Sequence[ReportRun], path: Path) -> None:
    """One column wide, as SVG, PDF or PNG by the name's ending."""
    form = path.suffix.casefold().removeprefix(".")
    if form not in style.FORMATS:
        raise InputError(f"{path}: a figure's name ends in .svg, .pdf or .png. Choose one.")
    refuse_existing(path)
    if not any(run.result.points for run in runs):
        raise InputError(f"{path}: there is no point to draw yet.")
    campaign = compare(distinct(study(run, with_traces=False) for run in runs))
    with style.house_style():
        content = style.render(boiling_curve(campaign, style.COLUMN_WIDTH), form)
    write_new(path, content)
