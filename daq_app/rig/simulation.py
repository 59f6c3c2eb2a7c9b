"""The [simulation] table."""

from pydantic import Field

from daq_app.rig.base import Table
from daq_app.rig.units import HeatFlux


class Simulation(Table):
    """What the simulator needs beyond the rest of the file. A live run ignores it."""

    chf: HeatFlux | None = None
    """The simulated surface's CHF. By default what the sample's description predicts."""
    sensor_errors: bool = True
    """Each sensor and dimension is off by a seeded draw from its stated uncertainty."""
    served: bool = False
    """Set by `boilbench simulate`: the addresses lead to simulators, so runs are marked as simulated."""
    faults: list[str] = Field(default_factory=list)
    """Faults to inject, each as NAME@SECONDS."""
