"""The first screen. It imports nothing heavy, so that it is up at once."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QLayout, QPushButton, QSizePolicy, QWidget

from daq_app.ui import theme
from daq_app.ui.settings import recent_files, runs_folder
from daq_app.ui.widgets import button, card, column, plain_label, row
from daq_app.ui.work import Job

PRESET_WORDS = {
    "block-3tc": ("Three-probe block", "Pool boiling on a 1 cm² copper tip. Start here."),
    "block-5tc": ("Five-probe block", "Pool boiling on a 4 cm² copper block."),
    "thin-film": ("Thin-film heater", "Pool boiling on a wafer heated from behind."),
    "microchannel": ("Microchannel", "Flow boiling, with a pump and a preheater."),
}
_COPPER, _WATER = "#d08a52", "#56b4e9"
_MOST_LISTED = 6


class _Sketch(QWidget):
    """A preset in a few strokes, on a canvas of 160 × 90."""

    def __init__(self, preset: str) -> None:
        super().__init__()
        self._preset = preset
        self.setFixedHeight(96)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, water = theme.colours(), QColor(_WATER)
        water.setAlpha(90)
        flow = self._preset == "microchannel"
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2 - 80, self.height() / 2 - 45)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(water)
            painter.drawRoundedRect(QRectF(5, 28, 150, 26) if flow else QRectF(25, 0, 110, 44), 4, 4)
            probes = {"block-3tc": 3, "block-5tc": 5}.get(self._preset, 0)
            top, width = (54, 110) if flow else (44, {3: 30, 5: 52, 0: 80}[probes])
            solid = QRectF(80 - width / 2, top, width, 40 if probes else 10)
            painter.fillRect(solid, QColor(_COPPER if probes else colours.muted))
            painter.fillRect(QRectF(solid.left(), solid.bottom(), width, 5), QColor(theme.ALARM_RED))
            painter.setPen(QPen(QColor(colours.text), 1.5))
            for number in range(probes):
                depth = top + 40 * (number + 0.5) / probes
                painter.drawLine(QPointF(80, depth), QPointF(solid.right() + 14, depth))
            if flow:
                painter.drawPolyline(
                    [QPointF(12, 41), QPointF(36, 41), QPointF(30, 36), QPointF(36, 41), QPointF(30, 46)]
                )
            painter.setPen(QPen(QColor(colours.accent), 1.2))
            painter.setBrush(QColor(colours.panel))
            rising = ((72, 40, 3), (87, 39, 4), (77, 26, 5), (90, 17, 4), (74, 10, 6))
            carried = ((58, 50, 3), (74, 48, 4), (94, 44, 6), (116, 42, 8), (140, 41, 10))
            for x, y, radius in carried if flow else rising:
                painter.drawEllipse(QPointF(x, y), radius, radius)


def _empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def _cut_off_runs(folders: Sequence[Path]) -> list[Path]:
    from daq_app.results.recovery import unfinished_runs

    return [run for folder in dict.fromkeys(folders) for run in unfinished_runs(folder)]


class StartPage(QWidget):
    preset_chosen = Signal(str)
    file_chosen = Signal(Path)
    recovery_chosen = Signal(Path)
    command_chosen = Signal(str)  # the name of one of the window's actions

    def __init__(self) -> None:
        super().__init__()
        self.presets: dict[str, QPushButton] = {}
        self.recent: dict[Path, QPushButton] = {}
        self.recover: dict[Path, QPushButton] = {}
        self._recent_rows, self._cut_off_rows = column(spacing=0), column()
        self._cut_off = card(
            "", plain_label("A run was cut off before it was saved", "danger"), self._cut_off_rows
        )
        self._cut_off.hide()
        own_work = card(
            "Your own work",
            self._command("open-rig", "Open a rig…", "Check its instruments, then run or calibrate"),
            self._command("new-rig", "New rig…", "Describe your bench in a form"),
            self._command("open-run", "Open a run…", "Replay it, edit its points, export"),
            self._command("import", "Import logs…", "From LabVIEW, TDMS, CSV or Excel"),
            None,
            margin=14,
        )
        lower = row(spacing=12)
        lower.addWidget(own_work, stretch=1)
        lower.addWidget(card("Recent files", self._recent_rows, None, margin=14), stretch=1)
        content = QWidget()
        content.setMaximumWidth(1080)
        content.setLayout(
            column(
                None,
                self._cut_off,
                plain_label("Try a simulated rig", "title"),
                plain_label(
                    "A whole test, from a cold start to CHF, in about a minute. No instrument is needed.",
                    "muted",
                ),
                row(*map(self._preset_card, PRESET_WORDS), spacing=12),
                lower,
                plain_label("You can also drop a rig, a run or logs on this window.", "muted"),
                None,
                spacing=10,
            )
        )
        layout = row(None, margin=16)
        layout.addWidget(content, stretch=100)
        layout.addStretch(1)
        self.setLayout(layout)

    def _preset_card(self, preset: str) -> QWidget:
        name, words = PRESET_WORDS[preset]
        role = "" if self.presets else "primary"
        self.presets[preset] = button("Try it", lambda: self.preset_chosen.emit(preset), role)
        self.presets[preset].setAccessibleName(f"Try the simulated {name.lower()}")
        texts = plain_label(name, "heading"), plain_label(words, "muted", wrap=True)
        made = card("", _Sketch(preset), *texts, None, self.presets[preset], margin=14)
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        return made

    def _command(self, name: str, text: str, words: str) -> QLayout:
        opener = button(text, lambda: self.command_chosen.emit(name))
        opener.setObjectName(name)
        opener.setFixedWidth(self.fontMetrics().horizontalAdvance("Import logs…") + 48)
        return row(opener, plain_label(words, "muted", wrap=True), spacing=12)

    def refresh(self) -> None:
        """List the recent files, and look for runs that were cut off. A slow disk holds up only the job."""
        recent = recent_files()
        folders = [runs_folder(), *(path.parent for path in recent)]
        Job(
            self,
            lambda _: ([path for path in recent if path.is_file()], _cut_off_runs(folders)),
            lambda found: self._show_files(*found),
            lambda _: self._show_files(recent, []),
        )

    def _show_files(self, recent: Sequence[Path], cut_off: Sequence[Path]) -> None:
        _empty(self._recent_rows)
        _empty(self._cut_off_rows)
        self.recent = {path: self._recent_link(path) for path in recent[:_MOST_LISTED]}
        for widget in self.recent.values() or [
            plain_label("The rigs and runs you open are listed here.", "muted")
        ]:
            self._recent_rows.addWidget(widget)
        self.recover = {}
        for path in cut_off[-3:]:
            self._offer_recovery(path)
        self._cut_off.setVisible(bool(cut_off))

    def _recent_link(self, path: Path) -> QPushButton:
        link = button(path.name, lambda: self.file_chosen.emit(path), "link", str(path))
        link.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return link

    def _offer_recovery(self, path: Path) -> None:
        self.recover[path] = button("Recover", lambda: self.recovery_chosen.emit(path), "primary", str(path))
        line = QWidget()
        words = plain_label(f"{path.name}: its samples are safe.")
        words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = row(self.recover[path], spacing=12)
        layout.addWidget(words, stretch=1)
        line.setLayout(layout)
        self._cut_off_rows.addWidget(line)
