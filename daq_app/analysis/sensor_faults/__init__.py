"""Telling a failed sensor from what the rig is really doing."""

from daq_app.analysis.sensor_faults.faults import SensorFault
from daq_app.analysis.sensor_faults.watch import SensorWatch

__all__ = ["SensorFault", "SensorWatch"]
