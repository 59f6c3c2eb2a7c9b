"""Every output's setpoint: the main heater, its relay, the liquid's heater and the pump."""

from collections.abc import Mapping

from daq_app.analysis.fluids import Fluid
from daq_app.control.guards import HEATED_PURPOSES, POOL_PURPOSES
from daq_app.control.heater import MainHeater, sensing_volts
from daq_app.control.liquid import LiquidTemperature, Pump
from daq_app.control.orders import Step
from daq_app.control.phases import HEATING, Phase
from daq_app.records import Purpose
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY


class Outputs:
    """`commands` holds each instrument's setpoint, and 0 is off."""

    def __init__(self, rig: Rig, fluid: Fluid, purpose: Purpose) -> None:
        boiling = purpose == "boiling"
        self.heater = MainHeater(rig)
        self.liquid = LiquidTemperature(rig) if boiling or (purpose in POOL_PURPOSES and rig.pool) else None
        self.pump = Pump(rig, fluid) if boiling and rig.flow else None
        self._relay, self._pump_name = rig.heater.relay, rig.flow.pump if rig.flow else None
        self._steps_the_pump = purpose == "pump"
        self._sensing_volts = sensing_volts(rig) if purpose == "rtd" else 0.0
        self._heats = purpose in HEATED_PURPOSES or bool(self._sensing_volts)
        self.commands = dict.fromkeys(filter(None, [*rig.heater_supplies, self._relay, self._pump_name]), 0.0)

    def update(
        self,
        phase: Phase,
        setting: Step | None,
        values: Mapping[str, float],
        trusted: bool,
        heater_read: bool,
        dt: float,
    ) -> None:
        """`heater_read`: the heater's voltage and current are new, as well as `trusted`."""
        commands = self.commands
        if self.pump and phase is not Phase.DONE:
            commands[self.pump.name] = self.pump.speed(values, trusted and phase in HEATING, dt)
        elif self._steps_the_pump and self._pump_name:
            commands[self._pump_name] = setting.value if setting else 0.0
        if phase not in HEATING or not self._heats:
            self.cut_heaters()
            return
        if self._relay:
            commands[self._relay] = 1.0
        commands[MAIN_SUPPLY] = self._sensing_volts or self.heater.volts(setting, values, heater_read, dt)
        if self.liquid and self.liquid.supply:
            commands[self.liquid.supply] = self.liquid.volts(values, trusted, dt)

    def cut_heaters(self) -> None:
        self.heater.power = 0.0
        for name in self.commands:
            if name != self._pump_name:
                self.commands[name] = 0.0

    def stop_pump(self) -> None:
        if self._pump_name:
            self.commands[self._pump_name] = 0.0
