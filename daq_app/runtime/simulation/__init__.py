"""A simulated bench, built from any rig file."""

from daq_app.runtime.simulation.bench import SimulatedBench

__all__ = ["SimulatedBench"]
