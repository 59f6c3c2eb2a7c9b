"""The form for one table of the rig file, built from the schema."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QFrame, QScrollArea, QWidget

from daq_app.rig.editing import RigDraft, dotted
from daq_app.rig.keys import Key, Schema, about, keys_of, kind_of, shown
from daq_app.rig.toml_text import Place
from daq_app.ui.rig_editor.fields import EDITOR_WIDTH, LABEL_WIDTH, Choice, Field, Remark, title_of
from daq_app.ui.rig_editor.suggestions import channels_reading, suggestions_for
from daq_app.ui.theme import set_role
from daq_app.ui.widgets import button, column, plain_label, plain_tip, row


class Form(QScrollArea):
    """Edits the table at `place`, which `key` describes. `only` limits it to some of that table's keys."""

    edited = Signal()

    def __init__(
        self,
        draft: RigDraft,
        place: Place,
        key: Key,
        narrow: bool = False,
        only: Collection[str] | None = None,
    ) -> None:
        super().__init__()
        self._draft, self.place, self._key, self._narrow, self._only = draft, place, key, narrow, only
        self._unfolded: set[Place] = set()
        self._set_aside: dict[Place, dict[str, object]] = {}  # tables that were switched off
        self.remarks: dict[str, Remark] = {}
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAutoFillBackground(False)
        self.rebuild()

    def rebuild(self) -> None:
        """Read the draft again."""
        position, self.remarks = self.verticalScrollBar().value(), {}
        body = QWidget()
        layout = column(spacing=7)
        layout.setContentsMargins(0, 2, 8, 2)
        self._table(layout, self.place, self._key)
        layout.addStretch(1)
        body.setLayout(layout)
        if old := self.takeWidget():
            old.deleteLater()  # it may hold the button whose click is being handled
            old.setParent(self)
            old.hide()
        self.setWidget(body)
        body.setAutoFillBackground(False)
        self.verticalScrollBar().setValue(position)

    def show_only(self, names: Collection[str]) -> None:
        self._only = names
        self.rebuild()

    def fit_contents(self) -> None:
        """Be as tall as the rows, for a form too short to scroll."""
        if (body := self.widget()) and (layout := body.layout()):
            layout.activate()
            self.setFixedHeight(max(body.heightForWidth(max(self.width(), 300)), body.sizeHint().height()))

    def remark_for(self, key: str) -> Remark | None:
        """The row of a dotted key, or of the nearest table that holds it."""
        parts = key.split(".")
        holders = (".".join(parts[:length]) for length in range(len(parts), -1, -1))
        return next((self.remarks[holder] for holder in holders if holder in self.remarks), None)

    def show_problems(self, problems: Sequence[tuple[str, str]], role: str = "danger") -> None:
        found: dict[Remark | None, str] = {}
        for key, message in problems:
            remark = self.remark_for(key)
            below = key.removeprefix(dotted(remark.place)).lstrip(".") if remark else ""
            found.setdefault(remark, f"{below}: {message}" if below else message)
        for remark in self.remarks.values():
            remark.show_problem(found.get(remark, ""), role)

    def point_at(self, key: str) -> None:
        if key not in self.remarks:
            self._unfolded.add(self.place)
            self._changed_shape()
        if remark := self.remark_for(key):
            remark.editor.setFocus()
            # A form that was just built has no layout yet to scroll through.
            QTimer.singleShot(50, remark, lambda: self.ensureWidgetVisible(remark, 0, 120))

    def _changed_shape(self) -> None:
        self.rebuild()
        self.edited.emit()

    def _set(self, place: Place, value: object) -> None:
        self._draft.set(place, value)
        self._changed_shape()

    def _add(self, layout: QBoxLayout, remark: Remark) -> None:
        self.remarks[dotted(remark.place)] = remark
        layout.addWidget(remark)

    def _note(self, layout: QBoxLayout, place: Place, text: str = "") -> None:
        remark = Remark(place, "" if self._narrow else text)
        remark.setLayout(column(remark.note))
        remark.show_problem("")
        self._add(layout, remark)

    def _table(self, layout: QBoxLayout, place: Place, key: Key) -> None:
        given = self._draft.table(place)
        present = self._draft.get(place) is not None
        if place == self.place:
            if key.optional_table:
                layout.addWidget(self._switch(place, "Part of this rig", present))
            self._note(layout, place)
        if key.optional_table and not present:
            return
        schema = key.schema_for(given)
        if len(key.schemas) > 1 and (self._only is None or "kind" in self._only):
            self._kind(layout, place, key, shown(given.get("kind")))
        if not schema:
            return
        keys = [each for each in keys_of(schema) if each.name != "kind"]
        if place == self.place and self._only is not None:
            keys = [each for each in keys if each.name in self._only]
        in_use = [each for each in keys if each.required or each.name in given]
        # Most keys of a channel or an instrument are for other kinds of it, so those not in use fold away.
        folds = key.shape == "tables" and len(keys) - len(in_use) > 2 and len(in_use) > 1
        if not keys:
            layout.addWidget(plain_label("Nothing more is needed.", "muted"))
        for each in in_use if folds else keys:
            self._key_rows(layout, (*place, each.name), each)
        self._unknown(layout, place, schema, given)
        if folds:
            rest = [each for each in keys if each not in in_use]
            self._fold(layout, place, rest)
            for each in rest if place in self._unfolded else ():
                self._key_rows(layout, (*place, each.name), each)

    def _fold(self, layout: QBoxLayout, place: Place, rest: Sequence[Key]) -> None:
        def toggle() -> None:
            self._unfolded ^= {place}
            self._changed_shape()

        is_open = place in self._unfolded
        more = button("Hide unused keys" if is_open else f"Show {len(rest)} more keys", toggle, "link")
        more.setObjectName(f"more {dotted(place)}")
        layout.addLayout(row(more, None))
        if not is_open:
            layout.addWidget(
                plain_label(" · ".join(title_of(each.name) for each in rest), "muted", wrap=True)
            )

    def _kind(self, layout: QBoxLayout, place: Place, key: Key, kind: str) -> None:
        def change(new: str) -> None:
            if schema := key.schema_for({"kind": new}):
                known = {each.name for each in keys_of(schema)}
                kept = {name: value for name, value in self._draft.table(place).items() if name in known}
                self._set(place, {**kept, "kind": new})

        schema = key.schema_for({"kind": kind})
        remark = Remark((*place, "kind"), about(schema) if schema else "")
        remark.editor = choice = Choice([kind_of(each) for each in key.schemas], kind)
        choice.setObjectName(dotted(remark.place))
        choice.setFixedWidth(EDITOR_WIDTH)
        choice.currentTextChanged.connect(change)
        name = plain_label("Kind *")
        name.setFixedWidth(LABEL_WIDTH)
        remark.setLayout(line := row(name, choice, spacing=10))
        line.addWidget(remark.note, 1)
        self._add(layout, remark)

    def _switch(self, place: Place, text: str, present: bool) -> QCheckBox:
        box = QCheckBox(text)
        box.setObjectName(dotted(place))
        box.setChecked(present)
        box.toggled.connect(partial(self._switched, place))
        return box

    def _switched(self, place: Place, on: bool) -> None:
        if not on:
            self._set_aside[place] = self._draft.table(place)
        self._set(place, self._set_aside.get(place, {}) if on else None)

    def _key_rows(self, layout: QBoxLayout, place: Place, key: Key) -> None:
        if key.shape in ("value", "choice", "flag", "list"):
            offered = suggestions_for(self._draft, place, key)
            self._add(layout, Field(self._draft, place, key, self.edited.emit, self._narrow, "", offered))
            return
        heading: QWidget = plain_label(title_of(key.name) + " *" * key.required, "heading")
        if key.optional_table:
            heading = self._switch(place, title_of(key.name), self._draft.get(place) is not None)
            font = heading.font()
            font.setBold(True)
            heading.setFont(font)
        heading.setToolTip(plain_tip(key.help))
        layout.addWidget(heading)
        self._note(layout, place, key.help)
        if key.shape == "mapping":
            self._mapping(layout, place, key)
        elif key.shape == "rows":
            self._rows(layout, place, key)
        elif (
            key.optional_table
            or len(place) < 3
            or self._draft.get(place) is not None
            or place in self._unfolded
        ):
            self._table(layout, place, key)
        else:
            layout.addLayout(row(button("Show its keys", partial(self._unfold, place), "link"), None))
        layout.addSpacing(4)

    def _unfold(self, place: Place) -> None:
        self._unfolded.add(place)
        self._changed_shape()

    def _mapping(self, layout: QBoxLayout, place: Place, key: Key) -> None:
        """A row for each channel that could have a value. One left empty has none."""
        possible = channels_reading(self._draft, key.names.unit if key.names else "")
        for name in dict.fromkeys([*self._draft.table(place), *possible]):
            self._add(layout, Field(self._draft, (*place, name), key, self.edited.emit, self._narrow, name))

    def _rows(self, layout: QBoxLayout, place: Place, key: Key) -> None:
        given = self._draft.get(place)
        entries = given if isinstance(given, list) else []
        one = title_of(key.name).removesuffix("s")
        for index in range(len(entries)):
            inner = column(margin=8)
            actions = [self._action("Remove", (*place, index), partial(self._set, (*place, index), None))]
            if index:
                actions.insert(
                    0, self._action("Move up", (*place, index), partial(self._move_up, place, index))
                )
            inner.addLayout(row(plain_label(f"{one} {index + 1}", "heading"), None, *actions))
            self._note(inner, (*place, index))
            self._table(inner, (*place, index), key)
            frame = QFrame()
            set_role(frame, "card")
            frame.setLayout(inner)
            layout.addWidget(frame)
        add = self._action(f"Add a {one.lower()}", place, partial(self._set, (*place, len(entries)), {}))
        layout.addLayout(row(add, None))

    def _move_up(self, place: Place, index: int) -> None:
        entries = list(self._draft.get(place))
        entries.insert(index - 1, entries.pop(index))
        self._set(place, entries)

    def _action(self, text: str, place: Place, act: Callable[[], None]) -> QWidget:
        made = button(text, act, "link")
        made.setObjectName(f"{text.split()[0].lower()} {dotted(place)}")
        return made

    def _unknown(self, layout: QBoxLayout, place: Place, schema: Schema, given: dict[str, object]) -> None:
        known = {each.name for each in keys_of(schema)}
        for name in (name for name in given if name not in known):
            remark = Remark((*place, name), "Unknown key.")
            remark.editor = self._action("Remove", remark.place, partial(self._set, remark.place, None))
            remark.setLayout(line := row(plain_label(f"{name} = {shown(given[name])}"[:50]), remark.editor))
            line.addWidget(remark.note, 1)
            self._add(layout, remark)
