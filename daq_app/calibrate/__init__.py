"""Calibrations from tables, logs and guided runs. The fitting itself is in the `calibration` package."""
