"""Readouts, boiling curve, profile or loop, tables and strip charts, laid out together."""

import math
from collections.abc import Mapping, Set

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from daq_app.records import Point
from daq_app.rig.section import BlockSection
from daq_app.ui import theme
from daq_app.ui.outlook import Outlook
from daq_app.ui.settings import recall, remember
from daq_app.ui.views.boiling_curve import BoilingCurve
from daq_app.ui.views.flow_diagram import FlowDiagram
from daq_app.ui.views.profile import ProfilePlot
from daq_app.ui.views.readouts import Readouts
from daq_app.ui.views.strip_charts import SPANS, StripCharts
from daq_app.ui.views.tables import EventsTable, PointsTable
from daq_app.ui.views.traces import Traces
from daq_app.ui.widgets import column


def _splitter(key: str, orientation: Qt.Orientation, shares: Mapping[QWidget, int]) -> QSplitter:
    """A splitter that is found as it was left."""
    splitter = QSplitter(orientation)
    for widget in shares:
        splitter.addWidget(widget)
    splitter.setSizes([100 * share for share in shares.values()])
    splitter.restoreState(QByteArray.fromBase64(recall(key).encode()))
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(8)
    splitter.splitterMoved.connect(lambda: remember(key, splitter.saveState().toBase64().toStdString()))
    return splitter


class RunViews(QWidget):
    """With no outlook, as for a log with no rig, there are only the charts."""

    def __init__(self, outlook: Outlook | None, traces: Traces) -> None:
        super().__init__()
        self.readouts, self.curve, self.charts = Readouts(), BoilingCurve(), StripCharts(traces)
        self.points, self.events, self.tabs = PointsTable(), EventsTable(), QTabWidget()
        self.drawing: ProfilePlot | FlowDiagram | None = None
        self._values: Mapping[str, float] = {}
        self._stale: Set[str] = frozenset()
        self.tabs.addTab(self.points, "Points")
        self.tabs.addTab(self.events, "Events")
        self.tabs.currentChanged.connect(self._show_drawing)
        theme.changes.changed.connect(self._show_drawing)
        self.points.chosen.connect(self.curve.select)
        self.curve.point_clicked.connect(self._select)
        if recall("span") in SPANS:
            self.charts.span.setCurrentText(recall("span"))
        self.charts.span.textActivated.connect(lambda span: remember("span", span))

        self.across = _splitter("across", Qt.Orientation.Horizontal, {self.curve: 54, self.tabs: 46})
        self.down = _splitter("down", Qt.Orientation.Vertical, {self.across: 54, self.charts: 46})
        layout = column(self.readouts, spacing=8)
        layout.addWidget(self.down, stretch=1)
        self.setLayout(layout)
        self.set_outlook(outlook)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.readouts.setFixedHeight(min(max(min(self.width() // 13, self.height() // 7), 72), 160))

    def set_outlook(self, outlook: Outlook | None) -> None:
        self._outlook = outlook
        self.readouts.setVisible(outlook is not None)
        self.across.setVisible(outlook is not None)
        rig = outlook.rig if outlook else None
        on_drawing = self.tabs.currentIndex() == 0
        if self.drawing:
            self.tabs.removeTab(0)
            self.drawing.deleteLater()
        self.drawing = None
        if rig and (rig.flow or isinstance(rig.section, BlockSection)):
            self.drawing = FlowDiagram(rig) if rig.flow else ProfilePlot()
            self.tabs.insertTab(0, self.drawing, "Flow loop" if rig.flow else "Temperature profile")
        if on_drawing:
            self.tabs.setCurrentIndex(0)
        self.curve.show_chf(outlook.predicted() if outlook else None, None)

    def show_moment(self, time: float, values: Mapping[str, float], stale: Set[str]) -> None:
        self._values, self._stale = values, stale
        self.readouts.show_values(values, stale)
        self.charts.show_moment(time, values, stale)
        heat_flux = math.nan if "heat_flux" in stale else values.get("heat_flux", math.nan)
        self.curve.show_now(values.get("superheat", math.nan), heat_flux)
        self._show_drawing()

    def _show_drawing(self) -> None:
        if isinstance(self.drawing, FlowDiagram):
            self.drawing.show_values(self._values, self._stale)
        elif self.drawing and self._outlook and self.tabs.currentIndex() == 0:
            fresh = {name: value for name, value in self._values.items() if name not in self._stale}
            if profile := self._outlook.reducer.profile(fresh):
                self.drawing.show_profile(profile)

    def _select(self, point: Point) -> None:
        self.tabs.setCurrentWidget(self.points)
        self.points.select(point)
