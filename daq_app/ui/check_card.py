"""The instrument check, before heating."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from daq_app.rig import Rig
from daq_app.runtime.check import CheckReport, check_rig
from daq_app.ui.phrases import for_the_window
from daq_app.ui.theme import set_role
from daq_app.ui.views.wording import NO_VALUE, channel_quantity, counted, with_unit
from daq_app.ui.widgets import TextTable, button, column, plain_label, row, scrolling
from daq_app.ui.work import Job, describe


class CheckCard(QWidget):
    """Real instruments are spoken to only when the button is pressed."""

    changed = Signal()

    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self._rig, self._simulate = rig, True
        self.report: CheckReport | None = None
        self.busy = False
        self.button = button("Check", self.check, tip="Ask every instrument and read every channel.")
        self.verdict, self.findings = plain_label(wrap=True), plain_label("", "warning", wrap=True)
        self.findings.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.findings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table = TextTable(["Name", "Kind", "Identity or reading"])
        self._findings_area = scrolling(self.findings)
        self._findings_area.setMaximumHeight(12 * self.fontMetrics().lineSpacing())
        outcome = row(self.button, spacing=10)
        outcome.addWidget(self.verdict, stretch=1)
        heading = plain_label("1  Instruments", "subtitle")
        self.setLayout(column(heading, outcome, self._findings_area, self.table, spacing=10))

    def begin(self, simulate: bool) -> None:
        self._simulate = simulate
        self._show(None, "Not checked yet. The check changes no output, and leaves the heater off.", "muted")
        if simulate:
            self.check()

    def check(self) -> None:
        rig, simulate = self._rig, self._simulate
        self._show(None, "Checking…", "muted", busy=True)
        Job(
            self,
            lambda _: check_rig(rig, simulate),
            self._judge,
            lambda error: self._show(None, describe(error), "danger"),
        )

    def _judge(self, report: CheckReport) -> None:
        fine = f"All {'simulated ' if report.simulated else ''}instruments answer, and read sensibly."
        words = fine if report.ok else f"{counted(len(report.problems), 'problem')} found."
        self._show(report, words, "good" if report.ok else "danger")

    def _show(self, report: CheckReport | None, words: str, role: str, busy: bool = False) -> None:
        self.report, self.busy = report, busy
        self.button.setEnabled(not busy)
        self.button.setText("Check again" if report else "Check")
        set_role(self.button, "" if report or busy else "primary")
        self.verdict.setText(words)
        set_role(self.verdict, role)
        findings = [*map(str, report.problems), *report.notices] if report else []
        self.findings.setText(for_the_window("\n\n".join(findings)))
        self._findings_area.setVisible(bool(findings))
        said = {each.name: each.identity or "no answer" for each in report.instruments} if report else {}
        read = {
            each.name: with_unit(each.value, channel_quantity(each.name, each.unit))
            for each in (report.channels if report else ())
        }
        rig = self._rig
        self.table.show_rows(
            [
                *((name, each.kind, said.get(name, NO_VALUE)) for name, each in rig.instruments.items()),
                *(
                    (name, each.sensor or each.input or "computed", read.get(name, NO_VALUE))
                    for name, each in rig.channels.items()
                ),
            ]
        )
        self.changed.emit()
