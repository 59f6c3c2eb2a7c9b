"""Working a form as a user does."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QMessageBox, QPushButton, QWidget


def find(window, name):
    QApplication.processEvents()
    (widget,) = (widget for widget in window.findChildren(QWidget, name) if widget.isVisible())
    return widget


def type_in(window, name, text):
    widget = find(window, name)
    line = widget.lineEdit() if isinstance(widget, QComboBox) else widget
    line.selectAll()
    QTest.keyClick(line, Qt.Key.Key_Delete)
    QTest.keyClicks(line, text)
    return line


def click(widget):
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def press(text):
    """A button in whichever message box is open."""
    boxes = [
        box for box in QApplication.topLevelWidgets() if isinstance(box, QMessageBox) and box.isVisible()
    ]
    click(next(button for box in boxes for button in box.findChildren(QPushButton) if button.text() == text))


def choose_file(monkeypatch, path):
    for asking in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, asking, lambda *_, **__: (str(path), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: ([str(path)], ""))
