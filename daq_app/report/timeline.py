"""A run against time, with its steps and points marked, and its crisis close up."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Series
from daq_app.report import style
from daq_app.report.runs import Study

_PANELS = ("heat_flux", "power", "pressure_drop", "mass_flux")
_NUMBERS_ACROSS = 40


def timeline(run: Study) -> Figure:
    panels = [name for name in _PANELS if name in run.traces]
    columns = 2 if run.crisis_traces else 1
    size = (style.PAGE_WIDTH * style.MM, (62 + 24 * len(panels)) * style.MM)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(
        1 + len(panels),
        columns,
        squeeze=False,
        sharex="col",
        height_ratios=[2, *[1] * len(panels)],
        width_ratios=[3.4, 1][:columns],
    )
    start = min(float(one.time[0]) for one in run.traces.values())
    span = max(float(one.time[-1]) for one in run.traces.values()) - start
    unit, seconds = ("s", 1.0) if span < 600 else ("min", 60.0) if span < 6 * 3600 else ("h", 3600.0)
    whole = list(grid[:, 0])
    _draw(whole, run.traces, panels, 0.0, seconds)
    _scale_to_sound_readings(whole, run, seconds)
    _mark(whole, run, seconds, span)
    for axes, name in zip(whole[1:], panels, strict=True):
        axes.set_ylabel(f"{QUANTITIES[name].label}\n({QUANTITIES[name].display_unit})")
    if 0 < start < span / 100:  # so that the axis shows its zero
        whole[0].set_xlim(left=0)
    whole[0].set_ylabel("Temperature (°C)")
    whole[-1].set_xlabel(f"Time ({unit})")
    if run.crisis_traces and run.result.chf:
        close = list(grid[:, 1])
        _draw(close, run.crisis_traces, panels, run.result.chf.time, 1.0)
        close[-1].set_xlabel("Time from the crisis (s)")
        for axes in close:
            axes.axvline(0, color=style.INK, linewidth=0.6, linestyle="--")
    if run.simulated:
        style.mark_simulated(grid[0, -1])
    handles, labels = whole[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(handles), 8))
    figure.align_ylabels(whole)
    return figure


def _draw(
    column: list[Axes], traces: Mapping[str, Series], panels: list[str], origin: float, seconds: float
) -> None:
    sensors = [name for name in traces if name not in (*_PANELS, "surface_temperature")]
    wall = traces.get("surface_temperature")
    same = [
        name for name in sensors if wall and np.array_equal(traces[name].values, wall.values, equal_nan=True)
    ]
    words = f"Surface ({style.plain(same[0])})" if same else "Surface"
    for index, name in enumerate(
        [*(name for name in sensors if name not in same[:1]), "surface_temperature"]
    ):
        if name in traces:
            surface = name == "surface_temperature"
            colour, label = (style.INK, words) if surface else (style.look(index).colour, style.plain(name))
            column[0].plot(
                (traces[name].time - origin) / seconds,
                traces[name].values,
                color=colour,
                label=label,
                linewidth=0.7,
            )
    for axes, name in zip(column[1:], panels, strict=True):
        values = traces[name].values * QUANTITIES[name].factor
        axes.plot((traces[name].time - origin) / seconds, values, color=style.MUTED, linewidth=0.7)
    for axes in column:
        axes.margins(x=0)


def _scale_to_sound_readings(column: list[Axes], run: Study, seconds: float) -> None:
    """An open thermocouple's 1,372 °C would flatten everything before it, so it runs off the scale."""
    faults = [event for event in run.result.events if event.kind == "sensor-fault"]
    failed = [
        event.data.get("since", event.time) for event in faults if event.data.get("channel") in run.traces
    ]
    if not failed or run.result.end != "fault":
        return
    for axes in column:
        lines = [np.array(line.get_data(), dtype=float) for line in axes.lines]
        # A thinned slice may straddle the failure.
        sound = np.concatenate([y[x < min(failed) / seconds][:-4] for x, y in lines] or [np.empty(0)])
        if np.isfinite(sound).any() and (span := np.nanmax(sound) - np.nanmin(sound)):
            axes.set_ylim(np.nanmin(sound) - 0.1 * span, np.nanmax(sound) + 0.2 * span)


def _mark(column: list[Axes], run: Study, seconds: float, span: float) -> None:
    result, top = run.result, column[0]
    points = [] if result.transient else result.points
    steps = [event.time / seconds for event in result.events if event.kind == "step"]
    windows = [(point.t_start / seconds, (point.t_end - point.t_start) / seconds) for point in points]
    cuts = [event.time for event in result.events if event.kind == "trip"]
    end, words = (result.chf.time, "Crisis") if result.chf else (next(iter(cuts), None), "Heater cut")
    for axes in column:
        across: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "zorder": 0}
        first = axes is top
        limits = axes.get_ylim()
        if windows:
            axes.broken_barh(
                windows, (0, 1), color="#e0edf7", linewidth=0, label="Point" if first else None, **across
            )
        if steps:
            axes.vlines(steps, 0, 1, color="#aab3bf", linewidth=0.4, label="Step" if first else "", **across)
        if end is not None:
            axes.axvline(
                end / seconds, color=style.INK, linewidth=0.6, linestyle="--", label=words if first else None
            )
        axes.set_ylim(limits)
    numbered = -span
    for number, point in enumerate(points, start=1):
        if (middle := (point.t_start + point.t_end) / 2) - numbered >= span / _NUMBERS_ACROSS:
            numbered = middle
            top.text(
                middle / seconds,
                1.01,
                str(number),
                transform=top.get_xaxis_transform(),
                ha="center",
                va="bottom",
                size=6,
                color=style.MUTED,
            )
