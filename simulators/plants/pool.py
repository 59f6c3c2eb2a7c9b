"""The pool: one well-mixed temperature, under a condenser that returns what boils off."""

import math

from simulators.plants import ROOM, approach
from simulators.plants.matter import Liquid

PROBE_BARED_AFTER = 10.0  # s of draining
SURFACE_BARED_AFTER = 90.0
_WARM_UP = 12.0  # s for each kelvin, at full power and with no loss: 0.3 L of water for each 100 W
_FULL_LOSS_AT = 300.0  # K above the room: boiling water loses a quarter of the heater's power
_HOT_PLATE = 300.0  # W
_COIL_OPENS = 0.5  # K above a subcooled pool's setting, where a cooling coil takes the excess
_WET_BULB = 14.0  # °C, in the room's air
_DRYING_TIME = 10.0  # s, of a bared probe


class Vessel:
    """The pressure over the liquid, which climbs once the vent is blocked."""

    _CLIMB = 10e3  # Pa/s

    def __init__(self, pressure: float) -> None:
        self.pressure = self._goal = pressure

    def block_vent(self, final_pressure: float) -> None:
        self._goal = max(final_pressure, self._goal)

    def step(self, dt: float) -> None:
        if self.pressure < self._goal:
            self.pressure = min(self.pressure + self._CLIMB * dt, self._goal)


class Pool:
    """Sized to its heater's `rated_power`. With none, a hot plate of its own holds it at `subcooling`."""

    def __init__(
        self,
        liquid: Liquid,
        pressure: float,
        temperature: float,
        rated_power: float | None,
        subcooling: float = 0.0,
    ) -> None:
        self.liquid, self.vessel = liquid, Vessel(pressure)
        self._pressure = pressure
        self.saturation_temperature = liquid.saturation_temperature(pressure)
        self._hot_plate = 0.0 if rated_power else _HOT_PLATE
        self._warmest = self.saturation_temperature - subcooling
        if rated_power:
            self._warmest = self._warmest + _COIL_OPENS if subcooling else math.inf
        self._capacity = _WARM_UP * (rated_power or _HOT_PLATE)
        self._leak = (rated_power or _HOT_PLATE) / _FULL_LOSS_AT
        self.temperature = self.at_probe = min(temperature, self.saturation_temperature, self._warmest)
        self._drained_for: float | None = None
        self.covers_surface = True

    def drain(self) -> None:
        """Let the level fall: past the probe first, and much later past the surface."""
        self._drained_for = self._drained_for or 0.0

    def empty(self) -> None:
        """Start with no liquid at all."""
        self.covers_surface = False
        self._warmest = self.temperature = self.at_probe = ROOM

    def step(self, dt: float, power: float) -> None:
        self.vessel.step(dt)
        if self.vessel.pressure != self._pressure:
            self._pressure = self.vessel.pressure
            self.saturation_temperature = self.liquid.saturation_temperature(self._pressure)
        gain = (power + self._hot_plate - self._leak * (self.temperature - ROOM)) * dt / self._capacity
        self.temperature = min(self.temperature + gain, self.saturation_temperature, self._warmest)

        if self._drained_for is not None:
            self._drained_for += dt
            self.covers_surface &= self._drained_for < SURFACE_BARED_AFTER
            if self._drained_for > PROBE_BARED_AFTER:
                # Wet, in air that the pool below only partly warms.
                air = _WET_BULB + 0.3 * (self.temperature - _WET_BULB)
                self.at_probe = approach(self.at_probe, air, dt, _DRYING_TIME)
                return
        self.at_probe = self.temperature
