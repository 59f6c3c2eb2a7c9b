"""Surface geometry, wicking, CHF and boiling correlations. No I/O; SI units, °C and radians."""

from daq_app.models.nucleate import RohsenowFit, fit_rohsenow
from daq_app.models.prediction import Prediction, expected_chf, predict

__all__ = ["Prediction", "RohsenowFit", "expected_chf", "fit_rohsenow", "predict"]
