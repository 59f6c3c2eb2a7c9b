"""The steady lamp, and what is keeping it dark."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq_app.analysis.steady import ChannelStatus, SteadyStatus
from daq_app.control.plan import duration_words
from daq_app.ui import theme
from daq_app.ui.views.wording import NO_VALUE
from daq_app.ui.widgets import column, plain_label, row

_AMBER = "#e69f00"  # the light theme's warning is dark enough for text, too dark for a lamp
_MOST_ROWS = 6
_LIMIT_AT = 0.4  # of a bar's length


class Lamp(QWidget):
    """Filled with a theme colour, by its name; an empty ring when that is ""."""

    def __init__(self, size: int = 18) -> None:
        super().__init__()
        self.colour = ""
        self.setFixedSize(size, size)

    def light(self, colour: str) -> None:
        if colour != self.colour:
            self.colour = colour
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = QColor(
            _AMBER if self.colour == "warning" else getattr(theme.colours(), self.colour or "muted")
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour, 1.5))
            painter.setBrush(colour if self.colour else Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5))


def _excess(channel: ChannelStatus) -> float:
    ratio = abs(channel.slope) / max(channel.slope_limit, 1e-12)
    return ratio if math.isfinite(ratio) else 0.0


class SlopeBars(QWidget):
    """A bar for each channel's drift, with a tick at its limit."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.channels: Sequence[ChannelStatus] = ()
        self.setFixedHeight((1 + min(count, _MOST_ROWS)) * (self.fontMetrics().height() + 2))

    def show_channels(self, channels: Sequence[ChannelStatus]) -> None:
        worst = sorted(channels, key=_excess)[-_MOST_ROWS:]
        self.channels = [channel for channel in channels if any(channel is each for each in worst)]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.channels:
            return
        colours, align, metrics = theme.colours(), Qt.AlignmentFlag, self.fontMetrics()
        line = QRectF(0, 0, self.width(), metrics.height() + 2)
        name_width = min(max(metrics.horizontalAdvance(channel.name) for channel in self.channels), 70)
        bar_width = self.width() - name_width - metrics.horizontalAdvance("+88.88 / 8.88") - 16
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.muted))
            painter.drawText(line, align.AlignRight, "Drift / limit (K/min)")
            for channel in self.channels:
                line.translate(0, line.height())
                colour = QColor(colours.good if channel.met else colours.warning)
                slope = f"{60 * channel.slope:+z.2f}" if math.isfinite(channel.slope) else NO_VALUE
                painter.setPen(QColor(colours.text))
                painter.drawText(
                    line, metrics.elidedText(channel.name, Qt.TextElideMode.ElideRight, name_width + 2)
                )
                painter.setPen(colour)
                painter.drawText(
                    line, align.AlignRight, f"{slope.replace('-', '−')} / {60 * channel.slope_limit:.2f}"
                )
                bar = QRectF(name_width + 8, line.center().y() - 4, bar_width, 6)
                painter.fillRect(bar, QColor(colours.border))
                excess = _excess(channel)
                # Past the limit the scale is logarithmic, and ends at a hundred times it.
                share = (
                    _LIMIT_AT * excess if excess <= 1 else _LIMIT_AT + (1 - _LIMIT_AT) * math.log(excess, 100)
                )
                painter.fillRect(
                    QRectF(bar.left(), bar.top(), bar_width * min(share, 1.0), 6),
                    colour if channel.met else QColor(_AMBER),
                )
                painter.fillRect(
                    QRectF(bar.left() + _LIMIT_AT * bar_width, bar.top() - 3, 1.5, 12), QColor(colours.text)
                )


class SteadyPanel(QWidget):
    def __init__(self, channel_count: int) -> None:
        super().__init__()
        self.lamp, self.state = Lamp(), plain_label("", "heading")
        self.time_left, self.holding_up = plain_label("", "muted"), plain_label("", "muted", wrap=True)
        self.holding_up.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.holding_up.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.bars = SlopeBars(channel_count)
        self.setLayout(
            column(row(self.lamp, self.state, None, self.time_left), self.holding_up, self.bars, spacing=2)
        )
        self.show_status(None)

    def show_status(self, status: SteadyStatus | None) -> None:
        self.bars.show_channels(status.channels if status else ())
        self.lamp.light("" if status is None else "good" if status.steady else "warning")
        self.state.setText("Steady state" if status is None else "Steady" if status.steady else "Not steady")
        if status is None:
            self.time_left.setText("")
            self.holding_up.setText("It is judged while a step is held.")
        elif status.steady:
            self.time_left.setText("")
            self.holding_up.setText("The rule is met.")
        else:
            left = status.time_left
            self.time_left.setText("" if left is None else f"about {duration_words(left)} left")
            self.holding_up.setText(f"{status.holding_up}.")
