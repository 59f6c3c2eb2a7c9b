"""Long work, kept off the thread that paints."""

import gc
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QDialog, QLabel, QMessageBox, QProgressBar, QPushButton, QVBoxLayout, QWidget

from daq_app.errors import InputError
from daq_app.ui.phrases import for_the_window

Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]
_TIDY_EVERY = 250  # ms
_SHOW_AFTER = 300  # ms; quicker work never flashes a dialog


class Cancelled(Exception):
    """Raised inside the work, by its progress callback, once it has been cancelled."""


def describe(error: BaseException | str) -> str:
    """An error in words. Anything but bad input or a failed file is a bug, and says so."""
    if isinstance(error, InputError | OSError | str):
        return for_the_window(str(error))
    return f"boilbench met an error of its own: {type(error).__name__}: {error}"


def show_error(parent: QWidget | None, error: BaseException | str, title: str = "boilbench") -> QMessageBox:
    """Show an error's message, without waiting for it to be read."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, describe(error), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if not isinstance(error, InputError | OSError | str):
        box.setDetailedText("".join(traceback.format_exception(error)))
    box.open()
    return box


_threads: list[threading.Thread] = []
_warm = threading.Event()
_warm.set()


def _start(work: Callable[[], None]) -> threading.Thread:
    """Python collects garbage in any thread, and Qt's objects may be freed only in the one that paints."""
    gc.disable()
    if not _threads:
        QTimer.singleShot(_TIDY_EVERY, _tidy)
    _threads.append(threading.Thread(target=work, name="window-job"))
    _threads[-1].start()
    return _threads[-1]


def _tidy() -> None:
    _threads[:] = [thread for thread in _threads if thread.is_alive()]
    if _threads:
        gc.collect(1)
        QTimer.singleShot(_TIDY_EVERY, _tidy)
    else:
        gc.enable()


def warm_up(work: Callable[[], object]) -> None:
    """Import in the background. Jobs wait, as two threads importing one package can see it half made."""

    def run() -> None:
        with suppress(Exception):  # whoever needs it will meet the error again, and show it
            work()
        _warm.set()

    _warm.clear()
    _start(run)


class Job(QObject):
    """Runs `work(progress)` in a thread, then `done(outcome)` or `failed(error)` in the caller's.

    The work must touch no widget. Neither is called once the job is cancelled or its parent is deleted.
    """

    def __init__(
        self,
        parent: QObject,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[Exception], object],
    ) -> None:
        super().__init__(parent)
        self._done, self._failed = done, failed
        self._state = _State()
        self._thread = _start(partial(self._state.run, work))
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    @property
    def fraction(self) -> float | None:
        return self._state.fraction

    def cancel(self) -> None:
        self._state.cancelled = True

    def _collect(self) -> None:
        if self._thread.is_alive():
            return
        self._timer.stop()
        state, self._state = self._state, _State()
        self.deleteLater()
        if state.cancelled:
            return
        if state.error:
            self._failed(state.error)
        else:
            self._done(state.outcome)


class _State:
    """All that the thread holds, so that no Qt object is ever released from it."""

    cancelled = False
    fraction: float | None = None
    outcome: Any = None
    error: Exception | None = None

    def progress(self, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction

    def run(self, work: Callable[[Progress], Any]) -> None:
        _warm.wait()
        try:
            self.outcome = work(self.progress)
        except Exception as error:
            self.error = error


class _ProgressDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, cancellable: bool) -> None:
        super().__init__(parent)
        self._cancellable = cancellable
        self.setWindowTitle("boilbench")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setMinimumWidth(380)
        label, self.bar, cancel = QLabel(), QProgressBar(), QPushButton("Cancel")
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setText(title)
        self.bar.setTextVisible(False)
        self.bar.setFixedHeight(8)
        cancel.clicked.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setSpacing(12)
        layout.addWidget(label)
        layout.addWidget(self.bar)
        layout.addWidget(cancel, alignment=Qt.AlignmentFlag.AlignRight)
        cancel.setVisible(cancellable)

    def reject(self) -> None:
        if self._cancellable:
            super().reject()

    def show_fraction(self, fraction: float | None) -> None:
        self.bar.setMaximum(0 if fraction is None else 1000)
        self.bar.setValue(int(1000 * min(max(fraction or 0.0, 0.0), 1.0)))


def run_with_progress(
    parent: QWidget, title: str, work: Callable[[Progress], Outcome], cancellable: bool = True
) -> Outcome | None:
    """Run `work(progress)` in a thread, behind a progress bar with Cancel, and return what it returns.

    `progress(fraction)` raises Cancelled after Cancel. None comes back if the work was cancelled, or if it
    failed, in which case its message is shown. The window goes on painting and polling meanwhile.
    """
    loop, outcomes, errors = QEventLoop(), list[Outcome](), list[Exception]()
    dialog = _ProgressDialog(parent, title, cancellable)
    job = Job(dialog, work, outcomes.append, errors.append)
    cancelled = threading.Event()

    def cancel() -> None:
        cancelled.set()
        job.cancel()

    def refresh() -> None:
        if outcomes or errors or cancelled.is_set():
            loop.quit()
        else:
            dialog.show_fraction(job.fraction)

    dialog.rejected.connect(cancel)
    timer = QTimer(dialog, interval=15)
    timer.timeout.connect(refresh)
    timer.start()
    # Until the dialog blocks the window, clicks wait in the queue: they could start the same work twice.
    QTimer.singleShot(_SHOW_AFTER, dialog, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if not (outcomes or errors):
        dialog.show()
        loop.exec()
    timer.stop()
    dialog.hide()
    dialog.deleteLater()
    if errors:
        show_error(parent, errors[0])
    return outcomes[0] if outcomes else None
