"""The units in which people read a calibration."""

_SHOWN = {
    "degC": ("°C", 1.0),
    "ohm": ("Ω", 1.0),
    "m^3/s": ("mL/min", 6e7),
    "W/m^2": ("W/cm²", 1e-4),
    "m^2 K/W": ("mm²K/W", 1e6),
}


def shown_unit(unit: str, *, difference: bool = False) -> tuple[str, float]:
    """The unit to show in place of an SI one, and the factor that takes a value there."""
    return ("K", 1.0) if difference and unit == "degC" else _SHOWN.get(unit, (unit, 1.0))
