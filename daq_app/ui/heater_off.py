"""The HEATER OFF button and its key, which no dialog can block."""

from typing import ClassVar
from weakref import WeakSet

import shiboken6
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from daq_app.ui.theme import set_role

KEY = "F12"


class _RedButton(QPushButton):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(f"HEATER OFF  ({KEY})", parent)
        set_role(self, "heater-off")
        self.setAutoDefault(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        key = QShortcut(QKeySequence(KEY), self)
        key.setContext(Qt.ShortcutContext.ApplicationShortcut)
        key.activated.connect(_press_all)
        key.activatedAmbiguously.connect(_press_all)


class HeaterOffButton(_RedButton):
    """Connect `clicked`, and call `arm(True)` while a run is going.

    Qt gives a window behind a modal dialog no clicks and no keys. So while one is open, a twin of the
    button that belongs to the dialog floats over this one.
    """

    armed: ClassVar[WeakSet["HeaterOffButton"]] = WeakSet()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.twin: QPushButton | None = None
        self._watch = QTimer(self, interval=50)
        self._watch.timeout.connect(self._follow_dialogs)
        self.setEnabled(False)

    def arm(self, armed: bool) -> None:
        self.setEnabled(armed)
        if armed:
            self.armed.add(self)
            self._watch.start()
        else:
            self.armed.discard(self)
            self._watch.stop()
            self._drop_twin()
        # The system's own file dialogs would keep the key from Qt.
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs, bool(self.armed))

    def _follow_dialogs(self) -> None:
        dialog = QApplication.activeModalWidget()
        if self.twin and (not shiboken6.isValid(self.twin) or self.twin.parentWidget() is not dialog):
            self._drop_twin()
        if dialog is None or dialog is self.window():
            return
        if self.twin is None:
            self.twin = _RedButton(dialog)
            flags = Qt.WindowType
            self.twin.setWindowFlags(flags.Tool | flags.FramelessWindowHint | flags.WindowDoesNotAcceptFocus)
            self.twin.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
            self.twin.clicked.connect(self.click)
        self.twin.resize(self.size())
        self.twin.move(self.mapToGlobal(QPoint(0, 0)))
        self.twin.show()

    def _drop_twin(self) -> None:
        if self.twin and shiboken6.isValid(self.twin):
            self.twin.hide()
            self.twin.deleteLater()
        self.twin = None


def _press_all() -> None:
    for each in list(HeaterOffButton.armed):
        if shiboken6.isValid(each):
            each.click()
