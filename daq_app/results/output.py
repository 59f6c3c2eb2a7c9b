"""A result as JSON, and as a table."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq_app.analysis.quantities import CURVE_QUANTITIES, QUANTITIES
from daq_app.errors import InputError
from daq_app.files import refuse_existing, write_new
from daq_app.records import Measured, Point, Result

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def quantities_of(point: Point) -> dict[str, Measured]:
    """A point's four quantities, then its extras."""
    return {**{name: getattr(point, name) for name in CURVE_QUANTITIES}, **point.extras}


def result_json(result: Result, truth: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """SI units and °C. A value that could not be computed is NaN."""
    content = {
        "end": result.end,
        "points": [_point_json(point) for point in result.points],
        "chf": asdict(result.chf) if result.chf else None,
        "events": [
            {"time": event.time, "kind": event.kind, "reason": event.reason, "data": dict(event.data)}
            for event in result.events
        ],
        "warnings": list(result.warnings),
        "transient": result.transient,
        "simulated": result.simulated,
        "excluded": [{**_point_json(point), "reason": reason} for point, reason in result.excluded],
    }
    return {**content, "truth": dict(truth)} if truth else content


def _point_json(point: Point) -> dict[str, Any]:
    return {
        "t_start": point.t_start,
        "t_end": point.t_end,
        "flags": list(point.flags),
        **{name: measured._asdict() for name, measured in quantities_of(point).items()},
        "budget": {name: dict(parts) for name, parts in point.budget.items()},
    }


def point_table(result: Result, sources: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each point, in the units that the columns name. `sources`, one for each, adds a column."""
    import pandas as pd

    rows = [quantities_of(point) for point in result.points]
    columns: dict[str, Any] = {"source": list(sources)} if sources else {}
    columns["t_start (s)"] = [point.t_start for point in result.points]
    columns["t_end (s)"] = [point.t_end for point in result.points]
    missing = Measured(float("nan"), float("nan"))
    for name, quantity in QUANTITIES.items():
        if name in CURVE_QUANTITIES or any(name in row for row in rows):
            unit = f" ({quantity.unit})" if quantity.unit else ""
            columns[f"{name}{unit}"] = [row.get(name, missing).value for row in rows]
            columns[f"u_{name}{unit}"] = [row.get(name, missing).u for row in rows]
    columns["flags"] = [" ".join(point.flags) for point in result.points]
    columns["simulated"] = [result.simulated] * len(rows)
    return pd.DataFrame(columns).drop(columns=[] if result.simulated else ["simulated"])


def check_table_path(path: Path) -> None:
    """Raise unless a table can be written there."""
    if path.suffix.casefold() not in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table's name ends in {', '.join(TABLE_SUFFIXES)}. Choose one.")
    refuse_existing(path)


def write_table(result: Result, path: str | Path, sources: Sequence[str] = ()) -> None:
    """The points as CSV, TSV or xlsx, by the name's ending. A workbook also has the ending and warnings."""
    path = Path(path)
    check_table_path(path)
    table = point_table(result, sources)
    rows = [list(table.columns), *table.astype(object).to_numpy().tolist()]
    if path.suffix.casefold() == ".xlsx":
        write_new(path, workbook_bytes({"Points": rows, "Summary": _summary(result)}))
    else:
        write_new(path, csv_bytes(rows, "\t" if path.suffix.casefold() == ".tsv" else ","))


def _summary(result: Result) -> list[Sequence[Any]]:
    rows: list[Sequence[Any]] = [("end", result.end)]
    if chf := result.chf:
        rows += [("chf (W/m^2)", chf.value), ("u_chf (W/m^2)", chf.u), ("chf time (s)", chf.time)]
        rows.append(("last steady flux (W/m^2)", chf.last_steady))
    return [*rows, *(("warning", warning) for warning in result.warnings)]


def csv_bytes(rows: Sequence[Sequence[Any]], separator: str = ",") -> bytes:
    """Text that starts like a formula gets a quote, or a spreadsheet would run it. NaN is left blank."""

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return f"{value:.10g}" if math.isfinite(value) else ""
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    written = io.StringIO()
    csv.writer(written, delimiter=separator).writerows(map(cell, row) for row in rows)
    text = written.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")  # Excel needs the mark


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """An xlsx file with each title's rows, the heading first. Text stays text, and NaN is left blank."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row_number, row in enumerate(rows, 1):
            for column_number, value in enumerate(row, 1):
                cell = sheet.cell(row_number, column_number)
                if isinstance(value, str):
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("", value), "s"
                elif not isinstance(value, float) or math.isfinite(value):
                    cell.value = value
                sheet.column_dimensions[cell.column_letter].width = 26
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
