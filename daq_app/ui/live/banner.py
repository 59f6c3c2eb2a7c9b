"""The banner that says why the heater was cut, or what needs the operator now."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFrame

from daq_app.records import Event
from daq_app.runtime.messages import STILL_ON, Finished, Snapshot
from daq_app.ui import theme
from daq_app.ui.live.siren import Siren
from daq_app.ui.phrases import for_the_window
from daq_app.ui.widgets import button, column, plain_label, row

_SOUNDS_IN_A_SIMULATION = 2
_SILENCE = 60_000  # ms that an acknowledged alarm stays quiet while its cause lasts
_CHF_COLOUR, _QUIET_COLOUR = "#9a4f00", "#4a5563"
_ENGINE_SILENT = (
    "The engine has gone silent, so every value is stale. Look at the supply before you trust the heater."
)
_TITLES = {"chf": "CHF reached", "operator": "Switched off by the operator"}


class Banner(QFrame):
    """A trip sounds until it is acknowledged. An alarm whose cause lasts is only silenced for a while."""

    acknowledged = Signal()

    def __init__(self, simulated: bool) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._sounds = _SOUNDS_IN_A_SIMULATION if simulated else math.inf
        self._shown: tuple[Event | None, tuple[str, ...], bool, bool] = None, (), False, False
        self._heard: set[str] = set()
        self._answered: set[str] = set()
        self.siren = Siren(self)
        self._quiet = QTimer(self, singleShot=True, interval=_SILENCE)
        self._quiet.timeout.connect(self._sound_again)
        self.title, self.words = plain_label(wrap=True), plain_label(wrap=True)
        self.title.setObjectName("title")
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = button("Acknowledge", self._acknowledge)
        layout = row(spacing=12)
        layout.setContentsMargins(12, 6, 12, 6)
        layout.addLayout(column(self.title, self.words, spacing=1), stretch=1)
        layout.addWidget(self.button)
        self.setLayout(layout)
        self.hide()

    @property
    def needs_answer(self) -> bool:
        return not self._answered.issuperset(self._shown[1])

    def show_snapshot(self, snapshot: Snapshot, silent: bool) -> None:
        """`silent` says that this snapshot is old, and no other has come."""
        self.show_state(snapshot.trip, [*snapshot.alarms, *[_ENGINE_SILENT] * silent], snapshot.heater_on)

    def show_end(self, last: Snapshot, finished: Finished) -> None:
        alarms = [*last.alarms, *filter(None, [finished.error])]
        self.show_state(last.trip, alarms, STILL_ON in finished.error, over=True)

    def show_state(
        self, trip: Event | None, alarms: Sequence[str], heater_on: bool, over: bool = False
    ) -> None:
        """Once the run is `over`, no alarm can clear itself, so each ends when it is acknowledged."""
        shown = trip, tuple(alarms), heater_on, over
        if shown == self._shown:
            return
        self._shown = shown
        if not self._heard.issuperset(alarms):
            self.siren.start(self._sounds)
            QApplication.alert(self.window())
        self._heard = set(alarms)
        self._answered &= self._heard
        self._refresh()

    def _lasting(self) -> list[str]:
        trip, alarms, _, _ = self._shown
        return [alarm for alarm in alarms if not trip or alarm != trip.reason]

    def _refresh(self) -> None:
        trip, _, heater_on, _ = self._shown
        lasting, cause = self._lasting(), trip.data.get("cause") if trip else None
        title, lines = "ALARM", lasting
        if trip:
            heater = "THE HEATER IS NOT YET CONFIRMED OFF." if heater_on else "The heater is off."
            title = f"{_TITLES.get(cause or '', 'TRIP')}. {heater}"
            story = [] if cause == "operator" else [trip.reason]
            told = any(trip.reason in alarm for alarm in lasting)
            lines = lasting if told else [*lasting, " ".join([*story, trip.data.get("cure", "")])]
        if lasting or (trip and heater_on):
            colour = theme.ALARM_RED
        elif self.needs_answer:
            colour = _CHF_COLOUR if cause == "chf" else theme.ALARM_RED
        else:
            colour = _QUIET_COLOUR
        self.setStyleSheet(
            f"#banner {{ background: {colour}; border-radius: 6px; }} QLabel {{ color: white; }}"
            "#title { font-size: 12pt; font-weight: 700; }"
            "QPushButton { background: white; color: black; font-weight: 600; padding: 8px 16px; }"
        )
        self.title.setText(title)
        self.words.setText(for_the_window("\n".join(lines)))
        self.button.setVisible(self.needs_answer)
        self.setVisible(bool(trip or lasting))
        if not self.needs_answer:
            self.siren.stop()

    def _acknowledge(self) -> None:
        self._answered = set(self._shown[1])
        self._quiet.start()
        self._refresh()
        self.acknowledged.emit()

    def _sound_again(self) -> None:
        over = self._shown[3]
        if not over and (lasting := self._lasting()):
            self._answered.difference_update(lasting)
            self.siren.start(self._sounds)
            self._refresh()
