"""From a guided run, or the operator's own files, to a calibration that the rig names."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QStackedWidget, QWidget

from daq_app.calibrate import fitting
from daq_app.calibrate.guided import GuidedPlan, plan_guided
from daq_app.calibrate.naming import name_from, name_in_rig, rig_lines
from daq_app.calibrate.options import KINDS
from daq_app.calibrate.outcome import Outcome
from daq_app.calibrate.sheets import Sheet, read_sheets
from daq_app.control.orders import Action
from daq_app.errors import InputError
from daq_app.files import write_new
from daq_app.rig import Rig, load_rig
from daq_app.runtime.messages import Finished
from daq_app.ui import pickers
from daq_app.ui.calibration.form import CalibrationForm
from daq_app.ui.calibration.result_page import ResultPage
from daq_app.ui.calibration.run_page import RunPage
from daq_app.ui.header import Header
from daq_app.ui.live.banner import Banner
from daq_app.ui.outlook import is_for_practice
from daq_app.ui.phrases import for_the_window
from daq_app.ui.settings import runs_folder
from daq_app.ui.widgets import ask, button, card, column, fit_on_screen, plain_label, row, sidebar
from daq_app.ui.work import run_with_progress, show_error

REHEARSAL_SPEED = 120.0
_AFTERWARDS = (
    "Look at the residuals, leave out any bad point, and save. Once the rig names the file, its uncertainty"
    " enters every point, and a reading outside its range is flagged."
)
_SOURCES = "Tables, logs and runs (*.csv *.xlsx *.lvm *.tdms *.tsv *.txt *.dat *.h5);;All files (*)"


class CalibrationDialog(QDialog):
    """`rig_path` is None for a preset. `changed_rig` is the rig file that was made to name a calibration."""

    def __init__(self, rig: Rig, rig_path: Path | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibration")
        fit_on_screen(self, 1180, 680)
        self._rig, self._rig_path = rig, rig_path
        self._sheets: Sequence[Sheet] = ()
        self._sheets_rig = rig
        self._left_out: tuple[int, ...] = ()
        self._closing = False
        self.speed: float | None = REHEARSAL_SPEED
        self.outcome: Outcome | None = None
        self.saved_path: Path | None = None
        self.changed_rig: Path | None = None
        self.run: RunPage | None = None

        self.header, self.banner = Header(), Banner(simulated=False)
        self.header.home.hide()
        self.header.heater_off.clicked.connect(lambda: self._order(Action("off")))
        self.banner.acknowledged.connect(lambda: self._order(Action("acknowledge")))
        self.form, self.results = CalibrationForm(rig), ResultPage()
        self.start = button("Start on the rig…", self._confirm_start, "primary")
        self.start.setEnabled(rig_path is not None)
        role = "" if rig_path else "primary"
        self.rehearse = button("Rehearse on the simulator", lambda: self.start_run(simulate=True), role)
        self.from_files = button("Fit files that I have…", self._choose_files)
        self._on_the_rig, self._from_files = plain_label(wrap=True), plain_label(wrap=True)
        self.problem = plain_label("", "danger", wrap=True)
        self._title = plain_label("", "title")
        self._introduction = card(
            "",
            column(
                self._title,
                self.problem,
                column(plain_label("On the rig", "heading"), self._on_the_rig, spacing=2),
                column(plain_label("From files", "heading"), self._from_files, spacing=2),
                column(plain_label("Then", "heading"), plain_label(_AFTERWARDS, wrap=True), spacing=2),
                None,
                spacing=16,
            ),
            margin=24,
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(self._introduction)
        self._pages.addWidget(self.results)
        self._side = sidebar(card("", self.form), self.start, self.rehearse, self.from_files, None)
        self.told = plain_label("", "muted", wrap=True)
        self.told.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.save = button("Save…", self._choose_destination)
        self.use = button("", self._use, "primary")
        footer = row(spacing=8)
        footer.addWidget(self.told, stretch=1)
        footer.addLayout(row(self.save, self.use, button("Close", self.reject)))
        body = column(self.banner, spacing=8, margin=10)
        body.addLayout(row(self._side, self._pages, spacing=10), stretch=1)
        body.addLayout(footer)
        self.setLayout(column(self.header, body, spacing=0))

        self.form.kind_changed.connect(self._begin_anew)
        self.form.fit_changed.connect(self._fit)
        self.results.leave_out.connect(lambda number: self._leave_out((*self._left_out, number)))
        self.results.restore.connect(lambda: self._leave_out(()))
        self._begin_anew()

    @property
    def running(self) -> bool:
        return self.run is not None and self.run.finished is None

    def _order(self, order: Action) -> None:
        if self.run and self.running:
            self.run.session.send(order)

    def _begin_anew(self) -> None:
        kind = KINDS[self.form.kind]
        self._sheets, self._left_out = (), ()
        self._title.setText(kind.title)
        self._on_the_rig.setText(kind.preparation)
        self._from_files.setText(kind.files)
        self.header.show_mode("", f"Calibrating {self._rig.name}")
        self._show(None)

    def _show(self, found: Outcome | None, problem: str = "") -> None:
        if found is None or self.outcome is None or not _same(found, self.outcome):
            self.saved_path = None
            self.told.clear()
        self.outcome = found
        self.problem.setText(for_the_window(problem))
        self.problem.setVisible(bool(problem))
        self.save.setEnabled(found is not None)
        self.use.setEnabled(found is not None)
        self.use.setText("Save and use in a practice rig" if self._needs_copy else "Save and use in the rig")
        if found:
            self.results.show_outcome(found, bool(self._left_out))
            self.header.show_mode(
                ("simulated" if found.calibration.simulated else ""), f"Calibrating {self._rig.name}"
            )
        self._pages.setCurrentWidget(self.results if found else self._introduction)

    @property
    def _needs_copy(self) -> bool:
        """A preset has no file, and a rig naming a simulator's calibration refuses every live run."""
        simulated = self.outcome is not None and self.outcome.calibration.simulated
        only_simulates = self._rig.simulation.served or is_for_practice(self._rig)
        return self._rig_path is None or (simulated and not only_simulates)

    def _choose_files(self) -> None:
        if paths := pickers.open_files(self, "Tables, logs or runs", _SOURCES):
            self.fit_files(paths)

    def fit_files(self, paths: Sequence[Path], rig: Rig | None = None) -> None:
        rig = rig or self._rig
        if sheets := run_with_progress(self, "Reading…", lambda progress: read_sheets(paths, rig, progress)):
            self._sheets, self._sheets_rig, self._left_out = sheets, rig, ()
            self._fit()

    def _fitted(self, left_out: tuple[int, ...]) -> Outcome:
        options = self.form.options(left_out)
        fitting.check_options(options)
        return fitting.fit_sheets(self._sheets, options, self._sheets_rig)

    def _fit(self) -> None:
        if self._sheets and not self.running:
            try:
                self._show(self._fitted(self._left_out))
            except InputError as error:
                self._show(None, str(error))

    def _leave_out(self, numbers: tuple[int, ...]) -> None:
        try:
            found, self._left_out = self._fitted(numbers), numbers
        except InputError as error:
            show_error(self, error)
        else:
            self._show(found)

    def _plan(self, simulate: bool) -> GuidedPlan | None:
        try:
            options, ceiling = self.form.options(), self.form.ceiling.text().strip() or None
            fitting.check_options(options)
            return plan_guided(self._rig, options, simulate, self.form.chosen_steps(), ceiling)
        except InputError as error:
            show_error(self, error)
            return None

    def _confirm_start(self) -> None:
        if plan := self._plan(simulate=False):
            words = f"{KINDS[self.form.kind].preparation}\n\n{plan.words()}"
            ask(
                self,
                "Start on the rig",
                words,
                "It is ready: start",
                "Not yet",
                lambda: self.start_run(False),
            )

    def start_run(self, simulate: bool) -> None:
        if self.running or not (plan := self._plan(simulate)):
            return
        folder = runs_folder()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            show_error(self, error)
            return
        simulated = simulate or plan.rig.simulation.served
        out = fitting.companions(fitting.new_calibration_path(folder, plan.purpose, simulated))[1]
        self._begin_anew()
        self.banner.show_state(None, [], False)
        if self.run:
            self.run.deleteLater()
        self.run = RunPage(plan, plan.request(out, speed=self.speed if simulate else None), self.banner)
        self.run.ended.connect(self._run_ended)
        self._pages.addWidget(self.run)
        self._pages.setCurrentWidget(self.run)
        self._side.hide()
        title = f"{KINDS[plan.purpose].title}: {self._rig.name}"
        self.header.show_mode("simulated" if simulated else "live", title)
        self.header.heater_off.arm(True)

    def _run_ended(self, finished: Finished) -> None:
        assert self.run
        self.header.heater_off.arm(False)
        self._side.show()
        self._begin_anew()
        if self._closing and not finished.error:
            self.done(QDialog.DialogCode.Rejected)
        elif finished.path and self.run.guide.points:
            self.fit_files([finished.path], self.run.guide.plan.rig)
            self.told.setText(f"The run is saved as {finished.path}")
        else:
            self._show(None, finished.error or "No point was recorded, so there is nothing to fit.")
        self._closing = False

    def _new_path(self) -> Path:
        assert self.outcome
        made = self.outcome.calibration
        folder = self._rig_path.parent if self._rig_path else runs_folder()
        return fitting.new_calibration_path(folder, made.kind, made.simulated)

    def _choose_destination(self) -> None:
        if path := pickers.new_file(self, "Save the calibration", self._new_path(), pickers.CALIBRATIONS):
            self.save_as(path)

    def save_as(self, path: Path) -> None:
        found = self.outcome
        assert found

        def write(_: object) -> Path:
            if path.parent == runs_folder():
                path.parent.mkdir(parents=True, exist_ok=True)
            fitting.save(found, path)
            return path

        if run_with_progress(self, "Saving…", write, cancellable=False):
            self.saved_path = path
            name = name_from(self._rig_path.parent, path) if self._rig_path else path.name
            first, *others = rig_lines(found.calibration, name, self._rig)
            likewise = ", and likewise for the other channels" if others else ""
            self.told.setText(f"Saved {path.name} and its plot. To use it, add to the rig, {first}{likewise}")

    def _use(self) -> None:
        assert self.outcome
        if not self.saved_path:
            self.save_as(self._new_path())
        if not self.saved_path:
            return
        try:
            path = self._practice_copy(self.saved_path) if self._needs_copy else self._rig_path
            assert path
            name_in_rig(path, self.outcome.calibration, self.saved_path)
            self._rig = load_rig(path, self._rig.source.overrides)
        except InputError as error:
            show_error(self, error)
            return
        self._rig_path = self.changed_rig = path
        self.use.setEnabled(False)
        self.told.setText(f"{path.name} now names {self.saved_path.name}. Close this to run it.")

    def _practice_copy(self, calibration: Path) -> Path:
        """Beside the rig, where the files that it names are."""
        like = self._rig_path or calibration.with_name(f"{self._rig.source.label}.toml")
        path = pickers.free_name(like.with_stem(f"{like.stem}-practice"))
        write_new(path, self._rig.source.text)
        return path

    def done(self, result: int) -> None:
        """Every way of closing comes here: the button, Escape, and the window's own cross."""
        if self.running:
            question = "A calibration is running. Closing switches the heater off, ends the run and saves it."
            ask(self, "Close", question, "Switch off and close", "Keep running", self._finish_and_close)
        else:
            self.banner.siren.stop()
            super().done(result)

    def _finish_and_close(self) -> None:
        self._closing = True
        self._order(Action("finish"))
        if not self.running:
            self.reject()


def _same(one: Outcome, other: Outcome) -> bool:
    return one.calibration.curves == other.calibration.curves
