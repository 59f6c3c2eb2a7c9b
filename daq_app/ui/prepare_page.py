"""Before heating: the instrument check, the sample and operator, the plan, and where the run is saved."""

import itertools
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QRadioButton,
    QWidget,
)

from daq_app.control.plan import Plan, duration_words, step_words
from daq_app.errors import InputError
from daq_app.rig import build_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.naming import new_run_path
from daq_app.storage.places import refuse_taken
from daq_app.ui.check_card import CheckCard
from daq_app.ui.live.simulator_tools import SpeedBox
from daq_app.ui.outlook import Outlook, is_for_practice, text_override
from daq_app.ui.settings import recall, remember, runs_folder
from daq_app.ui.widgets import TextTable, ask, button, card, column, plain_label, row
from daq_app.ui.work import show_error

_TRIAL_LASTS = 60.0  # s of real time
_seeds = itertools.count()  # the first is the command line's default, and each later run differs


class PreparePage(QWidget):
    """`rig_path` is None for a preset, which can only be simulated."""

    started = Signal(object, object)  # Outlook, RunRequest
    command_chosen = Signal(str)
    mode_changed = Signal()

    def __init__(self, outlook: Outlook, plan: Plan, rig_path: Path | None) -> None:
        super().__init__()
        self.outlook, self.plan, self.rig_path = outlook, plan, rig_path
        self.preset = "" if rig_path else outlook.rig.source.label
        self.check = CheckCard(outlook.rig)
        self.real, self.simulated = QRadioButton("On the real bench"), QRadioButton("On the simulator")
        self.real.setEnabled(rig_path is not None)
        self._practice = is_for_practice(outlook.rig) and not outlook.rig.simulation.served
        (self.real if rig_path and not self._practice else self.simulated).setChecked(True)
        self.speed = SpeedBox(max(float(f"{plan.duration / _TRIAL_LASTS:.2g}"), 1.0))
        self.by_hand = QCheckBox("Start in manual mode")
        self.hint = plain_label("", "muted")
        self.start = button("", self._confirm, "primary")
        self.start.setMinimumSize(220, 40)

        cards = row(spacing=10)
        for part, share in ((self.check, 7), (self._details(), 6), (self._plan(), 7)):
            cards.addWidget(card("", part, margin=14), stretch=share)
        tools = [("edit-rig", "Edit the rig…" if rig_path else "Make it my own rig…")]
        tools += [("surface", "Surface and predicted CHF…"), ("calibrate", "Calibrate…")]
        buttons = [button(text, lambda name=name: self.command_chosen.emit(name)) for name, text in tools]  # type: ignore[misc]
        modes = row(
            self.real, self.simulated, self.speed, self.by_hand, None, self.hint, self.start, spacing=16
        )
        layout = column(row(plain_label("Before heating", "title"), None, *buttons), spacing=10, margin=16)
        layout.addLayout(cards, stretch=1)
        layout.addWidget(card("", modes))
        self.setLayout(layout)
        self.check.changed.connect(self._refresh)
        self.simulated.toggled.connect(self._change_mode)
        self._change_mode()

    @property
    def simulate(self) -> bool:
        return self.simulated.isChecked()

    def _details(self) -> QWidget:
        sample = self.outlook.rig.sample
        self.sample = QLineEdit(sample.name, maxLength=200)
        self.operator = QLineEdit(sample.operator or recall("operator"), maxLength=200)
        self.notes = QPlainTextEdit(sample.notes, tabChangesFocus=True)
        self.notes.setPlaceholderText("Cleaning, liquid level, anything worth keeping with the run")
        self.folder = QLineEdit(str(runs_folder()))
        self.name = QLineEdit(placeholderText="The date and the sample's name", maxLength=120)
        form = QFormLayout()
        form.addRow("Sample", self.sample)
        form.addRow("Operator", self.operator)
        form.addRow("Notes", self.notes)
        form.addRow("Save in", row(self.folder, button("Browse…", self._browse)))
        form.addRow("File name", self.name)
        part = QWidget()
        part.setLayout(column(plain_label("2  Sample and operator", "subtitle"), form, spacing=12))
        return part

    def _plan(self) -> QWidget:
        plan, limits = self.plan, self.outlook.rig.limits
        assert limits
        stages = QFormLayout()
        stages.setLabelAlignment(Qt.AlignmentFlag.AlignRight)
        stages.setHorizontalSpacing(14)
        for words, seconds in plan.stages:
            if seconds:
                stages.addRow(plain_label(duration_words(seconds), "muted"), plain_label(words, wrap=True))
        self.duration = plain_label(f"Likely duration: {duration_words(plan.duration)}", "heading")
        steps = TextTable(["Step", "Setting", ""], numbers=(0, 1))
        steps.show_rows(
            (str(number), step_words(step), "only if CHF has not come" if number > plan.likely_steps else "")
            for number, step in enumerate(plan.steps, 1)
        )
        ceilings = [f"{name} {limit:.4g} °C" for name, limit in limits.temperature.items()]
        ceilings += [f"surface {limits.surface_temperature:.4g} °C"] if limits.surface_temperature else []
        guard = plain_label(f"Limits: {', '.join([f'{limits.power:.4g} W', *ceilings])}.", "muted", wrap=True)
        part = QWidget()
        part.setLayout(
            column(plain_label("3  Plan", "subtitle"), stages, self.duration, guard, steps, spacing=10)
        )
        return part

    def carry_over(self, earlier: "PreparePage") -> None:
        """Keep what was typed on the page that this one replaces."""
        before = earlier.outlook.rig.sample
        if earlier.sample.text() != before.name:
            self.sample.setText(earlier.sample.text())
        if earlier.notes.toPlainText() != before.notes:
            self.notes.setPlainText(earlier.notes.toPlainText())
        self.operator.setText(earlier.operator.text())
        self.folder.setText(earlier.folder.text())
        if earlier.rig_path:
            (self.simulated if earlier.simulate else self.real).setChecked(True)

    def _change_mode(self) -> None:
        self.speed.setEnabled(self.simulate)
        self.start.setText("Start the simulated test" if self.simulate else "Start heating")
        self.check.begin(self.simulate)
        self.mode_changed.emit()

    def _refresh(self) -> None:
        ready = self.simulate or self.check.report is not None
        self.start.setEnabled(ready)
        self.hint.setText("" if ready else "Check the instruments first.")
        self.simulated.setEnabled(not self.check.busy)
        self.real.setEnabled(not self.check.busy and self.rig_path is not None)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save runs in", self.folder.text()):
            self.folder.setText(str(Path(folder)))

    def _confirm(self) -> None:
        report = self.check.report
        if self.simulate or (report and report.ok):
            self.begin()
        else:
            question = "The instrument check found problems. The run trips on any that bear on the heater."
            ask(self, "Start heating", question, "Start anyway", "Go back", self.begin)

    def begin(self) -> None:
        try:
            outlook, request = self._request()
        except InputError as error:
            show_error(self, error)
            return
        remember("operator", self.operator.text().strip())
        remember("runs_folder", str(request.out.parent))
        self.started.emit(outlook, request)

    def _request(self) -> tuple[Outlook, RunRequest]:
        rig = self.outlook.rig
        typed = {
            "name": self.sample.text(),
            "operator": self.operator.text(),
            "notes": self.notes.toPlainText(),
        }
        changes = [
            text_override(f"sample.{key}", text.strip())
            for key, text in typed.items()
            if text.strip() != getattr(rig.sample, key)
        ]
        rig = build_rig(replace(rig.source, overrides=(*rig.source.overrides, *changes)))
        folder, name = Path(self.folder.text().strip() or runs_folder()), self.name.text().strip()
        if set(name) & set('<>:"/\\|?*'):
            raise InputError(f'{name}: a file name cannot hold any of < > : " / \\ | ? *. Choose another.')
        try:
            folder = folder.expanduser().absolute()
            folder.mkdir(parents=True, exist_ok=True)
        except (OSError, RuntimeError) as error:
            raise InputError(f"{folder}: cannot be used as a folder ({error}). Choose another.") from error
        out = new_run_path(folder, rig, self.simulate or rig.simulation.served)
        out = folder / f"{name.removesuffix('.h5')}.h5" if name else out
        refuse_taken(out)
        speed = self.speed.currentData() if self.simulate else None
        seed = 0 if self._practice else next(_seeds)  # the sensors that were calibrated have seed 0's errors
        request = RunRequest(rig.source, out, self.simulate, speed, seed, manual=self.by_hand.isChecked())
        return replace(self.outlook, rig=rig), request
