"""From a rig to its thermal plant."""

import contextlib
from typing import Any

from daq_app.analysis.fluids import Fluid, nominal_pressure
from daq_app.control.liquid import target_flow
from daq_app.errors import InputError
from daq_app.records import Measured, Purpose
from daq_app.rig import Rig
from daq_app.rig.instruments import PumpSettings
from daq_app.rig.section import BlockSection, HeaterSection
from daq_app.runtime.simulation.as_built import AsBuilt
from simulators.plants import ROOM
from simulators.plants.immersed import Block, BlockShape, Boiling, Immersed, ThinFilm
from simulators.plants.loop import Loop
from simulators.plants.matter import Liquid, Material, Slab
from simulators.plants.microchannel import USUAL_SUPERHEAT_AT_CHF, BlockInFlow, ChannelShape, Microchannel
from simulators.plants.pool import Pool
from simulators.plants.surface import usual_superheat_at_chf

Plant = Immersed | Microchannel

_HEATER_MASS_PER_WATT = 0.5e-3  # kg/W
_TUBING_UNCERTAINTY = 0.03  # of a peristaltic pump's displacement, for which a rig states none
_SANDWICH_CAP = 1.5e-3  # m of copper above the sandwich's probe
_MIDDLE = 0.57  # of the channel's length: its hottest place
_PROPERTIES = {
    "vapour_density": "vapour_density",
    "latent_heat": "latent_heat",
    "heat_capacity": "liquid_heat_capacity",
    "viscosity": "liquid_viscosity",
    "conductivity": "liquid_conductivity",
}


def build_plant(rig: Rig, fluid: Fluid, built: AsBuilt, purpose: Purpose, chf: float) -> Plant:
    section, settings = rig.section, rig.simulation
    pressure = _pressure(rig, fluid, built)
    liquid = _liquid(fluid, pressure)
    in_channel = rig.flow and isinstance(section, HeaterSection)
    usual = USUAL_SUPERHEAT_AT_CHF if in_channel else usual_superheat_at_chf(pressure)
    boiling = Boiling(chf, settings.superheat_at_chf or usual, built.chance.normals("bubbles"))
    if rig.flow:
        loop = _loop(rig, fluid, built, liquid, pressure)
        loop.primed = purpose != "heat-loss"
        if isinstance(section, BlockSection):
            return BlockInFlow(_block_shape(rig, section, built, purpose), loop, boiling)
        return Microchannel(_channel_shape(rig, built), loop, boiling, built.chance.normals("dry-out"))

    pool = _pool(rig, liquid, pressure)
    if purpose == "heat-loss":
        pool.empty()
    if isinstance(section, BlockSection):
        return Block(_block_shape(rig, section, built, purpose), pool, boiling)
    assert isinstance(section, HeaterSection)
    layers = built.slabs("section.layers", section.layers)
    return ThinFilm(built.size("section.area", section.area), layers, pool, boiling, built.loss(section.loss))


def _pressure(rig: Rig, fluid: Fluid, built: AsBuilt) -> float:
    if isinstance(rig.fluid.pressure, Measured):
        if rig.simulation.pressure:
            raise InputError(
                f"{rig.source.label}: simulation.pressure: is for a rig whose channels measure the pressure. "
                "Remove it, and change fluid.pressure."
            )
        pressure, key = built.size("fluid.pressure", rig.fluid.pressure), "fluid.pressure"
    else:
        pressure, key = rig.simulation.pressure or nominal_pressure(rig), "simulation.pressure"
    fluid.check_pressure(pressure, f"{rig.source.label}: {key}")
    return pressure


def _liquid(fluid: Fluid, pressure: float) -> Liquid:
    """A property that the fluid lacks only shapes the plant's transients, so a typical one stands in."""
    known: dict[str, Any] = {}
    for ours, theirs in _PROPERTIES.items():
        with contextlib.suppress(InputError):
            if (value := float(fluid.property_at(theirs, pressure))) > 0:
                known[ours] = value
    with contextlib.suppress(InputError):
        at_saturation = fluid.liquid_density(fluid.saturation_temperature(pressure))
        # The fluid's table ends at its triple point, and nothing freezes here.
        known["density"] = lambda celsius: (
            found if (found := fluid.liquid_density(celsius)) > 0 else at_saturation
        )
    return Liquid(fluid.saturation_temperature, **known)


def _pool(rig: Rig, liquid: Liquid, pressure: float) -> Pool:
    if not rig.pool:  # nothing would wait for it to warm up
        return Pool(liquid, pressure, liquid.saturation_temperature(pressure), rated_power=None)
    power = rig.pool.heater.power if rig.pool.heater else None
    return Pool(liquid, pressure, rig.simulation.start_temperature, power, rig.pool.subcooling)


def _loop(rig: Rig, fluid: Fluid, built: AsBuilt, liquid: Liquid, pressure: float) -> Loop:
    assert rig.flow and rig.flow.pump
    pump = rig.instruments[rig.flow.pump]
    assert isinstance(pump, PumpSettings)
    stated = Measured(pump.displacement, _TUBING_UNCERTAINTY * pump.displacement)
    return Loop(
        liquid,
        pressure,
        rig.simulation.start_temperature,
        displacement=built.size(f"instruments.{rig.flow.pump}.displacement", stated),
        design_flow=target_flow(rig, fluid),
        held_subcooling=None if rig.flow.preheater else rig.flow.subcooling,
    )


def joint_resistance(section: BlockSection | HeaterSection, built: AsBuilt) -> float | None:
    """The true resistance of the section's first joint, which is what a contact calibration measures."""
    slabs = zip(section.layers, built.slabs("section.layers", section.layers), strict=True)
    return next((slab.thickness for layer, slab in slabs if layer.thickness is None), None)


def _block_shape(rig: Rig, section: BlockSection, built: AsBuilt, purpose: Purpose) -> BlockShape:
    assert rig.limits
    layers = built.slabs("section.layers", section.layers)
    chip_layers = built.slabs("section.chip_layers", section.chip_layers)
    if purpose == "contact" and rig.sandwich:
        paste = joint_resistance(section, built)
        if paste is None:
            raise InputError(
                f"{rig.source.label}: section.layers: has no joint for the simulator to hide. "
                'Add one, like { resistance = "5e-6 ± 1e-6 m^2 K/W" }.'
            )
        layers = [
            Slab.joint(rig.sandwich.joints * paste),
            *built.slabs("sandwich.layers", rig.sandwich.layers),
        ]
        chip_layers = [Slab(_SANDWICH_CAP, Material.named("copper"))]

    depths = {
        name: built.size(
            f"section.depths.{name}", Measured(depth.value, depth.u or section.depth_uncertainty)
        )
        for name, depth in section.depths.items()
    }
    sides = section.side_loss
    return BlockShape(
        area=built.size("section.area", section.area),
        material=built.material("section.conductivity", section.conductivity),
        depths=depths,
        heater_mass=rig.simulation.heater_mass or _HEATER_MASS_PER_WATT * rig.limits.power,
        layers=layers,
        chip_layers=chip_layers,
        insulation=rig.simulation.insulation,
        perimeter=sides.perimeter if sides else None,
        insulated_to=sides.start if sides else 0.0,
        ambient=sides.ambient if sides else ROOM,
    )


def wall_places(rig: Rig) -> dict[str, float]:
    """Each wall sensor's place along the channel, from 0 at the inlet to 1."""
    section = rig.section
    assert isinstance(section, HeaterSection)
    weighted = list(section.loss.weights if section.loss else ())
    spread = {name: (number + 0.5) / len(weighted) for number, name in enumerate(weighted)}
    return {**spread, section.wall: _MIDDLE, **rig.simulation.positions}


def _channel_shape(rig: Rig, built: AsBuilt) -> ChannelShape:
    section, places = rig.section, wall_places(rig)
    assert rig.flow and isinstance(section, HeaterSection)
    weights = section.loss.weights if section.loss else {}
    return ChannelShape(
        area=built.size("section.area", section.area),
        cross_section=built.size("flow.cross_section", rig.flow.cross_section),
        wall_place=places[section.wall],
        layers=built.slabs("section.layers", section.layers),
        loss=built.loss(section.loss),
        loss_weights=[(places[name], weight) for name, weight in weights.items()],
        structured=rig.simulation.structured,
    )
