"""A study on the screen: its figure, its figures and its warnings."""

from pathlib import Path

from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from daq_app.errors import InputError
from daq_app.report.surface.study import Study, draw_study, save_figure
from daq_app.ui import pickers
from daq_app.ui.theme import changes, colours, set_role
from daq_app.ui.widgets import TextTable, button, column, plain_label, row
from daq_app.ui.work import show_error

_MOST_ROWS = 8


def fit_rows(table: TextTable) -> None:
    """Make a table as tall as its rows, up to a limit."""
    heading = 0 if table.horizontalHeader().isHidden() else table.horizontalHeader().sizeHint().height()
    table.setFixedHeight(heading + min(table.rowCount(), _MOST_ROWS) * table.rowHeight(0) + 2)


class StudyView(QWidget):
    """With no study it shows only a message, so a figure is never left beside settings that it is not of."""

    def __init__(self) -> None:
        super().__init__()
        self.study: Study | None = None
        self.canvas = FigureCanvasQTAgg(Figure())
        self.canvas.setMinimumHeight(160)
        self.facts = TextTable(["", ""])
        self.facts.horizontalHeader().hide()
        self.message = plain_label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._save = button("Save figure…", self._save_figure)
        foot = row(self.message, self._save)
        foot.setStretch(0, 1)
        layout = column(self.canvas, self.facts, foot)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        changes.changed.connect(self._draw)
        self.show_message("")

    def show_study(self, study: Study) -> None:
        self._show(study, " ".join(study.warnings), "warning")

    def show_message(self, text: str, role: str = "muted") -> None:
        self._show(None, text, role)

    def _show(self, study: Study | None, message: str, role: str) -> None:
        self.study = study
        self.facts.show_rows(study.facts if study else ())
        fit_rows(self.facts)
        for part in (self.canvas, self.facts, self._save):
            part.setVisible(study is not None)
        self.message.setAlignment(Qt.AlignmentFlag.AlignLeft if study else Qt.AlignmentFlag.AlignCenter)
        self.message.setText(message)
        set_role(self.message, role)
        self._draw()

    def _draw(self) -> None:
        theme, figure = colours(), self.canvas.figure
        if self.study:
            draw_study(self.study, figure, theme.text, theme.panel, theme.series)
        else:
            figure.clear()
            figure.set_facecolor(theme.panel)
        self.canvas.draw_idle()

    def _save_figure(self) -> None:
        assert self.study
        try:
            if path := pickers.new_file(
                self, "Save the figure", Path(f"{self.study.key}.png"), pickers.FIGURES
            ):
                save_figure(self.study, path)
        except InputError as error:
            show_error(self, error)
