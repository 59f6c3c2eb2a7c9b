"""Excluding a point with a reason, and making one from a range."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Edit, Point
from daq_app.ui.views.wording import clock, with_unit
from daq_app.ui.widgets import button, column, plain_label

_SHORTEST = 1e-3  # s


def exclusion_of(point: Point, points: Sequence[Point], reason: str) -> Edit:
    """An exclusion takes every point that it overlaps, so it keeps clear of neighbours if it can."""
    start, end = point.t_start, point.t_end
    for other in points:
        if other.t_start < point.t_start < other.t_end < end:
            start = max(start, other.t_end)
        elif start < other.t_start < point.t_end < other.t_end:
            end = min(end, other.t_start)
    return Edit("exclude", start, end, reason)


class EditsPanel(QWidget):
    """Says what the edits should be; the page saves them."""

    edited = Signal(object)  # list[Edit]

    def __init__(self) -> None:
        super().__init__()
        self._edits: Sequence[Edit] = ()
        self._points: Sequence[Point] = ()
        self._point: Point | None = None
        self._range: tuple[float, float] | None = None
        self.chosen_point, self.chosen_range = (plain_label("", "muted", wrap=True) for _ in range(2))
        self.reason = QLineEdit(placeholderText="Reason", maxLength=500)
        self.exclude = button("Exclude the point", self._exclude)
        self.reason.returnPressed.connect(self.exclude.click)
        self.reason.textChanged.connect(self._refresh)
        self.add = button("Make a point of it", self._add)
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._refresh)
        self.undo = button("Undo this edit", self._undo)
        self.setLayout(
            column(
                column(
                    plain_label("Exclude a point", "heading"), self.chosen_point, self.reason, self.exclude
                ),
                column(plain_label("Add a point", "heading"), self.chosen_range, self.add),
                column(plain_label("Saved in the run", "heading"), self.list, self.undo),
                plain_label("The raw data is never altered.", "muted"),
                spacing=14,
            )
        )
        self._refresh()

    def show_edits(self, edits: Sequence[Edit], points: Sequence[Point]) -> None:
        self._edits, self._points, self._point, self._range = edits, points, None, None
        self.reason.clear()
        self.list.clear()
        for edit in edits:
            done = "Added" if edit.action == "add" else "Excluded"
            words = f"{done} {clock(edit.t_start)} to {clock(edit.t_end)}"
            self.list.addItem(f"{words}: {edit.reason}" if edit.reason else words)
        self.list.setCurrentRow(len(edits) - 1)
        self._refresh()

    def choose_point(self, point: Point | None) -> None:
        self._point = point if any(point is kept for kept in self._points) else None
        self._refresh()

    def choose_range(self, t_start: float, t_end: float) -> None:
        self._range = (t_start, t_end) if t_end - t_start >= _SHORTEST else None
        self._refresh()

    def _refresh(self) -> None:
        point, span = self._point, self._range
        self.chosen_point.setText(
            f"{with_unit(point.heat_flux.value, QUANTITIES['heat_flux'], 1)}, at {clock(point.t_end)}"
            if point
            else "Click one on the curve or in the table."
        )
        self.chosen_range.setText(
            f"{clock(span[0])} to {clock(span[1])} ({span[1] - span[0]:.1f} s)"
            if span
            else "Drag over a strip chart."
        )
        self.exclude.setEnabled(bool(point and self.reason.text().strip()))
        self.add.setEnabled(span is not None)
        self.undo.setEnabled(self.list.currentRow() >= 0)

    def _exclude(self) -> None:
        assert self._point
        self.edited.emit([*self._edits, exclusion_of(self._point, self._points, self.reason.text().strip())])

    def _add(self) -> None:
        assert self._range
        self.edited.emit([*self._edits, Edit("add", *self._range)])

    def _undo(self) -> None:
        self.edited.emit(
            [edit for number, edit in enumerate(self._edits) if number != self.list.currentRow()]
        )
