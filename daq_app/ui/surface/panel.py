"""A sample's description beside its predictions."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from daq_app.analysis.fluids import Fluid, fluid_for
from daq_app.errors import InputError
from daq_app.files import read_settings_text, replace_text, write_new
from daq_app.rig import Rig, RigError
from daq_app.rig.editing import RigDraft
from daq_app.rig.keys import keys_of, rig_key
from daq_app.rig.references import Problem
from daq_app.rig.sample import Sample
from daq_app.rig.toml_text import rewrite
from daq_app.ui import pickers
from daq_app.ui.rig_editor.checks import problems_in
from daq_app.ui.rig_editor.form import Form
from daq_app.ui.surface import tabs
from daq_app.ui.widgets import AFTER_TYPING, button, card, column, fit_on_screen, plain_label, row
from daq_app.ui.work import show_error

_NOT_OF_THE_SURFACE = ("file", "operator", "notes")


class SurfacePanel(QWidget):
    """Changes made here are for trying out, until the sample is saved in the rig's file at `rig_path`."""

    def __init__(self, rig: Rig, parent: QWidget | None = None, rig_path: Path | None = None) -> None:
        super().__init__(parent)
        self.draft, self._rig_path = RigDraft.of(rig), rig_path
        self._in_the_rig = self.draft.table(("sample",))
        self.changed_rig: Path | None = None
        described = [key.name for key in keys_of(Sample) if key.name not in _NOT_OF_THE_SURFACE]
        self._fluid = Form(self.draft, ("fluid",), rig_key("fluid"), narrow=True, only=("name", "pressure"))
        self._sample = Form(self.draft, ("sample",), rig_key("sample"), narrow=True, only=described)
        self._fluid.fit_contents()
        self.models, self.sweep, self.wicking = tabs.ModelsTab(), tabs.SweepTab(), tabs.WickingTab()
        self.cavities, self.measured, self.rohsenow = (
            tabs.CavitiesTab(),
            tabs.MeasuredTab(),
            tabs.RohsenowTab(),
        )
        self._tabs: dict[str, tabs.Tab] = {
            "Models": self.models,
            "Sweep": self.sweep,
            "Wickability": self.wicking,
            "Cavities": self.cavities,
            "Measured CHF": self.measured,
            "Rohsenow": self.rohsenow,
        }
        self.tabs = QTabWidget()
        for title, tab in self._tabs.items():
            self.tabs.addTab(tab, title)
        tip = 'Writes a file that a rig can name as its sample, with file = "…" under [sample].'
        self.save_button = button("Save sample as…", self._save_sample, tip=tip)
        tip = "Writes the sample's changes into the rig's file. The fluid stays as it is there."
        self.use_button = button("Save in the rig", self._save_in_rig, "primary", tip)
        note = plain_label("The rig stays as it is.", "muted")
        foot = row(self.use_button if rig_path else note, None, self.save_button)
        side = card("Fluid", self._fluid, plain_label("Sample", "heading"), self._sample, foot)
        side.setFixedWidth(340)
        self.setLayout(row(side, self.tabs, spacing=8))

        self._timer = QTimer(self, singleShot=True, interval=AFTER_TYPING)
        self._timer.timeout.connect(self.check)
        for form in (self._fluid, self._sample):
            form.edited.connect(self._timer.start)
        self.wicking.adopted.connect(self._adopt_wickability)
        self.check()

    def check(self) -> None:
        subject: tuple[Rig, Fluid] | None = None
        rig, problems = self.draft.check()
        try:
            subject = (rig, fluid_for(rig.fluid)) if rig else None
        except InputError as error:
            problems = list(problems_in(error))
        of_sample = [problem for problem in problems if problem.key.startswith("sample")]
        self._sample.show_problems(of_sample)
        others = [problem for problem in problems if problem not in of_sample]
        self._fluid.show_problems(
            [Problem(key if key.startswith("fluid") else "fluid", why) for key, why in others]
        )
        self._fluid.fit_contents()
        self.save_button.setEnabled(not of_sample)
        self.use_button.setEnabled(not of_sample and self.draft.table(("sample",)) != self._in_the_rig)
        for tab in self._tabs.values():
            tab.set_subject(subject)

    def _adopt_wickability(self, written: str) -> None:
        self.draft.set(("sample", "wickability"), written)
        self._sample.rebuild()
        self.check()
        self.tabs.setCurrentWidget(self.models)

    def _save_sample(self) -> None:
        head = '# A boilbench sample. To use it, write file = "THIS_FILE" under [sample] in a rig file.\n'
        try:
            if path := pickers.new_file(self, "Save the sample", Path("sample.toml"), pickers.SAMPLES):
                write_new(path, rewrite(head, {"sample": self.draft.table(("sample",))}))
        except InputError as error:
            show_error(self, error)

    def _save_in_rig(self) -> None:
        assert self._rig_path
        sample = self.draft.table(("sample",))
        try:
            _write_sample(self._rig_path, self._in_the_rig, sample)
        except InputError as error:
            show_error(self, error)
            return
        self._in_the_rig, self.changed_rig = sample, self._rig_path
        self.use_button.setEnabled(False)


def _write_sample(path: Path, before: dict[str, object], after: dict[str, object]) -> None:
    """Only the keys that changed, so that the rest of the file stays as it now is."""
    draft = RigDraft(read_settings_text(path), path.parent)
    if named := draft.get(("sample", "file")):
        raise InputError(f'{path.name}: takes its sample from {named}. Use "Save sample as…", and name that.')
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            draft.set(("sample", key), after.get(key))
    if problems := draft.check()[1]:
        raise RigError(path.name, problems)
    replace_text(path, draft.text)


class SurfaceDialog(QDialog):
    def __init__(self, rig: Rig, rig_path: Path | None, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Surface and predicted CHF")
        self.panel = SurfacePanel(rig, self, rig_path)
        self.setLayout(column(self.panel, row(None, button("Close", self.reject)), margin=8))
        fit_on_screen(self, 1180, 690)
