"""Channels against time: one lane for each unit, on a shared axis."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QFrame, QSizePolicy

from daq_app.records import Event, Point
from daq_app.ui import theme
from daq_app.ui.plotting import series_pen, style_plot
from daq_app.ui.views.channel_list import ChannelList
from daq_app.ui.views.chart_parts import LaneCurve, MarkLayer, Marks, TimeAxis, decimals_for
from daq_app.ui.views.traces import Traces
from daq_app.ui.views.wording import clock
from daq_app.ui.widgets import column, plain_label, row

SPANS = {"Last 2 min": 120.0, "Last 10 min": 600.0, "Last hour": 3600.0, "Whole run": math.inf}
_AXIS_WIDTH = 58
_SHORTEST_SPAN = 0.005  # s
_NEAR = 5  # pixels from a mark that count as pointing at it


class _LaneView(pg.ViewBox):
    """Drags pan the time axis or, with Shift or while `selecting`, choose a range of it."""

    range_dragged = Signal(float, float)
    double_clicked = Signal(float)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.selecting = False
        self.setMouseEnabled(x=True, y=False)
        self.disableAutoRange()

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not (self.selecting or event.modifiers() & Qt.KeyboardModifier.ShiftModifier):
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        times = (self.mapSceneToView(place).x() for place in (event.buttonDownScenePos(), event.scenePos()))
        self.range_dragged.emit(*sorted(times))

    def mouseClickEvent(self, event: Any) -> None:
        if event.double():
            self.double_clicked.emit(self.mapSceneToView(event.scenePos()).x())


class StripCharts(QFrame):
    """Draws `traces` up to the present. In a replay, `extent` is the whole run and the present is marked."""

    range_selected = Signal(float, float)
    time_chosen = Signal(float)

    def __init__(self, traces: Traces) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self.traces, self.marks = traces, Marks()
        self.extent: tuple[float, float] | None = None
        self.curves: dict[str, pg.PlotCurveItem] = {}
        self.lanes: dict[str, pg.PlotItem] = {}
        self._selecting = False
        self._zoomed: tuple[float, float] | None = None
        self._pointer: QPointF | None = None
        self._now = 0.0
        self._values: Mapping[str, float] = {}
        self._stale: Set[str] = frozenset()

        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.ci.setContentsMargins(0, 2, 8, 0)
        self.canvas.ci.setSpacing(8)
        self.canvas.setMinimumHeight(110)
        self.canvas.scene().sigMouseMoved.connect(self._point_at)
        self.channels = ChannelList()
        self.channels.toggled.connect(self._build_lanes)
        self.span = QComboBox()
        self.span.addItems(list(SPANS))
        self.span.setPlaceholderText("Zoomed")
        self.span.setCurrentText("Whole run")
        self.span.setAccessibleName("Time shown")
        self.span.currentIndexChanged.connect(self._follow)
        self.cursor_words = plain_label("", "muted")
        self.cursor_words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.tools = row(plain_label("Channels against time (h:mm:ss)", "heading"), spacing=12)
        self.tools.addWidget(self.cursor_words, stretch=1)
        self.tools.addWidget(self.span)
        self.setLayout(column(self.tools, row(self.canvas, self.channels), spacing=4, margin=8))
        theme.changes.changed.connect(self._list_channels)
        self._list_channels()

    def set_traces(self, traces: Traces) -> None:
        self.traces = traces
        self._list_channels()

    def set_selecting(self, selecting: bool) -> None:
        self._selecting = selecting
        for lane in self.lanes.values():
            lane.getViewBox().selecting = selecting

    def show_marks(self, events: Sequence[Event], points: Sequence[Point]) -> None:
        self.marks.set_events(events)
        self.marks.windows = np.array([(point.t_start, point.t_end) for point in points]).reshape(-1, 2)

    def show_moment(self, now: float, values: Mapping[str, float], stale: Set[str]) -> None:
        self._now, self._values, self._stale = now, values, stale
        self.marks.playhead = now if self.extent else None
        if len(self.traces) != len(self.channels.entries):
            self._list_channels()
        else:
            self.redraw()

    def time_range(self) -> tuple[float, float]:
        if self._zoomed:
            return self._zoomed
        span = SPANS.get(self.span.currentText(), math.inf)
        first, last = self.extent or (0.0, max(self._now, 60.0))
        if span == math.inf:
            return first, max(last, first + _SHORTEST_SPAN)
        start = max(self._now - span, first)
        return start, start + span

    def redraw(self) -> None:
        start, end = self.time_range()
        rolling = not self._zoomed and SPANS.get(self.span.currentText(), math.inf) < math.inf
        columns = max(self.canvas.width() - _AXIS_WIDTH, 100)
        margin = 0.0 if rolling else (end - start) / columns
        extremes: dict[str, list[float]] = {unit: [] for unit in self.lanes}
        traces = self.traces.to_draw(start, end)
        for name, curve in self.curves.items():
            quantity, summary = traces[name]
            time, values = summary.outline(start, min(end, self._now) if rolling else end + margin, columns)
            values = values * quantity.factor
            finite = np.isfinite(values)
            whole = bool(finite.all())
            curve.setData(time, values, connect="all" if whole else "finite", skipFiniteCheck=whole)
            if len(known := values if whole else values[finite]):
                extremes[quantity.display_unit] += [float(known.min()), float(known.max())]
        for unit, lane in self.lanes.items():
            view = lane.getViewBox()
            view.setRange(xRange=(start, end), yRange=_steady_range(view, extremes[unit]), padding=0)
            view.update()
        self._read_cursor()

    def _read_cursor(self) -> None:
        marks, view = self.marks, next((lane.getViewBox() for lane in self.lanes.values()), None)
        marks.cursor = view.mapSceneToView(self._pointer).x() if view and self._pointer else None
        last = self.extent[1] if self.extent else self._now
        start, end = self.time_range()
        if view is None or marks.cursor is None or not start <= marks.cursor <= min(end, last):
            marks.cursor = None
            self.cursor_words.setText("")
            self.channels.show_values(self._values, self._stale)
            return
        event = marks.nearest(marks.cursor, _NEAR * (end - start) / max(view.width(), 1.0))
        about = f"  ·  {' '.join(event.reason.split())[:200]}" if event else ""
        self.cursor_words.setText(
            f"Values at {clock(marks.cursor, decimals_for((end - start) / 100))}{about}"
        )
        self.channels.show_values(self.traces.at(marks.cursor), frozenset())

    def _point_at(self, place: QPointF | None) -> None:
        self._pointer = place
        self._read_cursor()
        self.canvas.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def _follow(self, index: int) -> None:
        if index >= 0:
            self._zoomed = None
            self.redraw()

    def _zoom(self, view: pg.ViewBox) -> None:
        start, end = view.viewRange()[0]
        self._zoomed = start, max(end, start + _SHORTEST_SPAN)
        self.span.setCurrentIndex(-1)
        self.redraw()

    def _list_channels(self) -> None:
        self.channels.list_traces(self.traces)
        self._build_lanes()

    def _build_lanes(self) -> None:
        self.canvas.setBackground(theme.colours().panel)
        self.canvas.ci.clear()
        self.lanes, self.curves = {}, {}
        for name in self.channels.shown():
            unit = self.traces[name].quantity.display_unit
            if unit not in self.lanes:
                self.lanes[unit] = self._add_lane(unit)
            self.curves[name] = LaneCurve(pen=series_pen(self.channels.pen_numbers[name]))
            self.lanes[unit].addItem(self.curves[name], ignoreBounds=True)
        for lane in list(self.lanes.values())[:-1]:
            lane.getAxis("bottom").setStyle(showValues=False)
        self.redraw()

    def _add_lane(self, unit: str) -> pg.PlotItem:
        view = _LaneView()
        view.selecting = self._selecting
        view.setLimits(xMin=-1e10, xMax=1e10)
        view.sigRangeChangedManually.connect(lambda: self._zoom(view))
        view.range_dragged.connect(self.range_selected)
        view.double_clicked.connect(self.time_chosen)
        lane = pg.PlotItem(viewBox=view, axisItems={"bottom": TimeAxis()}, enableMenu=False)
        style_plot(lane, y_label=unit)
        lane.showGrid(x=False, y=True)
        lane.hideButtons()
        lane.getAxis("left").setWidth(_AXIS_WIDTH)
        view.mark_layer = MarkLayer(view, self.marks, labelled=not self.lanes)
        self.canvas.ci.addItem(lane, row=len(self.lanes), col=0)
        return lane


def _steady_range(view: pg.ViewBox, extremes: list[float]) -> tuple[float, float]:
    """A range that holds the extremes, and stays as it is while they fill most of it."""
    bottom, top = view.viewRange()[1]
    if not extremes:
        return bottom, top
    low, high = min(extremes), max(extremes)
    spread = max(high - low, 2e-3 * abs(high), 1e-6)
    if bottom <= low and high <= top - 0.08 * spread and top - bottom < 1.5 * spread:
        return bottom, top
    middle = (low + high) / 2
    return middle - 0.56 * spread, middle + 0.7 * spread
