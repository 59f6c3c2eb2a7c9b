"""Calibrations in the window: guided runs, and fits to files."""

from daq_app.ui.calibration.dialog import CalibrationDialog

__all__ = ["CalibrationDialog"]
