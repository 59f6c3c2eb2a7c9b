"""Everything on the far side of the instruments' terminals: heaters, plant and sensors."""

import math
from typing import Any

from daq_app.analysis.fluids import Fluid
from daq_app.records import Purpose
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.rig.section import BlockSection, HeaterSection
from daq_app.runtime.simulation.as_built import AsBuilt
from daq_app.runtime.simulation.plants import build_plant, joint_resistance
from daq_app.runtime.simulation.signals import Signal
from daq_app.runtime.simulation.sources import true_sources
from simulators import sensors
from simulators.plants import ROOM, approach, heater
from simulators.plants.immersed import Immersed
from simulators.plants.microchannel import BlockInFlow, Microchannel

_BATH_LAG = 3.0  # s, for sensors in a stirred bath
_OVER_PRESSURE = 1.06  # of the limit


class Apparatus:
    """What simulated instruments read and drive."""

    def __init__(self, rig: Rig, fluid: Fluid, seed: int, purpose: Purpose, chf: float) -> None:
        self._rig = rig
        self._built = built = AsBuilt(rig, seed)
        self.now = 0.0
        self.plant = plant = build_plant(rig, fluid, built, purpose, chf)
        self._loop = plant.loop if isinstance(plant, Microchannel | BlockInFlow) else None
        self._signals = {name: Signal(rig, name, built) for name in rig.channels}
        self.heater = self._main_heater()
        self.heater.warm_to(plant.heater_temperature)
        auxiliaries = [rig.pool and rig.pool.heater, rig.flow and rig.flow.preheater]
        self._liquid_heaters = {
            entry.supply: heater.Heater(heater.linear_resistance(entry.resistance, 0.0))
            for entry in auxiliaries
            if entry
        }
        self._heaters = {MAIN_SUPPLY: self.heater, **self._liquid_heaters}

        sources = true_sources(rig, plant, self.heater, purpose)
        self._in_bath = purpose in ("rtd", "thermocouple")
        self._bath = self.bath_setting = ROOM
        if self._in_bath:
            junctions = {channel.cold_junction for channel in rig.channels.values()}
            bathed = [name for name in sources if rig.unit_of(name) == "degC" and name not in junctions]
            sources |= dict.fromkeys(bathed, lambda: self._bath)
        self._sensors = {
            name: sensors.Sensor(sources[name], signal.traits(), built.chance.normals(f"noise of {name}"))
            for name, signal in self._signals.items()
            if not rig.channels[name].resistance_of
        }
        self._lagging = [sensor for sensor in self._sensors.values() if sensor.lag]

    def _main_heater(self) -> heater.Heater:
        section, cold = self._rig.section, self._rig.heater.resistance
        assert cold
        own_thermometer = next(
            filter(None, (signal.film_resistance() for signal in self._signals.values())), None
        )
        if not isinstance(section, HeaterSection):
            ohms = own_thermometer or heater.linear_resistance(cold, heater.NICHROME)
            return heater.Heater(ohms, burns_at=heater.CARTRIDGE_BURNS_AT)
        ohms = own_thermometer or heater.linear_resistance(cold, heater.METAL_FILM)
        leads = self._built.size("section.lead_fraction", section.lead_fraction)
        return heater.Heater(ohms, leads, heater.FILM_BURNS_AT)

    def read(self, channel: str) -> float:
        """The sensor's raw reading now, in the channel's raw unit."""
        return self._sensors[channel].read()

    def sense(self, channel: str, true_value: float) -> float:
        """The reading of something that an instrument measures by itself, given in SI."""
        return self._sensors[channel].measure(true_value)

    def resistance(self, supply: str) -> float:
        """The load on a supply: infinite when it is open, or when there is none."""
        load = self._heaters.get(supply)
        return load.resistance if load else math.inf

    def drive(self, instrument: str, value: float) -> None:
        """Set a supply's volts, a pump's rpm, or a relay's 1 or 0."""
        if load := self._heaters.get(instrument):
            load.supply_volts = value
        elif instrument == self._rig.heater.relay:
            self.heater.relay_closed = bool(value)
        elif self._loop and self._rig.flow and instrument == self._rig.flow.pump:
            self._loop.speed = value

    def step_toward(self, now: float) -> float:
        """Take one of the equal steps that lead to `now`, and return its length."""
        plant, power, left = self.plant, self.heater.power, now - self.now
        steps = math.ceil(left / plant.longest_step(power) - 1e-6)
        dt = left / max(steps, 1)
        liquid_power = 0.0
        for load in self._liquid_heaters.values():
            liquid_power += load.power
        plant.step(dt, power, liquid_power)
        if self._in_bath:
            self._bath = approach(self._bath, self.bath_setting, dt, _BATH_LAG)
        self.heater.warm_to(self._bath if self._in_bath else plant.heater_temperature)
        for sensor in self._lagging:
            sensor.step(dt)
        self.now = self.now + dt if steps > 1 else now
        return dt

    def spoil_sensor(self, channel: str, fault: str) -> None:
        self._sensors[channel].inject(fault)
        self._lagging = [sensor for sensor in self._sensors.values() if sensor.lag]

    def inject(self, fault: str) -> None:
        """Start a fault of the heater, the pool or the loop."""
        plant, loop, limits = self.plant, self._loop, self._rig.limits
        if fault == "heater-open":
            self.heater.broken = True
        elif fault == "heater-short":
            self.heater.shorted = True
        elif fault == "pool-dry" and isinstance(plant, Immersed):
            plant.pool.drain()
        elif fault == "flow-loss" and loop:
            loop.primed = False
        elif fault == "meter-hot" and loop:
            loop.lose_cooling()
        elif fault == "over-pressure" and limits and limits.pressure:
            plant.vessel.block_vent(_OVER_PRESSURE * limits.pressure)
        else:
            raise ValueError(f"this rig has no fault {fault!r}")

    def hidden_values(self) -> dict[str, Any]:
        """What a calibration, or a perfect measurement, would find."""
        rig, built, section = self._rig, self._built, self._rig.section
        hidden: dict[str, Any] = {
            "channels": {name: signal.truth() for name, signal in self._signals.items()}
        }
        assert isinstance(section, BlockSection | HeaterSection)
        if (resistance := joint_resistance(section, built)) is not None:
            hidden["contact_resistance"] = resistance
        if isinstance(section, HeaterSection) and section.loss and section.loss.coefficients:
            hidden["loss_coefficients"] = built.loss_coefficients(section.loss)
        if self._loop and rig.flow:
            hidden["pump_displacement"] = self._loop.displacement
        return {**hidden, "dimensions": dict(built.values)}
