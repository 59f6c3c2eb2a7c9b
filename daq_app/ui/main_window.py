"""The window: one page at a time under the header. Pages that draw plots are imported when first shown."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QWidget

from daq_app.control.orders import Action
from daq_app.ui import exports, pickers, theme
from daq_app.ui.header import Header
from daq_app.ui.live import siren
from daq_app.ui.menus import build_menus
from daq_app.ui.opener import Opener
from daq_app.ui.results_desk import ResultsDesk
from daq_app.ui.settings import add_recent, recall, remember
from daq_app.ui.start_page import StartPage
from daq_app.ui.widgets import ask, column, scrolling
from daq_app.ui.work import show_error

if TYPE_CHECKING:
    from daq_app.control.plan import Plan
    from daq_app.records import Result
    from daq_app.rig import Rig
    from daq_app.runtime.messages import Finished, RunRequest
    from daq_app.ui.live.page import LivePage
    from daq_app.ui.outlook import Outlook
    from daq_app.ui.prepare_page import PreparePage
    from daq_app.ui.replay.page import ReplayPage
    from daq_app.ui.replay.study import Study
    from daq_app.ui.views.boiling_curve import OtherCurve

_ORIGINS = {"live": "a real run", "simulated": "a SIMULATED run", "imported": "an imported log"}


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.prepare: PreparePage | None = None  # kept through its run, for the next one
        self.live: LivePage | None = None
        self.replay: ReplayPage | None = None
        self._closing = self._unasked = False
        self.header, self.start_page = Header(), StartPage()
        self.opener, self.desk = Opener(self), ResultsDesk(self)
        self._home = scrolling(self.start_page)
        self._pages = column(self.header, spacing=0)
        self._pages.addWidget(self._home, stretch=1)
        centre = QWidget()
        centre.setLayout(self._pages)
        self.setCentralWidget(centre)
        self.commands = build_menus(self, self._command_table())
        self.commands["dark"].setCheckable(True)
        self.commands["dark"].setChecked(theme.colours().dark)
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1600, 1000)) - QSize(16, 40))
        self.restoreGeometry(QByteArray.fromBase64(recall("geometry").encode()))

        self.header.home_wanted.connect(self.show_start)
        self.header.heater_off.clicked.connect(lambda: self._order(Action("off")))
        self.start_page.preset_chosen.connect(self.opener.open_rig)
        self.start_page.file_chosen.connect(lambda path: self.opener.open_paths([path]))
        self.start_page.recovery_chosen.connect(self.opener.recover)
        self.start_page.command_chosen.connect(self._command)
        self.opener.rig_opened.connect(self._show_prepare)
        self.opener.run_opened.connect(self._show_replay)
        self.desk.changed.connect(self._refresh)
        self._refresh()

    def _command_table(self) -> dict[str, Callable[[], object]]:
        opener, desk = self.opener, self.desk
        return {
            "home": self.show_start,
            "new-rig": lambda: opener.edit_rig(None),
            "open-rig": opener.choose_rig,
            "open-run": opener.choose_run,
            "import": lambda: opener.open_paths(pickers.open_files(self, "Import logs", pickers.LOGS)),
            "table": lambda: self._export("table"),
            "figure": lambda: self._export("figure"),
            "report": lambda: self._export("report"),
            "campaign": desk.report_on_several,
            "quit": self.close,
            "edit-rig": self._edit_rig,
            "calibrate": self._calibrate,
            "surface": self._show_surface,
            "test-alarm": lambda: siren.play(),
            "compare": lambda: desk.add_runs(pickers.open_files(self, "Earlier runs", pickers.RUNS)),
            "forget": desk.forget,
            "dark": self._change_theme,
            "full-screen": lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen),
            "about": self._about,
        }

    def _command(self, name: str) -> None:
        self.commands[name].trigger()

    def _edit_rig(self) -> None:
        assert self.prepare
        self.opener.edit_rig(self.prepare.rig_path, self.prepare.preset or "block-3tc")

    def _calibrate(self) -> None:
        assert self.prepare
        self.opener.calibrate(self.prepare.outlook.rig, self.prepare.rig_path)

    def _show_surface(self) -> None:
        assert self._rig
        path = self.prepare.rig_path if self.prepare and not self.live else None
        self.opener.show_surface(self._rig, path)

    @property
    def running(self) -> bool:
        return bool(self.live and self.live.running)

    @property
    def _rig(self) -> Rig | None:
        page = self.live or self.prepare
        outlook = self.replay.study.outlook if self.replay else page and page.outlook
        return outlook.rig if outlook else None

    def _turn_to(
        self,
        prepare: PreparePage | None = None,
        live: LivePage | None = None,
        replay: ReplayPage | None = None,
    ) -> None:
        assert not self.running
        for old in (self.prepare, self.live, self.replay):
            if old:
                old.hide()
            if old and old is not prepare:
                old.deleteLater()
        self.prepare, self.live, self.replay = prepare, live, replay
        page = live or replay or prepare
        self._home.setVisible(page is None)
        if page:
            self._pages.addWidget(page, stretch=1)
            page.show()
            page.setFocus()
        self._refresh()

    def show_start(self) -> None:
        self._turn_to()
        self.start_page.refresh()

    def _show_prepare(self, outlook: Outlook, plan: Plan, path: Path | None) -> None:
        from daq_app.ui.prepare_page import PreparePage

        page = PreparePage(outlook, plan, path)
        if self.prepare and (self.prepare.rig_path, self.prepare.preset) == (path, page.preset):
            page.carry_over(self.prepare)
        page.started.connect(self._show_live)
        page.command_chosen.connect(self._command)
        page.mode_changed.connect(self._refresh)
        self._turn_to(prepare=page)

    def start_demo(self) -> None:
        self.opener.open_rig("block-3tc")
        if self.prepare:
            self.prepare.begin()

    def _show_live(self, outlook: Outlook, request: RunRequest) -> None:
        from daq_app.ui.live.page import LivePage

        prepare = self.prepare
        assert prepare
        add_recent(request.out)
        page = LivePage(outlook, prepare.plan, request)
        page.ended.connect(self._run_ended)
        page.reduced.connect(self._keep_curve)
        page.replay_wanted.connect(self.opener.open_run)
        page.report_wanted.connect(lambda: self._command("report"))
        page.another_wanted.connect(lambda: self.opener.open_rig(prepare.rig_path or prepare.preset))
        self._turn_to(prepare, live=page)

    def _show_replay(self, path: Path, study: Study) -> None:
        from daq_app.ui.replay.page import ReplayPage

        page = ReplayPage(path, study)
        page.changed.connect(self._refresh)
        self._turn_to(replay=page)

    def _order(self, order: Action) -> None:
        if self.live:
            self.live.session.send(order)

    def _run_ended(self, finished: Finished) -> None:
        self._refresh()
        if self._closing and (self._unasked or not finished.error):
            self.close()
        elif finished.end is None:
            show_error(self, finished.error, "The run did not start")
        self._closing = False

    def _keep_curve(self, result: Result) -> None:
        assert self.live
        rig = self.live.outlook.rig
        self.desk.keep(
            self.live.request.out, f"{rig.sample.name} {time.strftime('%H:%M')}".strip(), result, rig.name
        )

    def _others(self) -> dict[Path, OtherCurve]:
        if self.live:
            return self.desk.beside(self.live.request.out, self.live.outlook.rig.name, self.live.simulated)
        return self.desk.beside(self.replay.path, None, False) if self.replay else {}

    def _refresh(self) -> None:
        """The header, the title and the menus, for the page that is showing."""
        live, replay, prepare, rig, running = self.live, self.replay, self.prepare, self._rig, self.running
        mode, title = "", "  ·  ".join(filter(None, [rig.name, rig.sample.name])) if rig else ""
        if live:
            mode = "simulated" if live.simulated else "live" if running else "ended"
            live.views.curve.show_others(list(self._others().values()))
        elif replay:
            what_if = ", with a WHAT-IF rig" if replay.is_what_if else ""
            mode, title = (
                "replay",
                f"of {_ORIGINS[replay.study.recording.info.origin]}{what_if}  ·  {replay.path.name}",
            )
            replay.show_others(list(self._others().values()))
        elif prepare and rig:
            mode = "simulated" if prepare.simulate or rig.simulation.served else ""
        self.header.show_mode(mode, title or "Boiling curves, from a cold start to CHF", live and live.tools)
        self.header.home.setVisible(bool(live or replay or prepare) and not running)
        self.header.heater_off.arm(running)
        self.setWindowTitle(" ".join(filter(None, [mode.upper(), title, title and "—", "boilbench"])))
        has_curve = bool((replay and rig) or (live and (running or (live.finished and live.finished.path))))
        for names, enabled in (
            (("home", "new-rig", "open-rig", "open-run", "import"), not running),
            (("edit-rig", "calibrate"), bool(prepare) and not running),
            (("surface",), rig is not None),
            (("table", "figure", "report", "compare"), has_curve),
            (("forget",), bool(self._others())),
        ):
            for name in names:
                self.commands[name].setEnabled(enabled)

    def _export(self, what: str) -> None:
        with_samples = what == "report"
        others = [exports.from_file(path, with_samples) for path in self._others() if what == "figure"]
        if self.live:
            out = self.live.request.out
            self.desk.export(what, [exports.from_file(out, with_samples), *others], out)
        elif replay := self.replay:
            named = replay.path.with_stem(f"{replay.path.stem}-what-if") if replay.is_what_if else replay.path
            own = exports.from_study(named.stem, replay.study, with_samples)
            self.desk.export(what, [own, *others], named)

    def _change_theme(self) -> None:
        dark = self.commands["dark"].isChecked()
        remember("theme", "dark" if dark else "light")
        theme.apply_theme(dark)

    def _about(self) -> None:
        from importlib.metadata import version

        words = f"boilbench {version('boilbench')}\n\nF12 switches the heater off, whatever else is open."
        QMessageBox(QMessageBox.Icon.NoIcon, "About boilbench", words, parent=self).open()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        take = self.desk.add_runs if self.running else self.opener.open_paths
        QTimer.singleShot(0, self, lambda: take(paths))  # the file manager waits for this handler
        event.acceptProposedAction()

    def leave(self, unasked: bool = True) -> None:
        """Make the rig safe, and close once the run is saved. After an error only `unasked` closes."""
        self._closing, self._unasked = True, unasked
        if unasked and self.opener.dialog:
            QApplication.exit(0)  # a calibration's engine makes its rig safe when its client has gone
        elif self.running:
            self._order(Action("finish"))
        else:
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.running:
            event.ignore()
            question = "A test is running. Closing switches the heater off, ends the run and saves it."
            ask(
                self,
                "Close boilbench",
                question,
                "Switch off and close",
                "Keep running",
                lambda: self.leave(False),
            )
            return
        if self.live:
            self.live.banner.siren.stop()
        remember("geometry", self.saveGeometry().toBase64().toStdString())
        event.accept()
