"""Where a running test has got to."""

from PySide6.QtWidgets import QProgressBar, QWidget

from daq_app.control.phases import ENDING, STEPPING, Phase
from daq_app.control.plan import duration_words, nominal_power, step_words
from daq_app.rig import Rig
from daq_app.runtime.messages import Snapshot
from daq_app.ui.views.steady_panel import Lamp
from daq_app.ui.views.wording import PHASE_WORDS, clock
from daq_app.ui.widgets import column, plain_label, row

_HINTS = {Phase.MANUAL: "Give a setpoint, then record", Phase.COOL_DOWN: "Still recording", Phase.DONE: ""}


class ProgressCard(QWidget):
    def __init__(self, rig: Rig, chf_power: float) -> None:
        super().__init__()
        self._rig, self._chf_power = rig, chf_power
        self.phase, self.elapsed = plain_label("Starting…", "subtitle"), plain_label("", "muted")
        self.detail = plain_label("Connecting to the instruments", "muted")
        self.lamp, self.heater = Lamp(14), plain_label("Heater off")
        self.bar = QProgressBar(textVisible=False, maximum=0)
        self.bar.setFixedHeight(6)
        self.setLayout(
            column(
                self.phase, self.detail, self.bar, row(self.lamp, self.heater, None, self.elapsed), spacing=4
            )
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        phase = Phase(snapshot.phase)
        self.phase.setText("Paused" if snapshot.paused else PHASE_WORDS[phase])
        self.elapsed.setText(clock(snapshot.time))
        setting = f" at {step_words(snapshot.setting)}" if snapshot.setting and snapshot.heater_on else ""
        self.heater.setText(f"Heater ON{setting}" if snapshot.heater_on else "Heater off")
        self.lamp.light("danger" if snapshot.heater_on else "")
        left = self._likely_steps_left(snapshot)
        total = snapshot.step_number + left
        if phase in STEPPING:
            words = f"Step {snapshot.step_number}{f' of about {total}' if left else ''}"
        else:
            words = _HINTS.get(phase, f"About {left} steps to come")
        if snapshot.phase_time_left is not None:
            words += f"  ·  {duration_words(snapshot.phase_time_left)} left"
        self.detail.setText(words)
        self.bar.setMaximum(max(total, 1))
        self.bar.setValue(self.bar.maximum() if phase in ENDING else max(snapshot.step_number - 1, 0))

    def _likely_steps_left(self, snapshot: Snapshot) -> int:
        """Up to the first past the expected CHF."""
        if (
            snapshot.setting
            and snapshot.step_number
            and nominal_power(self._rig, snapshot.setting) > self._chf_power
        ):
            return 0
        past = (
            n
            for n, step in enumerate(snapshot.remaining, 1)
            if nominal_power(self._rig, step) > self._chf_power
        )
        return next(past, len(snapshot.remaining))

    def show_end(self, title: str, detail: str) -> None:
        self.phase.setText(title)
        self.detail.setText(detail)
        self.bar.hide()

    def show_heater_unknown(self) -> None:
        self.heater.setText("Heater state unknown")
        self.lamp.light("warning")
