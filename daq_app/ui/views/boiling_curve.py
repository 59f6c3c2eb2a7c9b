"""The boiling curve as it grows."""

import html
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Chf, Measured, Point, Result
from daq_app.ui import theme
from daq_app.ui.plotting import ThemedPlot
from daq_app.ui.views.wording import plus_minus, with_unit
from daq_app.ui.widgets import column, plain_label, row

_FLUX, _SUPERHEAT = QUANTITIES["heat_flux"], QUANTITIES["superheat"]
_SYMBOLS = (("s", "■"), ("t1", "▲"), ("d", "◆"), ("t", "▼"), ("star", "★"))
_MOST_WITH_BARS = 150
_LEAST_SUPERHEAT_SHOWN = 20.0  # K


class OtherCurve(NamedTuple):
    """An earlier run, to compare with."""

    label: str
    result: Result


def _drawable(points: Sequence[Point]) -> list[Point]:
    return [point for point in points if math.isfinite(point.superheat.value + point.heat_flux.value)]


def _places(points: Sequence[Point]) -> tuple[Any, Any]:
    x = np.array([point.superheat.value for point in points])
    return x, np.array([point.heat_flux.value for point in points]) * _FLUX.factor


class BoilingCurve(QFrame):
    point_clicked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self.points: Sequence[Point] = ()
        self.others: Sequence[OtherCurve] = ()
        self.predicted: tuple[str, float] | None = None
        self.chf: Chf | None = None
        self._to_come: Sequence[Point] = ()
        self._excluded: Sequence[Point] = ()
        self._selected: Point | None = None
        self._now = math.nan, math.nan
        self._box = 0.0, _LEAST_SUPERHEAT_SHOWN, 10.0  # least and greatest superheat, greatest flux
        self._zoomed = False

        self.plot = ThemedPlot("Wall superheat (K)", _FLUX.heading)
        self.plot.setAntialiasing(True)
        self.plot.hideButtons()
        self.plot.setMinimumSize(260, 140)
        self.plot.setToolTip(
            "Bars are ± one standard uncertainty. Scroll to zoom, double-click to see it all."
        )
        self.plot.getViewBox().sigRangeChangedManually.connect(self._keep_zoom)
        self.plot.scene().sigMouseClicked.connect(self._reset_zoom)
        self.live = pg.ScatterPlotItem(size=13)
        self.live.setZValue(10)
        self.legend = QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setWordWrap(True)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignRight)
        heading = row(spacing=12)
        self.title = plain_label("", "heading")
        heading.addWidget(self.title, alignment=Qt.AlignmentFlag.AlignTop)
        heading.addWidget(self.legend, stretch=1)
        self.setLayout(column(heading, self.plot, spacing=0, margin=8))
        theme.changes.changed.connect(self._draw)
        self._draw()

    def show_points(
        self, points: Sequence[Point], to_come: Sequence[Point] = (), excluded: Sequence[Point] = ()
    ) -> None:
        """In a replay, points `to_come` are drawn faintly."""
        self.points, self._to_come, self._excluded = map(_drawable, (points, to_come, excluded))
        self._draw()

    def show_others(self, others: Sequence[OtherCurve]) -> None:
        self.others = others
        self._draw()

    def show_chf(self, predicted: tuple[str, float] | None, measured: Chf | None) -> None:
        self.predicted, self.chf = predicted, measured
        self._draw()

    def select(self, point: Point | None) -> None:
        self._selected = point
        self._draw()

    def show_now(self, superheat: float, heat_flux: float) -> None:
        """The live point. Far off the curve, it becomes an arrow at the edge."""
        self._now = superheat, heat_flux
        x, y = superheat, heat_flux * _FLUX.factor
        left, right, top = self._box
        if not math.isfinite(x + y):
            self.live.clear()
        else:
            if right < x < 2 * right:
                right = 10 * math.ceil(x / 10)
            if top < y < 2 * top:
                top *= 1.25 ** math.ceil(math.log(y / top, 1.25))
            symbol = "t3" if x < left else "t2" if x > right else "t1" if y > top else "o"
            colours = theme.colours()
            place = [min(max(x, left), right)], [min(max(y, 0.0), top)]
            self.live.setData(*place, symbol=symbol, brush=colours.series[1], pen=pg.mkPen(colours.panel))
        if not self._zoomed:
            self.plot.setRange(xRange=(left, right), yRange=(0, top), padding=0.03)

    def _keep_zoom(self) -> None:
        self._zoomed = True

    def _reset_zoom(self, click: Any) -> None:
        if click.double():
            self._zoomed = False
            self.show_now(*self._now)

    def _draw(self) -> None:
        colours = theme.colours()
        self.plot.clear()
        transient = any("transient" in point.flags for point in (*self.points, *self._to_come))
        self.title.setText("Transient boiling curve" if transient else "Boiling curve")
        keys = [(colours.series[0], "●", "This run")]
        if any(point.flags for point in self.points):
            keys.append((colours.series[0], "○", "Flagged"))
        if self._excluded:
            keys.append((colours.muted, "✕", "Excluded"))
        keys.append((colours.series[1], "●", "Now"))
        for number, other in enumerate(self.others):
            colour, (symbol, sign) = colours.series[2 + number % 5], _SYMBOLS[number % len(_SYMBOLS)]
            places = _places(_drawable(other.result.points))
            self.plot.addItem(pg.PlotCurveItem(*places, pen=pg.mkPen(colour), antialias=True))
            self.plot.addItem(pg.ScatterPlotItem(*places, symbol=symbol, size=7, brush=colour, pen=None))
            keys.append((colour, sign, other.label))
        self._fit_box()
        self._draw_own_points()
        self._draw_chf()
        self.plot.addItem(self.live)
        self.legend.setText(
            " &nbsp; ".join(
                f"<span style='color: {colour}'>{sign}</span>&nbsp;<span style='color: {colours.muted}'>"
                f"{html.escape(words[:40]).replace(' ', '&nbsp;')}</span>"
                for colour, sign, words in keys[:12]
            )
        )
        self.show_now(*self._now)

    def _draw_own_points(self) -> None:
        colours = theme.colours()
        colour, (x, y) = colours.series[0], _places(self.points)
        few = len(self.points) + len(self._to_come) <= _MOST_WITH_BARS
        self.plot.addItem(pg.PlotCurveItem(x, y, pen=pg.mkPen(colour, width=1.5), antialias=True))
        if few and self.points:
            width = 2 * np.nan_to_num([point.superheat.u for point in self.points])
            height = 2 * np.nan_to_num([point.heat_flux.u for point in self.points]) * _FLUX.factor
            self.plot.addItem(pg.ErrorBarItem(x=x, y=y, width=width, height=height, pen=pg.mkPen(colour)))
        for points, symbol, edge, fill in (
            (self._to_come, "o", colours.border, colours.border),
            (self._excluded, "x", colours.muted, colours.muted),
            ([point for point in self.points if point.flags], "o", colour, colours.panel),
            ([point for point in self.points if not point.flags], "o", colour, colour),
        ):
            marks = pg.ScatterPlotItem(*_places(points), symbol=symbol, size=8 if few else 4, brush=fill)
            marks.setPen(pg.mkPen(edge, width=1.5))
            marks.sigClicked.connect(
                lambda _, hit, *__, of=points: self.point_clicked.emit(of[hit[0].index()])
            )
            self.plot.addItem(marks)
        if self._selected:
            ring = pg.mkPen(colours.text, width=1.5)
            places = _places(_drawable([self._selected]))
            self.plot.addItem(pg.ScatterPlotItem(*places, size=18, brush=pg.mkBrush(None), pen=ring))

    def _draw_chf(self) -> None:
        colours, lines = theme.colours(), []
        if self.predicted:
            model, flux = self.predicted
            words = f"Predicted CHF {with_unit(flux, _FLUX, 0)} ({model})"
            lines.append((flux, words, colours.muted, Qt.PenStyle.DashLine))
        if self.chf and math.isfinite(self.chf.value):
            words = f"CHF {plus_minus(Measured(self.chf.value, self.chf.u), _FLUX, 1)} {_FLUX.display_unit}"
            lines.append((self.chf.value, words, colours.danger, Qt.PenStyle.SolidLine))
        # The upper line is labelled above and the lower one below, so that the words never meet.
        for below, (flux, words, colour, style) in enumerate(sorted(lines, key=lambda line: -line[0])):
            right = self._is_crossed_on_the_left(flux * _FLUX.factor)
            label = {
                "position": 0.99 if right else 0.01,
                "color": colour,
                "anchors": [(right, 1 - below)] * 2,
            }
            line = pg.InfiniteLine(flux * _FLUX.factor, 0, pg.mkPen(colour, style=style))
            line.label = pg.InfLineLabel(line, words.replace("{", "{{").replace("}", "}}"), **label)
            self.plot.addItem(line, ignoreBounds=True)

    def _is_crossed_on_the_left(self, flux: float) -> bool:
        x, y = _places([*self.points, *self._to_come])
        left, right, top = self._box
        near = x[np.abs(y - flux) < 0.1 * top]
        return len(near) > 0 and float(near.mean()) < (left + right) / 2

    def _fit_box(self) -> None:
        others = [point for other in self.others for point in _drawable(other.result.points)]
        x, y = _places([*self.points, *self._to_come, *self._excluded, *others])
        lines = [self.predicted[1] if self.predicted else 0.0, self.chf.value if self.chf else 0.0]
        top = np.nanmax([*y, *(flux * _FLUX.factor for flux in lines), 1.0])
        self._box = min([0.0, *(x - 1)]), max([_LEAST_SUPERHEAT_SHOWN, *(1.15 * x)]), 1.15 * float(top)
