"""Numbers and times as the window shows them."""

import math

from daq_app.analysis.quantities import QUANTITIES, Quantity
from daq_app.records import Measured, Result

NO_VALUE = "—"
LEAST_SUPERHEAT = 0.5  # K; below it h is a ratio of two noises, and is not shown

_CHANNEL_KINDS = {
    quantity.unit: quantity
    for quantity in (
        Quantity("Temperature", "degC", "°C", 1.0, 2),
        Quantity("Pressure", "Pa", "kPa", 1e-3, 2),
        Quantity("Voltage", "V", "V", 1.0, 2),
        Quantity("Current", "A", "A", 1.0, 3),
        Quantity("Resistance", "ohm", "Ω", 1.0, 2),
        Quantity("Power", "W", "W", 1.0, 2),
        Quantity("Heat flux", "W/m^2", "W/cm²", 1e-4, 2),
        Quantity("Flow", "m^3/s", "mL/min", 6e7, 2),
        Quantity("Mass flow", "kg/s", "g/s", 1e3, 3),
    )
}
_SHORT_LABELS = {
    "surface_temperature": "Surface",
    "saturation_temperature": "Saturation",
    "htc": "h",
    "power": "Power",
    "resistance": "Resistance",
    "subcooling": "Subcooling",
}


def channel_kind(unit: str) -> Quantity:
    """How to show values that are in `unit`."""
    return _CHANNEL_KINDS.get(unit, Quantity("Reading", unit, unit, 1.0, 3))


def channel_quantity(name: str, unit: str) -> Quantity:
    return channel_kind(unit)._replace(label=name)


def derived_quantity(name: str) -> Quantity:
    quantity = QUANTITIES[name]
    return quantity._replace(label=_SHORT_LABELS.get(name, quantity.label))


def number(value: float, quantity: Quantity, decimals: int | None = None) -> str:
    """An SI value in its display unit."""
    shown = value * quantity.factor
    if not math.isfinite(shown):
        return NO_VALUE
    places = quantity.decimals if decimals is None else decimals
    text = f"{shown:z.{places}f}" if abs(shown) < 1e7 else f"{shown:.2e}"
    return text.replace("-", "−")


def with_unit(value: float, quantity: Quantity, decimals: int | None = None) -> str:
    shown = number(value, quantity, decimals)
    return shown if shown == NO_VALUE else f"{shown} {quantity.display_unit}".rstrip()


def plus_minus(measured: Measured, quantity: Quantity, decimals: int | None = None) -> str:
    if not math.isfinite(measured.value):
        return NO_VALUE
    return f"{number(measured.value, quantity, decimals)} ± {number(measured.u, quantity, decimals)}"


def clock(seconds: float, decimals: int = 0) -> str:
    """A time in the run, as h:mm:ss."""
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    sign = "−" if seconds < 0 and (hours or minutes or rest) else ""
    return f"{sign}{hours}:{minutes:02d}:{rest:0{3 + decimals if decimals else 2}.{decimals}f}"


PHASE_WORDS = {
    "priming": "Getting ready",
    "warm-up": "Warming the liquid",
    "degas": "Degassing",
    "rest": "Resting",
    "settling": "Settling",
    "recording": "Recording a point",
    "manual": "Manual control",
    "cool-down": "Cooling down",
    "done": "Finished",
}
END_WORDS = {
    "chf": "Ended at CHF",
    "completed": "Completed",
    "stopped": "Stopped by the operator",
    "fault": "Ended by a fault",
}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def result_words(result: Result) -> str:
    """The count of points, and CHF if there is one."""
    flux = QUANTITIES["heat_flux"]
    words = counted(len(result.points), "point")
    if result.chf:
        words += f", CHF {plus_minus(Measured(result.chf.value, result.chf.u), flux, 1)} {flux.display_unit}"
    return words
