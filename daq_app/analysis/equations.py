"""Every derived quantity, from one value of each channel."""

import math

from daq_app.analysis.flow import Loop
from daq_app.analysis.fluids import Fluid
from daq_app.analysis.numbers import Value, Values, ratio
from daq_app.analysis.sections import section_for
from daq_app.analysis.uncertainty import Draw
from daq_app.records import Measured
from daq_app.rig import Rig

NAN = math.nan
_LEAST_CURRENT = 0.005  # A; below it the heater is off, and U/I is noise


class Equations:
    """A rig's formulas, with its dimensions and properties as `draw` gives them."""

    def __init__(self, rig: Rig, fluid: Fluid, draw: Draw) -> None:
        self.section = section_for(rig, draw)
        self._fluid, self._heater, self._power = fluid, rig.heater_channels, rig.heater.power
        self._loop = Loop(rig.flow, fluid, draw) if rig.flow else None
        pressure = rig.fluid.pressure
        self._gauges = [] if isinstance(pressure, Measured) else pressure
        self._pressure = draw("pressure", pressure) if isinstance(pressure, Measured) else NAN
        self._saturation = fluid.saturation_temperature(self._pressure)
        # A boiling curve needs the essential channels; the others add to its points.
        self.essential = list(dict.fromkeys([*self.section.channels, *self._gauges]))
        electrical = self._heater or filter(None, [self._power])
        self.channels = list(
            dict.fromkeys([*self.essential, *electrical, *(self._loop.channels if self._loop else ())])
        )

    def __call__(self, values: Values) -> dict[str, Value]:
        found = self.section(values)
        pressure, saturation = self._pressure, self._saturation
        if self._gauges:
            pressure = sum([values.get(name, NAN) for name in self._gauges]) / len(self._gauges)
            saturation = self._fluid.saturation_temperature(pressure)
        found["superheat"] = superheat = found["surface_temperature"] - saturation
        found["htc"] = ratio(found["heat_flux"], superheat)
        found["pressure"], found["saturation_temperature"] = pressure, saturation
        if self._heater:
            voltage, current = values.get(self._heater[0], NAN), values.get(self._heater[1], NAN)
            found["power"], found["resistance"] = voltage * current, ratio(voltage, current, _LEAST_CURRENT)
        elif self._power:
            found["power"] = values.get(self._power, NAN)
        if self._loop:
            found.update(self._loop(values, found["heat_flux"] * self.section.area))
        return found
