"""The report's tables. Each is shown in the field's units, and exported in SI like the point table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from daq_app.analysis.quantities import CURVE_QUANTITIES, QUANTITIES, Quantity
from daq_app.models import Prediction
from daq_app.records import Measured, Point
from daq_app.report.budget import BUDGETED
from daq_app.report.campaign import Campaign, drift_words, enhancement, flux_at, shared_flux, superheat_at
from daq_app.report.runs import Study
from daq_app.results.output import quantities_of

Cell = str | float | Measured | None
_FLOW_COLUMNS = (
    "mass_flux",
    "subcooling",
    "exit_quality",
    "pressure_drop",
    "pumping_power",
    "temperature_swing",
    "temperature_period",
    "pressure_swing",
    "pressure_period",
)


@dataclass(frozen=True)
class Table:
    """A column that is only a name holds text."""

    columns: Sequence[Quantity | str]
    rows: Sequence[Sequence[Cell]]

    def trimmed(self) -> "Table":
        """Without the columns that hold nothing."""
        kept = [i for i in range(len(self.columns)) if any(row[i] not in (None, "") for row in self.rows)]
        return Table([self.columns[i] for i in kept], [[row[i] for i in kept] for row in self.rows])

    def shown(self) -> list[list[str]]:
        return [
            [cell_text(cell, column) for cell, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]

    def exported(self) -> list[list[Any]]:
        """Headings with SI units, then the rows. An uncertainty has a column of its own."""
        columns: list[list[Any]] = []
        for index, column in enumerate(self.columns):
            cells = [row[index] for row in self.rows]
            name = (
                column
                if isinstance(column, str)
                else column.label + (f" ({column.unit})" if column.unit else "")
            )
            columns.append([name, *(cell.value if isinstance(cell, Measured) else cell for cell in cells)])
            if any(isinstance(cell, Measured) for cell in cells):
                columns.append(
                    [f"u of {name}", *(cell.u if isinstance(cell, Measured) else None for cell in cells)]
                )
        return [list(row) for row in zip(*columns, strict=True)]


def cell_text(cell: Cell, column: Quantity | str) -> str:
    if cell is None:
        return "" if isinstance(column, str) else "–"
    if isinstance(cell, str) or isinstance(column, str):
        return str(cell)
    return figure_text(cell if isinstance(cell, Measured) else Measured(cell), column)


def figure_text(measured: Measured, quantity: Quantity) -> str:
    """To the second digit of its uncertainty (JCGM 100:2008, 7.2.6), within the quantity's own decimals."""
    value, u, decimals = measured.value * quantity.factor, measured.u * quantity.factor, quantity.decimals
    if not math.isfinite(value):
        return "–"
    if not 0 < u < math.inf:
        return f"{value:z.{decimals}f}".replace("-", "−")
    decimals = max(0, min(decimals, 1 - math.floor(math.log10(float(f"{u:.2g}")))))
    return f"{value:z.{decimals}f} ± {max(u, 10.0**-decimals):.{decimals}f}".replace("-", "−")


def with_unit(measured: Measured, name: str) -> str:
    return f"{figure_text(measured, QUANTITIES[name])} {QUANTITIES[name].display_unit}".strip()


def _like(name: str, label: str, decimals: int = 1) -> Quantity:
    return QUANTITIES[name]._replace(label=label, decimals=decimals)


def _share(label: str) -> Quantity:
    return Quantity(label, "1", "%", 100.0, 1)


def _count(label: str, unit: str = "") -> Quantity:
    return Quantity(label, unit, unit, 1.0, 0)


def _chf(run: Study) -> Measured | None:
    return Measured(run.result.chf.value, run.result.chf.u) if run.result.chf else None


def _simulated(run: Study) -> str:
    return "simulated" if run.simulated else ""


def _of_points(points: Sequence[Point], names: Sequence[str]) -> list[list[Cell]]:
    return [[quantities_of(point).get(name) for name in names] for point in points]


def points_table(run: Study) -> Table:
    points, names = run.result.points, (*CURVE_QUANTITIES, "power")
    rows: list[list[Cell]] = [
        [number, point.t_start, point.t_end, *cells, ", ".join(point.flags)]
        for number, (point, cells) in enumerate(zip(points, _of_points(points, names), strict=True), start=1)
    ]
    headings = [
        _count("Point"),
        _count("From", "s"),
        _count("To", "s"),
        *(QUANTITIES[name] for name in names),
    ]
    return Table([*headings, "Flags"], rows).trimmed()


def flow_table(run: Study) -> Table:
    rows = [[number, *cells] for number, cells in enumerate(_of_points(run.result.points, _FLOW_COLUMNS), 1)]
    return Table([_count("Point"), *(QUANTITIES[name] for name in _FLOW_COLUMNS)], rows).trimmed()


def excluded_table(run: Study) -> Table:
    rows: list[list[Cell]] = [
        [p.t_start, p.t_end, p.heat_flux, p.superheat, reason] for p, reason in run.result.excluded
    ]
    return Table(
        [_count("From", "s"), _count("To", "s"), QUANTITIES["heat_flux"], QUANTITIES["superheat"], "Reason"],
        rows,
    )


def runs_table(campaign: Campaign) -> Table:
    superheat = campaign.superheat
    columns: list[Quantity | str] = ["Run", "Sample", "Origin", "Date", "Ending", _count("Points")]
    columns += [_like("heat_flux", "CHF"), _like("superheat", "Superheat at the highest point")]
    columns += [
        _like("heat_flux", f"Flux at {superheat or 0:g} K"),
        Quantity("Rohsenow's Csf", "1", "", 1.0, 4),
    ]
    rows: list[list[Cell]] = []
    for run in campaign.runs:
        named = [run.label, run.rig.sample.name, _simulated(run), run.info.started[:10], run.ending]
        top = run.top.superheat if run.top else None
        flux = flux_at(run.rising, superheat) if superheat else None
        constant = run.rohsenow.constant if run.rohsenow else None
        rows.append([*named, len(run.result.points), _chf(run), top, flux, constant])
    return Table(columns, rows).trimmed()


def samples_table(campaign: Campaign) -> Table:
    superheat, baseline = campaign.superheat, campaign.baseline
    columns: list[Quantity | str] = [
        "Sample",
        "Origin",
        _count("Runs to CHF"),
        _like("heat_flux", "Mean CHF"),
    ]
    columns += [_like("heat_flux", "Repeatability"), _share("CHF enhancement")]
    columns += [_like("heat_flux", f"Flux at {superheat or 0:g} K"), _share("Flux enhancement")]
    plain = baseline.flux_at(superheat) if superheat else None
    rows = []
    for sample in campaign.samples:
        flux = sample.flux_at(superheat) if superheat else None
        gains = [enhancement(sample.chf, baseline.chf), enhancement(flux, plain)]
        of_chf, of_flux = [None, None] if sample is baseline else gains
        counted: list[Cell] = [sample.name, _simulated(sample.runs[0]), len(sample.chfs), sample.chf]
        rows.append([*counted, sample.repeatability, of_chf, flux, of_flux])
    return Table(columns, rows).trimmed()


def repeats_table(campaign: Campaign) -> Table:
    columns: list[Quantity | str] = ["Sample", "Origin", _count("Repeat"), "Run", _like("heat_flux", "CHF")]
    columns += [_share("Change from the first"), _like("heat_flux", "At a flux of")]
    rows: list[list[Cell]] = []
    for sample in filter(drift_words, campaign.samples):
        flux = shared_flux(sample)
        first = next((run for run in sample.runs if run.result.chf), None)
        for number, run in enumerate(sample.runs, start=1):
            change = enhancement(_chf(run), _chf(first)) if first and run is not first else None
            wall = superheat_at(run.rising, flux) if flux else None
            named: list[Cell] = [sample.name, _simulated(run), number, run.label]
            rows.append([*named, _chf(run), change and change.value, flux, wall])
    return Table([*columns, _like("superheat", "Superheat")], rows).trimmed()


def predictions_table(runs: Sequence[Study]) -> Table:
    columns: list[Quantity | str] = ["Run", "Origin", "Model", _like("heat_flux", "Predicted CHF")]
    columns += [_like("heat_flux", "Measured CHF"), _share("Prediction's error"), "Source", "Remarks"]
    rows: list[list[Cell]] = []
    for run in runs:
        for one in (one for one in run.predictions if one.chf):
            chosen = ["Chosen by the sample's description."] if one is run.expected else []
            figures = [one.chf, _chf(run), _error(one, run)]
            remarks = " ".join([*chosen, *one.warnings])
            rows.append([run.label, _simulated(run), one.model, *figures, one.source, remarks])
    return Table(columns, rows).trimmed()


def _error(prediction: Prediction, run: Study) -> float | None:
    """Predicted over measured, less one."""
    error = enhancement(Measured(prediction.chf), _chf(run)) if prediction.chf else None
    return error.value if error else None


def without(table: Table, *labels: str) -> Table:
    """For a place on the page where these columns would only repeat what stands above them."""
    names = [column if isinstance(column, str) else column.label for column in table.columns]
    rows = [
        [None if name in labels else cell for name, cell in zip(names, row, strict=True)]
        for row in table.rows
    ]
    return Table(table.columns, rows).trimmed()


def model_errors_table(runs: Sequence[Study]) -> Table:
    """Each model over the pool runs that reached CHF."""
    errors: dict[str, list[float]] = {}
    for run in runs:
        for one in run.predictions:
            if (error := _error(one, run)) is not None:
                errors.setdefault(one.model, []).append(error)
    rows: list[list[Cell]] = [
        [model, len(each), sum(each) / len(each), sum(map(abs, each)) / len(each)]
        for model, each in errors.items()
    ]
    return Table(["Model", _count("Runs"), _share("Mean error"), _share("Mean absolute error")], rows)


def budget_table(runs: Sequence[Study]) -> Table:
    """Each source's part of the standard uncertainty, at each run's highest point."""
    names = BUDGETED
    rows: list[list[Cell]] = []
    for run in runs:
        budget = run.top.budget if run.top else {}
        for source in dict.fromkeys(source for name in reversed(names) for source in budget.get(name, ())):
            rows.append(
                [run.label, _simulated(run), source, *(budget.get(name, {}).get(source) for name in names)]
            )
    return Table(["Run", "Origin", "Source", *(QUANTITIES[name] for name in names)], rows).trimmed()
