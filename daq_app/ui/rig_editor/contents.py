"""The editor's table of contents: a page for each table, each instrument and each channel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QFrame, QTreeWidget, QTreeWidgetItem

from daq_app.rig import Rig
from daq_app.rig.editing import RigDraft, dotted
from daq_app.rig.keys import Key, keys_of
from daq_app.rig.references import Problem
from daq_app.rig.toml_text import Place
from daq_app.ui.rig_editor.fields import title_of
from daq_app.ui.theme import changes, colours

TEXT: Place = ("",)  # the page that shows the file itself
_TITLES = {
    "log": "Reading logs",
    "section": "Test section",
    "flow": "Flow loop",
    "steady": "Steady state",
    "crisis": "Boiling crisis",
    "sandwich": "Contact sandwich",
}


class Page(NamedTuple):
    place: Place
    title: str
    key: Key | None


def pages_of(draft: RigDraft) -> Iterator[Page]:
    yield Page((), "General", None)
    for key in sorted(
        (key for key in keys_of(Rig) if key.schemas), key=lambda key: key.name in ("log", "sandwich")
    ):
        yield Page((key.name,), _TITLES.get(key.name, title_of(key.name)), key)
        if key.shape == "tables":
            yield from (Page((key.name, name), name, key) for name in draft.table((key.name,)))
    yield Page(TEXT, "The file's text", None)


class Contents(QTreeWidget):
    """Pages with a problem are marked, in words as well as in colour."""

    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFixedWidth(190)
        self.setIndentation(16)
        self.setStyleSheet("QTreeView::item { padding: 2px 0; }")
        self.pages: dict[Place, Page] = {}
        self._items: dict[Place, QTreeWidgetItem] = {}
        self._marks: tuple[Sequence[Problem], bool] = (), True
        self.currentItemChanged.connect(self.chosen)
        changes.changed.connect(self._paint_marks)

    def show_draft(self, draft: RigDraft) -> None:
        pages = {page.place: page for page in pages_of(draft)}
        if list(pages) == list(self.pages):
            return
        place, self.pages = self.page.place if self.pages else (), pages
        self.blockSignals(True)
        self.clear()
        self._items = {}
        for page in pages.values():
            self._items[page.place] = QTreeWidgetItem(
                self._items[page.place[:1]] if page.place[1:] else self, [page.title]
            )
        self.setCurrentItem(self._items.get(place) or self._items[place[:1]])
        self.blockSignals(False)

    @property
    def page(self) -> Page:
        return next(self.pages[place] for place, item in self._items.items() if item is self.currentItem())

    def open(self, place: Place) -> None:
        self.setCurrentItem(self._items[place])

    def open_next(self) -> None:
        places = list(self.pages)
        self.open(places[min(places.index(self.page.place) + 1, len(places) - 1)])

    def place_of(self, key: str) -> Place:
        """The page that holds a dotted key. What is wrong with the file as a whole goes with its text."""
        holders = [place for place in self.pages if place and f"{key}.".startswith(f"{dotted(place)}.")]
        return max(holders, key=len, default=())

    def mark(self, problems: Sequence[Problem], usable: bool) -> None:
        self._marks = problems, usable
        self._paint_marks()

    def _paint_marks(self) -> None:
        problems, usable = self._marks
        troubled = {self.place_of(problem.key) for problem in problems}
        troubled |= {place[:1] for place in troubled}
        colour = QBrush(QColor(colours().warning if usable else colours().danger))
        for place, item in self._items.items():
            item.setText(0, self.pages[place].title + "  (!)" * (place in troubled))
            item.setForeground(0, colour if place in troubled else QBrush())
