"""How every figure looks: sized for a journal, safe for colour-blind readers, with users' text as text."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

MM = 1 / 25.4  # inches
COLUMN_WIDTH, PAGE_WIDTH = 90.0, 190.0  # mm
INK, MUTED, FAINT, SIMULATED = "#18212c", "#5b6775", "#dfe3e9", "#6a3fb5"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")  # Okabe and Ito's
MARKERS = "os^DvP<X>h"
FORMATS = ("svg", "pdf", "png")
_LONGEST_LABEL = 44
_LATIN = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")
_OTHER_SCRIPTS = ("Microsoft YaHei", "Malgun Gothic", "Yu Gothic", "PingFang SC", "Noto Sans CJK JP")
_drawing = threading.RLock()  # matplotlib's settings belong to the whole process


class Look(NamedTuple):
    """Series differ in marker as well as in colour, so that they survive a grey print."""

    colour: str
    marker: str

    @property
    def markers(self) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker, "linestyle": "none"}


def look(index: int, marker: int | None = None) -> Look:
    return Look(COLOURS[index % len(COLOURS)], MARKERS[(index if marker is None else marker) % len(MARKERS)])


@cache
def _fonts() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return [*(name for name in (*_LATIN, *_OTHER_SCRIPTS) if name in installed), "sans-serif"]


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and render inside this. It sets aside the user's own matplotlibrc."""
    settings: dict[Any, Any] = {
        key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"
    }
    settings |= {
        "font.family": _fonts(),
        "font.size": 8,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "boilbench",
        "pdf.fonttype": 42,
        "axes.titlesize": 8,
        "axes.linewidth": 0.6,
        "axes.formatter.useoffset": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "lines.linewidth": 0.9,
        "lines.markersize": 3.8,
        "lines.markeredgewidth": 0.8,
        "legend.fontsize": 7,
        "legend.frameon": False,
        "legend.handletextpad": 0.5,
        "legend.columnspacing": 1.2,
    }
    for axis in ("xtick", "ytick"):
        settings |= {f"{axis}.labelsize": 7.5, f"{axis}.major.width": 0.6, f"{axis}.major.size": 2.8}
    with _drawing, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def plain(text: str) -> str:
    """A name on one line, short enough for a legend. Its end is kept, as that tells repeats apart."""
    text = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+", " ", text)
    text = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 15]}…{text[-14:]}"
    return f" {text}" if text.startswith("_") else text  # matplotlib hides a label that starts with "_"


def undrawable(text: str) -> str:
    """Those of its characters that none of the figures' fonts has."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    lacking = {character for character in text if not character.isascii() and character.isprintable()}
    for family in _fonts()[:-1] if lacking else ():
        known = get_font(findfont(FontProperties(family=[family]))).get_charmap()
        lacking = {character for character in lacking if ord(character) not in known}
    return "".join(sorted(lacking, key=text.index))


def mark_simulated(axes: Axes, text: str = "SIMULATED") -> None:
    """In the figure itself, so that the mark goes wherever the figure does."""
    axes.set_title(text, loc="right", color=SIMULATED, fontweight="bold", fontsize=7)


def render(figure: Figure, form: str, dpi: float = 600) -> bytes:
    saved = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(saved, format=form, dpi=dpi, metadata=undated.get(form))
    figure.set_layout_engine("none")  # laid out once, it is the same in every format
    return saved.getvalue()
