"""The strip charts' legend: a toggle and the value of each channel."""

import math
from collections.abc import Mapping, Set

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem

from daq_app.analysis.quantities import QUANTITIES
from daq_app.ui import theme
from daq_app.ui.plotting import series_pen
from daq_app.ui.views.traces import Traces
from daq_app.ui.views.wording import with_unit
from daq_app.ui.widgets import plain_tip

_SWATCH = QSize(14, 10)


class ChannelList(QTreeWidget):
    toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setIconSize(_SWATCH)
        self.setAccessibleName("Channels")
        value_width = self.fontMetrics().horizontalAdvance("−888.88 kW/m²K") + 6
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, value_width)
        self.setFixedWidth(2 * value_width + 34)
        self.entries: dict[str, QTreeWidgetItem] = {}
        self.pen_numbers: dict[str, int] = {}
        self._traces = Traces(None)
        self._choices: dict[str, bool] = {}
        self._stale: Set[str] = frozenset()
        self.itemChanged.connect(self._note_choice)

    def list_traces(self, traces: Traces) -> None:
        """Each trace keeps its colour, among those of its unit, whichever others are shown."""
        self._traces, self._stale = traces, frozenset()
        self.clear()
        self.entries, self.pen_numbers = {}, {}
        counts: dict[str, int] = {}
        at_first = traces.shown_at_first()
        for name in traces.in_order():
            quantity = traces[name].quantity
            self.pen_numbers[name] = counts[quantity.unit] = counts.get(quantity.unit, -1) + 1
            entry = self.entries[name] = QTreeWidgetItem([quantity.label, ""])
            shown = self._choices.get(name, name in at_first)
            entry.setCheckState(0, Qt.CheckState.Checked if shown else Qt.CheckState.Unchecked)
            entry.setIcon(0, self._swatch(self.pen_numbers[name]))
            entry.setToolTip(0, plain_tip(QUANTITIES.get(name, quantity).label))
            entry.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.addTopLevelItem(entry)

    def _swatch(self, pen_number: int) -> QIcon:
        picture = QPixmap(_SWATCH)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setPen(series_pen(pen_number, width=2))
            painter.drawLine(0, _SWATCH.height() // 2, _SWATCH.width(), _SWATCH.height() // 2)
        return QIcon(picture)

    def _note_choice(self, entry: QTreeWidgetItem, column: int) -> None:
        if column == 0:
            name = next(name for name, listed in self.entries.items() if listed is entry)
            self._choices[name] = entry.checkState(0) == Qt.CheckState.Checked
            self.toggled.emit()

    def shown(self) -> list[str]:
        return [name for name, entry in self.entries.items() if entry.checkState(0) == Qt.CheckState.Checked]

    def show_values(self, values: Mapping[str, float], stale: Set[str]) -> None:
        for name, entry in self.entries.items():
            words = with_unit(values.get(name, math.nan), self._traces[name].quantity)
            entry.setText(1, "stale" if name in stale else words)
            if (name in stale) != (name in self._stale):
                entry.setForeground(1, QColor(theme.colours().warning) if name in stale else QBrush())
        self._stale = stale
