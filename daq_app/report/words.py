"""Parts of a rig, as a paper would word them."""

import math
from collections.abc import Sequence

from daq_app.analysis.calibrations import curve_in
from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.section import Layer


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def two_digits(number: float) -> str:
    """Of an uncertainty, with no exponent."""
    rounded = float(f"{number:.2g}")
    return (
        f"{rounded:.{max(0, 1 - math.floor(math.log10(rounded)))}f}"
        if 1e-9 < rounded < math.inf
        else f"{number:.0f}"
    )


def duration(seconds: float) -> str:
    """Within a few per cent, so that 150 s does not pass for 2 min."""
    minutes = round(seconds / 60)
    if seconds < 90 or abs(60 * minutes - seconds) > 0.03 * seconds:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
    hours, minutes = divmod(minutes, 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def stated(given: Measured, factor: float, unit: str) -> str:
    """A figure from the rig file, with no more digits than were written."""
    u = f" ± {float(f'{given.u * factor:.2g}'):g}" if given.u else ""
    return f"{given.value * factor:.4g}{u} {unit}".strip()


def conductivity_words(given: Measured | str) -> str:
    return (
        f"{given}, k following temperature" if isinstance(given, str) else f"k = {stated(given, 1, 'W/m·K')}"
    )


def layer_words(rig: Rig, layer: Layer) -> str:
    if layer.thickness is not None and layer.conductivity is not None:
        named = isinstance(layer.conductivity, str)
        material = layer.name or (layer.conductivity if named else "solid")
        k = "" if material == layer.conductivity else f" ({conductivity_words(layer.conductivity)})"
        return f"{stated(layer.thickness, 1e6, 'µm')} of {material}{k}"
    resistance = layer.resistance or Measured(0.0)
    if layer.calibration:
        curve = curve_in(rig, layer.calibration, "resistance")
        resistance = Measured(curve(0.0), curve.u(0.0))
    return f"{layer.name or 'a joint'} ({stated(resistance, 1e6, 'mm²K/W')})"
