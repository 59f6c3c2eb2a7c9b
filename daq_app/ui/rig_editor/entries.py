"""Choosing what a rig starts from; and adding, renaming and removing instruments and channels."""

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from daq_app.errors import InputError
from daq_app.rig.editing import RigDraft, free_names
from daq_app.rig.keys import Key, kind_of, shown
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.rig.toml_text import Place
from daq_app.ui.rig_editor.fields import EDITOR_WIDTH, LABEL_WIDTH, Choice, title_of
from daq_app.ui.start_page import PRESET_WORDS
from daq_app.ui.theme import set_role
from daq_app.ui.widgets import TextTable, button, column, plain_label, row

Go = Callable[[Place], None]  # show the draft again, at this page
_LISTED = {
    "instruments": ("kind", "model", "address", "device"),
    "channels": ("instrument", "input", "column", "sensor", "unit", "uncertainty"),
}
_USUAL_NAMES = {
    "ni-daq": "daq",
    "analog-supply": MAIN_SUPPLY,
    "alicat": "meter",
    "analog-pump": "pump",
    "masterflex": "pump",
}


def _add(draft: RigDraft, group: str, stem: str, table: dict[str, Any], go: Go) -> None:
    name = next(free_names(stem, draft.table((group,))))
    draft.set((group, name), table)
    go((group, name))


class PresetChoice(QWidget):
    def __init__(self, preset: str, chosen: Callable[[str], None]) -> None:
        super().__init__()
        label = plain_label("Start from")
        label.setFixedWidth(LABEL_WIDTH)
        choice = Choice([name for name, _ in PRESET_WORDS.values()], PRESET_WORDS[preset][0])
        choice.setObjectName("preset")
        choice.setFixedWidth(EDITOR_WIDTH)
        choice.currentIndexChanged.connect(lambda index: chosen(list(PRESET_WORDS)[index]))
        note = plain_label("The one most like your bench. Everything in it can be changed.", "muted")
        self.setLayout(row(label, choice, note, None, spacing=10))


class Overview(QWidget):
    """Every instrument, or every channel, at a glance."""

    def __init__(self, draft: RigDraft, key: Key, go: Go) -> None:
        super().__init__()
        group, names = key.name, list(draft.table((key.name,)))
        listed = _LISTED.get(group, ())
        listed = tuple(each for each in listed if any(draft.get((group, name, each)) for name in names))
        self.table = TextTable(["Name", *map(title_of, listed)])
        self.table.show_rows(
            [name, *(shown(draft.get((group, name, each))) for each in listed)] for name in names
        )
        self.table.cellActivated.connect(lambda number, _: go((group, names[number])))
        kinds = (
            Choice([kind_of(schema) for schema in key.schemas], kind_of(key.schemas[0]))
            if key.schemas[1:]
            else None
        )

        def add() -> None:
            kind = kinds.currentText() if kinds else ""
            _add(
                draft,
                group,
                _USUAL_NAMES.get(kind, kind or "T1"),
                {"kind": kind} if kind else {"unit": "degC"},
                go,
            )

        adding = button(f"Add {'an' if group[0] in 'aeiou' else 'a'} {group.removesuffix('s')}", add)
        adding.setObjectName(f"add {group}")
        if kinds:
            kinds.setObjectName("new kind")
            kinds.setMinimumWidth(150)
        hint = plain_label("Double-click a row to edit it.", "muted")
        self.setLayout(column(row(*[kinds] * bool(kinds), adding, None, hint), self.table))


class EntryBar(QWidget):
    """The name of one instrument or channel, and what can be done with it as a whole."""

    def __init__(self, draft: RigDraft, group: str, name: str, go: Go) -> None:
        super().__init__()
        self._draft, self._group, self._name, self._go = draft, group, name, go
        label = plain_label("Name *")
        label.setFixedWidth(LABEL_WIDTH)
        self.name = QLineEdit(name)
        self.name.setObjectName("entry name")
        self.name.setFixedWidth(EDITOR_WIDTH)
        self.name.editingFinished.connect(self.rename)
        self.note = plain_label("Keys that name it follow a new name.", "muted", wrap=True)
        duplicate, remove = button("Duplicate", self._duplicate), button("Remove", self._remove)
        duplicate.setObjectName("duplicate entry")
        remove.setObjectName("remove entry")
        self.setLayout(line := row(label, self.name, self.note, duplicate, remove, spacing=10))
        line.setStretchFactor(self.note, 1)

    def rename(self) -> None:
        new = self.name.text().strip()
        if new == self._name or self._draft.get((self._group, self._name)) is None:
            return
        try:
            self._draft.rename(self._group, self._name, new)
        except InputError as error:
            self.note.setText(str(error))
            set_role(self.note, "danger")
            return
        self._name = new
        self._go((self._group, new))

    def _duplicate(self) -> None:
        """The copy gets the next free input, which is most often what is wanted."""
        table = self._draft.table((self._group, self._name))
        table.pop("column", None)
        if re.search(r"/ai\d{1,3}$", wired := shown(table.get("input"))):
            taken = {
                shown(self._draft.get((self._group, name, "input"))): 0
                for name in self._draft.table((self._group,))
            }
            table["input"] = next(free_names(wired, taken))
        _add(self._draft, self._group, self._name, table, self._go)

    def _remove(self) -> None:
        self._draft.set((self._group, self._name), None)
        self._go((self._group,))
