"""The flow loop as a drawing, with its values where they are measured."""

import math
from collections.abc import Mapping, Set
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from daq_app.analysis.quantities import QUANTITIES
from daq_app.rig import Rig
from daq_app.ui import theme
from daq_app.ui.views.wording import channel_quantity, with_unit

_PADDING, _GAP = 5, 22


class Station(NamedTuple):
    """A part of the loop, and its readings as (caption, channel or derived quantity, decimals)."""

    title: str
    readings: tuple[tuple[str, str, int], ...] = ()


def _stations(rig: Rig) -> tuple[list[Station], list[Station]]:
    """The upper run of the loop and the lower one, each from left to right."""
    flow = rig.flow
    assert flow
    inlet = (("T", flow.inlet_temperature, 1), ("p", flow.inlet_pressure, 1), ("Subcool", "subcooling", 1))
    section = (("Wall", "surface_temperature", 1), ("q″", "heat_flux", 1), ("Δp", "pressure_drop", 2))
    outlet = (
        ("Tsat", "saturation_temperature", 1),
        ("p", flow.outlet_pressure, 1),
        ("Quality", "exit_quality", 3),
    )
    meter = [("Q", flow.meter, 2), ("G", "mass_flux", 0)]
    meter += [("T", flow.meter_temperature, 1)] if flow.meter_temperature else []
    return (
        [Station("Inlet", inlet), Station("Test section", section), Station("Outlet", outlet)],
        [
            *([Station("Preheater")] if flow.preheater else []),
            Station("Flow meter", tuple(meter)),
            *([Station("Pump")] if flow.pump else []),
            Station("Reservoir"),
        ],
    )


class FlowDiagram(QWidget):
    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self._rig, self._runs = rig, _stations(rig)
        self._values: Mapping[str, float] = {}
        self._stale: Set[str] = frozenset()
        self.setMinimumSize(330, 170)

    def show_values(self, values: Mapping[str, float], stale: Set[str]) -> None:
        self._values, self._stale = values, stale
        self.update()

    def words_for(self, name: str, decimals: int) -> str:
        if name in self._stale:
            return "stale"
        rig = self._rig
        quantity = channel_quantity(name, rig.unit_of(name)) if name in rig.channels else QUANTITIES[name]
        return with_unit(self._values.get(name, math.nan), quantity, decimals)

    def paintEvent(self, event: QPaintEvent) -> None:
        font = QFont(self.font())
        font.setPixelSize(min(max(min(self.width() // 40, self.height() // 15), 9), 20))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font)
            line = painter.fontMetrics().height()
            room = QRectF(self.rect()).adjusted(10, 10, -10, -10)
            height = 4 * line + 2 * _PADDING
            slack = max(room.height() - 2 * height - 2.5 * line, 0.0) / 3
            upper = self._boxes(painter, self._runs[0], room, room.top() + slack + height / 2)
            lower = self._boxes(painter, self._runs[1], room, room.bottom() - slack - height / 2)
            self._draw_pipes(painter, upper, lower)
            for station, box in zip([*self._runs[0], *self._runs[1]], [*upper, *lower], strict=True):
                self._draw_station(painter, station, box, heated=box is upper[1])

    def _boxes(self, painter: QPainter, stations: list[Station], room: QRectF, middle: float) -> list[QRectF]:
        metrics = painter.fontMetrics()
        width = (room.width() - 2 * _GAP) / 3
        widths = [
            width if each.readings else 1.15 * metrics.horizontalAdvance(each.title) + 12 for each in stations
        ]
        gap = (room.width() - sum(widths)) / (len(stations) - 1)
        boxes, left = [], room.left()
        for station, width in zip(stations, widths, strict=True):
            height = (1 + len(station.readings)) * metrics.height() + 2 * _PADDING
            boxes.append(QRectF(left, middle - height / 2, width, height))
            left += width + gap
        return boxes

    def _draw_pipes(self, painter: QPainter, upper: list[QRectF], lower: list[QRectF]) -> None:
        """Clockwise, with an arrow in each stretch."""
        up, down = lower[0].center().x(), lower[-1].center().x()
        top, bottom = upper[0].center().y(), lower[0].center().y()
        pipes = [(a.right(), top, b.left(), top) for a, b in pairwise(upper)]
        pipes += [(b.left(), bottom, a.right(), bottom) for a, b in pairwise(lower)]
        pipes += [
            (up, lower[0].top(), up, upper[0].bottom()),
            (down, upper[-1].bottom(), down, lower[-1].top()),
        ]
        colour = QColor(theme.colours().accent)
        painter.setBrush(colour)
        for x1, y1, x2, y2 in pipes:
            painter.setPen(QPen(colour, 2.5))
            painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))
            painter.save()
            painter.translate((x1 + x2) / 2, (y1 + y2) / 2)
            painter.rotate(math.degrees(math.atan2(y2 - y1, x2 - x1)))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawPolygon(QPolygonF([QPointF(6, 0), QPointF(-4, -6), QPointF(-4, 6)]))
            painter.restore()

    def _draw_station(self, painter: QPainter, station: Station, box: QRectF, heated: bool) -> None:
        colours, align, font = theme.colours(), Qt.AlignmentFlag, painter.font()
        painter.setPen(QPen(QColor(colours.series[1] if heated else colours.border), 2 if heated else 1))
        painter.setBrush(QColor(colours.raised))
        painter.drawRoundedRect(box, 5, 5)
        line = QRectF(
            box.left() + _PADDING,
            box.top() + _PADDING,
            box.width() - 2 * _PADDING,
            painter.fontMetrics().height(),
        )
        bold = QFont(font)
        bold.setWeight(QFont.Weight.DemiBold)
        painter.setFont(bold)
        painter.setPen(QColor(colours.text))
        painter.drawText(line, align.AlignHCenter, station.title)
        painter.setFont(font)
        for caption, name, decimals in station.readings:
            line.translate(0, line.height())
            painter.setPen(QColor(colours.muted))
            painter.drawText(line, align.AlignLeft, caption)
            painter.setPen(QColor(colours.warning if name in self._stale else colours.text))
            painter.drawText(line, align.AlignRight, self.words_for(name, decimals))
