"""A fit to look at: its curve, its residuals, and its points."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from calibration import Curve
from daq_app.calibrate import outcome
from daq_app.ui import theme
from daq_app.ui.phrases import for_the_window
from daq_app.ui.plotting import ThemedPlot
from daq_app.ui.widgets import TextTable, button, card, column, plain_label, row, scrolling


class ResultPage(QWidget):
    leave_out = Signal(int)  # a point's number
    restore = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._found: outcome.Outcome | None = None
        self.names = QComboBox()
        self.names.currentIndexChanged.connect(self._show_curve)
        self.formula, self.summary = (
            plain_label("", "heading", wrap=True),
            plain_label("", "muted", wrap=True),
        )
        self.formula.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.warnings = plain_label("", "warning", wrap=True)
        self.warnings.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._warnings_area = scrolling(self.warnings)
        self.curve_plot, self.residual_plot = ThemedPlot(), ThemedPlot()
        self.residual_plot.setXLink(self.curve_plot)
        for plot in (self.curve_plot, self.residual_plot):
            plot.getAxis("left").setWidth(62)
        self.table = TextTable([""] * 4, numbers=[0, 1, 2])
        self.table.itemSelectionChanged.connect(self._offer)
        self.leave_out_button = button("Leave out this point", self._leave_out)
        self.restore_button = button("Use every point", self.restore.emit)
        heading = row(self.names, spacing=10)
        heading.addWidget(self.formula, stretch=1)
        middle = row(spacing=8)
        middle.addWidget(card("", self.curve_plot, self.residual_plot, margin=4), stretch=1)
        middle.addWidget(
            card("", self.table, row(self.leave_out_button, self.restore_button, None)), stretch=1
        )
        layout = column(heading, self.summary, self._warnings_area)
        layout.addLayout(middle, stretch=1)
        self.setLayout(layout)

    def show_outcome(self, found: outcome.Outcome, some_left_out: bool) -> None:
        self._found, chosen = found, self.names.currentText()
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems(list(found.calibration.curves))
        self.names.setCurrentIndex(max(self.names.findText(chosen), 0))
        self.names.blockSignals(False)
        self.names.setVisible(found.calibration.kind in ("rtd", "thermocouple"))
        self.warnings.setText(for_the_window("\n".join(found.warnings)))
        self._warnings_area.setVisible(bool(found.warnings))
        self._warnings_area.setFixedHeight(min(len(found.warnings), 4) * self.fontMetrics().lineSpacing() + 4)
        self.restore_button.setEnabled(some_left_out)
        self._show_curve()

    def _curve(self) -> Curve:
        assert self._found
        return self._found.calibration.curves[self.names.currentText()]

    def _show_curve(self) -> None:
        assert self._found
        kind, curve = self._found.calibration.kind, self._curve()
        self.formula.setText(outcome.formula(kind, curve))
        self.summary.setText(outcome.summary(kind, curve))
        headings, rows = outcome.residual_table(kind, curve)
        self.table.setHorizontalHeaderLabels(
            [heading.replace("Wall temperature", "Wall").replace(" (", "\n(") for heading in headings]
        )
        self.table.clearSelection()
        self.table.show_rows(rows)
        self._offer()
        self._draw(curve, outcome.axes_of(kind, curve))

    def _draw(self, curve: Curve, axes: outcome.Axes) -> None:
        x, y, residual = axes
        colours, above, below = theme.colours(), self.curve_plot, self.residual_plot
        grid = np.linspace(*curve.range, 200)
        at, values = np.array([point[:2] for point in curve.points]).T
        misses, band = np.array(curve.residuals) * residual.factor, curve.u(grid) * residual.factor
        dots = {"pen": None, "symbol": "o", "symbolSize": 7, "symbolPen": None, "symbolBrush": colours.accent}
        for plot, axis in ((above, y), (below, residual)):
            plot.clear()
            plot.set_labels(x.heading if plot is below else "", axis.heading)
            plot.enableAutoRange()
        above.plot(grid * x.factor, curve(grid) * y.factor, pen=pg.mkPen(colours.accent))
        above.plot(at * x.factor, values * y.factor, **dots)
        shade = pg.mkColor(colours.accent)
        shade.setAlpha(40)
        for edge in (band, -band):
            below.plot(grid * x.factor, edge, pen=None, fillLevel=0, brush=shade)
        below.plot(at * x.factor, misses, **dots)
        below.setToolTip("Shaded: the standard uncertainty of the curve. Ringed: outliers.")
        if odd := list(curve.outliers):
            ring = {"symbolSize": 16, "symbolPen": pg.mkPen(colours.danger, width=2), "symbolBrush": None}
            below.plot(at[odd] * x.factor, misses[odd], **(dots | ring))

    def _offer(self) -> None:
        self.leave_out_button.setEnabled(bool(self.table.selectedItems()))

    def _leave_out(self) -> None:
        label = self._curve().points[self.table.selectedItems()[0].row()].label
        self.leave_out.emit(int(label.split()[0]))
