import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from daq_app.ui.theme import apply_theme


@pytest.fixture(autouse=True)
def own_home(qapp, tmp_path, monkeypatch):
    """Settings and runs stay in the test's folder, and no window outlives its test."""
    monkeypatch.setenv("BOILBENCH_HOME", str(tmp_path / "home"))
    apply_theme(dark=False)
    yield
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, QMessageBox):
            widget.close()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def messages():
    """The texts of the message boxes that are open."""

    def texts():
        boxes = [box for box in QApplication.topLevelWidgets() if isinstance(box, QMessageBox)]
        return [box.text() for box in boxes if box.isVisible()]

    return texts
