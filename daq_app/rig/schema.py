"""The rig file as a whole."""

from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from daq_app.records import RigSource
from daq_app.rig.base import Table
from daq_app.rig.channels import Channel
from daq_app.rig.detection import CrisisRule, SteadyRule
from daq_app.rig.fluid import FluidSettings
from daq_app.rig.instruments import Instrument
from daq_app.rig.log import LogSettings
from daq_app.rig.loops import MAIN_SUPPLY, Flow, Heater, Pool
from daq_app.rig.procedure import Limits, Procedure
from daq_app.rig.reduction import ReductionSettings
from daq_app.rig.sample import Sample
from daq_app.rig.sandwich import Sandwich
from daq_app.rig.section import BlockSection, HeaterSection, Section
from daq_app.rig.simulation import Simulation

FORMAT_VERSION = 1


class Rig(Table):
    """A bench: its instruments, geometry, limits and procedure."""

    format_version: Literal[1] = 1
    """The version of this file's format."""
    name: str = "Rig"
    """Shown in the window and in reports."""
    fluid: FluidSettings
    sample: Sample = Sample()
    log: LogSettings = LogSettings()
    instruments: dict[str, Annotated[Instrument, Field(discriminator="kind")]] = Field(default_factory=dict)
    channels: dict[str, Channel]
    section: Annotated[Section, Field(discriminator="kind")]
    heater: Heater = Heater()
    pool: Pool | None = None
    flow: Flow | None = None
    limits: Limits | None = None
    steady: SteadyRule = SteadyRule()
    crisis: CrisisRule = CrisisRule()
    procedure: Procedure | None = None
    reduction: ReductionSettings = ReductionSettings()
    sandwich: Sandwich | None = None
    simulation: Simulation = Simulation()

    _source: RigSource = PrivateAttr()
    _units: dict[str, str] = PrivateAttr()

    @property
    def source(self) -> RigSource:
        """The text, overrides and attached files that this rig was built from."""
        return self._source

    def unit_of(self, channel: str) -> str:
        """The SI unit of a channel's value, from its own table or else its role; "" if neither says."""
        return self._units[channel]

    def channels_of(self, instrument: str) -> tuple[str, ...]:
        """The channels that an instrument reads, in the order of its blocks' rows."""
        return tuple(name for name, channel in self.channels.items() if channel.instrument == instrument)

    @property
    def heater_channels(self) -> tuple[str, str] | None:
        """The channels that read the heater's voltage and current."""
        if self.heater.voltage and self.heater.current:
            return self.heater.voltage, self.heater.current
        if isinstance(self.section, HeaterSection):
            return self.section.voltage, self.section.current
        return None

    @property
    def section_temperatures(self) -> tuple[str, ...]:
        """The test section's temperature channels, the one nearest the boiling surface first."""
        section = self.section
        if isinstance(section, BlockSection):
            probes = sorted(section.depths, key=lambda name: section.depths[name].value)
            return (*filter(None, [section.chip_probe]), *probes)
        if isinstance(section, HeaterSection):
            return tuple(dict.fromkeys([section.wall, *(section.loss.weights if section.loss else ())]))
        return (section.surface_temperature,)

    @property
    def pressure_channels(self) -> tuple[str, ...]:
        """The fluid's and the flow loop's."""
        of_fluid = self.fluid.pressure if isinstance(self.fluid.pressure, list) else []
        of_loop = [self.flow.inlet_pressure, self.flow.outlet_pressure] if self.flow else []
        return tuple(dict.fromkeys([*of_fluid, *of_loop]))

    @property
    def heater_supplies(self) -> tuple[str, ...]:
        """Every instrument that heats something, the main heater's first."""
        auxiliary = [self.pool and self.pool.heater, self.flow and self.flow.preheater]
        return (MAIN_SUPPLY, *(heater.supply for heater in auxiliary if heater))
