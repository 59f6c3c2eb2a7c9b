"""The [simulation] table."""

from typing import Annotated

from pydantic import Field

from daq_app.rig.base import Table, TemperatureChannel
from daq_app.rig.units import Duration, HeatFlux, Pressure, Quantity, Temperature, TemperatureDifference


class Simulation(Table):
    """What the simulator needs beyond the rest of the file. A live run ignores it."""

    chf: HeatFlux | None = None
    """The simulated surface's CHF. By default the sample's prediction; in a flow loop, the expected CHF."""
    superheat_at_chf: Annotated[float, Quantity("K", "25 K")] | None = None
    """By default 25 K in a pool at 1 atm, more at lower pressure, and 45 K in a channel."""
    sensor_errors: bool = True
    """Each sensor and dimension is off by a seeded draw from its stated uncertainty."""
    noise: TemperatureDifference = 0.05
    """The standard deviation of each temperature sample."""
    resolution: TemperatureDifference = 0.0
    """The logger's smallest step of temperature. 0 is too fine to see."""
    lag: Duration = 0.15
    """A thermocouple's time constant."""
    start_temperature: Temperature = 22.0
    """Of the liquid and the test section. Anything above saturation starts them at saturation."""
    pressure: Pressure | None = None
    """What the pressure channels find in the pool, or at the loop's outlet. By default 1 atm."""
    heater_mass: Annotated[float, Quantity("kg", "750 g")] | None = None
    """Block: the metal around its heaters, which sets the settling time. By default 0.5 g for each watt."""
    insulation: Annotated[float, Quantity("W/(m^2 K)", "5 W/(m^2 K)", sign="not negative")] = 5.0
    """Block: the heat transfer coefficient from its sides and its heater to the room."""
    structured: bool = False
    """Flow loop: a wicking channel, which has no spikes before CHF and then dries out steadily."""
    positions: dict[TemperatureChannel, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """Flow loop: each wall sensor's place, from 0 at the inlet to 1. By default evenly spread."""
    served: bool = False
    """Set by `boilbench simulate`: the addresses lead to simulators, so runs are marked as simulated."""
    faults: list[str] = Field(default_factory=list)
    """Faults to inject, each as NAME@SECONDS."""
