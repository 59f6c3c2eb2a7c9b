"""Excel workbooks. A sheet's cells are read as the text table that it would be saved as."""

import datetime
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from daq_app.errors import InputError, did_you_mean
from daq_app.importers.cells import Cells
from daq_app.importers.clocks import is_named_time
from daq_app.importers.names import folded
from daq_app.importers.numbers import mark_in
from daq_app.importers.source import Progress, setting, shown
from daq_app.importers.table_layout import Layout, find_layout
from daq_app.importers.tables import TableSource
from daq_app.importers.text_file import Row
from daq_app.rig.log import LogSettings

LARGEST_UNPACKED = 2_000_000_000  # bytes
_SAMPLE_ROWS = 500
_SUMMARY_ROWS = 50  # beside a longer table, one this short holds results or notes
_BLOCK_ROWS = 10_000


class Workbook(TableSource):
    def __init__(self, path: Path, settings: LogSettings) -> None:
        super().__init__(path, settings)
        with self._opened() as book:
            self._sheet, layout = self._choose({sheet.title: sheet for sheet in book.worksheets})
        self.how_read = f"Workbook, sheet {shown(self._sheet)}"
        self._take(layout, "")

    def _cells(
        self, numeric: Collection[int], textual: Collection[int], progress: Progress
    ) -> Iterator[Cells]:
        with self._opened() as book:
            total, rows = book[self._sheet].max_row or 0, self._rows(book[self._sheet])
            start = self._layout.sample[0].line
            while block := self._next_rows(rows, _BLOCK_ROWS):
                yield self._reader.slow([row for row in block if row.line >= start], numeric, textual)
                progress(block[-1].line / max(total, block[-1].line))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import openpyxl

        with self.path.open("rb") as file:  # by handle, so that any extension will do
            with self._explained():
                if sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) > LARGEST_UNPACKED:
                    raise self.error("unpacks to more than 2 GB. Save its sheet as CSV.")
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            try:
                yield book
            finally:
                book.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except InputError:
            raise
        except Exception as error:  # the library raises many kinds
            raise self.error(
                "is not an xlsx workbook, or is damaged. Unpack an archive; save a workbook again as xlsx."
            ) from error

    def _rows(self, sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield Row(line, [_as_text(value) for value in values])

    def _next_rows(self, rows: Iterator[Row], count: int) -> list[Row]:
        with self._explained():
            return list(islice(rows, count))

    def _layout_of(self, sheet: Any) -> Layout:
        rows = self._next_rows(self._rows(sheet), _SAMPLE_ROWS + (self.settings.header_line or 0))
        width = max((len(row.cells) for row in rows), default=0)
        padded = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
        return find_layout(self, padded)

    def _choose(self, sheets: dict[str, Any]) -> tuple[str, Layout]:
        if (given := self.settings.sheet) is not None:
            named = [name for name in sheets if folded(name) == folded(str(given))]
            named = named or [name for number, name in enumerate(sheets, 1) if number == given]
            if not named:
                raise self.error(
                    f"log.sheet: there is no sheet {shown(str(given))}. {did_you_mean(str(given), sheets)}"
                )
            return named[0], self._layout_of(sheets[named[0]])
        layouts, refusals = {}, []
        for name, sheet in sheets.items():
            try:
                layouts[name] = self._layout_of(sheet)
            except InputError as error:
                refusals.append(error)
        if not layouts:
            raise refusals[0] if len(refusals) == 1 else self.error("no sheet holds rows of numbers.")
        likely = [name for name, layout in layouts.items() if _has_time(layout)] or list(layouts)
        long = [name for name in likely if len(layouts[name].sample) > _SUMMARY_ROWS]
        likely = long or likely
        if len(likely) > 1:
            raise self.error(
                "more than one sheet holds a table. " + setting(*(f"sheet={name}" for name in likely[:6]))
            )
        self._warnings.clear()  # those of the other sheets
        return likely[0], self._layout_of(sheets[likely[0]])


def _has_time(layout: Layout) -> bool:
    return bool({"stamp", "clock"} & set(layout.kinds)) or any(map(is_named_time, layout.columns))


def _as_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        return (
            text + "0" if text[-4:-3] == "." and mark_in(text) == ".?" else text
        )  # 1.234 is no thousand here
    if isinstance(value, datetime.datetime):
        return value.isoformat() if value.time() != datetime.time() else value.date().isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split("\n"))
