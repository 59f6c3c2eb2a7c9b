"""The import dialog's window."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import ValidationError
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QLineEdit, QStackedWidget, QTabWidget, QWidget

from daq_app.errors import InputError
from daq_app.files import replace_text, write_new
from daq_app.importers import import_logs
from daq_app.rig import Rig, load_rig
from daq_app.rig.editing import RigDraft
from daq_app.rig.keys import rig_key
from daq_app.rig.log import LogSettings
from daq_app.rig.references import Problem
from daq_app.ui import pickers
from daq_app.ui.importing.columns import ColumnTable, FirstRows, Preview, preview_of
from daq_app.ui.importing.roles import GEOMETRY, NEW_RIG, Assignment, Role, role_problems, write_roles
from daq_app.ui.rig_editor.checks import judge
from daq_app.ui.rig_editor.drawing import SectionDrawing
from daq_app.ui.rig_editor.fields import title_of
from daq_app.ui.rig_editor.form import Form
from daq_app.ui.settings import recall, remember, runs_folder
from daq_app.ui.theme import set_role
from daq_app.ui.widgets import AFTER_TYPING, ask, button, card, column, fit_on_screen, plain_label, row
from daq_app.ui.work import Job, describe, run_with_progress, show_error


def _conditions(rig: Rig | None) -> str:
    """Said aloud, because a default left in place shifts every superheat."""
    if not rig:
        return ""
    pressure = rig.fluid.pressure
    at = "the logged pressure" if isinstance(pressure, list) else f"{pressure.value / 1e3:.6g} kPa"
    return f", as {rig.fluid.name} at {at}"


class ImportDialog(QDialog):
    """Previews logs, takes a rig file or a description of them, and imports them as `run_path`."""

    def __init__(self, paths: Sequence[Path], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.paths = [Path(path) for path in paths]
        self.run_path: Path | None = None
        self.draft = RigDraft(NEW_RIG)
        self.preview: Preview | None = None
        self.rig: Rig | None = None  # ready to import with
        self._given: Rig | None = None  # from a rig file, in place of the description
        self._known: dict[str | int, Assignment] = {}
        self._read_with: LogSettings | None = None
        self._unreadable = ""
        self._job: Job | None = None
        self._saved: tuple[Path, str] | None = None
        self._described = False
        self.setWindowTitle("Import logs")
        self._timer = QTimer(self, singleShot=True, interval=AFTER_TYPING)
        self._timer.timeout.connect(self.check)
        self._lay_out()
        fit_on_screen(self, 1330, 690)
        self.check()

    def _lay_out(self) -> None:
        self.columns, self.first_rows, self.drawing = ColumnTable(), FirstRows(), SectionDrawing()
        self.columns.edited.connect(self._edited)
        self.columns.chosen.connect(self.first_rows.choose)
        self.columns.currentCellChanged.connect(self.first_rows.choose)
        self._forms = {
            "Geometry": Form(
                self.draft, ("section",), rig_key("section"), narrow=True, only=GEOMETRY["block"]
            ),
            "Fluid": Form(self.draft, ("fluid",), rig_key("fluid"), narrow=True),
            "Reading the file": Form(self.draft, ("log",), rig_key("log"), narrow=True),
        }
        self.tabs = QTabWidget()
        for title, form in self._forms.items():
            form.setViewportMargins(10, 8, 0, 4)
            form.edited.connect(self._edited)
            self.tabs.addTab(form, title)
        self._given_words = plain_label(wrap=True)
        self._side = QStackedWidget()
        self._side.addWidget(self.tabs)
        self._side.addWidget(card("From a rig file", self._given_words, None))
        self._side.setFixedWidth(340)

        more = f" and {len(self.paths) - 1} more" * (len(self.paths) > 1)
        self._how_read = plain_label("", "muted", wrap=True)
        self.rig_button = button(
            "Use a rig file…", self._switch_rig, tip="One saved by an earlier import, say."
        )
        head = row(
            plain_label(self.paths[0].name[-70:] + more, "heading"),
            self._how_read,
            self.rig_button,
            spacing=12,
        )
        head.setStretch(1, 1)
        left = column(card("", self.columns, margin=4), self.first_rows, spacing=8)
        left.setStretch(0, 3)
        left.setStretch(1, 2)
        middle = row(left, self._side, self.drawing, spacing=8)
        middle.setStretch(0, 1)

        stem = runs_folder() / self.paths[0].stem
        self.rig_file = QLineEdit(str(pickers.free_name(stem.with_name(f"{stem.name}-rig.toml"))))
        self.run_file = QLineEdit(str(pickers.free_name(stem.with_name(f"{stem.name}.h5"))))
        self._rig_target = QWidget()
        self._rig_target.setLayout(row(*self._target("Save the rig as", self.rig_file, pickers.RIGS)))
        targets = row(spacing=16)
        targets.addWidget(self._rig_target, stretch=1)
        targets.addLayout(row(*self._target("Save the run as", self.run_file, "Runs (*.h5)")), stretch=1)
        self.status = plain_label(wrap=True)
        self.save_button = button("Save the rig only", self.save_rig)
        self.import_button = button("Import", self.start_import, "primary")
        foot = row(self.status, self.save_button, button("Cancel", self.reject), self.import_button)
        foot.setStretch(0, 1)
        layout = column(head, middle, targets, foot, spacing=8, margin=10)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _target(self, label: str, line: QLineEdit, patterns: str) -> tuple[QWidget, ...]:
        def browse() -> None:
            like = Path(line.text().strip())
            if chosen := pickers.new_file(self, label, like if like.name else Path("import"), patterns):
                line.setText(str(chosen))

        line.setAccessibleName(label)
        return plain_label(label), line, button("Browse…", browse)

    def _edited(self) -> None:
        self._described = True
        self._timer.start()

    def _switch_rig(self) -> None:
        if self._given:
            self.use_rig(None)
        elif chosen := pickers.open_file(self, "Choose a rig", pickers.RIGS, recall("import_rig")):
            self.use_rig(chosen)

    def use_rig(self, path: Path | None) -> None:
        """Import with a rig file; or, given None, go back to describing the logs here."""
        try:
            self._given = load_rig(path) if path else None
        except InputError as error:
            show_error(self, error)
            return
        if path:
            remember("import_rig", str(path))
            self._given_words.setText(
                f"{path.name}\n\nIts channels are shown beside the columns that they read."
            )
        self.rig_button.setText("Describe the logs here" if path else "Use a rig file…")
        self._side.setCurrentIndex(bool(path))
        for part in (self._rig_target, self.save_button):
            part.setVisible(not path)
        self._read_with = None
        self.check()

    def _read(self) -> None:
        """Preview the logs again if the way to read them has changed."""
        try:
            settings = (
                self._given.log if self._given else LogSettings.model_validate(self.draft.table(("log",)))
            )
        except ValidationError:
            return
        if settings != self._read_with:
            self._read_with = settings
            if self._job:
                self._job.cancel()
            work = partial(preview_of, self.paths, settings, self._given)
            self._job = Job(self, work, self._previewed, lambda error: self._previewed(None, describe(error)))

    def _previewed(self, preview: Preview | None, unreadable: str = "") -> None:
        self._job, self.preview, self._unreadable = None, preview, unreadable
        assignments = preview.assignments if preview else []
        for index, each in enumerate(assignments):
            if before := self._known.get(each.column):
                assignments[index] = replace(before, series=each.series, channel=each.channel)
        self._known |= {each.column: each for each in assignments}
        self.columns.show_columns(assignments, preview.channels if preview and self._given else None)
        self.first_rows.show_preview(preview, bool(self._read_with and self._read_with.rate))
        self._how_read.setText(preview.how_read if preview else "")
        if not preview or self._needs_rate:
            self.tabs.setCurrentWidget(self._forms["Reading the file"])
        self.check()

    @property
    def _needs_rate(self) -> bool:
        return bool(
            self.preview and not self.preview.timed and not (self._read_with and self._read_with.rate)
        )

    def check(self) -> None:
        self._timer.stop()
        self._read()
        rig, problems = (self._given, []) if self._given else self._described_rig()
        if self._needs_rate:
            problems.insert(
                0, Problem("log.rate", "no time column was found. Give the rate, or name that column.")
            )
        for form in self._forms.values():
            form.show_problems([each for each in problems if each.key.startswith(str(form.place[0]))])
        self.drawing.show_draft(RigDraft.of(self._given) if self._given else self.draft)
        self.rig = None if problems or self._job or not self.preview else rig
        self.import_button.setEnabled(bool(self.rig))
        self.save_button.setEnabled(bool(self.rig))
        if self._job:
            self._say("Reading…", "muted")
        elif not self.preview:
            self._say(self._unreadable, "danger")
        elif problems:
            self._say(self._words(problems[0]), "warning")
        else:
            bare = rig and not any(channel.uncertainty for channel in rig.channels.values())
            notes = [*["No column has an uncertainty, so the error bars will be too small."] * bool(bare)]
            notes += self.preview.warnings[:2]
            self._say(
                " ".join([f"Ready to import{_conditions(rig)}.", *notes]), "warning" if notes else "good"
            )

    def _described_rig(self) -> tuple[Rig | None, list[Problem]]:
        assignments = self.preview.assignments if self.preview else []
        before = self.draft.get(("section", "kind")), self.draft.get(("fluid", "pressure"))
        if self.preview:
            write_roles(self.draft, assignments)
        if (kind := self.draft.get(("section", "kind"))) != before[0]:
            self._forms["Geometry"].show_only(GEOMETRY[kind])
        if self.draft.get(("fluid", "pressure")) != before[1]:
            self._forms["Fluid"].rebuild()
        self.draft.folder = Path(self.rig_file.text()).parent
        verdict = judge(self.draft)
        if lacking := list(role_problems(assignments)):
            # Until the columns are settled, the geometry's gaps are not yet mistakes.
            return None, lacking + [
                each for each in verdict.problems if each.key.startswith(("log", "fluid"))
            ]
        return verdict.rig, list(verdict.problems)

    def _words(self, problem: Problem) -> str:
        parts = problem.key.split(".")
        used = [each for each in self._known.values() if each.role is not Role.UNUSED]
        heading = next((each.heading for each in used if each.channel in parts[1:]), None)
        tab = next((title for title, form in self._forms.items() if form.place[0] == parts[0]), "")
        place = f'"{heading}"' if heading else " › ".join(filter(None, [tab, *map(title_of, parts[1:])]))
        return f"{place or problem.key}: {problem.message}" if problem.key else problem.message

    def _say(self, words: str, role: str) -> None:
        self.status.setText(words[:600])
        set_role(self.status, role)

    def _chosen_path(self, line: QLineEdit, suffix: str) -> Path:
        if not Path(line.text().strip()).name:
            raise InputError(f"{line.accessibleName()}: give a file's name.")
        path = Path(line.text().strip())
        if path.parent == runs_folder():
            path.parent.mkdir(parents=True, exist_ok=True)
        return path if path.suffix else path.with_suffix(suffix)

    def save_rig(self) -> bool:
        self.check()
        if not self.rig:
            return False
        try:
            path = self._chosen_path(self.rig_file, ".toml")
            ours = self._saved and self._saved[0] == path and path.is_file()
            if ours and self._saved and path.read_bytes() == self._saved[1].encode():
                replace_text(path, self.draft.text)
            else:
                write_new(path, self.draft.text)
        except (InputError, OSError) as error:
            show_error(self, error)
            return False
        self._saved, self._described = (path, self.draft.text), False
        remember("import_rig", str(path))
        self._say(f"Saved {path}.", "good")
        return True

    def start_import(self) -> None:
        """The rig is saved first, so the description outlives an import that fails or is cancelled."""
        if not (self._given or self.save_rig()) or not self.rig:
            return
        try:
            out = self._chosen_path(self.run_file, ".h5")
            rig = load_rig(self._saved[0]) if self._saved and not self._given else self.rig
        except (InputError, OSError) as error:
            show_error(self, error)
            return
        if run_with_progress(self, "Importing…", partial(import_logs, self.paths, rig, out)) is not None:
            self.run_path = out
            self.accept()

    def reject(self) -> None:
        if self._described:
            ask(
                self,
                "Close?",
                "Your description of the logs is not saved.",
                "Discard it",
                "Go on",
                self._discard,
            )
        else:
            self._discard()

    def _discard(self) -> None:
        if self._job:
            self._job.cancel()
        super().reject()
