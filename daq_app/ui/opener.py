"""Opening rigs, runs and logs, and the dialogs that make them. Each imports what it needs when it is used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDialog, QWidget

from daq_app.errors import InputError
from daq_app.ui import pickers
from daq_app.ui.settings import add_recent
from daq_app.ui.widgets import ask
from daq_app.ui.work import Progress, run_with_progress, show_error

if TYPE_CHECKING:
    from daq_app.control.plan import Plan
    from daq_app.rig import Rig
    from daq_app.ui.calibration import CalibrationDialog
    from daq_app.ui.importing import ImportDialog
    from daq_app.ui.outlook import Outlook
    from daq_app.ui.replay.study import Study
    from daq_app.ui.rig_editor import RigEditor
    from daq_app.ui.surface import SurfaceDialog

Dialog = TypeVar("Dialog", bound=QDialog)


def _is_run(path: Path) -> bool:
    from daq_app.storage.run_file import is_run  # numpy is kept off the path to the first paint

    return is_run(path)


class Opener(QObject):
    rig_opened = Signal(object, object, object)  # Outlook, Plan, its file or None
    run_opened = Signal(Path, object)  # Study

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.dialog: QDialog | None = None

    def _ready(self) -> bool:
        """Wait, with the window alive, for the modules that load at start-up."""
        return bool(run_with_progress(self._window, "Getting ready…", lambda _: True))

    def open_paths(self, paths: Sequence[Path]) -> None:
        """A rig, a run, or logs, told apart by what they are."""
        if not paths or not self._ready():
            return
        rigs = [path for path in paths if path.suffix.casefold() == ".toml"]
        runs = [path for path in paths if _is_run(path)]
        if not rigs and not runs:
            self.import_logs(paths)
        elif len(paths) > 1:
            show_error(
                self._window, "Open one rig or one run at a time, or the logs of one experiment together."
            )
        elif rigs:
            self.open_rig(rigs[0])
        else:
            self.open_run(runs[0])

    def open_rig(self, rig: str | Path) -> None:
        """A preset by its name, or a file."""
        path = rig.absolute() if isinstance(rig, Path) else None

        def work(_: Progress) -> tuple[Outlook, Plan] | InputError:
            from daq_app.control.plan import make_plan
            from daq_app.rig import load_rig
            from daq_app.ui.outlook import outlook_for

            try:
                outlook = outlook_for(load_rig(path or rig))
                return outlook, make_plan(outlook.rig, outlook.fluid)
            except InputError as error:
                return error

        outcome = run_with_progress(self._window, "Reading the rig…", work)
        if isinstance(outcome, InputError) and path and path.is_file():
            ask(
                self._window,
                "This rig cannot run a test",
                str(outcome),
                "Edit it…",
                "Close",
                lambda: self.edit_rig(path),
            )
        elif isinstance(outcome, InputError):
            show_error(self._window, outcome)
        elif outcome:
            if path:
                add_recent(path)
            self.rig_opened.emit(*outcome, path)

    def open_run(self, path: Path, as_it_is: bool = False) -> None:
        """A run that was cut off brings the offer to recover it."""

        def work(progress: Progress) -> tuple[Path, Study | None]:
            from daq_app.results.recovery import unfinished_runs
            from daq_app.storage.places import run_path_of
            from daq_app.ui.replay.study import open_study

            run = run_path_of(path.absolute())
            cut_off = not as_it_is and run in unfinished_runs(run.parent)
            return run, None if cut_off else open_study(run, progress)

        if outcome := run_with_progress(self._window, f"Opening {path.name}…", work):
            run, study = outcome
            if study:
                add_recent(run)
                self.run_opened.emit(run, study)
            else:
                question = (
                    f"{run.name} was cut off before it was saved. Its samples are safe. Finish its file now?"
                )
                ask(
                    self._window, "Recover the run", question, "Recover", "Not now", lambda: self.recover(run)
                )

    def recover(self, path: Path) -> None:
        def work(_: Progress) -> object:
            from daq_app.results.recovery import finish_run

            return finish_run(path)

        if run_with_progress(self._window, f"Recovering {path.name}…", work, cancellable=False):
            self.open_run(path, as_it_is=True)

    def choose_rig(self) -> None:
        if path := pickers.open_file(self._window, "Open a rig", pickers.RIGS):
            self.open_rig(path)

    def choose_run(self) -> None:
        if path := pickers.open_file(self._window, "Open a run", pickers.RUNS):
            self.open_run(path)

    def _show(self, make: Callable[[], Dialog], next_file: Callable[[Dialog], Path | None]) -> None:
        """Open a dialog and, once it is closed, the rig or run that it leaves."""
        if not self._ready():
            return
        try:
            self.dialog = dialog = make()
        except InputError as error:
            show_error(self._window, error)
            return

        def finish() -> None:
            self.dialog = None
            path = next_file(dialog)
            dialog.deleteLater()
            if path:
                (self.open_run if _is_run(path) else self.open_rig)(path)

        dialog.finished.connect(finish, Qt.ConnectionType.QueuedConnection)
        dialog.open()

    def edit_rig(self, path: Path | None, preset: str = "block-3tc") -> None:
        def make() -> RigEditor:
            from daq_app.ui.rig_editor import RigEditor

            return RigEditor(path, preset, self._window)

        self._show(make, lambda dialog: dialog.saved_path)

    def import_logs(self, paths: Sequence[Path]) -> None:
        def make() -> ImportDialog:
            from daq_app.ui.importing import ImportDialog

            return ImportDialog(list(paths), self._window)

        self._show(make, lambda dialog: dialog.run_path)

    def calibrate(self, rig: Rig, path: Path | None) -> None:
        def make() -> CalibrationDialog:
            from daq_app.ui.calibration import CalibrationDialog

            return CalibrationDialog(rig, path, self._window)

        self._show(make, lambda dialog: dialog.changed_rig)

    def show_surface(self, rig: Rig, path: Path | None) -> None:
        """With the rig's `path`, the sample can be saved in it."""

        def make() -> SurfaceDialog:
            from daq_app.ui.surface import SurfaceDialog

            return SurfaceDialog(rig, path, self._window)

        self._show(make, lambda dialog: dialog.panel.changed_rig)
