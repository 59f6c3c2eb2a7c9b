"""What hangs on a DAQ's outputs. Each is given the signal by `follow`."""

from simulators.instruments.base import Instrument, Plant


class Follower(Instrument):
    """A pump or a relay: its output runs from 0 to `top` as the signal runs through its span."""

    def __init__(self, plant: Plant, name: str, span: tuple[float, float], top: float) -> None:
        super().__init__(plant)
        self.name, self._span, self._top = name, span, top
        self.level = 0.0

    def follow(self, signal: float) -> None:
        zero, full = self._span
        self.level = self._top * min(1.0, max(0.0, (signal - zero) / (full - zero)))
        self.plant.drive(self.name, self.level)


class Relay(Follower):
    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(plant, name, (0.0, 1.0), 1.0)
        self.follow(0.0)


class AnalogSupply(Follower):
    """Its current limit is a knob on its front panel."""

    def __init__(
        self, plant: Plant, name: str, span: tuple[float, float], rated_voltage: float, current_limit: float
    ) -> None:
        super().__init__(plant, name, span, rated_voltage)
        self._current_limit = current_limit
        self.volts = 0.0

    def follow(self, signal: float) -> None:
        super().follow(signal)
        self.advance(self.now)

    def advance(self, now: float) -> None:
        self.now = now
        self.volts = min(self.level, self._current_limit * self.plant.resistance(self.name))
        self.plant.drive(self.name, self.volts)
