"""Presets' apparatus, driven straight at the terminals."""

import math

import numpy as np

from daq_app.analysis.fluids import fluid_for
from daq_app.rig import load_rig
from daq_app.runtime.simulation.apparatus import Apparatus

WARM = "simulation.start_temperature=100 degC"
QUIET = ("simulation.noise=0 K", "simulation.resolution=0 K")


def apparatus(preset, *overrides, seed=0, purpose="boiling", errors=False):
    rig = load_rig(preset, [f"simulation.sensor_errors={str(errors).lower()}", *overrides])
    built = Apparatus(rig, fluid_for(rig.fluid), seed, purpose, rig.simulation.chf)
    built.rig = rig
    return built


def flowing_channel(*overrides, **options):
    """The microchannel at G = 300 kg/m²s, with its inlet 10 K subcooled."""
    built = apparatus("microchannel", "flow.preheater=", *overrides, **options)
    built.drive("pump", 60 * 300 * 0.25e-6 / 994 / 0.21e-6)
    hold(built, 0.0, 200)
    return built


def hold(built, power, seconds, watch=lambda plant: plant.surface_temperature, tick=0.25):
    """Hold the heater's power, and return what is watched at each tick."""
    seen = []
    for _ in range(round(seconds / tick)):
        resistance = built.resistance("supply")
        built.drive("supply", math.sqrt(power * resistance) if resistance < math.inf else 0.0)
        until = built.now + tick
        while built.now < until:
            built.step_toward(until)
        seen.append(watch(built.plant))
    return np.array(seen)


def hold_flux(built, flux, seconds, watch=lambda plant: plant.surface_temperature):
    """Hold the microchannel's net flux, in W/cm², making up for its leads and its loss."""
    seen = []
    for _ in range(seconds):
        wall = built.plant.heater_temperature - 0.2 * (built.plant.heater_temperature - 100)
        power = (flux * 0.05 - 0.299 + 0.0163 * wall + 4.5e-5 * wall**2) / 0.95
        seen.extend(hold(built, power, 1, watch))
    return np.array(seen)
