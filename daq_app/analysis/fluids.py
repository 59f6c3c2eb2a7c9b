"""Saturation properties: tabulated once from CoolProp, and replaced or completed by the rig file."""

import json
import math
import re
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from daq_app.analysis.numbers import Lookup, Value, exp, log
from daq_app.errors import InputError, did_you_mean
from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.fluid import FluidProperties, FluidSettings

ATMOSPHERE = 101_325.0  # Pa
ZERO_CELSIUS = 273.15  # K
SNAPSHOT_VERSION = 1
_LOG_STEP = 0.05  # between tabulated pressures
_LOWEST_PRESSURE = 100.0  # Pa
_STAND_INS = {"fc72": "n-Perfluorohexane"}  # the blend's main component

Table = Mapping[str, list[float | None]]  # "pressure", and each property at those pressures


class _Property:
    """An attribute of `Saturated`, looked up when read, so that only a needed one can be missed."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, state: "Saturated", owner: type) -> Value:
        return state.fluid.property_at(self._name, state.pressure)


class Saturated:
    """Liquid and vapour in equilibrium at a pressure, or at an array of them. SI units and °C."""

    saturation_temperature = _Property()
    liquid_density = _Property()
    vapour_density = _Property()
    latent_heat = _Property()
    surface_tension = _Property()
    liquid_heat_capacity = _Property()
    liquid_viscosity = _Property()
    liquid_conductivity = _Property()

    def __init__(self, fluid: "Fluid", pressure: Value) -> None:
        self.fluid, self.pressure = fluid, pressure


class Fluid:
    """A fluid from its triple point (100 Pa at least) to 0.9 of its critical pressure; NaN beyond.

    1/T and the logarithms of the other properties are nearly straight in ln p, so those are interpolated.
    """

    def __init__(self, name: str, table: Table, given: Mapping[str, float], source: str = "") -> None:
        self.name, self.source, self._table, self._given = name, source, table, dict(given)
        self._lookups: dict[str, Lookup] = {}
        columns = {key: np.array(column, float) for key, column in table.items()}
        for key in columns.keys() - {"pressure"}:
            known = np.isfinite(columns[key])
            column = columns[key][known]
            straight = 1 / (column + ZERO_CELSIUS) if key == "saturation_temperature" else np.log(column)
            self._lookups[key] = Lookup(np.log(columns["pressure"][known]), straight)
        self._density = (
            Lookup(columns["saturation_temperature"], columns["liquid_density"]) if table else None
        )
        self.require("saturation_temperature")

    def require(self, *properties: str) -> None:
        """Raise, naming the rig key to add, unless these properties are known."""
        for key in properties:
            if key not in self._given and key not in self._lookups:
                raise InputError(
                    f'The {key.replace("_", " ")} of "{self.name}" is needed, and CoolProp has none. '
                    f"Add {key} under [fluid.properties] in the rig file."
                )

    def saturation_temperature(self, pressure: Value) -> Value:
        if (given := self._given.get("saturation_temperature")) is not None:
            return given + 0 * pressure
        return 1 / self._lookups["saturation_temperature"](log(pressure)) - ZERO_CELSIUS

    def property_at(self, key: str, pressure: Value) -> Value:
        if key == "saturation_temperature":
            return self.saturation_temperature(pressure)
        if key in self._given:
            return self._given[key] + 0 * pressure
        if key not in self._lookups:
            self.require(key)
        return exp(self._lookups[key](log(pressure)))

    def saturated(self, pressure: Value) -> Saturated:
        return Saturated(self, pressure)

    def liquid_density(self, temperature: Value) -> Value:
        """Of the liquid at a temperature, its compression neglected. A constant where CoolProp has none."""
        if self._density:
            return self._density(temperature)
        self.require("liquid_density")
        return self._given["liquid_density"] + 0 * temperature

    def check_pressure(self, pressure: float, place: str) -> None:
        """Raise unless the fluid can boil at this pressure."""
        if math.isnan(self.saturation_temperature(pressure)):
            low, *_, high = (p / 1e3 for p in self._table["pressure"] if p)
            raise InputError(
                f"{place}: {pressure / 1e3:.4g} kPa is outside the range of {self.name}, {low:.3g} to "
                f"{high:.0f} kPa. Check its unit, and give absolute pressure, not gauge."
            )

    @property
    def caveat(self) -> str:
        """What a reader of the results should know about these properties, if anything."""
        stand_in = _STAND_INS.get(_folded(self.name))
        if not stand_in or "saturation_temperature" in self._given:
            return ""
        return (
            f"{self.name} is a blend, taken here as {stand_in}, which may boil 1 K higher. "
            "Give saturation_temperature under [fluid.properties]."
        )

    def snapshot(self) -> dict[str, Any]:
        """All that is needed to have this fluid again without CoolProp."""
        return {
            "version": SNAPSHOT_VERSION,
            "name": self.name,
            "source": self.source,
            "given": dict(self._given),
            "table": dict(self._table),
        }

    @classmethod
    def from_snapshot(cls, snapshot: Mapping[str, Any]) -> "Fluid":
        if snapshot["version"] > SNAPSHOT_VERSION:
            raise InputError("This run's fluid was stored by a newer boilbench. Upgrade to open it.")
        return cls(snapshot["name"], snapshot["table"], snapshot["given"], snapshot["source"])


def fluid_for(settings: FluidSettings, stored: Mapping[str, Any] | None = None) -> Fluid:
    """A rig's fluid. A run's `stored` snapshot of the same fluid takes CoolProp's place."""
    given = {key: value for key, value in vars(settings.properties).items() if value is not None}
    if stored and _folded(stored.get("name", "")) == _folded(settings.name):
        fluid = Fluid.from_snapshot({**stored, "given": given})
    else:
        table, source = _water() if settings.is_water else tabulate(settings.name)
        if not table and "saturation_temperature" not in given:
            raise InputError(
                f'fluid.name: CoolProp has no "{settings.name}". {did_you_mean(settings.name, _names())} '
                "Or give saturation_temperature under [fluid.properties]."
            )
        fluid = Fluid(settings.name, table, given, source)
    if isinstance(settings.pressure, Measured):
        fluid.check_pressure(settings.pressure.value, "fluid.pressure")
    return fluid


def nominal_pressure(rig: Rig) -> float:
    """The pressure to plan with: the rig's own, or one atmosphere where channels measure it."""
    return rig.fluid.pressure.value if isinstance(rig.fluid.pressure, Measured) else ATMOSPHERE


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@cache
def _water() -> tuple[Table, str]:
    """`tabulate("water")`, kept in the package because CoolProp takes seconds to import."""
    kept = json.loads((resources.files(__package__) / "water.json").read_text(encoding="utf-8"))
    return kept["table"], kept["source"]


def _names() -> list[str]:
    import CoolProp.CoolProp as coolprop

    return sorted(coolprop.get_global_param_string("FluidsList").split(","))


@cache
def tabulate(name: str) -> tuple[Table, str]:
    """CoolProp's saturation table for a fluid, empty for one it lacks, and the table's source."""
    import CoolProp.CoolProp as coolprop

    known = dict(_STAND_INS)
    for fluid in _names():
        aliases = coolprop.get_fluid_param_string(fluid, "aliases").split(",")
        known |= {_folded(alias): fluid for alias in [*aliases, fluid] if len(alias) > 1}
    if _folded(name) not in known:
        return {}, "the rig file"
    state = coolprop.AbstractState("HEOS", known[_folded(name)])
    low = max(state.trivial_keyed_output(coolprop.iP_triple) * 1.001, _LOWEST_PRESSURE)
    steps = np.log(np.array([low, 0.9 * state.p_critical()]) / ATMOSPHERE) / _LOG_STEP
    table: dict[str, list[float | None]] = {key: [] for key in ("pressure", *FluidProperties.model_fields)}
    for step in (steps[0], *range(math.ceil(steps[0] + 0.01), math.floor(steps[1]) + 1)):
        pressure = float(f"{ATMOSPHERE * math.exp(step * _LOG_STEP):.8g}")
        try:
            state.update(coolprop.PQ_INPUTS, pressure, 1)
            vapour_density, vapour_enthalpy = state.rhomass(), state.hmass()
            state.update(coolprop.PQ_INPUTS, pressure, 0)
        except ValueError:
            continue
        row = {
            "pressure": pressure,
            "saturation_temperature": state.T() - ZERO_CELSIUS,
            "liquid_density": state.rhomass(),
            "vapour_density": vapour_density,
            "latent_heat": vapour_enthalpy - state.hmass(),
            "surface_tension": _if_known(state.surface_tension),
            "liquid_heat_capacity": _if_known(state.cpmass),
            "liquid_viscosity": _if_known(state.viscosity),
            "liquid_conductivity": _if_known(state.conductivity),
        }
        for key, value in row.items():
            table[key].append(None if value is None else float(f"{value:.8g}"))
    filled = {key: column for key, column in table.items() if len(column) - column.count(None) > 1}
    return filled, f"CoolProp {coolprop.get_global_param_string('version')}, {state.name()}"


def _if_known(read: Any) -> float | None:
    try:
        value = read()
    except ValueError:
        return None
    return value if 0 < value < math.inf else None
