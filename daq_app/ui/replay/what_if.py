"""Trying another steady rule, geometry, calibration or whole rig on a recorded run."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

import calibration
from daq_app.calibrate.naming import joint_number, place_of
from daq_app.errors import InputError
from daq_app.files import read_settings_text
from daq_app.records import Measured
from daq_app.rig import Rig, build_rig, load_rig, with_overrides
from daq_app.rig.editing import RigDraft, dotted
from daq_app.rig.section import BlockSection, HeaterSection
from daq_app.ui import pickers
from daq_app.ui.outlook import text_override
from daq_app.ui.widgets import button, column, plain_label, plain_tip, row


class Field(NamedTuple):
    """A rig key with its present value as text; with no key, a heading."""

    key: str
    label: str
    text: str = ""
    choices: tuple[str, ...] = ()


def _written(value: Measured | float | str, unit: str, factor: float = 1.0) -> str:
    if isinstance(value, str):
        return value
    number, u = value if isinstance(value, Measured) else (value, 0.0)
    return f"{number * factor:.6g}{f' ± {u * factor:.6g}' if u else ''} {unit}".rstrip()


def fields_of(rig: Rig) -> Iterator[Field]:
    rule, section = rig.steady, rig.section
    yield Field("", "Steady rule")
    yield Field("steady.rule", "Rule", rule.rule, ("slope", "noise-band", "dwell"))
    yield Field("steady.slope", "Drift limit", _written(rule.slope, "K/min", 60))
    for key, label in (
        ("window", "Window"),
        ("hold", "Hold"),
        ("min_wait", "Minimum wait"),
        ("record", "Record"),
    ):
        yield Field(f"steady.{key}", label, _written(getattr(rule, key), "s"))
    if not isinstance(section, BlockSection | HeaterSection):
        return
    yield Field("", "Geometry")
    yield Field("section.area", "Area", _written(section.area, "cm²", 1e4))
    if isinstance(section, BlockSection):
        yield Field("section.conductivity", "Block k", _written(section.conductivity, "W/(m K)"))
        yield Field("section.gradient", "Gradient", section.gradient, ("least-squares", "three-point", "fin"))
        for name, depth in section.depths.items():
            yield Field(f"section.depths.{name}", f"{name} depth", _written(depth, "mm", 1e3))
    else:
        yield Field("section.lead_fraction", "Lost in leads", _written(section.lead_fraction, "%", 100))
    for number, layer in enumerate(section.layers, 1):
        key, name = f"section.layers.{number}", layer.name or f"Layer {number}"
        if layer.thickness and layer.conductivity:
            yield Field(f"{key}.thickness", name, _written(layer.thickness, "µm", 1e6))
            yield Field(f"{key}.conductivity", f"{name} k", _written(layer.conductivity, "W/(m K)"))
        elif layer.resistance and not layer.calibration:
            yield Field(f"{key}.resistance", name, _written(layer.resistance, "mm² K/W", 1e6))


def with_calibration(rig: Rig, path: Path) -> Rig:
    """The rig, with a calibration file wherever that has a curve for it."""
    text = read_settings_text(path)
    try:
        made = calibration.loads(text)
    except calibration.CalibrationError as error:
        raise InputError(f"{path}: {error}") from None
    if made.kind == "pump":
        raise InputError(f"{path}: a pump's calibration steers a run, and changes no point. Choose another.")
    draft = RigDraft.of(rig)
    places = [place for name in made.curves if draft.table(place := place_of(made.kind, name, rig))]
    if not places or (made.kind == "contact" and joint_number(rig) is None):
        raise InputError(
            f"{path}: has curves for {', '.join(made.curves)}, which this rig lacks. Choose another file."
        )
    name, source = path.absolute().as_posix(), rig.source
    overrides = (*source.overrides, *(text_override(f"{dotted(at)}.calibration", name) for at in places))
    return build_rig(replace(source, overrides=overrides, attachments={**source.attachments, name: text}))


class WhatIf(QWidget):
    """Asks for a rig to be tried, as a function that builds it, since that may take a moment and may fail."""

    tried = Signal(object)  # Callable[[], Rig]
    reset = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._rig: Rig | None = None
        self._fields: list[Field] = []
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self._form = QFormLayout()
        self._form.setVerticalSpacing(3)
        self.apply = button("Try it", self._try_fields, "primary")
        self.undo = button("As recorded", self.reset.emit)
        self.calibration = button("Calibration…", self._try_calibration, tip="Try another calibration file.")
        self.other_rig = button("Rig file…", self._try_rig_file, tip="Reduce the run with another rig file.")
        self.problem = plain_label("", "danger", wrap=True)
        hint = plain_label("Nothing tried here is saved in the run.", "muted", wrap=True)
        buttons = row(self.apply, self.undo), row(self.calibration, self.other_rig)
        self.setLayout(column(hint, *buttons, self.problem, self._form, None))

    def show_rig(self, rig: Rig | None, changed: bool) -> None:
        self._rig, self._fields = rig, list(fields_of(rig)) if rig else []
        self.show_problem("")
        self.undo.setEnabled(changed)
        self.apply.setEnabled(rig is not None)
        self.calibration.setEnabled(rig is not None)
        if [field.key for field in self._fields if field.key] != list(self.editors):
            self._build_form()
        for field in self._fields:
            editor = self.editors.get(field.key)
            if isinstance(editor, QComboBox):
                editor.setCurrentText(field.text)
            elif editor:
                editor.setText(field.text)
                editor.setCursorPosition(0)

    def show_problem(self, words: str) -> None:
        self.problem.setText(words)
        self.problem.setVisible(bool(words))

    def _build_form(self) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        self.editors = {}
        for field in self._fields:
            if not field.key:
                heading = plain_label(field.label, "heading")
                heading.setContentsMargins(0, 6, 0, 0)
                self._form.addRow(heading)
                continue
            editor: QComboBox | QLineEdit
            if field.choices:
                editor = QComboBox()
                editor.addItems(list(field.choices))
            else:
                editor = QLineEdit()
                editor.returnPressed.connect(self.apply.animateClick)
            editor.setToolTip(plain_tip(field.key))
            self.editors[field.key] = editor
            self._form.addRow(plain_label(field.label[:14]), editor)

    def _with_fields(self) -> Callable[[], Rig]:
        rig, overrides = self._rig, []
        assert rig
        for field in self._fields:
            if editor := self.editors.get(field.key):
                text = editor.currentText() if isinstance(editor, QComboBox) else editor.text().strip()
                if text != field.text:
                    overrides.append(text_override(field.key, text))
        return lambda: with_overrides(rig, overrides)

    def _try_fields(self) -> None:
        self.tried.emit(self._with_fields())

    def _try_calibration(self) -> None:
        if path := pickers.open_file(self, "Try a calibration", pickers.CALIBRATIONS):
            typed = self._with_fields()
            self.tried.emit(lambda: with_calibration(typed(), path))

    def _try_rig_file(self) -> None:
        if path := pickers.open_file(self, "Try another rig", pickers.RIGS):
            self.tried.emit(lambda: load_rig(path))
