"""Reference points in, a fitted calibration with its covariance out. Nothing here touches a file."""

from calibration.curves import CalibrationError, CallendarVanDusen, Curve, Polynomial, ReferencePoint
from calibration.display import shown_unit
from calibration.document import KINDS, Calibration, dumps, loads
from calibration.drift import describe_drift
from calibration.fitting import MODELS, fit

__all__ = [
    "KINDS",
    "MODELS",
    "Calibration",
    "CalibrationError",
    "CallendarVanDusen",
    "Curve",
    "Polynomial",
    "ReferencePoint",
    "describe_drift",
    "dumps",
    "fit",
    "loads",
    "shown_unit",
]
