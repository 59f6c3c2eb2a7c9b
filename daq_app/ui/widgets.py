"""Small parts that every screen uses. Text given to them is always shown as text, never as markup."""

import html
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QDialog,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from daq_app.ui.theme import set_role

SIDEBAR_WIDTH = 300
_CELL_PADDING, _LEAST_LAST_COLUMN = 16, 56
AFTER_TYPING = 300  # ms of no typing, before what was typed is judged

Part = QWidget | QLayout | None


def plain_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that shows `<b>` as it is. `role` is one of `theme.set_role`'s."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if role:
        set_role(label, role)
    return label


def plain_tip(text: str) -> str:
    """Text made safe for a tooltip, which Qt would otherwise read as HTML."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def button(text: str, on_click: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setAutoDefault(False)
    made.setToolTip(plain_tip(tip))
    made.clicked.connect(lambda: on_click())
    if role:
        set_role(made, role)
    return made


def _filled(layout: QBoxLayout, parts: Iterable[Part], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    return layout


def row(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    """Widgets and layouts side by side. None is a gap that stretches."""
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    """Widgets and layouts from the top down. None is a gap that stretches."""
    return _filled(QVBoxLayout(), parts, spacing, margin)


def card(heading: str, *parts: Part, margin: int = 10) -> QFrame:
    """A panel with a border, and a heading unless that is empty."""
    frame = QFrame()
    set_role(frame, "card")
    frame.setLayout(column(*([plain_label(heading, "heading")] if heading else []), *parts, margin=margin))
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    """The content, with a scroll bar whenever it is too tall."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    content.setMinimumWidth(100)  # so that a long word cannot push the rest out of sight
    area.setWidget(content)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


def sidebar(*parts: Part, stretched: Iterable[QWidget] = ()) -> QScrollArea:
    """A narrow column that scrolls if it must. The `stretched` parts take what room is left."""
    layout, content = column(*parts, spacing=8), QWidget()
    for part in stretched:
        layout.setStretchFactor(part, 1)
    content.setLayout(layout)
    area = scrolling(content)
    area.setFixedWidth(SIDEBAR_WIDTH)
    return area


def fit_on_screen(dialog: QDialog, width: int, height: int) -> None:
    """Size a dialog: as asked on a small screen, and larger where there is room."""
    room = dialog.screen().availableGeometry()
    width, height = max(width, room.width() * 3 // 4), max(height, room.height() * 4 // 5)
    dialog.resize(min(width, room.width() - 20), min(height, room.height() - 50))


def ask(parent: QWidget, title: str, text: str, yes: str, no: str, then: Callable[[], object]) -> QMessageBox:
    """Put a question without waiting for it. `then` is called on yes; no is the default."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.addButton(yes, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda: then())
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.open()
    return box


class TextTable(QTableWidget):
    """Rows of text to read and select. The columns named in `numbers` are set to the right."""

    def __init__(self, headings: Sequence[str], numbers: Iterable[int] = ()) -> None:
        super().__init__(0, len(headings))
        self._numbers = set(numbers)
        self.setHorizontalHeaderLabels(list(headings))
        for index in range(len(headings)):
            if heading := self.horizontalHeaderItem(index):
                heading.setTextAlignment(self._alignment(index))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self._rows: list[Sequence[str]] = []
        self._fit_columns()

    def _alignment(self, index: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if index in self._numbers else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter

    def rows(self) -> list[Sequence[str]]:
        return self._rows

    def show_rows(self, rows: Iterable[Sequence[str]]) -> None:
        """Show these rows, touching only those that differ from the last."""
        old, self._rows = self._rows, list(rows)
        if old == self._rows:
            return
        self.setRowCount(len(self._rows))
        for number, texts in enumerate(self._rows):
            if number < len(old) and old[number] == texts:
                continue
            for index, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setTextAlignment(self._alignment(index))
                item.setToolTip(plain_tip(text) if len(text) > 24 else "")
                self.setItem(number, index, item)
        self._fit_columns()

    def _fit_columns(self) -> None:
        metrics = self.fontMetrics()
        for index in range(self.columnCount() - 1):  # Qt would measure only the rows that are in view
            longest = sorted({texts[index] for texts in self._rows}, key=len)[-20:]
            width = max(map(metrics.horizontalAdvance, longest), default=0) + _CELL_PADDING
            self.setColumnWidth(index, max(width, self.horizontalHeader().sectionSizeHint(index)))
        self.setColumnWidth(self.columnCount() - 1, _LEAST_LAST_COLUMN)  # from which it stretches
