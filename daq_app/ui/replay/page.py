"""A run or an imported log, played again in the views that a live run has."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from daq_app.analysis.steady import watched_channels
from daq_app.errors import InputError
from daq_app.records import Edit
from daq_app.rig import Rig
from daq_app.storage.edits import save_edits
from daq_app.storage.run_file import read_run
from daq_app.ui.replay.edits import EditsPanel
from daq_app.ui.replay.study import Study, Timeline, study_with, with_edits
from daq_app.ui.replay.transport import Transport
from daq_app.ui.replay.what_if import WhatIf
from daq_app.ui.views.boiling_curve import OtherCurve
from daq_app.ui.views.run_views import RunViews
from daq_app.ui.views.steady_panel import SteadyPanel
from daq_app.ui.views.warning_list import WarningList
from daq_app.ui.views.wording import END_WORDS, PHASE_WORDS, clock, result_words
from daq_app.ui.widgets import SIDEBAR_WIDTH, column, plain_label, row, scrolling
from daq_app.ui.work import Progress, run_with_progress

_MOMENT = 1e-3  # s


def _last_point(study: Study) -> float:
    """Where a replay opens: as the last point ends, and before the next step begins."""
    return study.result.points[-1].t_end - _MOMENT / 2 if study.result.points else study.extent[1]


class ReplayPage(QWidget):
    changed = Signal()

    def __init__(self, path: Path, study: Study) -> None:
        super().__init__()
        self.path = path
        self.recorded = self.study = study
        self._others: Sequence[OtherCurve] = ()
        self._points_shown = -1
        self.views, self.transport = RunViews(study.outlook, study.traces), Transport()
        self.what_if, self.edits = WhatIf(), EditsPanel()
        self.outcome, self.summary = plain_label("", "subtitle"), plain_label(wrap=True)
        self.details, self.warnings = plain_label("", "muted", wrap=True), WarningList()
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.moment = plain_label("", "heading", wrap=True)
        self.steady = SteadyPanel(len(watched_channels(study.outlook.rig)) if study.outlook else 6)
        about = QWidget()
        heading = column(self.outcome, self.summary, self.details, spacing=4)
        about.setLayout(column(heading, column(self.moment, self.steady), self.warnings, None, spacing=16))
        self.side = QTabWidget()
        self.side.setFixedWidth(SIDEBAR_WIDTH)
        for panel, title in ((about, "Run"), (self.what_if, "What if"), (self.edits, "Edit points")):
            panel.setContentsMargins(10, 10, 10, 10)
            self.side.addTab(scrolling(panel), title)
        layout = column(spacing=8, margin=8)
        layout.addLayout(row(self.views, self.side, spacing=8), stretch=1)
        layout.addWidget(self.transport)
        self.setLayout(layout)

        self.transport.moved.connect(self._show_moment)
        self.views.events.chosen.connect(self.transport.seek)
        self.views.charts.time_chosen.connect(self.transport.seek)
        self.views.charts.range_selected.connect(self._choose_range)
        self.views.points.chosen.connect(self.edits.choose_point)
        self.side.currentChanged.connect(lambda index: self.views.charts.set_selecting(index == 2))
        self.what_if.tried.connect(self._try)
        self.what_if.reset.connect(lambda: self._show_study(self.recorded))
        self.edits.edited.connect(self._save)
        self.transport.open_at(_last_point(study))
        self._show_study(study)

    @property
    def is_what_if(self) -> bool:
        return self.study is not self.recorded

    def show_others(self, others: Sequence[OtherCurve]) -> None:
        self._others = others
        own = (
            [OtherCurve("As recorded", self.recorded.result)]
            if self.is_what_if and self.recorded.outlook
            else []
        )
        self.views.curve.show_others([*own, *others])

    def _show_study(self, study: Study) -> None:
        views, result, outlook = self.views, study.result, study.outlook
        if study.traces is not views.charts.traces:
            views.set_outlook(outlook)
            views.charts.set_traces(study.traces)
        if self.transport.time == _last_point(self.study):
            self.transport.open_at(_last_point(study))
        self.study, self._timeline, self._points_shown = study, Timeline(study), -1
        views.charts.extent, views.charts.marks.selection = study.extent, None
        views.charts.show_marks(result.events, result.points)
        views.points.clearSelection()
        views.points.show_points(result.points, result.excluded)
        views.events.show_events(result.events)
        views.curve.show_chf(outlook.predicted(result.points) if outlook else None, result.chf)
        self.show_others(self._others)
        self.outcome.setText(END_WORDS[result.end] if outlook else "Raw channels")
        self.summary.setText(result_words(result) if outlook else "")
        self.details.setText(self._details())
        self.warnings.show_warnings(result.warnings)
        self.what_if.show_rig(outlook.rig if outlook else None, self.is_what_if)
        self.edits.show_edits(study.recording.edits, result.points)
        self.side.setTabEnabled(2, outlook is not None)
        self.steady.setVisible(outlook is not None)
        self.transport.show_run(study.extent, result)
        self.transport.seek(self.transport.time)
        self.changed.emit()

    def _details(self) -> str:
        info, outlook = self.study.recording.info, self.study.outlook
        operator, notes = (outlook.rig.sample.operator, outlook.rig.sample.notes) if outlook else ("", "")
        lines = [
            info.started and f"Started {info.started[:16].replace('T', ' ')}",
            operator and f"Operator: {operator}",
            notes,
        ]
        return "\n".join(filter(None, lines))

    def _show_moment(self, time: float) -> None:
        result = self.study.result
        until = time + _MOMENT if time < self.study.extent[1] else math.inf
        taken = [point for point in result.points if point.t_end <= until]
        if len(taken) != self._points_shown:
            self._points_shown = len(taken)
            to_come = [point for point in result.points if point.t_end > until]
            self.views.curve.show_points(taken, to_come, [point for point, _ in result.excluded])
        self.views.show_moment(time, self.study.traces.at(time), frozenset())
        step, phase = self._timeline.step_at(time), PHASE_WORDS.get(self._timeline.phase_at(time), "")
        moment = f"At {clock(time)}: {phase}" if phase else f"At {clock(time)}"
        self.moment.setText(f"{moment}\n{step.reason if step else ''}" if phase else moment)
        self.steady.show_status(self._timeline.steady_at(time))

    def _choose_range(self, t_start: float, t_end: float) -> None:
        if self.study.outlook:
            first, last = self.study.extent
            chosen = min(max(t_start, first), last), max(min(t_end, last), first)
            self.views.charts.marks.selection = chosen
            self.views.charts.redraw()
            self.edits.choose_range(*chosen)
            self.side.setCurrentIndex(2)

    def _try(self, build: Callable[[], Rig]) -> None:
        study = self.study

        def work(progress: Progress) -> Study | InputError:
            try:
                return study_with(study.recording, study.slices, build(), progress)
            except InputError as error:
                return error

        outcome = run_with_progress(self, "Reducing the run again…", work)
        if isinstance(outcome, InputError):
            self.what_if.show_problem(str(outcome))
        elif outcome:
            self._show_study(outcome)

    def _save(self, edits: Sequence[Edit]) -> None:
        path, recorded, tried = self.path, self.recorded, self.study
        if self.transport.playing:  # a long run is read as it plays, and Windows replaces no open file
            self.transport.toggle()

        def work(_: Progress) -> tuple[Study, Study]:
            if tuple(read_run(path, channels=()).edits) != tuple(recorded.recording.edits):
                raise InputError(f"{path}: has been edited elsewhere since it was opened. Open it again.")
            edited = with_edits(recorded, edits)
            studies = edited, edited if tried is recorded else with_edits(tried, edits)
            save_edits(path, edits)
            return studies

        if studies := run_with_progress(self, "Saving the edit…", work, cancellable=False):
            self.recorded = studies[0]
            self._show_study(studies[1])
