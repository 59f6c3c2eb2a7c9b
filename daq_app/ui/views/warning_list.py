"""A result's warnings, with their times as the charts write them."""

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from daq_app.ui.phrases import for_the_window
from daq_app.ui.views.wording import clock, counted
from daq_app.ui.widgets import column, plain_label

_TIMES = re.compile(r"\b([Aa]t|[Ff]rom) (\d+\.\d)(?:(?: s)? to (\d+\.\d))? s\b")


def with_clock_times(words: str) -> str:
    def reworded(found: re.Match[str]) -> str:
        return f"{found[1]} {' to '.join(clock(float(time)) for time in found.group(2, 3) if time)}"

    return _TIMES.sub(reworded, words)


class WarningList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.words = plain_label("", "caution"), plain_label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(column(self.heading, self.words, spacing=4))
        self.show_warnings(())

    def show_warnings(self, warnings: Sequence[str]) -> None:
        self.heading.setText(counted(len(warnings), "warning") if warnings else "")
        self.words.setText("\n\n".join(with_clock_times(for_the_window(each)) for each in warnings))
