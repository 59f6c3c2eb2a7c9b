"""The rig editor's window."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontDatabase, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from daq_app.errors import InputError
from daq_app.files import read_settings_text, replace_text, write_new
from daq_app.rig import Rig, preset_text
from daq_app.rig.editing import RigDraft
from daq_app.rig.keys import about, keys_of, rig_key
from daq_app.rig.toml_text import Place
from daq_app.ui import pickers
from daq_app.ui.rig_editor.checks import Verdict, judge
from daq_app.ui.rig_editor.contents import TEXT, Contents, Page
from daq_app.ui.rig_editor.drawing import SectionDrawing
from daq_app.ui.rig_editor.entries import EntryBar, Overview, PresetChoice
from daq_app.ui.rig_editor.form import Form
from daq_app.ui.settings import runs_folder
from daq_app.ui.theme import set_role
from daq_app.ui.views.wording import counted
from daq_app.ui.widgets import (
    AFTER_TYPING,
    TextTable,
    ask,
    button,
    card,
    column,
    fit_on_screen,
    plain_label,
    row,
)
from daq_app.ui.work import show_error

_ABOUT_GROUPS = {
    "instruments": "What the PC talks to. The main heater's supply must be called supply.",
    "channels": "What is measured. To add another like one that you have, open it and press Duplicate.",
}


class RigEditor(QDialog):
    """Edits the file at `path`, or a new one that starts from `preset`. InputError if it cannot be read."""

    def __init__(self, path: Path | None, preset: str = "block-3tc", parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.path = path
        self.saved_path: Path | None = None
        self._opened = read_settings_text(path) if path else preset_text(preset)
        self._preset = preset
        self.draft = RigDraft(self._opened, path.parent if path else runs_folder())
        self.verdict = Verdict(None)
        self.form: Form | None = None
        self.setWindowTitle(f"{path.name if path else 'New rig'}[*] – Rig editor")

        self.contents, self.drawing = Contents(), SectionDrawing()
        self._title, self._about = plain_label("", "title"), plain_label("", "muted", wrap=True)
        self._stages = plain_label("", wrap=True)
        self._plan = card("The plan", self._stages, None)
        self._plan.setFixedWidth(250)
        self._page = QWidget()
        self._body = row(self._page, self.drawing, self._plan, spacing=10)
        self.problems = TextTable(["Key", "Problem"])
        self.problems.horizontalHeader().hide()
        self.status = plain_label()
        self._undo = button("Undo", self.undo)
        self.save_button = button("Save", self.save, "primary")
        self.next_button = button("Next page ›", self.contents.open_next)
        actions = [
            self.next_button,
            self._undo,
            *[button("Save as…", self.save_as)] * bool(path),
            button("Cancel", self.reject),
        ]
        sheet = card("", self._title, self._about, self._body, margin=14)
        top = row(card("", self.contents, margin=4), sheet, spacing=8)
        top.setStretch(1, 1)
        layout = column(
            top,
            self.problems,
            row(self.status, None, *actions, self.save_button),
            spacing=8,
            margin=10,
        )
        layout.setStretch(0, 1)
        self._body.setStretch(0, 1)
        self.setLayout(layout)
        fit_on_screen(self, 1280, 690)

        self._timer = QTimer(self, singleShot=True, interval=AFTER_TYPING)
        self._timer.timeout.connect(self.check)
        self.contents.chosen.connect(self._show_page)
        self.problems.cellClicked.connect(self._go_to_problem)
        QShortcut(QKeySequence.StandardKey.Save, self, self.save)
        self.go(() if self.draft.readable else TEXT)

    def go(self, place: Place) -> None:
        """Show the draft as it now is, at a page."""
        self.contents.show_draft(self.draft)
        self.contents.blockSignals(True)
        self.contents.open(place if place in self.contents.pages else place[:1])
        self.contents.blockSignals(False)
        self._show_page()
        self.check()

    def _show_page(self) -> None:
        page = self.contents.page
        self.form = None
        old, self._page = self._page, self._page_widget(page)
        self._body.replaceWidget(old, self._page)
        self._body.setStretch(0, 1)
        old.hide()
        old.deleteLater()
        self._title.setText(page.title)
        self._about.setText(self._about_page(page))
        self._about.setVisible(bool(self._about.text()))
        self.drawing.setVisible(page.place == ("section",))
        self.next_button.setEnabled(page.place != TEXT)
        self._plan.setVisible(page.place == ("procedure",))
        self._show_problems_in_form()

    def _about_page(self, page: Page) -> str:
        if page.place == TEXT:
            return "What will be saved. You can edit it here too."
        if not page.key:
            return 'Work down the list. Give quantities with their unit, like "3 mm". * marks needed keys.'
        if page.key.shape == "tables":
            return _ABOUT_GROUPS.get(page.key.name, "") if not page.place[1:] else ""
        return page.key.help or "From which flux and surface temperature follow."

    def _page_widget(self, page: Page) -> QWidget:
        if page.place == TEXT:
            text = QPlainTextEdit(self.draft.text)
            text.setObjectName("text")
            text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
            text.textChanged.connect(self._text_typed)
            return text
        if not self.draft.readable:
            return plain_label("The file's text has an error. Mend it on the last page first.", "danger")
        if page.key and page.key.shape == "tables" and not page.place[1:]:
            return Overview(self.draft, page.key, self.go)
        if page.key:
            self.form = Form(self.draft, page.place, page.key)
        else:
            plain = [key.name for key in keys_of(Rig) if not key.schemas and key.name != "format_version"]
            self.form = Form(
                self.draft, (), replace(rig_key("fluid"), schemas=(Rig,), help=about(Rig)), only=plain
            )
        self.form.edited.connect(self._edited)
        if page.place[1:]:
            above: QWidget = EntryBar(self.draft, str(page.place[0]), page.title, self.go)
        elif not page.place and not self.path:
            above = PresetChoice(self._preset, self._start_from)
        else:
            return self.form
        both = QWidget()
        both.setLayout(column(above, self.form))
        return both

    def _start_from(self, preset: str) -> None:
        def begin() -> None:
            self._preset, self._opened = preset, preset_text(preset)
            self.draft = RigDraft(self._opened, self.draft.folder)
            self.go(())

        if self.draft.text == self._opened:
            begin()
        else:
            self.go(())  # the choice goes back until the question is answered
            question = "Starting from another kind of rig discards your changes."
            ask(self, "Start again?", question, "Start again", "Keep editing", begin)

    def _text_typed(self) -> None:
        if isinstance(self._page, QPlainTextEdit):
            self.draft.replace_text(self._page.toPlainText())
            self._edited()

    def _edited(self) -> None:
        self._show_problems_in_form()
        self._timer.start()

    def check(self) -> None:
        self._timer.stop()
        self.verdict = verdict = judge(self.draft)
        if self.draft.readable:
            self.contents.show_draft(self.draft)
        self.contents.mark(verdict.problems, verdict.usable)
        self.drawing.show_draft(self.draft)
        self._stages.setText("\n\n".join(verdict.plan) or "It appears once the rig can run a test.")
        self.problems.show_rows(verdict.problems)
        self.problems.setVisible(bool(verdict.problems))
        self.problems.setFixedHeight(min(len(verdict.problems), 3) * self.problems.rowHeight(0) + 4)
        count = counted(len(verdict.problems), "problem")
        if not verdict.problems:
            words, role = (
                "No problems. " + ("Ready to rehearse." if verdict.plan else "It can reduce logs."),
                "good",
            )
        elif verdict.usable:
            words, role = (
                f"It can reduce logs, but not run a test: {count}. Click one to go to it.",
                "warning",
            )
        else:
            words, role = f"{count}. Click one to go to it.", "danger"
        self.status.setText(words)
        set_role(self.status, role)
        self.setWindowModified(self.draft.text != self._opened)
        self._undo.setEnabled(self.draft.can_undo)
        self._show_problems_in_form()

    def _show_problems_in_form(self) -> None:
        if self.form:
            here = [
                each for each in self.verdict.problems if self.contents.place_of(each.key) == self.form.place
            ]
            self.form.show_problems(here, "warning" if self.verdict.usable else "danger")

    def _go_to_problem(self, number: int) -> None:
        key = self.verdict.problems[number].key
        self.contents.open(self.contents.place_of(key))
        if self.form:
            self.form.point_at(key)

    def undo(self) -> None:
        if self.draft.can_undo:
            self.draft.undo()
            self.go(self.contents.page.place if self.draft.readable else TEXT)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter ends a field, not the dialog
            super().keyPressEvent(event)

    def save(self) -> None:
        if self.path:
            self._save_to(self.path)
        else:
            self.save_as()

    def save_as(self) -> None:
        like = self.path or runs_folder() / f"my-{self._preset}.toml"
        if path := pickers.new_file(self, "Save the rig", like, pickers.RIGS):
            self._save_to(path)

    def _save_to(self, path: Path) -> None:
        if bar := self._page.findChild(EntryBar):
            bar.rename()
        self.draft.folder = path.parent  # the files that it names are looked for beside it
        self.check()
        doubts = []
        if path == self.path and self._changed_on_disk(path):
            doubts.append("The file has changed since it was opened, and saving would replace those changes.")
        if not self.verdict.usable:
            key, message = self.verdict.problems[0]
            doubts.append(
                f"The rig cannot be used until its problems are mended. The first:\n{key} {message}"
            )
        if doubts:
            ask(
                self,
                "Save the rig?",
                "\n\n".join(doubts),
                "Save anyway",
                "Keep editing",
                lambda: self._write(path),
            )
        else:
            self._write(path)

    def _changed_on_disk(self, path: Path) -> bool:
        try:
            return path.exists() and read_settings_text(path) != self._opened
        except InputError:
            return True

    def _write(self, path: Path) -> None:
        try:
            if path == self.path:
                replace_text(path, self.draft.text)
            else:
                write_new(path, self.draft.text)
        except InputError as error:
            show_error(self, error)
            return
        self.saved_path = path
        self.accept()

    def reject(self) -> None:
        if self.draft.text == self._opened:
            super().reject()
        else:
            question = "Your changes are not saved."
            ask(self, "Close the editor?", question, "Discard them", "Keep editing", super().reject)
