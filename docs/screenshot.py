"""Make docs/window.png from a seeded simulated test: python docs/screenshot.py"""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from daq_app.runtime.messages import RunRequest
from daq_app.ui.application import show_window

PICTURE = Path(__file__).with_name("window.png")
POINTS = 10


def wait_until(condition: Callable[[], object]) -> None:
    while not condition():
        loop = QEventLoop()
        QTimer.singleShot(20, loop.quit)
        loop.exec()


def main(home: Path) -> None:
    os.environ["BOILBENCH_HOME"] = str(home)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    window = show_window()
    window.resize(1366, 768)
    window.opener.open_rig("block-3tc")
    assert window.prepare
    outlook = window.prepare.outlook
    request = RunRequest(outlook.rig.source, home / "run.h5", simulate=True, speed=300, seed=3)
    window.prepare.started.emit(outlook, request)
    live = window.live
    assert live and live.tools
    wait_until(lambda: len(live.points) >= POINTS or live.finished)
    live.tools.speed.setCurrentText("30× speed")
    wait_until(
        lambda: ("drifts" in live.steady.holding_up.text() and live.steady.time_left.text()) or live.finished
    )
    assert live.running, live.finished
    window.grab().save(str(PICTURE))
    live.session.close()
    wait_until(lambda: live.result)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
