"""The band across the top, whose colour and word say whether a run is live, simulated or replayed."""

from PySide6.QtCore import QLineF, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from daq_app.ui.heater_off import HeaterOffButton
from daq_app.ui.theme import MODE_COLOURS
from daq_app.ui.widgets import button, plain_label, row

_IDLE = "#1f2d3d"


class Header(QWidget):
    home_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.mode = ""
        self._tools: QWidget | None = None
        self.home = button("‹ Start", self.home_wanted.emit)
        self.word, self.title, self.heater_off = plain_label(), plain_label(), HeaterOffButton()
        self.word.setStyleSheet("color: white; font-size: 16pt; font-weight: 700;")
        self.title.setStyleSheet("color: white; font-size: 11pt;")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._row = row(self.home, self.word, spacing=14)
        self._row.setContentsMargins(12, 5, 8, 5)
        self._row.addWidget(self.title, stretch=1)
        self._row.addWidget(self.heater_off)
        self.setLayout(self._row)

    def show_mode(self, mode: str, title: str, tools: QWidget | None = None) -> None:
        """`mode` is live, ended, simulated, replay, or "" with no run. Old `tools` are disposed of."""
        self.mode = mode
        self.word.setText(mode.upper() or "boilbench")
        self.title.setText(" ".join(title.split()))
        if tools is not self._tools:
            if self._tools:
                self._tools.hide()
                self._tools.deleteLater()
            if tools:
                self._row.insertWidget(self._row.count() - 1, tools)
            self._tools = tools
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(MODE_COLOURS.get(self.mode, _IDLE)))
            if self.mode == "simulated":  # stripes, so that colour is not the only sign
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(0, 0, 0, 30), 14))
                height = self.height()
                for x in range(-height, self.width() + height, 40):
                    painter.drawLine(QLineF(x, height + 10, x + height + 20, -10))
