"""One key of the rig file as one row of a form: its name, its editor, and its help or its problem."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from daq_app.calibrate.naming import name_from
from daq_app.rig.editing import RigDraft, dotted
from daq_app.rig.keys import Key, shown
from daq_app.rig.toml_text import Place
from daq_app.ui import pickers
from daq_app.ui.theme import set_role
from daq_app.ui.widgets import button, plain_label, plain_tip, row

LABEL_WIDTH, EDITOR_WIDTH = 150, 240
_CAPITALS = {word.lower(): word for word in ("ADC", "CHF", "DAQ", "ID", "R0", "RTD", "VISA", "gRPC")}


def title_of(name: str) -> str:
    """A key's name as a label."""
    first, *rest = name.split("_")
    return " ".join([_CAPITALS.get(first, first.capitalize()), *(_CAPITALS.get(word, word) for word in rest)])


class Choice(QComboBox):
    """A drop-down list that scrolling past does not change."""

    def __init__(self, items: Sequence[str] = (), current: str = "", editable: bool = False) -> None:
        super().__init__()
        self.setEditable(editable)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.addItems(list(items))
        if editable:
            self.setCompleter(None)  # type: ignore[arg-type]
        elif current not in items:
            self.addItem(current)
        self.setCurrentText(current)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Remark(QWidget):
    """A place in a form where a problem can be shown."""

    def __init__(self, place: Place, help_text: str = "") -> None:
        super().__init__()
        self.place, self._help, self.problem = place, help_text, ""
        self.note = plain_label(help_text, "muted", wrap=True)
        self.editor: QWidget = self

    def show_problem(self, message: str, role: str = "danger") -> None:
        self.problem = message
        self.note.setText(message[:1].upper() + message[1:] if message else self._help)
        self.note.setVisible(bool(self.note.text()))
        set_role(self.note, role if message else "muted")


class Field(Remark):
    """Edits one value. In a `narrow` form its help is a tooltip, and a problem goes underneath."""

    def __init__(
        self,
        draft: RigDraft,
        place: Place,
        key: Key,
        edited: Callable[[], None],
        narrow: bool = False,
        label: str = "",
        suggestions: Sequence[str] = (),
    ) -> None:
        super().__init__(place, "" if narrow or label else key.help)
        self._draft, self._key, self._edited = draft, key, edited
        name = plain_label(label or title_of(key.name) + " *" * key.required, wrap=True)
        name.setFixedWidth(LABEL_WIDTH - 25 * narrow)
        self.editor = self._editor(draft.get(place), suggestions)
        self.editor.setObjectName(dotted(place))
        self.editor.setAccessibleName(name.text())
        self.setToolTip(plain_tip(f"{dotted(place)}\n{key.help}"))
        holder = QWidget()
        browse = [button("Browse…", self._browse)] if key.names and key.names.what == "file" else []
        holder.setLayout(row(self.editor, *browse))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(10)
        grid.setVerticalSpacing(2)
        grid.addWidget(name, 0, 0)
        grid.addWidget(holder, 0, 1)
        if narrow:
            grid.addWidget(self.note, 1, 0, 1, 2)
        else:
            holder.setFixedWidth(EDITOR_WIDTH)
            grid.addWidget(self.note, 0, 2)
        grid.setColumnStretch(1 if narrow else 2, 1)
        self.show_problem("")

    def _editor(self, value: Any, suggestions: Sequence[str]) -> QWidget:
        key = self._key
        if key.shape == "flag":
            box = QCheckBox()
            box.setChecked(value is True or (value is None and key.default == "true"))
            box.toggled.connect(self._write)
            return box
        if key.shape == "choice":
            listed = [*[""] * (not key.default and not key.required), *map(str, key.choices)]
            choice = Choice(listed, shown(value) or key.default)
            choice.currentTextChanged.connect(self._typed)
            return choice
        line: QLineEdit | None
        if suggestions:
            editor: QWidget = Choice(suggestions, shown(value), editable=True)
            line = editor.findChild(QLineEdit)
        else:
            editor = line = QLineEdit(shown(value))
        assert line
        line.setCursorPosition(0)
        line.setPlaceholderText(
            self._hint() or (f"like {suggestions[0]}" if suggestions and key.required else "")
        )
        line.textChanged.connect(self._typed)
        return editor

    def _hint(self) -> str:
        if self._key.default:
            return f"{self._key.default} (default)"
        if self._key.example:
            return f"like {self._key.example}"
        return "with commas between" if self._key.shape == "list" else ""

    def _typed(self, text: str) -> None:
        self._write(self._key.typed(text))

    def _write(self, value: Any) -> None:
        self._draft.set(self.place, value, typing=True)
        self._edited()

    def _browse(self) -> None:
        folder = self._draft.folder or Path.cwd()
        chosen = pickers.open_file(self, self._key.help, "TOML (*.toml);;All files (*)", str(folder))
        if chosen and isinstance(self.editor, QLineEdit):
            self.editor.setText(name_from(folder, chosen))
