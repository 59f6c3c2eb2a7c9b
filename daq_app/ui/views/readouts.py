"""The four numbers that can be read across a room."""

import math
from collections.abc import Mapping, Set

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QWidget

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Point
from daq_app.ui import theme
from daq_app.ui.views.wording import LEAST_SUPERHEAT, NO_VALUE, derived_quantity, number
from daq_app.ui.widgets import row

_SHOWN = ("heat_flux", "superheat", "htc", "power")
_OFF = "off"
_MARGIN = 12


class Readout(QFrame):
    def __init__(self, name: str) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self._quantity, self._short_label = QUANTITIES[name], derived_quantity(name).label
        self.text, self.stale = NO_VALUE, False
        self.when = ""  # in words, once the value is no longer the bench's
        self.setAccessibleName(self._quantity.heading)

    def show_value(self, value: float, stale: bool) -> None:
        text = number(value, self._quantity, decimals=1)
        if (text, stale) != (self.text, self.stale):
            self.text, self.stale = text, stale
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        colours, align = theme.colours(), Qt.AlignmentFlag
        inside = self.rect().adjusted(_MARGIN, 6, -_MARGIN, -4)
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.warning if self.stale else colours.muted))
            label = f"STALE: {self._quantity.label}" if self.stale else self._quantity.label
            label += f", {self.when}" if self.when else ""
            label_font = QFont(self.font())
            label_font.setPixelSize(max(self.height() // 7, self.fontInfo().pixelSize()))
            painter.setFont(label_font)
            if painter.fontMetrics().horizontalAdvance(label) > inside.width():
                label = label.replace(self._quantity.label, self._short_label)
            painter.drawText(inside, align.AlignLeft | align.AlignTop, label)
            inside.setTop(inside.top() + painter.fontMetrics().height())
            unit_font, font = self._fonts(inside)
            baseline = inside.center().y() + QFontMetrics(font).capHeight() // 2
            unit = "" if self.text == _OFF else self._quantity.display_unit
            unit_left = inside.right() - QFontMetrics(unit_font).horizontalAdvance(unit)
            painter.setFont(unit_font)
            painter.setPen(QColor(colours.muted))
            painter.drawText(unit_left, baseline, unit)
            painter.setFont(font)
            painter.setPen(QColor(colours.muted if self.stale or self.when else colours.text))
            painter.drawText(
                unit_left - 8 - QFontMetrics(font).horizontalAdvance(self.text), baseline, self.text
            )

    def _fonts(self, room: QRect) -> tuple[QFont, QFont]:
        """For the unit and the number: as large as there is room for."""
        unit_font, font = QFont(self.font()), QFont(self.font())
        unit_font.setPixelSize(max(room.height() // 4, 11))
        font.setPixelSize(max(int(room.height() * 0.9), 11))
        font.setWeight(QFont.Weight.Normal if self.stale or self.when else QFont.Weight.DemiBold)
        font.setStrikeOut(self.stale and self.text != NO_VALUE)
        spare = room.width() - 8 - QFontMetrics(unit_font).horizontalAdvance("kW/m²K")
        needed = max(map(QFontMetrics(font).horizontalAdvance, (self.text, "−88.8")))
        if needed > spare:
            font.setPixelSize(max(font.pixelSize() * spare // needed, 11))
        return unit_font, font


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.each = {name: Readout(name) for name in _SHOWN}
        self.setLayout(row(*self.each.values(), spacing=8))
        self.setFixedHeight(80)

    def show_as_last(self, point: Point | None, heater_off: bool) -> None:
        """The run is over. Its last point says more than the cold end of its cool-down."""
        for name, readout in self.each.items():
            readout.when = "at the end"
            if name == "power" and heater_off:  # its last sample may be from before the cut
                readout.text, readout.stale = _OFF, False
            elif name != "power" and point:
                readout.when = "last point"
                readout.show_value(getattr(point, name).value, stale=False)
            readout.update()

    def show_values(self, values: Mapping[str, float], stale: Set[str]) -> None:
        boiling = values.get("superheat", math.nan) >= LEAST_SUPERHEAT
        for name, readout in self.each.items():
            value = values.get(name, math.nan) if boiling or name != "htc" else math.nan
            readout.show_value(value, name in stale)
