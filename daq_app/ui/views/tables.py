"""A run's points and events as tables."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from daq_app.analysis.flags import FLAG_WORDS
from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Event, Point
from daq_app.ui.views.wording import END_WORDS, LEAST_SUPERHEAT, NO_VALUE, PHASE_WORDS, clock, plus_minus
from daq_app.ui.widgets import TextTable, plain_tip

_COLUMNS = {"heat_flux": "q″", "superheat": "ΔT", "htc": "h"}
_UNLISTED_PHASES = ("settling", "recording")  # the step and steady events say more
_MOST_EVENTS = 2000


def _cell(point: Point, name: str) -> str:
    if name == "htc" and point.superheat.value < LEAST_SUPERHEAT:
        return NO_VALUE
    return plus_minus(getattr(point, name), QUANTITIES[name], 1)


class PointsTable(TextTable):
    chosen = Signal(object)

    def __init__(self) -> None:
        headings = [f"{symbol} ({QUANTITIES[name].display_unit})" for name, symbol in _COLUMNS.items()]
        super().__init__(["#", "Time", *headings, "Flags"], numbers=range(5))
        self.setToolTip("Heat flux, superheat and h, each ± its standard uncertainty")
        self.points: list[Point] = []
        self.itemSelectionChanged.connect(lambda: self.chosen.emit(self.selected()))

    def show_points(self, points: Sequence[Point], excluded: Sequence[tuple[Point, str]] = ()) -> None:
        listed = [(point, ", ".join(point.flags)) for point in points]
        listed += [(point, f"excluded: {reason}") for point, reason in excluded]
        listed.sort(key=lambda entry: entry[0].t_start)
        self.points = [point for point, _ in listed]
        numbers = {id(point): str(number) for number, point in enumerate(points, 1)}  # as warnings count
        self.show_rows(
            (
                numbers.get(id(point), ""),
                clock(point.t_end),
                *(_cell(point, name) for name in _COLUMNS),
                remark,
            )
            for point, remark in listed
        )
        for number, (point, remark) in enumerate(listed):
            if remark and (item := self.item(number, self.columnCount() - 1)):
                meanings = [FLAG_WORDS.get(flag, flag) for flag in point.flags]
                item.setToolTip(plain_tip("\n".join([remark, *meanings])))

    def selected(self) -> Point | None:
        rows = self.selectionModel().selectedRows()
        return self.points[rows[0].row()] if rows and rows[0].row() < len(self.points) else None

    def select(self, point: Point) -> None:
        self.selectRow(next(number for number, listed in enumerate(self.points) if listed is point))


class EventsTable(TextTable):
    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__(["Time", "Event", "What happened"], numbers=[0])
        self.events: list[Event] = []
        self.cellDoubleClicked.connect(lambda number, _: self.chosen.emit(self.events[number].time))

    def show_events(self, events: Sequence[Event]) -> None:
        # Dropped in hundreds, so that a new event seldom moves every row.
        listed = [event for event in events if event.data.get("phase") not in _UNLISTED_PHASES]
        self.events = listed[max(len(listed) - _MOST_EVENTS, 0) // 100 * 100 :]
        at_end = self.verticalScrollBar().value() == self.verticalScrollBar().maximum()
        self.show_rows((clock(event.time), event.kind, _what_happened(event)) for event in self.events)
        if at_end:
            self.scrollToBottom()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.scrollToBottom()


def _what_happened(event: Event) -> str:
    words = {"phase": PHASE_WORDS, "end": END_WORDS}.get(event.kind, {})
    return words.get(event.reason, " ".join(event.reason.split()))
