"""A simulated run's speed, and its menu of faults for training."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from daq_app.rig import Rig
from daq_app.runtime.messages import InjectFault, SetSpeed
from daq_app.runtime.simulation.faults import faults_for
from daq_app.ui.widgets import row

_SPEEDS = (1, 10, 30, 100, 300, 1000)
_GROUPS = {"tc": "Sensors", "daq": "DAQ", "supply": "Supply", "disk": "PC", "clock": "PC"}


class SpeedBox(QComboBox):
    """Each entry's data is simulated seconds in a real one, or None for as fast as it goes."""

    def __init__(self, speed: float | None) -> None:
        super().__init__()
        self.setAccessibleName("Speed")
        self.choose(speed)

    def choose(self, speed: float | None) -> None:
        self.clear()
        for each in sorted({*_SPEEDS, speed or 1}):
            self.addItem(f"{each:g}× speed", float(each))
        self.addItem("Fastest", None)
        self.setCurrentIndex(self.findData(float(speed)) if speed else self.count() - 1)


class SimulatorTools(QWidget):
    ordered = Signal(object)

    def __init__(self, rig: Rig, speed: float | None) -> None:
        super().__init__()
        self.speed = SpeedBox(speed)
        self.speed.currentIndexChanged.connect(lambda: self.ordered.emit(SetSpeed(self.speed.currentData())))
        self.faults = QMenu(self)
        groups: dict[str, QMenu] = {}
        for name, words in faults_for(rig).items():
            group = _GROUPS.get(name.partition("-")[0], "Rig")
            if group not in groups:
                groups[group] = self.faults.addMenu(group)
            action = groups[group].addAction(f"{words.replace('&', '&&').rstrip('.')}\t{name}")
            action.setObjectName(name)
            action.triggered.connect(lambda _=False, name=name: self.ordered.emit(InjectFault(name)))
        opener = QPushButton("Inject a fault")
        opener.setMenu(self.faults)
        self.setLayout(row(self.speed, opener))
