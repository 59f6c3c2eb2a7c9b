"""Settings as an operator types them, and figures as one reads them."""

import math
import re

from daq_app.errors import InputError
from daq_app.models.cavities import Crop
from daq_app.models.sweep import Dimension
from daq_app.records import Measured
from daq_app.rig.units import Quantity, linear_map, split_quantity


def read_measured(text: str, unit: str, example: str, what: str) -> Measured:
    """A positive quantity, with its uncertainty if one is written."""
    if not text.strip():
        raise InputError(f'{what} is missing. Write it like "{example}".')
    try:
        quantity = Quantity(unit, example, uncertain=True).read(text)
    except ValueError as error:
        raise InputError(f"{what}: {error}.") from None
    assert isinstance(quantity, Measured)
    return quantity


def read_length(text: str, example: str, what: str) -> Measured:
    length = read_measured(text, "m", example, what)
    if not 1e-12 <= length.value <= 1:
        raise InputError(f'{what}: "{text}" is out of all proportion. Write it like "{example}".')
    return length


def read_values(dimension: Dimension, texts: list[str]) -> list[float]:
    """Values of a dimension in SI. One with no unit takes the last one's, as in "2..200 um"."""
    try:
        numbers = [split_quantity(text) for text in texts]
        units = [(unit or numbers[-1][2]).replace("°", "deg") for _, _, unit in numbers]
        if dimension.unit == "deg":
            units = [unit or "deg" for unit in units]
        return [
            number * linear_map(unit, dimension.unit)[0] * dimension.factor
            for (number, _, _), unit in zip(numbers, units, strict=True)
        ]
    except ValueError as error:
        example = f"{dimension.usual[1]:g} {dimension.unit}".strip()
        raise InputError(f'{dimension.key}: {error}. Write values like "{example}".') from None


def read_scale(text: str) -> float:
    """A pixel's size, from "14 nm", or from a scale bar as "2 um / 140 px"."""
    bar = re.fullmatch(
        r"(.*?)\s*(?:/|=|per)\s*(\d{1,6}(?:\.\d*)?)?\s*(?:px|pixels?)\s*", text[:200], re.IGNORECASE
    )
    pixels = float(bar[2] or 1) if bar else 1.0
    if not pixels:
        raise InputError('The scale bar has no length in pixels. Write it like "2 um / 140 px".')
    return read_length(bar[1] if bar else text, "2 um / 140 px", "The scale").value / pixels


def read_crop(text: str) -> Crop | None:
    if not text.strip():
        return None
    parts = re.split(r"[,;\s]+", text.strip())
    if len(parts) != 4 or not all(part.isdecimal() and len(part) < 9 for part in parts):
        raise InputError(f'The crop, "{text}", must be four pixel numbers: LEFT,TOP,RIGHT,BOTTOM.')
    return Crop(*map(int, parts))


def with_uncertainty(quantity: Measured, factor: float = 1.0, unit: str = "") -> str:
    """To two figures of the uncertainty, or four of the value if it has none."""
    value, u = quantity.value * factor, quantity.u * factor
    if not 0 < u < math.inf:
        return f"{value:.4g} {unit}".strip()
    decimals = min(max(1 - math.floor(math.log10(u)), 0), 6)
    return f"{value:.{decimals}f} ± {u:.{decimals}f} {unit}".strip()
