"""Writing a table, a figure or a report of what is on the screen."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from daq_app.errors import InputError
from daq_app.files import refuse_existing, write_new
from daq_app.ui import pickers
from daq_app.ui.work import Progress, run_with_progress

if TYPE_CHECKING:
    from daq_app.report.runs import ReportRun
    from daq_app.ui.replay.study import Study

RunLoader = Callable[[], "ReportRun"]  # called in a job, as it may read and reduce a file


def from_file(path: Path, with_samples: bool) -> RunLoader:
    """Without its samples, a saved run is read only where its points are."""

    def load() -> ReportRun:
        from daq_app.report.runs import ReportRun
        from daq_app.results.curve import reduce_recording, rig_of
        from daq_app.results.recovery import spans_needed
        from daq_app.storage.places import run_path_of
        from daq_app.storage.run_file import is_published, read_published, read_run

        if with_samples or not is_published(path):
            recording = read_run(path)
        else:
            recording = read_published(run_path_of(path), spans=spans_needed(read_run(path, channels=())))
        rig = rig_of(recording)
        return ReportRun(path.stem, recording, rig, reduce_recording(recording, rig))

    return load


def from_study(label: str, study: Study, with_samples: bool) -> RunLoader:
    def load() -> ReportRun:
        from daq_app.report.runs import ReportRun

        assert study.outlook
        recording = study.whole_recording() if with_samples else study.recording
        return ReportRun(label, recording, study.outlook.rig, study.result)

    return load


def _write_table(runs: Sequence[ReportRun], out: Path, progress: Progress) -> None:
    from daq_app.results.output import write_table

    write_table(runs[0].result, out)


def _write_figure(runs: Sequence[ReportRun], out: Path, progress: Progress) -> None:
    from daq_app.report.figures import save_boiling_curve

    save_boiling_curve(runs, out)


def _write_report(runs: Sequence[ReportRun], out: Path, progress: Progress) -> None:
    from daq_app.report.page import write_report

    write_report(runs, out, progress)


_FORMS = {
    "table": (_write_table, ".csv", "CSV (*.csv);;Excel workbook (*.xlsx);;Tab-separated (*.tsv)"),
    "figure": (_write_figure, ".png", pickers.FIGURES),
    "report": (_write_report, ".html", "Web page (*.html)"),
}


def export(parent: QWidget, what: str, loaders: Sequence[RunLoader], beside: Path) -> Path | None:
    """Ask where to write a "table", "figure" or "report", and write it. Gives the file, if written."""
    write, suffix, kinds = _FORMS[what]
    out = pickers.new_file(parent, f"Export the {what}", beside.with_suffix(suffix), kinds)
    if out is None:
        return None

    def work(progress: Progress) -> dict[Path, bytes]:
        """Work that was cancelled may still run to its end, so it writes nowhere that lasts."""
        refuse_existing(out)
        runs = []
        for load in loaders:
            runs.append(load())
            progress(0.3 * len(runs) / len(loaders))
        with tempfile.TemporaryDirectory() as scratch:
            try:
                write(runs, Path(scratch) / out.name, lambda fraction: progress(0.3 + 0.7 * fraction))
            except InputError as error:
                raise InputError(str(error).replace(scratch, str(out.parent))) from None
            made = filter(Path.is_file, Path(scratch).rglob("*"))
            return {out.parent / path.relative_to(scratch): path.read_bytes() for path in made}

    files = run_with_progress(parent, f"Writing {out.name}…", work)
    if not files:
        return None
    return run_with_progress(
        parent, f"Writing {out.name}…", lambda _: _publish(files, out), cancellable=False
    )


def _publish(files: dict[Path, bytes], out: Path) -> Path:
    """`out` comes last, as a report's page points to the rest."""
    folders = sorted({path.parent for path in files} - {out.parent})
    for path in (out, *folders[:1]):
        refuse_existing(path)
    for folder in folders:
        folder.mkdir()
    for path in sorted(files, key=out.__eq__):
        write_new(path, files[path])
    return out
