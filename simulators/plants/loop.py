"""The flow loop up to the channel's inlet: pump, meter and preheater."""

import math

from simulators.plants import ROOM, approach
from simulators.plants.matter import Liquid
from simulators.plants.pool import Vessel

_ROLLERS = 3
_PULSATION = 0.6 / 4.5  # Zhu's peristaltic pump, in mL/min
_TUBING_LAG = 0.3  # s
_PREHEATER_LAG = 25.0  # s, at the design flow
_PREHEATER_LOSS = 0.1  # of what the design flow carries away
_METER_WARM = 35.0  # °C: the line from the reservoir cools the liquid to this
_METER_HOT = 70.0
_METER_LAG = 15.0  # s


class Loop:
    """Sized for `design_flow`. With `held_subcooling`, its own thermostat replaces the preheater."""

    def __init__(
        self,
        liquid: Liquid,
        pressure: float,
        temperature: float,
        displacement: float,
        design_flow: float,
        held_subcooling: float | None = None,
    ) -> None:
        self.liquid, self.vessel, self.displacement = liquid, Vessel(pressure), displacement
        saturation = liquid.saturation_temperature(pressure)
        self._design_flow = design_flow
        self._thermostat = None if held_subcooling is None else saturation - held_subcooling
        self._meter_goal = min(_METER_WARM, saturation - 30.0)
        self.inlet_temperature = min(temperature, saturation)
        self.meter_temperature = min(temperature, self._meter_goal)
        design_rate = design_flow * liquid.density(self._meter_goal) * liquid.heat_capacity
        self._capacity, self._leak = _PREHEATER_LAG * design_rate, _PREHEATER_LOSS * design_rate
        self.speed = 0.0  # rpm
        self.primed = True
        self._mean_flow = self._phase = 0.0
        self.flow = self.mass_flow = self.share_of_design = self.pulse = (
            0.0  # only `flow` and `pulse` pulsate
        )

    def lose_cooling(self) -> None:
        """The liquid starts to reach the meter too hot."""
        self._meter_goal = _METER_HOT

    def step(self, dt: float, power: float, saturation: float) -> None:
        self.vessel.step(dt)
        turns = max(self.speed, 0.0) / 60
        self._mean_flow = approach(self._mean_flow, turns * self.displacement * self.primed, dt, _TUBING_LAG)
        self._phase = (self._phase + math.tau * _ROLLERS * turns * dt) % math.tau
        self.pulse = _PULSATION * math.sin(self._phase)
        self.flow = self._mean_flow * (1 + self.pulse)
        self.share_of_design = self._mean_flow / self._design_flow
        self.meter_temperature = approach(
            self.meter_temperature, self._meter_goal, dt * self.share_of_design, _METER_LAG
        )
        self.mass_flow = self._mean_flow * self.liquid.density(self.meter_temperature)

        carried = self.mass_flow * self.liquid.heat_capacity
        conductance = carried + self._leak
        goal = (power + carried * self.meter_temperature + self._leak * ROOM) / conductance
        if self._thermostat is not None and self.primed:
            goal = self._thermostat
        warmed = approach(self.inlet_temperature, goal, dt, self._capacity / conductance)
        self.inlet_temperature = min(warmed, saturation)
