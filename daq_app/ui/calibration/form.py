"""What to calibrate, and how."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from daq_app.calibrate.guided import DEFAULT_CEILING, STEP_UNITS
from daq_app.calibrate.options import BATH_KINDS, KINDS, FitOptions
from daq_app.calibrate.sensors import sensor_channels
from daq_app.errors import InputError
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection
from daq_app.ui.widgets import column, plain_label, plain_tip

_CURVES: dict[str, list[tuple[str, int | None]]] = {
    "offset": [("Offset", None)],
    "linear": [("Straight line", None)],
    "polynomial": [("Quadratic", 2), ("Cubic", 3), ("Degree 4", 4)],
    "cvd": [("Callendar–Van Dusen", None)],
}
_THERMOMETER, _NAMES, _MATCH = "A thermometer", "File names", "The probes' mean"
_STEP_EXAMPLES = {"degC": "25; 60; 95 °C", "W": "1; 2; 3 W", "rpm": "20; 40; 60 rpm"}


def kinds_for(rig: Rig) -> list[str]:
    """Those that the rig has a use for."""
    uses = {
        **{kind: bool(_suited(rig, kind)) for kind in BATH_KINDS},
        "heat-loss": isinstance(rig.section, HeaterSection),
        "contact": isinstance(rig.section, BlockSection),
        "pump": bool(rig.flow),
    }
    return [kind for kind in KINDS if uses[kind]] or list(BATH_KINDS)


def _suited(rig: Rig, kind: str, match: bool = False) -> tuple[str, ...]:
    try:
        return sensor_channels(rig, FitOptions(kind, match=match))
    except InputError:
        return ()


class CalibrationForm(QWidget):
    kind_changed = Signal()
    fit_changed = Signal()

    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self._rig = rig
        self.kinds, self.curves, self.references = QComboBox(), QComboBox(), QComboBox()
        self.purpose = plain_label("", "muted", wrap=True)
        self.channels = QListWidget()
        self.column, self.uncertainty, self.steps, self.ceiling = (QLineEdit() for _ in range(4))
        self.column.setPlaceholderText("Found by its name")
        self.column.setToolTip(plain_tip("The column or channel that holds the reference, if there is one."))
        self.uncertainty.setToolTip(plain_tip("The standard uncertainty of the reference."))
        self.steps.setToolTip(plain_tip("For a guided run. Left empty, they follow from the rig."))
        self.ceiling.setPlaceholderText(f"{DEFAULT_CEILING:g} °C")
        self.ceiling.setToolTip(plain_tip("For a guided run: the heater is cut at this temperature."))
        self._rows = QFormLayout()
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for label, field in (
            ("Curve", self.curves),
            ("Channels", self.channels),
            ("Reference", self.references),
            ("Ref. column", self.column),
            ("Ref. uncertainty", self.uncertainty),
            ("Steps", self.steps),
            ("Ceiling", self.ceiling),
        ):
            field.setMinimumWidth(110)
            self._rows.addRow(label, field)
        self.setLayout(column(self.kinds, self.purpose, self._rows, spacing=8))
        for kind in kinds_for(rig):
            self.kinds.addItem(KINDS[kind].title, kind)
        self._show_kind()
        self.kinds.currentIndexChanged.connect(self._show_kind)
        self.references.currentIndexChanged.connect(self._show_reference)
        for signal in (self.curves.currentIndexChanged, self.channels.itemChanged):
            signal.connect(lambda _: self.fit_changed.emit())
        for typed in (self.column, self.uncertainty):
            typed.editingFinished.connect(self.fit_changed)

    @property
    def kind(self) -> str:
        return str(self.kinds.currentData())

    def options(self, exclude: tuple[int, ...] = ()) -> FitOptions:
        model, degree = self.curves.currentData() or (None, None)
        reference, items = (
            self.references.currentText(),
            map(self.channels.item, range(self.channels.count())),
        )
        ticked = tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked)
        if self.kind in BATH_KINDS and not ticked:
            raise InputError("Tick at least one channel.")
        usual = _suited(self._rig, self.kind, reference == _MATCH)
        return FitOptions(
            self.kind,
            model=model,
            degree=degree,
            channels=() if set(ticked) == set(usual) else ticked,
            reference=(self.column.text().strip() or None) if reference in (_THERMOMETER, "") else None,
            from_names=reference == _NAMES,
            match=reference == _MATCH,
            reference_uncertainty=self.uncertainty.text().strip() or None,
            exclude=exclude,
        )

    def chosen_steps(self) -> list[str]:
        """Semicolons part them, since a comma may be a decimal mark. A unit after the last counts for all."""
        steps = [step.strip() for step in self.steps.text().split(";") if step.strip()]
        unit = steps[-1].lstrip("+-0123456789., ") if steps else ""
        return [f"{step} {unit}".strip() if step[-1].isdigit() else step for step in steps]

    def _show_kind(self) -> None:
        kind = self.kind
        self.blockSignals(True)
        self.purpose.setText(KINDS[kind].purpose)
        self.curves.clear()
        for model in KINDS[kind].models:
            for words, degree in _CURVES[model]:
                self.curves.addItem(words, (model, degree))
        self.references.clear()
        if kind in BATH_KINDS:
            self.references.addItems([_THERMOMETER, _NAMES, *([_MATCH] if kind == "thermocouple" else [])])
        for typed in (self.column, self.uncertainty, self.steps, self.ceiling):
            typed.clear()
        self.steps.setPlaceholderText(f"Like {_STEP_EXAMPLES[STEP_UNITS[kind]]}")
        self._show_reference()
        self.blockSignals(False)
        self.kind_changed.emit()

    def _show_reference(self) -> None:
        kind, reference = self.kind, self.references.currentText()
        bath = kind in BATH_KINDS
        self._list_channels(_suited(self._rig, kind, reference == _MATCH) if bath else None)
        from_rig = reference == _MATCH or not bath
        self.uncertainty.setPlaceholderText("From the rig" if from_rig else "0.1 K is assumed")
        for field, shown in (
            (self.curves, bool(KINDS[kind].models)),
            (self.channels, bath),
            (self.references, bath),
            (self.column, kind != "contact" and reference in (_THERMOMETER, "")),
            (self.uncertainty, kind != "contact"),
            (self.ceiling, kind == "heat-loss"),
        ):
            self._rows.setRowVisible(field, shown)
        self.fit_changed.emit()

    def _list_channels(self, ticked: tuple[str, ...] | None) -> None:
        rig = self._rig
        self.channels.clear()
        for name, channel in rig.channels.items() if ticked is not None else ():
            if rig.unit_of(name) == "degC" or channel.signal_unit == "ohm":
                item = QListWidgetItem(name)
                item.setCheckState(
                    Qt.CheckState.Checked if name in (ticked or ()) else Qt.CheckState.Unchecked
                )
                self.channels.addItem(item)
        rows = min(self.channels.count(), 6)
        self.channels.setFixedHeight(rows * max(self.channels.sizeHintForRow(0), 0) + 6)
