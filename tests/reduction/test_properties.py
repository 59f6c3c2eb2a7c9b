"""Fluids and solids."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from daq_app.analysis.fluids import Fluid, fluid_for, tabulate
from daq_app.analysis.materials import conductivity
from daq_app.errors import InputError
from daq_app.rig.fluid import FluidSettings


def fluid(name="water", pressure="1 atm", **properties):
    return fluid_for(FluidSettings(name=name, pressure=pressure, properties=properties))


def test_water_has_its_steam_table_values():
    state = fluid().saturated(101325.0)
    assert state.saturation_temperature == approx(99.974, abs=5e-4)
    assert state.liquid_density == approx(958.37, abs=5e-3)
    assert state.vapour_density == approx(0.59766, abs=5e-6)
    assert state.latent_heat == approx(2256.5e3, abs=50)
    assert state.surface_tension == approx(0.05892, abs=1e-5)
    assert fluid().saturation_temperature(1e4) == approx(45.81, abs=5e-3)
    assert fluid().liquid_density(25.0) == approx(997.0, abs=0.02)


@pytest.mark.parametrize(("name", "known_as"), [("water", "Water"), ("Novec 649", "Novec649")])
def test_the_table_follows_coolprop_between_its_rows(name, known_as):
    from CoolProp.CoolProp import PropsSI

    pressures = np.geomspace(1e3, 8e5, 97)
    state = fluid(name).saturated(pressures)
    kelvin = PropsSI("T", "P", pressures, "Q", 0, known_as)
    assert state.saturation_temperature == approx(kelvin - 273.15, abs=1e-3)
    assert state.vapour_density == approx(PropsSI("D", "P", pressures, "Q", 1, known_as), rel=2e-4)
    floats = [fluid(name).saturation_temperature(pressure) for pressure in pressures.tolist()]
    assert floats == approx(state.saturation_temperature, abs=1e-9)


def test_the_packaged_water_table_is_coolprops():
    kept = fluid().snapshot()["table"]
    for key, column in tabulate("water")[0].items():
        assert kept[key] == approx(column, rel=2e-3, abs=1e-6), key


def test_water_needs_no_coolprop():
    script = (
        "import sys; from daq_app.analysis.fluids import fluid_for, FluidSettings;"
        "fluid_for(FluidSettings(pressure=['P'])).saturated(1e5).latent_heat;"
        "sys.exit('CoolProp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_missing_property_is_named_when_used_and_the_rig_can_give_it():
    with pytest.raises(InputError, match=r"surface_tension under \[fluid.properties\]"):
        _ = fluid("Novec 649").saturated(1e5).surface_tension
    completed = fluid("Novec 649", surface_tension="10.8 mN/m").saturated(101325.0)
    assert completed.surface_tension == approx(0.0108)
    assert completed.saturation_temperature == approx(49.05, abs=0.01)


def test_an_unknown_fluid_needs_only_its_boiling_point():
    with pytest.raises(InputError, match='Did you mean "Ethanol"'):
        fluid("ethanl")
    assert fluid("HFE-7100", saturation_temperature="61 degC").saturation_temperature(1e5) == 61


def test_a_stand_in_for_a_blend_is_owned_up_to():
    assert "n-Perfluorohexane" in fluid("FC-72").caveat
    assert not fluid("FC-72", saturation_temperature="56 degC").caveat


def test_a_pressure_out_of_range_is_refused_or_nan():
    with pytest.raises(InputError, match=r"fluid\.pressure.*absolute"):
        fluid(pressure="101 Pa")
    assert all(math.isnan(fluid().saturation_temperature(p)) for p in (0.0, -1.0, math.nan, math.inf))


def test_a_snapshot_gives_the_same_fluid():
    original = fluid(latent_heat="2000 kJ/kg")
    again = Fluid.from_snapshot(json.loads(json.dumps(original.snapshot(), allow_nan=False)))
    assert again.saturation_temperature(5e4) == original.saturation_temperature(5e4)
    assert again.saturated(5e4).latent_heat == 2e6


def test_a_version_1_snapshot_still_opens_and_takes_the_place_of_coolprop():
    table = {"pressure": [1e4, 1e6], "saturation_temperature": [40.0, 180.0], "liquid_density": [990, 890]}
    stored = {"version": 1, "name": "water", "source": "", "given": {}, "table": table}
    assert fluid_for(FluidSettings(pressure="1 bar"), stored).saturation_temperature(1e4) == approx(40)
    with pytest.raises(InputError, match="newer"):
        Fluid.from_snapshot({**stored, "version": 2})


@pytest.mark.parametrize(
    ("material", "kelvin", "expected"),
    [("copper", 300, 401), ("copper", 500, 386), ("aluminium", 400, 240), ("silicon", 350, 119)],
)
def test_named_materials_follow_temperature(material, kelvin, expected):
    assert conductivity(material, kelvin - 273.15) == approx((expected, 0.02 * expected), rel=0.005)
