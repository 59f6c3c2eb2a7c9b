"""The strip charts' time axis, and the marks drawn over their curves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem

from daq_app.records import Event
from daq_app.ui import theme
from daq_app.ui.views.wording import clock

_TICK_SPACINGS = (  # s
    *(0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)),
)
_TICK_PIXELS = 90
_MARKED = {  # each kind's label, and the colour's name
    "step": ("", "muted"),
    "note": ("Note", "accent"),
    "spike": ("Spike", "warning"),
    "gap": ("Gap", "warning"),
    "injected": ("Fault", "warning"),
    "sensor-fault": ("Sensor", "warning"),
    "alarm": ("Alarm", "danger"),
    "trip": ("Trip", "danger"),
    "crisis": ("CHF", "danger"),
}


def decimals_for(resolution: float) -> int:
    """How many decimals of a second tell apart times this close."""
    return max(math.ceil(-math.log10(resolution) - 1e-9), 0)


class TimeAxis(pg.AxisItem):
    def __init__(self) -> None:
        super().__init__("bottom")

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least = (maxVal - minVal) * _TICK_PIXELS / max(size, 1.0)
        days = 86400 * math.ceil(least / 86400)
        return [(next((spacing for spacing in _TICK_SPACINGS if spacing >= least), days), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [clock(value, decimals_for(spacing)) for value in values]


class LaneCurve(pg.PlotCurveItem):
    """Claims its whole lane. pyqtgraph's search for the data's bounds would take a third of a frame."""

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return view.viewRect() if isinstance(view, pg.ViewBox) else QRectF()


@dataclass
class Marks:
    """What every lane draws over its curves."""

    events: list[Event] = field(default_factory=list)
    times: Any = field(default_factory=lambda: np.empty(0))
    windows: Any = field(default_factory=lambda: np.empty((0, 2)))  # of the points
    cursor: float | None = None
    playhead: float | None = None
    selection: tuple[float, float] | None = None

    def set_events(self, events: Sequence[Event]) -> None:
        marked = [event for event in events if event.kind in _MARKED and event.data.get("cause") != "chf"]
        self.events = sorted(marked, key=lambda event: event.time)
        self.times = np.array([event.time for event in self.events])

    def nearest(self, time: float, within: float) -> Event | None:
        if not self.events:
            return None
        event = self.events[int(np.argmin(np.abs(self.times - time)))]
        return event if abs(event.time - time) <= within else None

    def between(self, start: float, end: float, most_steps: int) -> Iterator[Event]:
        """The weightiest first. Steps too close to tell apart are left out."""
        first, last = np.searchsorted(self.times, start), np.searchsorted(self.times, end, side="right")
        events = self.events[first:last]
        steps = [event for event in events if event.kind == "step"]
        others = [event for event in events if event.kind != "step"]
        yield from sorted(others, key=lambda event: -list(_MARKED).index(event.kind))[: 4 * most_steps]
        yield from steps if len(steps) <= most_steps else ()


class MarkLayer(QGraphicsItem):
    """Paints the marks in a lane's own pixels."""

    def __init__(self, view: pg.ViewBox, marks: Marks, labelled: bool) -> None:
        super().__init__(view)
        self._view, self._marks, self._labelled = view, marks, labelled
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.sigResized.connect(lambda: self.prepareGeometryChange())

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self._view.width(), self._view.height())

    def paint(self, painter: QPainter, *_: Any) -> None:
        marks, colours, room = self._marks, theme.colours(), self.boundingRect()
        start, end = self._view.viewRange()[0]
        scale = room.width() / (end - start)

        def band(t_start: float, t_end: float, colour: str, alpha: int) -> None:
            shade = QColor(colour)
            shade.setAlpha(alpha)
            left, right = (max(t_start, start) - start) * scale, (min(t_end, end) - start) * scale
            painter.fillRect(QRectF(left, 0, max(right - left, 0.0), room.height()), shade)

        def line(time: float, colour: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> float:
            x = min((time - start) * scale, room.width() - 1)
            painter.setPen(pg.mkPen(colour, style=style))
            painter.drawLine(QLineF(x, 0, x, room.height()))
            return x

        most = int(room.width() // 8)
        seen = marks.windows[(marks.windows[:, 1] > start) & (marks.windows[:, 0] < end)]
        for t_start, t_end in seen if len(seen) <= most else ():
            band(t_start, t_end, colours.good, 28)
        if marks.selection:
            band(*marks.selection, colours.accent, 70)
        taken: list[tuple[float, float]] = []
        for event in marks.between(start, end, most):
            label, colour = _MARKED[event.kind]
            step = event.kind == "step"
            x = line(
                event.time, getattr(colours, colour), Qt.PenStyle.DotLine if step else Qt.PenStyle.DashLine
            )
            label = str(event.data.get("number", "")) if step else label
            if event.data.get("cause") == "operator":
                label = "Off"
            width = painter.fontMetrics().horizontalAdvance(label) + 6
            left = x if x + width < room.width() else x - width
            if self._labelled and all(left >= b or left + width <= a for a, b in taken):
                taken.append((left, left + width))
                painter.drawText(QPointF(left + 3, painter.fontMetrics().ascent()), label)
        for time, colour in ((marks.playhead, colours.accent), (marks.cursor, colours.text)):
            if time is not None and start <= time <= end:
                line(time, colour)
