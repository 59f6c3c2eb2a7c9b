"""The window once as a real one, on an X server of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ui.driving import QUICK, click, write_rig


@pytest.fixture
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_a_test_runs_to_chf_and_is_replayed_on_a_real_display(display, tmp_path):
    near_chf = 'procedure.steps=["130 W/cm^2", "140 W/cm^2", "150 W/cm^2"]'
    rig = write_rig(tmp_path / "rig.toml", changes=(*QUICK, near_chf))
    done = subprocess.run(
        [sys.executable, "-m", "tests.ui.test_on_a_display", str(rig)],
        env=os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=280,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout.split() == ["xcb", "fits", "simulated", "chf", "replay"]


def operate(window):
    """What the operator does. Each yield is something to wait for."""
    from PySide6.QtWidgets import QApplication

    from daq_app.ui.theme import MODE_COLOURS

    def band_is(mode):
        picture = window.screen().grabWindow(window.winId()).toImage()
        height = window.menuBar().height() + 2
        return MODE_COLOURS[mode] in {picture.pixelColor(x, height).name() for x in range(60)}

    print(QApplication.platformName())
    yield lambda: window.prepare and window.prepare.isVisible()
    click(window.prepare.simulated)
    window.prepare.speed.choose(None)
    click(window.prepare.start)
    yield lambda: band_is("simulated") and window.live.result
    print("fits" if window.screen().geometry().contains(window.frameGeometry()) else "overflows")
    print(window.header.mode, window.live.result.end)
    click(window.live.banner.button)
    click(window.live.replay)
    yield lambda: band_is("replay")
    print(window.header.mode)
    window.commands["quit"].trigger()


def main(rig):
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from daq_app.ui import open_window
    from daq_app.ui.live import siren
    from daq_app.ui.main_window import MainWindow

    siren.play = lambda: None
    application = QApplication([])

    def begin():
        windows = [each for each in application.topLevelWidgets() if isinstance(each, MainWindow)]
        advance(operate(windows[0]), lambda: True)

    def advance(steps, ready):
        try:
            ready = next(steps, None) if ready() else ready
        except Exception:
            application.exit(1)
            raise
        if ready:
            QTimer.singleShot(50, lambda: advance(steps, ready))

    QTimer.singleShot(0, begin)
    return open_window(rig)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
