import threading
import time

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QWidget

from daq_app.errors import InputError
from daq_app.ui import theme
from daq_app.ui.plotting import ThemedPlot
from daq_app.ui.views.warning_list import WarningList
from daq_app.ui.widgets import TextTable, plain_label, plain_tip
from daq_app.ui.work import Cancelled, run_with_progress


@pytest.fixture
def parent(qtbot):
    widget = QWidget()
    qtbot.addWidget(widget)
    widget.show()
    return widget


def test_work_runs_off_the_painting_thread_and_gives_its_outcome(parent):
    assert run_with_progress(parent, "Working", lambda _: threading.get_ident()) not in (
        None,
        threading.get_ident(),
    )


def test_failed_work_shows_its_message_as_text(parent, messages):
    def work(_):
        raise InputError("<b>a.csv</b>: no time column")

    assert run_with_progress(parent, "Working", work) is None
    assert messages() == ["<b>a.csv</b>: no time column"]


def test_cancel_stops_the_work(parent, qtbot, messages):
    stopped = threading.Event()

    def work(progress):
        try:
            for _ in range(6000):
                progress(0.5)
                time.sleep(0.01)
        except Cancelled:
            stopped.set()
            raise

    timer = QTimer(parent, interval=20)
    timer.timeout.connect(lambda: (dialog := QApplication.activeModalWidget()) and dialog.reject())
    timer.start()
    assert run_with_progress(parent, "Working", work) is None
    timer.stop()
    assert stopped.wait(20)
    assert messages() == []


def test_markup_stays_text():
    assert plain_label("<h1>x</h1>").textFormat() == Qt.TextFormat.PlainText
    assert "<img" not in plain_tip("<img src=x>")


def luminance(colour):
    """WCAG 2.1's relative luminance."""
    parts = [
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(colour).getRgbF()[:3]
    ]
    return 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2]


@pytest.mark.parametrize("colours", [theme.LIGHT, theme.DARK], ids=["light", "dark"])
def test_text_has_the_contrast_that_wcag_asks(colours):
    names = ("text", "muted", "accent", "good", "warning", "danger")
    pairs = [(getattr(colours, name), ground) for name in names for ground in (colours.panel, colours.window)]
    pairs += [("white", ground) for ground in (theme.ALARM_RED, *theme.MODE_COLOURS.values())]
    for pair in pairs:
        low, high = sorted(map(luminance, pair))
        assert (high + 0.05) / (low + 0.05) >= 4.5, pair


def test_a_plot_follows_the_theme(qtbot):
    plot = ThemedPlot("Time (s)", "T (°C)")
    qtbot.addWidget(plot)
    theme.apply_theme(dark=True)
    assert plot.backgroundBrush().color() == QColor(theme.DARK.panel)


def test_a_column_is_as_wide_as_a_row_far_out_of_view(qtbot):
    table = TextTable(["Time", "Event"])
    qtbot.addWidget(table)
    table.show_rows([*[("0:00:01", "")] * 500, ("100:00:00.000", "")])
    assert table.columnWidth(0) > table.fontMetrics().horizontalAdvance("100:00:00.000")


def test_warnings_speak_of_the_charts_times_and_the_windows_own_controls(qtbot):
    listed = WarningList()
    qtbot.addWidget(listed)
    listed.show_warnings(["At 8400.2 s it was cut.", "From 60.0 to 3601.0 s: use --last SECONDS."])
    assert listed.heading.text() == "2 warnings"
    assert listed.words.text() == (
        'At 2:20:00 it was cut.\n\nFrom 0:01:00 to 1:00:01: drag out points under "Edit points".'
    )
