"""A run in progress. The page is only a client of the engine: it polls, shows, and passes orders on."""

import math
import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from daq_app.analysis.steady import watched_channels
from daq_app.control.orders import Action, Step
from daq_app.control.phases import ENDING
from daq_app.control.plan import Plan, nominal_power, step_words
from daq_app.records import Event, Point, Result
from daq_app.runtime.messages import Finished, RunRequest, Samples, Snapshot, Update
from daq_app.runtime.session import Session
from daq_app.ui.live.banner import Banner
from daq_app.ui.live.controls import Controls
from daq_app.ui.live.progress_card import ProgressCard
from daq_app.ui.live.simulator_tools import SimulatorTools
from daq_app.ui.outlook import Outlook
from daq_app.ui.views.run_views import RunViews
from daq_app.ui.views.steady_panel import SteadyPanel
from daq_app.ui.views.traces import Traces
from daq_app.ui.views.warning_list import WarningList
from daq_app.ui.views.wording import END_WORDS, result_words
from daq_app.ui.widgets import (
    TextTable,
    button,
    card,
    column,
    plain_label,
    plain_tip,
    row,
    sidebar,
)
from daq_app.ui.work import Job, describe

_POLL = 50  # ms
_MOST_STEPS_LISTED = 40
_ON_DISK_WITHIN = 1500  # ms after an event
_FRAME = 0.2  # s between frames, which leaves most of a core to the engine
_SILENT_AFTER = 40  # polls with no snapshot; not seconds, or a stall of the window would blame the engine
_LONGEST_READ_EARLY = 60_000_000  # bytes of journal; a longer run's CHF waits for its file


class LivePage(QWidget):
    ended = Signal(object)  # Finished
    reduced = Signal(object)  # Result
    replay_wanted = Signal(Path)
    report_wanted = Signal()
    another_wanted = Signal()

    def __init__(self, outlook: Outlook, plan: Plan, request: RunRequest) -> None:
        super().__init__()
        rig = outlook.rig
        self.outlook, self.request = outlook, request
        self.simulated = request.simulate or rig.simulation.served
        self.snapshot: Snapshot | None = None
        self.finished: Finished | None = None
        self.result: Result | None = None
        self.points: list[Point] = []
        self.events: list[Event] = []
        self._unheard_polls, self._drawn_at = 0, 0.0
        self._undrawn = self._untabled = self._silent = False

        self.traces = Traces(rig)
        self.views, self.banner = RunViews(outlook, self.traces), Banner(self.simulated)
        self.progress = ProgressCard(rig, nominal_power(rig, Step("flux", plan.expected_chf)))
        self.steady, self.controls = SteadyPanel(len(watched_channels(rig))), Controls(rig)
        self.tools = SimulatorTools(rig, request.speed) if request.simulate else None
        self.saved = plain_label("", "muted", wrap=True)
        self.saved.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.warnings = WarningList()
        self.replay = button("Replay and edit", lambda: self.replay_wanted.emit(self.request.out), "primary")
        self.report = button("Write a report…", self.report_wanted.emit)
        self.another = button("Another run", self.another_wanted.emit)
        self.to_come = TextTable(["Step", "Still to come"])
        self.to_come.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._while_running = card("", self.steady), card("", self.controls), card("", self.to_come, margin=4)
        self._afterwards = card("", self.saved, self.replay, self.report, self.another, self.warnings, None)
        self._afterwards.hide()
        stretched = self._while_running[-1], self._afterwards
        side = sidebar(card("", self.progress), *self._while_running, self._afterwards, stretched=stretched)
        layout = column(self.banner, spacing=8, margin=8)
        layout.addLayout(row(self.views, side, spacing=8), stretch=1)
        self.setLayout(layout)

        self.session = Session(request)
        self.controls.ordered.connect(self.session.send)
        self.banner.acknowledged.connect(lambda: self.session.send(Action("acknowledge")))
        if self.tools:
            self.tools.ordered.connect(self.session.send)
        self._timer = QTimer(self, interval=_POLL)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    @property
    def running(self) -> bool:
        return self.finished is None

    def _poll(self) -> None:
        self._unheard_polls += 1
        for update in self.session.poll():
            self._take(update)
        now, snapshot = time.monotonic(), self.snapshot
        if snapshot is None or not self.running:
            return
        # After its last tick the engine is busy saving, which is no silence.
        saving = bool(self.events) and self.events[-1].kind == "end"
        silent = self._unheard_polls > _SILENT_AFTER and not saving
        if silent != self._silent:
            self._silent, self._undrawn = silent, True
        self.banner.show_snapshot(snapshot, silent)
        if self._undrawn and now - self._drawn_at >= _FRAME:
            self._drawn_at = now
            self._draw(snapshot)
            if saving:
                self.progress.show_end("Saving the run…", "")

    def _take(self, update: Update) -> None:
        match update:
            case Samples():
                self.traces.add(update)
            case Snapshot():
                self.snapshot, self._unheard_polls, self._undrawn = update, 0, True
                self.traces.break_off(update.stale)
            case Event():
                self.events.append(update)
                self._untabled = True
                if update.kind == "refused":
                    self.controls.show_refusal(update.reason)
                elif update.kind == "crisis":
                    QTimer.singleShot(_ON_DISK_WITHIN, self, self._work_out_chf)
            case Point():
                self.points.append(update)
                self.views.curve.show_points(self.points)
                self.views.curve.show_chf(self.outlook.predicted(self.points), self.views.curve.chf)
                self.views.points.show_points(self.points)
            case Finished():
                self._finish(update)

    def _draw(self, snapshot: Snapshot) -> None:
        if self._untabled:
            self.views.events.show_events(self.events)
            self.views.charts.show_marks(self.events, self.points)
        self._undrawn = self._untabled = False
        stale = frozenset(snapshot.values) if self._silent else snapshot.stale
        self.views.show_moment(snapshot.time, snapshot.values, stale)
        self.progress.show_snapshot(snapshot)
        self.steady.show_status(None if self._silent else snapshot.steady)
        self.controls.show_snapshot(snapshot)
        to_come = () if snapshot.phase in ENDING else snapshot.remaining[:_MOST_STEPS_LISTED]
        numbered = enumerate(to_come, snapshot.step_number + 1)
        self.to_come.show_rows((str(number), step_words(step)) for number, step in numbered)
        if self._silent:
            self.progress.show_heater_unknown()

    def _work_out_chf(self) -> None:
        """From the journal, so that nobody waits out the cool-down. A failure is shown at the end."""
        path = self.request.out

        def show(result: Result | None) -> None:
            if result and not self.result:
                self.views.curve.show_chf(self.outlook.predicted(self.points), result.chf)

        if self.running:
            Job(self, lambda _: _reduce_so_far(path), show, lambda _: None)

    def _finish(self, finished: Finished) -> None:
        self._timer.stop()
        self.finished, last = finished, self.snapshot
        self._silent = bool(last) and not any(event.kind == "end" for event in self.events)  # it died
        if last:
            self._draw(last)
            self.banner.show_end(last, finished)
        self.progress.show_end(END_WORDS[finished.end] if finished.end else "It did not start", "")
        self.saved.setText(f"Saved as {finished.path.name}" if finished.path else finished.error)
        self.saved.setToolTip(plain_tip(str(finished.path or "")))
        self.replay.setVisible(finished.path is not None)
        self.report.setVisible(finished.path is not None)
        for running_card in self._while_running:
            running_card.hide()
        self._afterwards.show()
        if self.tools:
            self.tools.hide()
        confirmed_off = last is not None and not last.heater_on and not self._silent
        self.views.readouts.show_as_last(self.points[-1] if self.points else None, confirmed_off)
        self.views.curve.show_now(math.nan, math.nan)
        if path := finished.path:
            Job(
                self,
                lambda _: _reduce_saved(path),
                self._show_result,
                lambda error: self.warnings.show_warnings([describe(error)]),
            )
        self.ended.emit(finished)

    def _show_result(self, result: Result) -> None:
        self.result = result
        self.views.curve.show_points(result.points)
        self.views.points.show_points(result.points)
        self.views.curve.show_chf(self.outlook.predicted(result.points), result.chf)
        self.progress.show_end(END_WORDS[result.end], result_words(result))
        self.warnings.show_warnings(result.warnings)
        self.reduced.emit(result)


def _reduce_so_far(path: Path) -> Result | None:
    from daq_app.results.curve import reduce_recording
    from daq_app.storage.places import JOURNAL, beside
    from daq_app.storage.run_file import read_run

    if beside(path, JOURNAL).stat().st_size > _LONGEST_READ_EARLY:
        return None
    return reduce_recording(read_run(path))


def _reduce_saved(path: Path) -> Result:
    from daq_app.results.recovery import finish_run  # of a long run, it reads only the points' stretches

    return finish_run(path)
