"""A guided calibration in progress. The page only polls the engine, shows, and passes orders on."""

import html
import math
import time

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from daq_app.analysis.steady import watched_channels
from daq_app.calibrate.guided import Guide, GuidedPlan, read_reference
from daq_app.control.orders import Action, Order, SetSteps
from daq_app.control.plan import duration_words, step_words
from daq_app.errors import InputError
from daq_app.records import Event
from daq_app.runtime.messages import Finished, RunRequest, Snapshot
from daq_app.runtime.session import Session
from daq_app.ui import theme
from daq_app.ui.live.banner import Banner
from daq_app.ui.plotting import ThemedPlot, series_pen
from daq_app.ui.views.steady_panel import SteadyPanel
from daq_app.ui.views.wording import channel_kind
from daq_app.ui.widgets import (
    TextTable,
    button,
    card,
    column,
    plain_label,
    row,
    sidebar,
)

_POLL = 100  # ms
_SILENT_AFTER = 2.5  # s
_MOST_SHOWN = 4000  # moments; then every other one is dropped


class RunPage(QWidget):
    ended = Signal(object)  # Finished

    def __init__(self, plan: GuidedPlan, request: RunRequest, banner: Banner) -> None:
        super().__init__()
        self.guide, self._banner = Guide(plan), banner
        self.finished: Finished | None = None
        self._heard_at, self._saving = time.monotonic(), False
        self._history: list[list[float]] = []
        self._spacing = 0.0
        self._shown = channel_kind(plan.rig.unit_of(plan.watched[0]))
        self.status = plain_label("Connecting to the instruments…", "title", wrap=True)
        self.detail = plain_label(plan.words(), "muted", wrap=True)
        self.question, self.problem = (
            plain_label("", "heading", wrap=True),
            plain_label("", "danger", wrap=True),
        )
        self.reading = QLineEdit(placeholderText="°C")
        self.reading.setMaximumWidth(140)
        self.reading.setVisible(self.guide.needs_reading)
        self.reading.returnPressed.connect(self._take_reading)
        self.record = button("Record this temperature", self._take_reading, "primary")
        self.asking = card("", self.question, row(self.reading, self.record, None), self.problem)
        self.asking.hide()
        self.plot = ThemedPlot("Time (min)", self._shown.heading)
        self.plot.addLegend(offset=(10, 10), labelTextColor=theme.colours().text)
        self._lines = [
            self.plot.plot(pen=series_pen(index), name=html.escape(name), connect="finite")
            for index, name in enumerate(plan.watched)
        ]
        self.values = TextTable(["Channel", "Now"], numbers=[1])
        self.values.setFixedHeight((min(len(plan.watched), 7) + 2) * (self.fontMetrics().height() + 8) + 4)
        self.steady = SteadyPanel(len(watched_channels(plan.rig)))
        self.skip = button("Skip this step", lambda: self._skip([]))
        self.finish = button(
            "Stop and fit", lambda: self._skip([SetSteps(())]), tip="With the points so far."
        )
        main = column(self.status, self.detail, self.asking, spacing=8)
        main.addWidget(card("", self.plot, margin=4), stretch=1)
        side = sidebar(card("", self.values), card("", self.steady), row(self.skip, self.finish), None)
        self.setLayout(row(main, side, spacing=8))

        self.session = session = Session(request)
        self.destroyed.connect(lambda: session.send(Action("finish")))
        self._timer = QTimer(self, interval=_POLL)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def _send(self, orders: list[Order]) -> None:
        for order in orders:
            self.session.send(order)
        self.asking.setVisible(self.guide.awaited is not None)

    def _skip(self, first: list[Order]) -> None:
        self.guide.awaited = None
        self._send([*first, Action("skip")])

    def _take_reading(self) -> None:
        try:
            reference = read_reference(self.reading.text()) if self.guide.needs_reading else None
        except InputError as error:
            self.problem.setText(str(error))
            return
        self.problem.clear()
        self.reading.clear()
        self._send(self.guide.bath_is_ready(reference))

    def _poll(self) -> None:
        awaited = self.guide.awaited
        for update in self.session.poll():
            self._send(self.guide.on_update(update))
            if isinstance(update, Snapshot):
                self._heard_at = time.monotonic()
                self._remember(update)
            elif isinstance(update, Event):
                self._saving |= update.kind == "end"
                if update.kind in ("refused", "notice", "sensor-fault"):
                    self.detail.setText(update.reason)
            elif isinstance(update, Finished):
                self._end(update)
                return
        if self.guide.awaited and self.guide.awaited is not awaited:
            self.question.setText(self.guide.question)
            self.reading.setFocus()
        if snapshot := self.guide.snapshot:
            self._show(snapshot, time.monotonic() - self._heard_at > _SILENT_AFTER and not self._saving)

    def _remember(self, snapshot: Snapshot) -> None:
        if self._history and snapshot.time - self._history[-1][0] < self._spacing:
            return
        self._history.append(
            [snapshot.time, *(self._value(snapshot, name) for name in self.guide.plan.watched)]
        )
        if len(self._history) > _MOST_SHOWN:
            self._history = self._history[::2]
            self._spacing = snapshot.time / len(self._history)

    def _value(self, snapshot: Snapshot, name: str) -> float:
        return (
            math.nan if name in snapshot.stale else snapshot.values.get(name, math.nan) * self._shown.factor
        )

    def _show(self, snapshot: Snapshot, silent: bool) -> None:
        self._banner.show_snapshot(snapshot, silent)
        self.status.setText("Saving the run…" if self._saving else self._words(snapshot))
        seconds, *values = np.array(self._history).T
        for line, each in zip(self._lines, values, strict=True):
            line.setData(seconds / 60, each)
        shown = [
            (name, self._value(snapshot, name), self._shown.display_unit) for name in self.guide.plan.watched
        ]
        shown.append(("Heater", snapshot.values.get("power", math.nan), "W"))
        self.values.show_rows(
            [name, "stale" if silent or math.isnan(value) else f"{value:z.2f} {unit}"]
            for name, value, unit in shown
        )
        self.steady.show_status(None if silent else snapshot.steady)
        stepping = snapshot.phase in ("settling", "recording")
        self.skip.setEnabled(stepping)
        self.finish.setEnabled(stepping)

    def _words(self, snapshot: Snapshot) -> str:
        if not snapshot.setting or snapshot.phase not in ("settling", "recording"):
            return "Checking the sensors…" if snapshot.phase == "priming" else "Cooling down…"
        doing = "waiting for you" if self.guide.awaited else snapshot.phase
        if snapshot.phase_time_left:
            doing += f", {duration_words(snapshot.phase_time_left)} left"
        count = snapshot.step_number + len(snapshot.remaining)
        return f"Step {snapshot.step_number} of {count}, {step_words(snapshot.setting)}: {doing}"

    def _end(self, finished: Finished) -> None:
        self._timer.stop()
        self.finished, last = finished, self.guide.snapshot
        if last:
            self._banner.show_end(last, finished)
        self.ended.emit(finished)
