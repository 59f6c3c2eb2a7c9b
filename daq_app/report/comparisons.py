"""Figures of CHF across a campaign."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from daq_app.analysis.quantities import QUANTITIES
from daq_app.report import style
from daq_app.report.campaign import Campaign
from daq_app.report.figures import finish, key, new_figure

_FLUX = QUANTITIES["heat_flux"]
_BAND = 0.2


def chf_by_sample(campaign: Campaign, width: float) -> Figure:
    samples = [(index, sample, sample.chf) for index, sample in enumerate(campaign.samples) if sample.chf]
    figure, axes = new_figure(width, max(0.65, 0.3 + 0.075 * len(samples)))
    for row, (index, sample, chf) in enumerate(samples):
        assert chf
        mean, colour = chf.value * _FLUX.factor, style.look(index).colour
        axes.barh(row, mean, 0.62, color=colour, alpha=0.3, linewidth=0)
        axes.errorbar(mean, row, xerr=chf.u * _FLUX.factor, ecolor=style.INK, elinewidth=0.7, capsize=2.5)
        each = [one.value * _FLUX.factor for one in sample.chfs]
        spread = np.linspace(-0.18, 0.18, len(each)) if len(each) > 1 else np.zeros(1)
        axes.plot(each, row + spread, **style.look(index).markers)
    if campaign.baseline.chf:
        axes.axvline(campaign.baseline.chf.value * _FLUX.factor, linestyle=":", color=style.MUTED, zorder=0)
    names = [textwrap.fill(style.plain(sample.name), 22) for _, sample, _ in samples]
    axes.set_yticks(range(len(samples)), names)
    axes.set(xlabel=f"CHF ({_FLUX.display_unit})", ylim=(len(samples) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    finish(axes, campaign, [])
    return figure


def chf_over_repeats(campaign: Campaign, width: float) -> Figure:
    figure, axes = new_figure(width, 0.65)
    handles = []
    for index, sample in enumerate(campaign.samples):
        if len(sample.chfs) > 1:
            numbers = [number for number, run in enumerate(sample.runs, 1) if run.result.chf]
            values, us = np.array(sample.chfs).T * _FLUX.factor
            look = style.look(index)
            axes.errorbar(
                numbers, values, us, color=look.colour, marker=look.marker, elinewidth=0.5, capsize=2
            )
            handles.append(key(style.plain(sample.name), **look.markers))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Repeat", ylabel=f"CHF ({_FLUX.display_unit})", ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.margins(x=0.12)
    finish(axes, campaign, handles)
    return figure


def measured_against_predicted(campaign: Campaign, width: float) -> Figure:
    """Each run against the model that its sample's description chooses."""
    figure, axes = new_figure(width, 0.88)
    handles = {}
    for index, sample in enumerate(campaign.samples):
        for run in sample.runs:
            if (model := run.expected) and model.chf and (chf := run.result.chf):
                look, label = style.look(index), f"{style.plain(sample.name)} ({model.model})"
                x, y, x_u, y_u = np.array([model.chf, chf.value, model.u or 0.0, chf.u]) * _FLUX.factor
                axes.errorbar(x, y, y_u, x_u or None, elinewidth=0.5, **look.markers)
                handles[label] = key(label, **look.markers)
    ends = np.array([0, 1.15 * max(axes.dataLim.x1, axes.dataLim.y1)])
    axes.fill_between(
        ends, (1 - _BAND) * ends, (1 + _BAND) * ends, color=style.FAINT, alpha=0.6, linewidth=0, zorder=0
    )
    axes.plot(ends, ends, color=style.MUTED, linewidth=0.6, zorder=1)
    axes.text(0.6 * ends[1], 0.46 * ends[1], f"±{_BAND * 100:.0f} %", color=style.MUTED, size=7, va="top")
    unit = _FLUX.display_unit
    axes.set(xlim=ends, ylim=ends, xlabel=f"Predicted CHF ({unit})", ylabel=f"Measured CHF ({unit})")
    finish(axes, campaign, list(handles.values()))
    return figure
