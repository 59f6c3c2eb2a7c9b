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

_AGAINST_FLUX = {
    "htc": "Heat transfer coefficient, where the superheat is more than twice its uncertainty.",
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


def plates(campaign: Campaign, width: float) -> Iterator[Plate]:
    yield from _curves(campaign, width)
    yield from _comparisons(campaign, width) if campaign.runs[1:] else _with_models(campaign, width)
    for number, run in enumerate(campaign.runs, start=1):
        if run.traces:
            numbered = run.result.points and not run.result.transient
            caption = _caption(
                "Temperatures and heat flux against time.",
                numbered and "The numbers above are those of the points.",
                run.crisis_traces and "On the right, the crisis close up.",
            )
            name = f"traces-{_file_stem(number, run)}" if campaign.runs[1:] else "traces"
            yield Plate(f"run-{number}", name, caption, partial(timeline, run))


def _curves(campaign: Campaign, width: float) -> Iterator[Plate]:
    results = [run.result for run in campaign.runs]
    transient = any(result.transient for result in results)
    thinned = transient or any(len(result.points) > figures.MOST_ERROR_BARS for result in results)
    bars = f"Bars{', drawn on some points only,' if thinned else ''} are standard uncertainties."
    if figures.has_points(campaign, "heat_flux"):
        caption = _caption(
            "Boiling curves." if results[1:] else "Boiling curve.",
            bars,
            any(result.chf for result in results) and "Arrows mark CHF.",
            transient and "Transient curves are not steady states.",
        )
        yield Plate("curves", "boiling-curve", caption, partial(figures.boiling_curve, campaign, width))
    for name, words in _AGAINST_FLUX.items():
        if figures.has_points(campaign, name):
            place, stem = ("curves", "heat_transfer_coefficient") if name == "htc" else ("flow", name)
            yield Plate(
                place, stem.replace("_", "-"), words, partial(figures.against_flux, campaign, name, width)
            )


def _comparisons(campaign: Campaign, width: float) -> Iterator[Plate]:
    if any(sample.chf for sample in campaign.samples):
        caption = _caption(
            "CHF of each run, and each sample's mean with its standard uncertainty.",
            campaign.baseline.chf and "Dotted: the baseline.",
        )
        yield Plate("samples", "chf-by-sample", caption, partial(comparisons.chf_by_sample, campaign, width))
    if any(len(sample.chfs) > 1 for sample in campaign.samples):
        caption = "CHF over repeats. The bars include the rig's biases, which repeats on one rig share."
        draw = partial(comparisons.chf_over_repeats, campaign, width)
        yield Plate("samples", "chf-over-repeats", caption, draw)
    if any(run.expected and run.result.chf for run in campaign.runs):
        caption = "Measured CHF against that of the model chosen by each sample's description."
        draw = partial(comparisons.measured_against_predicted, campaign, width)
        yield Plate("models", "measured-against-predicted", caption, draw)


def _with_models(campaign: Campaign, width: float) -> Iterator[Plate]:
    (run,) = campaign.runs
    if run.result.points and (run.expected or run.rohsenow):
        draw = partial(figures.boiling_curve, campaign, width, with_models=True)
        yield Plate("models", "boiling-curve-with-models", "The boiling curve against the models.", draw)


def _caption(*sentences: object) -> str:
    return " ".join(str(sentence) for sentence in sentences if sentence)


def _file_stem(number: int, run: Study) -> str:
    """Safe on any system, and unique by the run's number."""
    return "-".join(filter(None, [str(number), re.sub(r"\W+", "-", run.label).strip("-")[:40]]))
