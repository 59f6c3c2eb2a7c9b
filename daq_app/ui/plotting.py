"""pyqtgraph, in the window's theme."""

import html

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QWidget

from daq_app.ui import theme

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)


def series_pen(index: int, width: float = 1.0) -> QPen:
    """The pen of the index-th curve. Once the colours run out, they come again dashed."""
    style = _DASHES[index // len(theme.colours().series) % len(_DASHES)]
    return pg.mkPen(theme.series_colour(index), width=width, style=style)


def style_plot(plot: pg.PlotItem, x_label: str = "", y_label: str = "") -> None:
    """Colour a plot's axes and grid, and label them with plain text."""
    colours = theme.colours()
    for side, label in (("bottom", x_label), ("left", y_label)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setPen(colours.border)
        axis.setTextPen(colours.muted)
        axis.setStyle(maxTickLevel=0)
        axis.setTickDensity(1.6)
        axis.setZValue(-1000)  # so that the grid lies under the data
        if label:
            axis.setLabel(html.escape(label), color=colours.muted)
    plot.showGrid(x=True, y=True, alpha=0.45)
    plot.setMenuEnabled(False)


class ThemedPlot(pg.PlotWidget):
    """A plot whose background and axes follow the theme."""

    def __init__(self, x_label: str = "", y_label: str = "", parent: QWidget | None = None) -> None:
        super().__init__(parent, enableMenu=False)
        self.getPlotItem().layout.setContentsMargins(4, 10, 12, 4)
        self.set_labels(x_label, y_label)
        theme.changes.changed.connect(self._restyle)

    def set_labels(self, x_label: str, y_label: str) -> None:
        self._labels = x_label, y_label
        self._restyle()

    def _restyle(self) -> None:
        if self.plotItem is not None:  # None once closed
            self.setBackground(theme.colours().panel)
            style_plot(self.plotItem, *self._labels)
