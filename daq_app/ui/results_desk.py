"""The runs drawn beside the present one, and the export of what is on the screen."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMainWindow

from daq_app.records import Result
from daq_app.ui import exports, pickers
from daq_app.ui.widgets import button
from daq_app.ui.work import Progress, run_with_progress

if TYPE_CHECKING:
    from daq_app.ui.views.boiling_curve import OtherCurve

_MOST_UNASKED = 3
_NEWS_LASTS = 15_000  # ms


class _Earlier(NamedTuple):
    label: str
    result: Result
    rig_name: str | None  # set for a run made in this window, which is drawn unasked beside its like


class ResultsDesk(QObject):
    changed = Signal()

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._earlier: dict[Path, _Earlier] = {}
        self.written: Path | None = None
        self._news = button("", self._open_written, "link")
        self._news_timer = QTimer(self, singleShot=True, interval=_NEWS_LASTS)
        self._news_timer.timeout.connect(window.statusBar().hide)
        window.statusBar().addWidget(self._news)
        window.statusBar().hide()

    def keep(self, path: Path, label: str, result: Result, rig_name: str) -> None:
        if result.points:
            self._earlier[path] = _Earlier(label, result, rig_name)

    def beside(self, path: Path, rig_name: str | None, simulated: bool) -> dict[Path, OtherCurve]:
        """Those that were asked for, and the last few made today on the same rig, real or simulated alike."""
        from daq_app.ui.views.boiling_curve import OtherCurve

        others = {other: earlier for other, earlier in self._earlier.items() if other != path}
        asked = [other for other, earlier in others.items() if earlier.rig_name is None]
        alike = [
            other
            for other, earlier in others.items()
            if rig_name is not None and (earlier.rig_name, earlier.result.simulated) == (rig_name, simulated)
        ]
        curves = {}
        for other in [*asked, *alike[-_MOST_UNASKED:]]:
            label, result, _ = others[other]
            curves[other] = OtherCurve(f"Simulated: {label}" if result.simulated else label, result)
        return curves

    def add_runs(self, paths: Sequence[Path]) -> None:
        def work(progress: Progress) -> dict[Path, _Earlier]:
            found = {}
            for number, path in enumerate(paths):
                progress(number / len(paths))
                found[path.absolute()] = _Earlier(
                    path.stem, exports.from_file(path, with_samples=False)().result, None
                )
            return found

        if paths and (found := run_with_progress(self._window, "Reading the earlier runs…", work)):
            self._earlier |= found
            self.changed.emit()

    def forget(self) -> None:
        self._earlier.clear()
        self.changed.emit()

    def export(self, what: str, loaders: Sequence[exports.RunLoader], beside: Path) -> None:
        if written := exports.export(self._window, what, loaders, beside):
            self.written = written
            self._news.setText(f"Wrote {written.name}. Click to open it.".replace("&", "&&"))
            self._window.statusBar().show()
            self._news_timer.start()

    def report_on_several(self) -> None:
        if paths := pickers.open_files(self._window, "Runs to report on", pickers.RUNS):
            self.export(
                "report",
                [exports.from_file(path, with_samples=True) for path in paths],
                paths[0].with_name("report"),
            )

    def _open_written(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.written)))
