"""The report: one HTML page that needs nothing else, and a folder of its figures and tables."""

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from importlib import resources
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from daq_app.analysis.flags import FLAG_WORDS
from daq_app.analysis.quantities import QUANTITIES
from daq_app.errors import InputError
from daq_app.files import refuse_existing, write_new
from daq_app.records import Measured
from daq_app.report import budget, details, style, tables
from daq_app.report.campaign import Campaign, compare, drift_words
from daq_app.report.gallery import plates
from daq_app.report.methods import methods
from daq_app.report.runs import ReportRun, Study, distinct, study
from daq_app.results.batch import Reduced, merged
from daq_app.results.output import csv_bytes, point_table, workbook_bytes

MOST_RUNS = 100
NARROWEST, WIDEST = 60.0, 250.0  # mm


@dataclass(frozen=True)
class ReportOptions:
    baseline: str | None = None  # a sample's name or a run's label
    superheat: float | None = None  # K, at which fluxes are compared
    title: str | None = None
    width: float = style.COLUMN_WIDTH  # mm, of all figures but the traces
    page_only: bool = False


class Picture(NamedTuple):
    number: int
    caption: str
    source: str  # a data URI


def files_folder(out: Path) -> Path:
    """Where a report's figures and tables go."""
    return out.with_name(f"{out.stem}-files")


def check_destination(out: Path, options: ReportOptions, count: int) -> None:
    if out.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{out}: a report is an HTML page. End its name in .html.")
    if not 1 <= count <= MOST_RUNS:
        raise InputError(f"A report holds from 1 to {MOST_RUNS} runs, not {count}.")
    if not NARROWEST <= options.width <= WIDEST:
        raise InputError(f"--width {options.width:g}: give a width from {NARROWEST:g} to {WIDEST:g} mm.")
    refuse_existing(out)
    if not options.page_only:
        refuse_existing(files_folder(out))


def write_report(
    runs: Iterable[ReportRun],
    out: Path,
    progress: Callable[[float], None] | None = None,
    options: ReportOptions | None = None,
) -> Campaign:
    """Nothing is written until all is drawn, so `progress` may raise to cancel.

    Only one run's samples are held at a time, if `runs` gives them one at a time.
    """
    options = options or ReportOptions()
    check_destination(out, options, 1)
    studies, left_out = [], []
    for run in runs:
        if run.recording.info.purpose == "boiling":
            studies.append(study(run))
        else:
            left_out.append(run.label)
    if left_out and not studies:
        raise InputError(f"{left_out[0]}: is a calibration run. Give it to `boilbench calibrate`.")
    check_destination(out, options, len(studies))
    campaign = compare(distinct(studies), options.baseline, options.superheat)
    files = {} if options.page_only else _table_files(campaign)
    pictures: dict[str, list[Picture]] = {}
    planned = list(plates(campaign, options.width))
    for number, plate in enumerate(planned, start=1):
        if progress:
            progress(number / (len(planned) + 1))
        with style.house_style():
            figure = plate.draw()
            dpi = 300 if plate.place.startswith("run-") else 600
            forms = style.FORMATS[:1] if options.page_only else style.FORMATS
            drawn = {f"{plate.name}.{form}": style.render(figure, form, dpi) for form in forms}
        files |= drawn
        source = f"data:image/svg+xml;base64,{base64.b64encode(drawn[f'{plate.name}.svg']).decode()}"
        pictures.setdefault(plate.place, []).append(Picture(number, plate.caption, source))
    page = _template().render(_contents(campaign, options), pictures=pictures, left_out=left_out)
    if not options.page_only:
        _write_folder(files_folder(out), files)
    write_new(out, page.encode(errors="replace"))
    return campaign


def _write_folder(folder: Path, files: dict[str, bytes]) -> None:
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another place.") from error
    for name, content in files.items():
        write_new(folder / name, content)


def _table_files(campaign: Campaign) -> dict[str, bytes]:
    runs = campaign.runs
    labels = [run.label for run in runs for _ in run.result.points] if len(runs) > 1 else []
    points = point_table(merged([Reduced(run.label, run.result) for run in runs]), labels)
    if "simulated" in points:
        points["simulated"] = [run.simulated for run in runs for _ in run.result.points]
    others = {
        "runs": tables.runs_table(campaign),
        "budget": tables.budget_table(runs),
        "predictions": tables.predictions_table(runs),
    }
    if len(runs) > 1:
        others |= {"samples": tables.samples_table(campaign), "repeats": tables.repeats_table(campaign)}
    sheets = {"points": [list(points.columns), *points.astype(object).to_numpy().tolist()]}
    sheets |= {name: table.exported() for name, table in others.items() if table.rows}
    return {f"{name}.csv": csv_bytes(rows) for name, rows in sheets.items()} | {
        "tables.xlsx": workbook_bytes(sheets)
    }


def _template() -> jinja2.Template:
    folder = resources.files("daq_app.report") / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _contents(campaign: Campaign, options: ReportOptions) -> dict[str, Any]:
    runs, samples = campaign.runs, campaign.samples
    alone = len(runs) == 1
    # The banner says it once, unless the runs differ.
    repeated = () if campaign.simulated_mark.startswith("PARTLY") else ("Origin",)
    named = samples[0].name if len(samples) == 1 else f"{len(samples)} samples"
    return {
        "title": options.title or (named if alone else f"{named}, {len(runs)} runs"),
        "made": f"{date.today():%Y-%m-%d} by boilbench {version('boilbench')}",
        "campaign": campaign,
        "alone": alone,
        "runs": [_run_contents(run) for run in runs],
        "runs_table": tables.without(tables.runs_table(campaign), *repeated),
        "samples_table": tables.without(tables.samples_table(campaign), *repeated),
        "repeats_table": tables.without(tables.repeats_table(campaign), *repeated),
        "drifts": list(filter(None, map(drift_words, samples))),
        "model_errors": tables.model_errors_table(runs),
        "undrawn": "" if alone or options.page_only else style.undrawable("".join(s.name for s in samples)),
    }


def _run_contents(run: Study) -> dict[str, Any]:
    top = run.top
    lines = budget.budget_lines(top, run.rig) if top else []
    used = dict.fromkeys(flag for point in run.result.points for flag in point.flags)
    return {
        "study": run,
        "headlines": _headlines(run),
        "points": tables.points_table(run),
        "flags": [(flag, FLAG_WORDS[flag]) for flag in used if flag in FLAG_WORDS],
        "flow": tables.flow_table(run) if run.rig.flow else None,
        "excluded": tables.excluded_table(run),
        "budget": lines,
        "budgeted": [(QUANTITIES[name], getattr(top, name)) for name in budget.BUDGETED] if top else [],
        "advice": budget.advice(top, lines) if top else [],
        "predictions": tables.without(tables.predictions_table([run]), "Run", "Origin", "Measured CHF"),
        "lacking": [one for one in run.predictions if one.chf is None],
        "methods": methods(run),
        "sample": details.sample_facts(run),
        "rig": details.rig_facts(run),
        "channels": details.channels_table(run),
        "calibrations": details.calibrations_table(run),
        "events": details.events_table(run),
    }


def _headlines(run: Study) -> Sequence[tuple[str, str, str]]:
    """Label, figure and unit."""
    chf, top = run.result.chf, run.top
    shown = [("CHF", "heat_flux", Measured(chf.value, chf.u))] if chf else []
    if top:
        shown += [("Highest flux, no CHF", "heat_flux", top.heat_flux)] if not chf else []
        shown.append(("Superheat at the highest point", "superheat", top.superheat))
        if top.superheat.value > 2 * top.superheat.u and math.isfinite(top.htc.value):
            shown.append(("h at the highest point", "htc", top.htc))
    return [
        (label, tables.figure_text(value, QUANTITIES[name]), QUANTITIES[name].display_unit)
        for label, name, value in shown
    ]
