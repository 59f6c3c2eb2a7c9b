"""The Qt application around the window."""

import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from daq_app.ui.main_window import MainWindow
from daq_app.ui.settings import recall
from daq_app.ui.theme import apply_theme
from daq_app.ui.work import Job, show_error, warm_up


def _load_ahead() -> None:
    """What opening a rig or a run will need: a second or two, spent while the start page is read."""
    import daq_app.results.curve
    import daq_app.storage.layout
    import daq_app.ui.outlook  # noqa: F401
    from daq_app.rig import load_rig

    load_rig("block-3tc")


def _load_plots() -> None:
    """pyqtgraph makes Qt objects as it is imported, so this waits for the thread that paints."""
    import daq_app.ui.replay.page  # noqa: F401


def show_window() -> MainWindow:
    application = QApplication.instance() or QApplication(["boilbench"])
    assert isinstance(application, QApplication)
    application.setApplicationName("boilbench")
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    apply_theme(recall("theme", "dark" if system_is_dark else "light") == "dark")
    window = MainWindow()
    window.show()
    application.processEvents()
    warm_up(_load_ahead)
    window.start_page.refresh()
    Job(window, lambda _: None, lambda _: _load_plots(), lambda _: None)
    return window


def run_application(path: Path | None, demo: bool) -> int:
    window = show_window()
    told: set[str] = set()

    def tell_of_bug(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """Once each, as a timer would meet it again many times a second. The engine is not affected."""
        if repr(error) not in told and len(told) < 5:
            told.add(repr(error))
            sys.__excepthook__(kind, error, trace)
            show_error(window, error)

    sys.excepthook = tell_of_bug
    for name in ("SIGINT", "SIGTERM"):
        signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, window.leave))
    pulse = QTimer(window, interval=200)  # Python hears a signal only while it runs
    pulse.timeout.connect(lambda: None)
    pulse.start()
    if demo:
        QTimer.singleShot(0, window.start_demo)
    elif path:
        QTimer.singleShot(0, lambda: window.opener.open_paths([path]))
    try:
        return QApplication.exec()
    finally:
        if window.live and window.live.running:
            window.live.session.close()
