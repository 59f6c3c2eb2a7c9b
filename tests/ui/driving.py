"""Gestures for driving the main window as an operator would."""

import tomlkit
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QMessageBox, QWidget

from daq_app.rig import preset_text

PATIENCE = 120_000  # ms; only a broken window waits this long

# The block-3tc preset with few, short steps. Its surface's CHF stays at 134 W/cm².
QUICK = (
    "procedure.degas=0 s",
    'procedure.steps=["40 W/cm^2", "80 W/cm^2", "120 W/cm^2", "130 W/cm^2", "140 W/cm^2", "150 W/cm^2"]',
    "procedure.cool_down_timeout=60 s",
    "pool.heater.power=1000 W",
    "pool.heater.resistance=14 ohm",
    "simulation.chf=134 W/cm^2",
    "simulation.sensor_errors=false",
)


def click(widget):
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def type_into(field, text):
    field.clear()
    field.insert(text)


def find(window, name):
    QApplication.processEvents()
    (widget,) = (widget for widget in window.findChildren(QWidget, name) if widget.isVisible())
    return widget


def type_in(window, name, text):
    """Key by key, into the field of this name."""
    widget = find(window, name)
    line = widget.lineEdit() if isinstance(widget, QComboBox) else widget
    line.selectAll()
    QTest.keyClick(line, Qt.Key.Key_Delete)
    QTest.keyClicks(line, text)
    return line


def answer(text):
    """Press a button of the message box that is open."""
    [box] = [
        each for each in QApplication.topLevelWidgets() if isinstance(each, QMessageBox) and each.isVisible()
    ]
    click(next(button for button in box.buttons() if button.text() == text))


def write_rig(path, preset="block-3tc", changes=QUICK):
    """A preset as a file, with KEY=VALUE changes written into it."""
    document = tomlkit.parse(preset_text(preset))
    for change in changes:
        key, _, text = change.partition("=")
        *tables, last = key.split(".")
        table = document
        for name in tables:
            table = table[name]
        table[last] = tomlkit.value(text) if text[0] == "[" or text in ("true", "false") else text
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    return path


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    event = QDropEvent(QPointF(200, 200), *how)
    window.dragEnterEvent(event)
    assert event.isAccepted()
    window.dropEvent(event)
