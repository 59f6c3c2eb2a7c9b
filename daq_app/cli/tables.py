"""A result in the terminal."""

import math
import string
import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Measured, Result
from daq_app.results.output import quantities_of

_HEADINGS = {"heat_flux": "Flux", "surface_temperature": "Surface", "superheat": "Superheat", "htc": "h"}
_FLOW_HEADINGS = {"exit_quality": "Quality", "pressure_drop": "Δp"}
_ENDINGS = {
    "chf": "The test ended at the boiling crisis.",
    "completed": "No boiling crisis was seen.",
    "stopped": "The test was stopped before any boiling crisis.",
    "fault": "The test was ended by a fault.",
}
_PIPED_WIDTH = 200
_PLAIN = str.maketrans({"±": "+/-", "²": "2", "°": "deg", "Δ": "d", "–": "-", "×": "x", "Ω": "ohm"})


def print_result(result: Result, title: str = "", searched: bool = True) -> None:
    """The points and the ending on standard output, and the warnings on standard error.

    Unless its source was `searched` for a crisis, nothing is said of there being none.
    """
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)
    notes = [
        title,
        "SIMULATED RUN" * result.simulated,
        "Transient curve: no steady states" * result.transient,
    ]
    if any(notes):
        console.print(_text(". ".join(filter(None, notes)), "bold"))
    if result.points:
        flags = dict.fromkeys(flag for point in result.points for flag in point.flags)
        # Written out, the flags overflow 80 columns.
        letters = dict(zip(flags, string.ascii_letters, strict=False))
        console.print(_table(result, letters))
        if letters:
            console.print(_text("  ".join(f"{letter}: {flag}" for flag, letter in letters.items()), "yellow"))
    if result.excluded:
        console.print(_text(f"Points excluded by the operator: {len(result.excluded)}."))
    if chf := result.chf:
        found = (
            f"CHF {_shown('heat_flux', Measured(chf.value, chf.u))} W/cm², recognised at {chf.time:.1f} s."
        )
        if chf.last_steady is not None:
            found += f" The last steady point was {chf.last_steady / 1e4:.2f} W/cm²."
        console.print(_text(found, "bold"))
    if result.end == "fault" or (searched and not chf):
        console.print(_text(_ENDINGS[result.end], "bold red" if result.end == "fault" else ""))
    print_warnings(result)


def print_warnings(result: Result) -> None:
    console = Console(stderr=True, highlight=False, soft_wrap=not sys.stderr.isatty())
    for warning in result.warnings:
        console.print(Text.assemble(("Warning: ", "yellow"), _text(warning)))


def _table(result: Result, letters: dict[str, str]) -> Table:
    rows = [quantities_of(point) for point in result.points]
    headings = dict(_HEADINGS)
    if any("mass_flux" in row for row in rows):
        del headings["surface_temperature"]
        headings |= _FLOW_HEADINGS
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in (
        "#",
        "Time\ns",
        *(f"{text}\n{QUANTITIES[name].display_unit}" for name, text in headings.items()),
    ):
        table.add_column(_text(heading), justify="right", no_wrap=True)
    table.add_column("Flags", style="yellow")
    for number, (point, row) in enumerate(zip(result.points, rows, strict=True), 1):
        cells = [str(number), f"{point.t_end:.0f}", *(_shown(name, row.get(name)) for name in headings)]
        table.add_row(*map(_text, [*cells, "".join(sorted(letters.get(flag, "?") for flag in point.flags))]))
    return table


def _shown(name: str, measured: Measured | None) -> str:
    if measured is None or not math.isfinite(measured.value):
        return "–"
    quantity = QUANTITIES[name]
    return " ± ".join(f"{number * quantity.factor:.{quantity.decimals}f}" for number in measured)


def _text(words: str, style: str = "") -> Text:
    """Never markup, and never a character that the terminal's code page lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        words.encode(encoding)
    except UnicodeEncodeError:
        words = words.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
    return Text(words, style)
