"""Which figures a report has, with their names and captions."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from daq_app.report import comparisons, figures
from daq_app.report.campaign import Campaign
from daq_app.report.runs import Study
from daq_app.report.timeline import timeline

_FLOW_CAPTIONS = {
    "pressure_drop": "Pressure drop from inlet to outlet.",
    "exit_quality": "Equilibrium quality at the outlet; it is negative while the outflow is subcooled.",
    "temperature_swing": "Swing of the surface temperature, from lowest to highest within each point.",
    "pressure_swing": "Swing of the pressure drop, from lowest to highest within each point.",
}


class Plate(NamedTuple):
    """A figure that is yet to be drawn."""

    place: str  # on the page
    name: str  # of its files
    caption: str
    draw: Callable[[], Figure]


def file_stem(number: int, run: Study) -> str:
    """Safe on any system, and unique by the run's number."""
    return "-".join(filter(None, [str(number), re.sub(r"\W+", "-", run.label).strip("-")[:40]]))


def plates(campaign: Campaign, width: float) -> Iterator[Plate]:
    runs, first = campaign.runs, campaign.runs[0]
    alone = len(runs) == 1
    if figures.has_points(campaign, "heat_flux"):
        arrows = " Arrows mark CHF." if any(run.result.chf for run in runs) else ""
        transient = (
            " Transient curves are not steady states." if any(run.result.transient for run in runs) else ""
        )
        caption = (
            f"Boiling curve{'s' if not alone else ''}. Bars are standard uncertainties.{arrows}{transient}"
        )
        yield Plate("curves", "boiling-curve", caption, partial(figures.boiling_curve, campaign, width))
    if figures.has_points(campaign, "htc"):
        caption = "Heat transfer coefficient, where the superheat is more than twice its uncertainty."
        yield Plate(
            "curves",
            "heat-transfer-coefficient",
            caption,
            partial(figures.against_flux, campaign, "htc", width),
        )
    for name, caption in _FLOW_CAPTIONS.items():
        if figures.has_points(campaign, name):
            yield Plate(
                "flow", name.replace("_", "-"), caption, partial(figures.against_flux, campaign, name, width)
            )
    if not alone and any(sample.chf for sample in campaign.samples):
        caption = "CHF of each run, and each sample's mean with its uncertainty. Dotted: the baseline."
        yield Plate("samples", "chf-by-sample", caption, partial(comparisons.chf_by_sample, campaign, width))
    if any(len(sample.chfs) > 1 for sample in campaign.samples):
        caption = "CHF over repeats. Most of each bar is bias that the repeats share."
        yield Plate(
            "samples", "chf-over-repeats", caption, partial(comparisons.chf_over_repeats, campaign, width)
        )
    if not alone and any(run.expected and run.result.chf for run in runs):
        caption = "Measured CHF against that of the model chosen by each sample's description."
        yield Plate(
            "models",
            "measured-against-predicted",
            caption,
            partial(comparisons.measured_against_predicted, campaign, width),
        )
    if alone and first.result.points and (first.expected or first.rohsenow):
        caption = "The boiling curve against the models."
        yield Plate(
            "models",
            "boiling-curve-with-models",
            caption,
            partial(figures.boiling_curve, campaign, width, True),
        )
    for number, run in enumerate(runs, start=1):
        if run.traces:
            marked = (
                " Numbers above are those of the points."
                if run.result.points and not run.result.transient
                else ""
            )
            close_up = " On the right, the crisis close up." if run.crisis_traces else ""
            caption = f"The run against time.{marked}{close_up}"
            name = "traces" if alone else f"traces-{file_stem(number, run)}"
            yield Plate(f"run-{number}", name, caption, partial(timeline, run))
