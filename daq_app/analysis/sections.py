"""Heat flux and surface temperature from each kind of test section."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from daq_app.analysis import gradients
from daq_app.analysis.calibrations import curve_in, layers_in_use
from daq_app.analysis.materials import solid
from daq_app.analysis.numbers import Value, Values
from daq_app.analysis.uncertainty import Draw
from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection, HeatLoss, ReducedSection

NAN = math.nan


class Profile(NamedTuple):
    """A block's probes, shallowest first, and the fitted line from its top to the deepest of them."""

    names: tuple[str, ...]
    depths: tuple[float, ...]
    temperatures: tuple[float, ...]
    line_depths: tuple[float, ...]
    line_temperatures: tuple[float, ...]


class Layers:
    """One-dimensional steady conduction through the layers: Ts = T − q·ΣR."""

    def __init__(self, rig: Rig, draw: Draw) -> None:
        self._crossings = []
        layers = layers_in_use(rig)
        names = [layer.name for layer in layers]
        for number, layer in enumerate(layers, start=1):
            name = layer.name if layer.name and names.count(layer.name) == 1 else f"layer {number}"
            if layer.thickness is not None and layer.conductivity is not None:
                material = solid(layer.conductivity)
                resistance = draw(f"{name} thickness", layer.thickness)
                resistance = resistance / draw(f"{name} conductivity", material.scale)
                self._crossings.append(
                    (resistance, material if isinstance(layer.conductivity, str) else None)
                )
            elif layer.calibration:
                curve = curve_in(rig, layer.calibration, "resistance")
                measured = Measured(curve(0.0), curve.u(0.0))
                self._crossings.append((draw(f"contact calibration {layer.calibration}", measured), None))
            elif layer.resistance is not None:
                self._crossings.append((draw(f"{name} resistance", layer.resistance), None))

    def surface(self, temperature: Value, heat_flux: Value) -> Value:
        for resistance, material in self._crossings:
            if material:
                temperature = material.temperature(material.potential(temperature) - heat_flux * resistance)
            else:
                temperature = temperature - heat_flux * resistance
        return temperature


class Block:
    """Fourier's law, q = k·dT/dx, with x the depth. It holds for steady, one-dimensional conduction."""

    def __init__(self, rig: Rig, section: BlockSection, draw: Draw) -> None:
        self._section, self._layers = section, Layers(rig, draw)
        self.solid = solid(section.conductivity)
        self._conductivity = draw("block conductivity", self.solid.scale)
        self.area = draw("area", section.area)
        self._probes = section.gradient_probes
        self._anchor = None if section.chip_probe else section.surface_from
        self.probes = list(dict.fromkeys([*self._probes, *filter(None, [self._anchor])]))
        self.channels = [*self.probes, *filter(None, [section.chip_probe])]
        self.stated_depths = {
            name: Measured(section.depths[name].value, section.depths[name].u or section.depth_uncertainty)
            for name in self.probes
        }
        self._depths = {name: draw(f"{name} depth", depth) for name, depth in self.stated_depths.items()}
        depths = [self._depths[name] for name in self._probes]
        self.fit: gradients.Fit
        if section.gradient == "fin" and (loss := section.side_loss):
            biases = [rig.channels[name].bias("degC")[0] for name in self._probes]
            weights = [(min(biases) / bias) ** 2 if all(biases) else 1.0 for bias in biases]
            self.fit = gradients.Fin(depths, weights, loss.start, self.solid.potential(loss.ambient))
        elif section.gradient == "three-point":
            self.fit = gradients.three_point(depths)
        else:
            self.fit = gradients.least_squares(depths)

    def __call__(self, values: Values) -> dict[str, Value]:
        potential = self.solid.potential
        readings = [potential(values.get(name, NAN)) for name in self._probes]
        top, gradient = self.fit(readings)
        if self._anchor:
            depth = self._depths[self._anchor]
            fitted = self.fitted(values)(depth) if self._section.gradient == "fin" else top + gradient * depth
            top = top + potential(values.get(self._anchor, NAN)) - fitted
        heat_flux = self._conductivity * gradient
        chip = self._section.chip_probe
        below_layers = values.get(chip, NAN) if chip else self.solid.temperature(top)
        return {"heat_flux": heat_flux, "surface_temperature": self._layers.surface(below_layers, heat_flux)}

    def fitted(self, values: Values) -> Callable[[Value], Value]:
        """The fitted potential against depth."""
        readings = [self.solid.potential(values.get(name, NAN)) for name in self._probes]
        if isinstance(fin := self.fit, gradients.Fin):
            solved = fin.solve(readings)
            return lambda depth: fin.at(depth, *solved)
        top, gradient = self.fit(readings)
        return lambda depth: top + gradient * depth

    def profile(self, values: Values) -> Profile:
        stated = self._section.depths
        names = tuple(sorted(stated, key=lambda name: stated[name].value))
        line, shift = self.fitted(values), 0.0
        if self._anchor:
            shift = self.solid.potential(values.get(self._anchor, NAN)) - line(self._depths[self._anchor])
        depths = np.linspace(0, stated[names[-1]].value, 17).tolist()
        return Profile(
            names,
            tuple(stated[name].value for name in names),
            tuple(values.get(name, NAN) for name in names),
            tuple(depths),
            tuple(self.solid.temperature(line(depth) + shift) for depth in depths),
        )


class Heater:
    """q = ((1 − lead_fraction)·UI − P_loss)/A (Zhu et al. 2016, section 2.3)."""

    def __init__(self, rig: Rig, section: HeaterSection, draw: Draw) -> None:
        self._section, self._layers = section, Layers(rig, draw)
        self.area = draw("area", section.area)
        self._share = 1 - draw("lead fraction", section.lead_fraction)
        self._weights = list(section.loss.weights.items()) if section.loss else []
        self._loss = _heat_loss(rig, section.loss, draw) if section.loss else None
        self.channels = [*rig.section_temperatures, section.voltage, section.current]

    def loss_temperature(self, values: Values) -> Value:
        return sum([weight * values.get(name, NAN) for name, weight in self._weights])

    def __call__(self, values: Values) -> dict[str, Value]:
        section, found = self._section, {}
        heat = self._share * values.get(section.voltage, NAN) * values.get(section.current, NAN)
        if self._loss:
            found["heat_loss"] = self._loss(self.loss_temperature(values))
            heat = heat - found["heat_loss"]
        found["heat_flux"] = heat_flux = heat / self.area
        found["surface_temperature"] = self._layers.surface(values.get(section.wall, NAN), heat_flux)
        return found


def _heat_loss(rig: Rig, loss: HeatLoss, draw: Draw) -> Callable[[Value], Value]:
    if loss.calibration:
        curve = curve_in(rig, loss.calibration, "loss")
        error = draw("heat-loss calibration", Measured(0.0, 1.0))
        return (lambda wall: curve(wall) + error * curve.u(wall)) if np.ndim(error) else curve
    offset, falling = draw("heat loss", Measured(0.0, loss.uncertainty)), loss.coefficients[::-1]

    def polynomial(wall: Value) -> Value:
        watts = 0.0
        for coefficient in falling:
            watts = watts * wall + coefficient
        return watts + offset

    return polynomial


class Reduced:
    """A log that holds the results already."""

    area = NAN

    def __init__(self, section: ReducedSection) -> None:
        self.channels = [section.surface_temperature, section.heat_flux]

    def __call__(self, values: Values) -> dict[str, Value]:
        temperature, heat_flux = (values.get(name, NAN) for name in self.channels)
        return {"heat_flux": heat_flux, "surface_temperature": temperature}


def section_for(rig: Rig, draw: Draw) -> Block | Heater | Reduced:
    if isinstance(rig.section, BlockSection):
        return Block(rig, rig.section, draw)
    if isinstance(rig.section, HeaterSection):
        return Heater(rig, rig.section, draw)
    return Reduced(rig.section)
