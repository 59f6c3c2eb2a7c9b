import shutil
import time

import pytest
from PySide6.QtCore import QEvent, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from daq_app.ui.live import siren
from daq_app.ui.main_window import MainWindow
from daq_app.ui.theme import apply_theme
from tests.ui.driving import PATIENCE, QUICK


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


@pytest.fixture
def pick(monkeypatch):
    """Say what the next file dialogs will answer."""

    def choose(*paths):
        names = [str(path) for path in paths]
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (names[0], ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (names[0], ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: (names, ""))

    return choose


@pytest.fixture
def until():
    """Run the event loop until a condition holds, and give its value. Unlike qtbot's waits, it idles."""

    def wait(condition):
        deadline = time.monotonic() + PATIENCE / 1000
        while not (value := condition()):
            assert time.monotonic() < deadline
            loop = QEventLoop()
            QTimer.singleShot(20, loop.quit)
            loop.exec()
        return value

    return wait


@pytest.fixture
def sounds(monkeypatch):
    played = []
    monkeypatch.setattr(siren, "play", lambda: played.append(True))
    return played


@pytest.fixture
def window(qtbot, sounds, until):
    """The main window, on a small laptop's screen."""
    made = MainWindow()
    made.resize(1366, 700)
    made.show()
    made.activateWindow()
    yield made
    if made.running:
        made.live.session.close()
        until(lambda: not made.running)
    made.close()
    made.deleteLater()


@pytest.fixture(scope="session")
def _recorded_once(tmp_path_factory):
    from daq_app.rig import load_rig
    from daq_app.runtime.messages import RunRequest
    from daq_app.runtime.run import run_here

    path = tmp_path_factory.mktemp("recorded") / "first.h5"
    assert run_here(RunRequest(load_rig("block-3tc", QUICK).source, path, simulate=True)).end == "chf"
    return path


@pytest.fixture
def recorded(_recorded_once, tmp_path):
    """A copy of a simulated run that took four points and ended at CHF."""
    return shutil.copy(_recorded_once, tmp_path / "first.h5")
