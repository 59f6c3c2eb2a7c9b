"""Editing the steps that have not begun."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from daq_app.control.orders import Step
from daq_app.control.plan import MOST_STEPS, refusal
from daq_app.errors import InputError
from daq_app.rig import Rig
from daq_app.rig.procedure import read_level
from daq_app.ui.theme import set_role
from daq_app.ui.widgets import button, column, plain_label, row

STEP_UNITS = {"flux": ("W/cm²", 1e4), "power": ("W", 1.0), "temperature": ("°C", 1.0)}


def steps_text(steps: Sequence[Step]) -> str:
    return "\n".join(f"{value / STEP_UNITS[kind][1]:.10g} {STEP_UNITS[kind][0]}" for kind, value in steps)


def read_steps(text: str, rig: Rig) -> tuple[Step, ...]:
    """One step a line. Raises InputError for the first that is unreadable or outside the limits."""
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) > MOST_STEPS:
        raise InputError(f"A run takes at most {MOST_STEPS} steps.")
    steps = []
    for number, line in lines:
        try:
            steps.append(Step(*read_level(line[:80])))
        except ValueError as error:
            raise InputError(f"Line {number}: {error}.") from None
        if why := refusal(rig, steps[-1]):
            raise InputError(f"Line {number}: {why}")
    return tuple(steps)


def without_begun(edited: Sequence[Step], before: Sequence[Step], now: Sequence[Step]) -> tuple[Step, ...]:
    """The edited list, less its first steps if the run has taken them while it was being edited."""
    steps = list(edited)
    for begun in before[: max(len(before) - len(now), 0)]:
        if steps and steps[0].kind == begun.kind and math.isclose(steps[0].value, begun.value):
            del steps[0]
    return tuple(steps)


class StepsDialog(QDialog):
    def __init__(self, rig: Rig, steps: Sequence[Step], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Remaining steps")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._rig, self.steps = rig, tuple(steps)
        self.text, self.verdict = QPlainTextEdit(steps_text(steps)), plain_label(wrap=True)
        self.apply = button("Use these steps", self.accept, "primary")
        hint = plain_label(
            "One a line, like 60 W/cm², 75 W or 120 °C. The run goes on meanwhile.", "muted", True
        )
        self.setLayout(
            column(
                hint, self.text, self.verdict, row(None, button("Cancel", self.reject), self.apply), margin=12
            )
        )
        self.resize(360, 440)
        self.text.textChanged.connect(self._check)
        self._check()

    def _check(self) -> None:
        try:
            self.steps = read_steps(self.text.toPlainText(), self._rig)
            problem = ""
        except InputError as error:
            problem = str(error)
        fine = (
            f"{len(self.steps)} to go, within the limits."
            if self.steps
            else "The run will end after this step."
        )
        self.verdict.setText(problem or fine)
        set_role(self.verdict, "danger" if problem else "muted")
        self.apply.setEnabled(not problem)
