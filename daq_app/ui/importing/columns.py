"""The logs' columns: a preview of them, and the table in which each is given its role."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTabWidget

from daq_app.importers import preview_log
from daq_app.importers.names import folded, matching
from daq_app.rig import Rig
from daq_app.rig.log import LogSettings
from daq_app.ui.importing.roles import Assignment, Role, channel_name, guess_roles
from daq_app.ui.plotting import ThemedPlot, series_pen
from daq_app.ui.rig_editor.fields import Choice
from daq_app.ui.rig_editor.suggestions import UNITS
from daq_app.ui.theme import changes
from daq_app.ui.widgets import TextTable
from daq_app.ui.work import Progress

MOST_COLUMNS = 256
_ROWS_SHOWN = 100
_ROLE, _UNIT, _DEPTH, _UNCERTAINTY = 2, 3, 4, 5


@dataclass(frozen=True)
class Preview:
    """The first rows of every column, of all the logs together."""

    assignments: list[Assignment]
    channels: dict[str, str]  # by an assignment's own channel name: the given rig's channel that reads it
    how_read: str
    timed: bool
    warnings: list[str]


def preview_of(paths: Sequence[Path], settings: LogSettings, rig: Rig | None, progress: Progress) -> Preview:
    found: dict[tuple[str, int], Assignment] = {}
    channels: dict[str, str] = {}
    warnings: list[str] = []
    how_read, timed = "", True
    for done, path in enumerate(paths):
        progress(done / len(paths))
        log = preview_log(path, settings)
        how_read, timed = how_read or log.how_read, timed and log.timed
        warnings += log.warnings
        wanted = {name: channel.column or name for name, channel in rig.channels.items()} if rig else {}
        read_by = {
            column: name for name, sought in wanted.items() for column in matching(log.columns, sought)
        }
        for column, (_, series) in zip(log.columns[:MOST_COLUMNS], log.channels, strict=False):
            unique = len(matching(log.columns, column.name)) == 1
            identity = folded(column.name), 0 if unique else column.number
            if identity not in found:
                name = channel_name(column.name, list(found.values()))
                called = column.name if unique else column.number
                found[identity] = Assignment(column.name, called, series, name, unit=column.unit)
                channels[name] = read_by.get(column, "")
        if len(log.columns) > MOST_COLUMNS:
            warnings.append(f"Only the first {MOST_COLUMNS} columns are listed. Name others in a rig file.")
    assignments = list(found.values())
    guess_roles(assignments)
    return Preview(assignments, channels, how_read, timed, warnings)


def _span(values: np.ndarray) -> str:
    known = values[np.isfinite(values)]
    return f"{known.min():.4g} to {known.max():.4g}" if len(known) else "empty"


class ColumnTable(TextTable):
    """A row for each column."""

    edited = Signal()
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__(["Column", "First rows", "Role", "Unit", "Depth", "Uncertainty"])
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 16)
        self.horizontalHeader().setStretchLastSection(False)

    def show_columns(self, assignments: Sequence[Assignment], channels: dict[str, str] | None) -> None:
        """To edit; or, with a rig's `channels`, only to show which reads each."""
        self.show_rows([])
        roles = [(channels or {}).get(each.channel) for each in assignments]
        self.show_rows(
            [each.heading, _span(each.series.values), f"Channel {name}" if name else "", "", "", ""]
            for each, name in zip(assignments, roles, strict=True)
        )
        for index, width in ((_ROLE, 166), (_UNIT, 92), (_DEPTH, 86), (_UNCERTAINTY, 88)):
            self.setColumnWidth(index, width)
            self.setColumnHidden(index, channels is not None and index != _ROLE)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for number, each in enumerate(assignments if channels is None else ()):
            role = Choice([role.label for role in Role], each.role.label)
            unit = Choice(UNITS, each.unit, editable=True)
            depth, uncertainty = QLineEdit(each.depth), QLineEdit(each.uncertainty)
            for index, editor in enumerate((role, unit, depth, uncertainty), start=_ROLE):
                editor.setObjectName(
                    f"{each.heading}: {('role', 'unit', 'depth', 'uncertainty')[index - _ROLE]}"
                )
                self.setCellWidget(number, index, editor)
            read = partial(self._read, number, each, role, unit, depth, uncertainty)
            for signal in (
                role.currentTextChanged,
                unit.currentTextChanged,
                depth.textChanged,
                uncertainty.textChanged,
            ):
                signal.connect(read)
            self._offer(each, depth, uncertainty)

    def _read(
        self,
        number: int,
        each: Assignment,
        role: Choice,
        unit: Choice,
        depth: QLineEdit,
        uncertainty: QLineEdit,
        *_: object,
    ) -> None:
        starts_a_probe = depth.text().strip() and not each.depth and each.role is Role.UNUSED
        each.unit, each.depth = unit.currentText().strip(), depth.text().strip()
        each.uncertainty = uncertainty.text().strip()
        if starts_a_probe:
            role.setCurrentText(Role.PROBE.label)
        each.role = list(Role)[role.currentIndex()]
        self._offer(each, depth, uncertainty)
        self.chosen.emit(number)
        self.edited.emit()

    def _offer(self, each: Assignment, depth: QLineEdit, uncertainty: QLineEdit) -> None:
        depth.setEnabled(each.role in (Role.UNUSED, Role.PROBE))
        depth.setPlaceholderText("like 3 mm" * (each.role is Role.PROBE))
        uncertainty.setEnabled(each.role is not Role.UNUSED)
        uncertainty.setPlaceholderText({"": "", "degC": "like 0.5 K"}.get(each.role.unit, "like 1 %"))


class FirstRows(QTabWidget):
    """The start of the logs as boilbench reads it: numbers, and a plot of the chosen column."""

    def __init__(self) -> None:
        super().__init__()
        self.table, self.plot = TextTable([]), ThemedPlot()
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self._preview: Preview | None = None
        self._chosen = 0
        self.addTab(self.table, "First rows")
        self.addTab(self.plot, "Plot of the chosen column")
        changes.changed.connect(self._draw)

    def show_preview(self, preview: Preview | None, has_rate: bool) -> None:
        self._preview, self._chosen = preview, 0
        assignments = preview.assignments if preview else []
        clock = "Time (s)" if not preview or preview.timed or has_rate else "Row"
        # A column on another clock gets a time column of its own, so that no row pairs unlike times.
        listed: list[tuple[str, np.ndarray]] = []
        time = None
        for each in assignments:
            if time is None or not np.array_equal(time, each.series.time[:_ROWS_SHOWN]):
                listed.append((clock, time := each.series.time[:_ROWS_SHOWN]))
            listed.append((each.heading, each.series.values[:_ROWS_SHOWN]))
        self.table.show_rows([])
        self.table.setColumnCount(len(listed))
        self.table.setHorizontalHeaderLabels([heading for heading, _ in listed])
        self.table.show_rows(
            [f"{values[n]:.7g}" if n < len(values) and np.isfinite(values[n]) else "" for _, values in listed]
            for n in range(max((len(values) for _, values in listed), default=0))
        )
        self.plot.set_labels(clock, "")
        self._draw()

    def choose(self, number: int) -> None:
        if number >= 0 and number != self._chosen:
            self._chosen = number
            self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        if self._preview and self._chosen < len(self._preview.assignments):
            each = self._preview.assignments[self._chosen]
            self.plot.plot(each.series.time, each.series.values, pen=series_pen(0), connect="finite")
            self.setTabText(1, f"Plot of {each.heading[:40]}".replace("&", "&&"))
