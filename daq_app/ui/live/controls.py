"""What the operator can ask of a running test. These only send orders; the engine decides."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QPushButton, QWidget

from daq_app.control.orders import Action, Note, SetHeat, SetSteps, Step
from daq_app.control.phases import ENDING, HEATING, STEPPING, Phase
from daq_app.control.plan import refusal
from daq_app.rig import Rig
from daq_app.runtime.messages import Snapshot
from daq_app.ui.live.steps_dialog import STEP_UNITS, StepsDialog, without_begun
from daq_app.ui.widgets import ask, button, column, plain_label, row


class Controls(QWidget):
    ordered = Signal(object)

    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self._rig = rig
        self._snapshot: Snapshot | None = None
        self.automatic = self._action("Automatic", "automatic", "Carry on through the steps from this power.")
        self.manual = self._action("Manual", "manual", "Keep this power, and set the heater yourself.")
        self.automatic.setCheckable(True)
        self.manual.setCheckable(True)
        self.pause = button(
            "Pause", self._pause, tip="Hold this setting, with the heater on, and take no point."
        )
        self.skip = self._action("Skip", "skip", "Leave this step, or the degassing, now.")
        self.repeat = self._action("Repeat step", "repeat", "Take the last recorded step again.")
        self.record = self._action("Record now", "record", "Make a point of the last moments.")
        self.edit = button("Edit steps…", self._edit_steps, tip="Change the steps that have not begun.")
        self.finish = button(
            "End run…", self._finish, tip="Switch off and save, without waiting for cool-down."
        )
        grid = QGridLayout()
        grid.setSpacing(6)
        buttons = (
            self.automatic,
            self.manual,
            self.pause,
            self.skip,
            self.repeat,
            self.record,
            self.edit,
            self.finish,
        )
        for place, each in enumerate(buttons):
            grid.addWidget(each, *divmod(place, 2))

        self.setpoint = QLineEdit(placeholderText="Setpoint", maxLength=20)
        self.setpoint.returnPressed.connect(self._set_heat)
        self.unit = QComboBox()
        for kind, (unit, _) in STEP_UNITS.items():
            self.unit.addItem(unit, kind)
        self.set = button("Set", self._set_heat)
        self.by_hand = QWidget()
        self.by_hand.setLayout(row(self.setpoint, self.unit, self.set))
        self.note = QLineEdit(placeholderText="Note, kept in the run", maxLength=2000)
        self.note.returnPressed.connect(self._add_note)
        self.add_note = button("Add", self._add_note)
        self.refused = plain_label("", "danger", wrap=True)
        self.setLayout(column(grid, self.by_hand, self.refused, row(self.note, self.add_note)))
        self.show_refusal("")
        self.show_snapshot(None)

    def _action(self, text: str, name: Any, tip: str) -> QPushButton:
        return button(text, lambda: self._order(Action(name)), tip=tip)

    def _order(self, order: object) -> None:
        self.show_refusal("")
        self.ordered.emit(order)
        self.show_snapshot(self._snapshot)  # a mode lights up only once the engine says so

    def show_refusal(self, reason: str) -> None:
        self.refused.setText(reason and f"Refused: {reason}")
        self.refused.setVisible(bool(reason))

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        if snapshot and self._snapshot and snapshot.trip != self._snapshot.trip:
            self.show_refusal("")
        self._snapshot = snapshot
        phase = Phase(snapshot.phase) if snapshot else Phase.PRIMING
        heating, manual = phase in HEATING, phase is Phase.MANUAL
        for widgets, enabled in (
            ((self.automatic, self.manual, self.record), heating),
            ((self.pause, self.skip), heating and not manual),
            ((self.repeat,), phase in STEPPING),
            ((self.edit,), snapshot is not None and phase not in ENDING),
            ((self.by_hand,), manual),
        ):
            for widget in widgets:
                widget.setEnabled(enabled)
        self.automatic.setChecked(heating and not manual)
        self.manual.setChecked(manual)
        self.pause.setText("Resume" if snapshot and snapshot.paused else "Pause")

    def _pause(self) -> None:
        self._order(Action("resume" if self._snapshot and self._snapshot.paused else "pause"))

    def _set_heat(self) -> None:
        kind = self.unit.currentData()
        try:
            step = Step(kind, float(self.setpoint.text()) * STEP_UNITS[kind][1])
        except ValueError:
            self.show_refusal("A setpoint is a number, like 12.5.")
            return
        if why := refusal(self._rig, step):
            self.show_refusal(why)
        else:
            self._order(SetHeat(step))

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self._order(Note(text))
            self.note.clear()

    def _edit_steps(self) -> None:
        assert self._snapshot
        before = self._snapshot.remaining
        dialog = StepsDialog(self._rig, before, self)

        def send() -> None:
            assert self._snapshot
            self._order(SetSteps(without_begun(dialog.steps, before, self._snapshot.remaining)))

        dialog.accepted.connect(send)
        dialog.open()

    def _finish(self) -> None:
        question = "End the run now? The heater is switched off and the run is saved."
        ask(
            self,
            "End the run",
            question,
            "End the run",
            "Keep running",
            lambda: self._order(Action("finish")),
        )
