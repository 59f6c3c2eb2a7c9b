"""What every study gives, and its figure."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq_app.errors import InputError
from daq_app.files import refuse_existing, write_new

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
PER_CM2 = 1e-4  # W/m² to W/cm²
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")


@dataclass(frozen=True)
class Study:
    """One finding, in words, as JSON and as a drawing."""

    key: str  # in the JSON object
    title: str
    facts: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    content: dict[str, Any]
    draw: Callable[[Figure], None]


def draw_study(
    study: Study,
    figure: Figure,
    ink: str = "#18212c",
    paper: str = "white",
    colours: Sequence[str] = _COLOURS,
) -> None:
    """Clear the figure and draw on it, in the colours of a page or of the window's theme."""
    import matplotlib as mpl
    from cycler import cycler

    inked = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color", "grid.color")
    style: dict[Any, Any] = {
        **dict.fromkeys(inked, ink),
        "axes.facecolor": paper,
        "axes.prop_cycle": cycler(color=list(colours)),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "grid.alpha": 0.15,
        "legend.frameon": False,
        "text.parse_math": False,
    }
    figure.clear()
    figure.set_facecolor(paper)
    figure.set_layout_engine("constrained")
    with mpl.rc_context(style):
        study.draw(figure)
        for axes in figure.axes:
            axes.tick_params(which="both", colors=ink, labelsize=9, grid_color=ink, grid_alpha=0.15)


def series(index: int) -> str:
    """The n-th series' colour. "C0" would be looked up when painted, after the style is gone."""
    import matplotlib as mpl

    colours = mpl.rcParams["axes.prop_cycle"].by_key()["color"]
    return str(colours[index % len(colours)])


def check_figure_path(path: Path) -> None:
    if path.suffix.casefold()[1:] not in FIGURE_FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    refuse_existing(path)


def save_figure(study: Study, path: Path) -> None:
    """Write a new PNG, SVG or PDF."""
    from matplotlib.figure import Figure

    check_figure_path(path)
    figure, image = Figure((7.5, 4.4)), io.BytesIO()
    draw_study(study, figure)
    figure.savefig(image, format=path.suffix.casefold()[1:], dpi=200)
    write_new(path, image.getvalue())
