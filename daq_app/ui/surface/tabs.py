"""The panel's tabs. Each has its settings on top, and works its study out again when they change."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models.sweep import DIMENSIONS, dimensions_of
from daq_app.records import Measured
from daq_app.report.surface import micrographs, models, sweeps, wickability
from daq_app.report.surface.study import Study
from daq_app.report.surface.typed import with_uncertainty
from daq_app.rig import Rig
from daq_app.ui import pickers
from daq_app.ui.rig_editor.fields import Choice
from daq_app.ui.surface.view import StudyView, fit_rows
from daq_app.ui.widgets import AFTER_TYPING, Part, TextTable, button, column, plain_label, plain_tip, row
from daq_app.ui.work import Job, Progress, describe

Work = Callable[[Progress], Study]


class Tab(QWidget):
    """Works only while it is showing."""

    def __init__(self) -> None:
        super().__init__()
        self.view = StudyView()
        self._subject: tuple[Rig, Fluid] | None = None
        self._stale = True
        self._job: Job | None = None
        self._timer = QTimer(self, singleShot=True, interval=AFTER_TYPING)
        self._timer.timeout.connect(self.refresh)

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        """What to compute, off the window's thread; or what the operator must give first."""
        raise NotImplementedError

    def lay_out(self, *settings: Part) -> None:
        layout = column(*settings, self.view, margin=10)
        layout.setStretchFactor(self.view, 1)
        self.setLayout(layout)

    def line(self, label: str, hint: str, tip: str = "", width: int = 130) -> tuple[QLineEdit, Part]:
        line = QLineEdit()
        line.setObjectName(label)
        line.setAccessibleName(label)
        line.setPlaceholderText(hint)
        line.setToolTip(plain_tip(tip))
        line.setFixedWidth(width)
        line.textChanged.connect(self.changed)
        return line, row(plain_label(label), line)

    def set_subject(self, subject: tuple[Rig, Fluid] | None) -> None:
        self._subject = subject
        self.refresh()

    def changed(self) -> None:
        self._timer.start()

    def showEvent(self, event: Any) -> None:
        if self._stale:
            self.refresh()

    def refresh(self) -> None:
        self._timer.stop()
        if self._job:
            self._job.cancel()
        self._job, self._stale = None, not self.isVisible()
        if self._stale:
            return
        work = self.work(*self._subject) if self._subject else "Mend the problem marked on the left."
        if isinstance(work, str):
            self.view.show_message(work)
        else:
            self.view.message.setText("Working…")
            self._job = Job(self, work, self._done, self._failed)

    def _done(self, study: Study) -> None:
        self._job = None
        self.view.show_study(study)

    def _failed(self, error: Exception) -> None:
        self._job = None
        self.view.show_message(describe(error), "danger")


class FileTab(Tab):
    """A tab that works on files."""

    def __init__(self, invitation: str, patterns: str, several: bool = False) -> None:
        super().__init__()
        self.paths: list[Path] = []
        self._invitation, self._patterns, self._several = invitation, patterns, several
        self._named = plain_label("", "muted")
        self.open_button = button(f"{invitation}…", self._choose)
        self.file_row = row(self.open_button, self._named, None)

    def _choose(self) -> None:
        filters = f"{self._patterns};;All files (*)"
        if self._several:
            chosen = pickers.open_files(self, self._invitation, filters)
        else:
            chosen = list(filter(None, [pickers.open_file(self, self._invitation, filters)]))
        if chosen:
            self.open_files(chosen)

    def open_files(self, paths: list[Path]) -> None:
        self.paths = paths
        self._named.setText(paths[0].name[-60:] + f" and {len(paths) - 1} more" * (len(paths) > 1))
        self.refresh()


class ModelsTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.table = TextTable(["Model", "CHF (W/cm²)", "Source", "Remarks"], numbers=[1])
        self.lay_out(self.table)

    def set_subject(self, subject: tuple[Rig, Fluid] | None) -> None:
        rows = []
        for prediction in models.models_study(*subject)[1] if subject else ():
            value, remarks = models.describe_prediction(prediction)
            rows.append([prediction.model, value, prediction.source, remarks])
        self.table.show_rows(rows)
        fit_rows(self.table)
        super().set_subject(subject)

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        return lambda _: models.models_study(rig, fluid)[0]


class SweepTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.dimension, self.second = Choice(), Choice()
        self.low, low = self.line("From", "", width=80)
        self.high, high = self.line("To", "", width=80)
        self.values, values = self.line("Values", "like 5, 10", "Up to six, with commas between.")
        self._units = plain_label(), plain_label()
        for choice in (self.dimension, self.second):
            choice.setFixedWidth(220)
            choice.activated.connect(self._chosen)
        labels = plain_label("Vary"), plain_label("For each")
        labels[0].setMinimumWidth(labels[1].sizeHint().width())
        self._ranged = ""
        self.lay_out(
            row(labels[0], self.dimension, low, high, self._units[0], None),
            row(labels[1], self.second, values, self._units[1], None),
        )

    def set_subject(self, subject: tuple[Rig, Fluid] | None) -> None:
        if subject:
            for choice, first in ((self.dimension, []), (self.second, [("Nothing else", "")])):
                before = choice.currentData()
                choice.clear()
                for label, key in [*first, *((each.label, each.key) for each in dimensions_of(subject[0]))]:
                    choice.addItem(label, key)
                choice.setCurrentIndex(max(choice.findData(before), 0))
            sample = subject[0].sample
            if not self._ranged and not (sample.pillars or sample.microchannels):
                # With no texture to vary, begin with what every model depends on.
                self.dimension.setCurrentIndex(self.dimension.findData("fluid.pressure"))
            self._chosen()
        super().set_subject(subject)

    def _chosen(self) -> None:
        dimension, second = (
            DIMENSIONS[self.dimension.currentData()],
            DIMENSIONS.get(self.second.currentData()),
        )
        if dimension.key != self._ranged:
            self._ranged = dimension.key
            self.low.setText(f"{dimension.usual[0]:g}")
            self.high.setText(f"{dimension.usual[1]:g}")
        self._units[0].setText(dimension.unit)
        self._units[1].setText(second.unit if second else "")
        self.values.setEnabled(bool(second))
        self.changed()

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        def with_unit(text: str, unit: str) -> str:
            return f"{text} {unit}" if text.strip()[-1:].isdigit() else text

        swept = f"{self._ranged}={self.low.text()}..{with_unit(self.high.text(), self._units[0].text())}"
        second, listed = self.second.currentData(), self.values.text().strip(" ,")
        each = f"{second}={with_unit(listed, self._units[1].text())}" if second and listed else ""
        return lambda _: sweeps.sweep_study(rig, fluid, swept, each)


class WickingTab(FileTab):
    adopted = Signal(str)  # the wickability, as it is written under [sample]

    def __init__(self) -> None:
        super().__init__("Open a table of level against time", "Tables (*.csv *.tsv *.txt *.xlsx *.lvm)")
        self.wetted, wetted = self.line(
            "Wetted diameter", "like 1.2 ± 0.05 mm", "Of the drop's contact.", 140
        )
        self.tube, tube = self.line("Tube's bore", wickability.USUAL_TUBE, width=100)
        self.level, level = self.line("Column", "level", "The column that holds the level.", 80)
        self.scale, scale = self.line("Scale", "as headed", 'For a level with no unit: "2 mm / 140 px".', 110)
        self.adopt = button("Use for this sample", self._adopt)
        self.file_row.addWidget(self.adopt)
        self.lay_out(self.file_row, row(wetted, tube, level, scale, None, spacing=12))

    def _adopt(self) -> None:
        if study := self.view.study:
            self.adopted.emit(with_uncertainty(Measured(**study.content["wickability"]), 1e3, "mm/s"))

    def _done(self, study: Study) -> None:
        super()._done(study)
        self.adopt.setEnabled(True)

    def refresh(self) -> None:
        self.adopt.setEnabled(False)
        super().refresh()

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        if not self.paths or not self.wetted.text().strip():
            return "Open the table from a capillary-tube test, and give the diameter that the drop wets."
        tube = self.tube.text().strip() or wickability.USUAL_TUBE
        settings = self.paths[0], self.wetted.text(), tube, self.level.text(), self.scale.text()
        return lambda _: wickability.wicking_study(rig, fluid, *settings)


class CavitiesTab(FileTab):
    def __init__(self) -> None:
        super().__init__("Open an SEM image", "Images (*.tif *.tiff *.png *.jpg *.jpeg *.bmp)")
        self.scale, scale = self.line("Scale", "like 2 um / 140 px", "Or one pixel's size.", 140)
        self.crop, crop = self.line("Crop", "whole image", "Left, top, right and bottom, in pixels.", 150)
        self.threshold, threshold = self.line("Threshold", "Otsu's", "A grey level.", 70)
        self.bright = QCheckBox("Cavities are bright")
        self.bright.toggled.connect(self.changed)
        self.file_row.addWidget(
            plain_label("Drag along the scale bar to measure it, or drag a box to crop.", "muted")
        )
        self.lay_out(self.file_row, row(scale, crop, threshold, self.bright, None, spacing=12))
        self._selector: object = None  # matplotlib keeps only a weak reference to it

    def _done(self, study: Study) -> None:
        from matplotlib.widgets import RectangleSelector

        super()._done(study)
        picture = self.view.canvas.figure.axes[0]
        look = {"facecolor": "none", "edgecolor": "#56b4e9", "linewidth": 1.5}
        self._selector = RectangleSelector(picture, self._dragged, props=look, useblit=True, minspany=-1)

    def _dragged(self, press: Any, release: Any) -> None:
        left, right = sorted(max(round(event.xdata), 0) for event in (press, release))
        top, bottom = sorted(max(round(event.ydata), 0) for event in (press, release))
        if right - left < 8:
            return
        if bottom - top < 0.15 * (right - left):
            length = self.scale.text().partition("/")[0].strip()
            self.scale.setText(f"{length} / {right - left} px")
            self.scale.setFocus()
            self.scale.setCursorPosition(len(length))
        else:
            self.crop.setText(f"{left}, {top}, {right}, {bottom}")

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        if not self.paths:
            return "Open a micrograph taken from above."
        path, scale, crop = self.paths[0], self.scale.text(), self.crop.text()
        if not scale.partition("/")[0].strip():
            return lambda _: micrographs.image_study(path)
        count = partial(micrographs.cavities_study, path, scale, crop, bright=self.bright.isChecked())
        threshold = self.threshold.text().strip()
        return lambda _: count(threshold=_grey_level(threshold))


def _grey_level(text: str) -> float | None:
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError("The threshold must be a grey level, like 110.") from None


class MeasuredTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.chf, chf = self.line("Measured CHF", "like 208 ± 10 W/cm^2", width=200)
        self.lay_out(row(chf, None))

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        if not (typed := self.chf.text().strip()):
            return "Give a measured CHF, to compare with each model and to find the roughness that gives it."
        return lambda _: models.measured_study(rig, fluid, typed)


class RohsenowTab(FileTab):
    def __init__(self) -> None:
        super().__init__(
            "Open a run, or logs", "Runs and logs (*.h5 *.csv *.txt *.lvm *.tdms *.xlsx)", several=True
        )
        self.lay_out(self.file_row)

    def work(self, rig: Rig, fluid: Fluid) -> Work | str:
        from daq_app.report.surface.runs import rohsenow_of_sources

        if not self.paths:
            return "Open a run to fit Rohsenow's surface constant to its boiling curve."
        return partial(rohsenow_of_sources, self.paths, rig)
