"""From a rig's instrument tables to devices that the engine can work."""

from daq_app.runtime.devices.building import build_devices

__all__ = ["build_devices"]
