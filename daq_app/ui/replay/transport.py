"""Play, pause, speed, scrub and jump."""

import time

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QComboBox, QFrame, QSlider, QStyle

from daq_app.records import Result
from daq_app.ui.theme import set_role
from daq_app.ui.views.wording import clock
from daq_app.ui.widgets import button, plain_label, row

_SPEEDS = (1, 3, 10, 30, 100, 300, 1000)
_FRAME = 100  # ms
_NOTCHES = 10_000
_MOST_PLACES = 500


class _Scrubber(QSlider):
    """A click goes straight to that place."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setValue(
            QStyle.sliderValueFromPosition(
                0, self.maximum(), int(event.position().x()) - 7, self.width() - 14
            )
        )
        super().mousePressEvent(event)


class Transport(QFrame):
    moved = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        set_role(self, "card")
        self.time = self._start = self._end = self._ticked_at = 0.0
        self._crisis: float | None = None
        self._untouched = False
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._advance)
        self.play = button("Play", self.toggle, "primary", "Ctrl+Space")
        self.play.setMinimumWidth(80)
        QShortcut(QKeySequence("Ctrl+Space"), self).activated.connect(self.toggle)
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed")
        for speed in _SPEEDS:
            self.speed.addItem(f"{speed}×", speed)
        self.speed.setCurrentText("100×")
        self.slider = _Scrubber(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_NOTCHES)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(250)
        self.slider.setAccessibleName("Time")
        self.slider.valueChanged.connect(
            lambda notch: self.seek(self._start + self._length * notch / _NOTCHES)
        )
        self.clock = plain_label()
        self.places = QComboBox(placeholderText="Jump to…", minimumContentsLength=18)
        self.places.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.places.activated.connect(self._jump)
        self.chf = button("Jump to CHF", lambda: self.seek(self._crisis or self.time))
        self.setLayout(
            row(self.play, self.speed, self.slider, self.clock, self.places, self.chf, spacing=10, margin=6)
        )

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def _length(self) -> float:
        return max(self._end - self._start, 1e-9)

    def show_run(self, extent: tuple[float, float], result: Result) -> None:
        self._start, self._end = extent
        self._crisis = result.chf.time if result.chf else None
        self.chf.setEnabled(result.chf is not None)
        places = [(event.time, event.reason) for event in result.events if event.kind == "step"]
        places = places or [(point.t_end, f"Point {number}") for number, point in enumerate(result.points, 1)]
        places += [
            (event.time, event.kind.capitalize()) for event in result.events if event.kind in ("trip", "note")
        ]
        self.places.clear()
        for moment, words in [(self._start, "Start"), *sorted(places)[:_MOST_PLACES], (self._end, "End")]:
            self.places.addItem(words, moment)
        self.places.setCurrentIndex(-1)

    def open_at(self, moment: float) -> None:
        """Until it is moved from here, Play begins at the start."""
        self.time, self._untouched = moment, True

    def seek(self, moment: float) -> None:
        self._untouched &= moment == self.time
        self.time = min(max(moment, self._start), self._end)
        self.slider.blockSignals(True)
        self.slider.setValue(round(_NOTCHES * (self.time - self._start) / self._length))
        self.slider.blockSignals(False)
        self.clock.setText(f"{clock(self.time)} / {clock(self._end)}")
        self.moved.emit(self.time)

    def toggle(self) -> None:
        if self.playing:
            self._timer.stop()
        else:
            if self._untouched or self.time >= self._end:
                self.seek(self._start)
            self._ticked_at = time.monotonic()
            self._timer.start()
        self.play.setText("Pause" if self.playing else "Play")

    def _advance(self) -> None:
        before, self._ticked_at = self._ticked_at, time.monotonic()
        if not self.slider.isSliderDown():
            self.seek(self.time + (self._ticked_at - before) * self.speed.currentData())
            if self.time >= self._end:
                self.toggle()

    def _jump(self, index: int) -> None:
        self.seek(self.places.itemData(index))
        self.places.setCurrentIndex(-1)
