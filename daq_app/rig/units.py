"""Quantities as people write them, turned into plain SI floats and °C."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

from pydantic_core import core_schema

from daq_app.records import Measured

if TYPE_CHECKING:
    import pint

TEMPERATURE = "degC"
DIFFERENCE = "K"  # of temperatures

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PLUS_MINUS = r"\s*(?:±|\+/?-)\s*"
_QUANTITY = re.compile(rf"\(?({_NUMBER})(?:{PLUS_MINUS}({_NUMBER}))?\s*\)?(.*)", re.DOTALL)
_SHORT_POWER = r"(?:\^|\*\*)\s*\(?-?\d(?:\.\d+)?\)?(?!\s*(?:\^|\*\*|\d))"
_SPELLINGS = {
    **dict.fromkeys(["c", "°c", "ºc", "℃", "deg c", "degc", "deg. c", "deg_c", "celsius", "oc"], "degC"),
    **dict.fromkeys(["f", "°f", "ºf", "℉", "deg f", "degf", "deg. f", "deg_f", "fahrenheit"], "degF"),
    **dict.fromkeys(["k", "kelvin", "°k", "deg k"], "K"),
    **dict.fromkeys(["ohm", "ohms", "ω"], "ohm"),
    **dict.fromkeys(["psi", "psia"], "psi"),
    **dict.fromkeys(["ccm", "cc/min", "ml/min"], "mL/min"),
    **{"kpa": "kPa", "v": "V", "a": "A", "w": "W", "volts": "V", "amps": "A", "watts": "W", "hz": "Hz"},
    **dict.fromkeys(["sa/s", "s/s", "samples/s", "rows/s"], "Hz"),
    **{"w/mk": "W/(m K)", "w/m/k": "W/(m K)", "torr": "torr", "bar": "bar", "bara": "bar"},
    **{"mil": "thou", "mils": "thou"},  # to pint a mil is an angle
}
# From units as handbooks print them to pint's grammar, in this order.
_RESPELLINGS = (
    (r"[°º]C", " degC"),
    (r"(?<=[A-Za-z])(-[123])(?!\d)", r"^\1"),  # W m-1 K-1
    (r"(m|in|ft)([23])(?!\d)", r"\1^\2 "),
    (r"²", "^2 "),
    (r"(W\s*/\s*\(?[cm]?m)K", r"\1 K"),  # not millikelvin
    (r"·|(?<=[A-Za-z\d ])[-.*](?=[A-Za-z ])", " "),
    (r"^([^/]*)/([^/()]*)$", r"\1/(\2)"),  # W/m K
)
# The SI unit, and a name, of each thing a channel can measure.
KINDS = {
    TEMPERATURE: "temperature",
    "Pa": "pressure",
    "V": "voltage",
    "A": "current",
    "ohm": "resistance",
    "W": "power",
    "W/m^2": "heat flux",
    "m^3/s": "volume flow",
    "kg/s": "mass flow",
    "rpm": "speed",
    "m": "length",
    "s": "time",
}


@cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint  # half a second, so only once a quantity is read

    return pint.UnitRegistry()


@cache
def _unit(text: str) -> "pint.Unit":
    spelled = _SPELLINGS.get(text.strip().casefold(), text.strip()).replace("**", "^")
    for pattern, replacement in _RESPELLINGS:
        spelled = re.sub(pattern, replacement, spelled[:100])
    # pint evaluates powers as arithmetic, and a tower of them never ends. It takes % for a factor of 0.01.
    tower = re.search(r"\^|\*\*", re.sub(_SHORT_POWER, "", spelled))
    scaled = spelled != "%" and re.search(r"%(?!/)", spelled)
    if len(spelled) <= 60 and not tower and not scaled:
        try:
            return _registry().parse_units(spelled.strip())
        except Exception:  # pint's parser raises many kinds
            pass
    raise ValueError(f'"{text}" is not a known unit')


@cache
def linear_map(unit: str, target: str) -> tuple[float, float]:
    """The factor and offset that take a number in `unit` to `target`; ValueError if they differ in kind.

    A target of "degC" is a temperature and "K" a difference of temperatures.
    """
    if unit == target:
        return 1.0, 0.0
    registry, source, goal = _registry(), _unit(unit), _unit(target)
    if source.dimensionality != goal.dimensionality:
        raise ValueError(f'"{unit}" is the wrong kind of unit' if unit else "the unit is missing")
    zero, one = (registry.Quantity(number, source) for number in (0.0, 1.0))
    if target == TEMPERATURE:
        if str(source).startswith("delta"):
            raise ValueError(f'"{unit}" is a difference, not a temperature')
        return float((one - zero).to("K").magnitude), float(zero.to(goal).magnitude)
    return float((one - zero).to(goal).magnitude), 0.0


def si_unit(unit: str) -> str:
    """The unit used inside boilbench for readings given in `unit`; itself when it is of no known kind."""
    if unit in KINDS:
        return unit
    given = _unit(unit).dimensionality
    found = next((si for si in KINDS if _unit(si).dimensionality == given), unit)
    linear_map(unit, found)
    return found


def _size_ratio(unit: str, other: str) -> float:
    common = si_unit(other)
    return linear_map(unit, common)[0] / linear_map(other, common)[0]


def split_quantity(text: str) -> tuple[float, float | None, str]:
    """The number, the uncertainty if one is written, and the unit.

    The uncertainty may follow the number or the unit, and may be a percentage.
    """
    match = _QUANTITY.fullmatch(text.replace("\u2212", "-").strip())
    if not match:
        raise ValueError(f'"{text}" does not start with a number')
    if re.match(r",\d", match[3]):
        raise ValueError(f'"{text}" has a comma: write decimals with a point, and no thousands mark')
    value, u = float(match[1]), None if match[2] is None else float(match[2])
    unit = match[3].strip()
    if u is not None and (after_percent := re.fullmatch(r"%\)?\s*([^/)].*)", unit)):
        u, unit = abs(value) * u / 100, after_percent[1]
    elif u is None and (late := re.fullmatch(rf"(.{{1,60}}?){PLUS_MINUS}({_NUMBER})\s*(.+)", unit)):
        unit, relative = late[1], late[3] == "%" != late[1]
        u = float(late[2]) * (abs(value) / 100 if relative else _size_ratio(late[3], unit))
    if not math.isfinite(value) or not (u is None or 0 <= u < math.inf):
        raise ValueError(f'"{text}" must be finite, and its uncertainty not negative')
    return value, u, unit


def parse_quantity(text: str, target: str) -> Measured:
    """Read "400 ± 8 W/(m K)" and the like, in the `target` unit."""
    value, u, unit = split_quantity(text)
    factor, offset = linear_map(unit, target)
    return Measured(value * factor + offset, (u or 0.0) * factor)


@dataclass(frozen=True)
class Quantity:
    """Marks a rig key as a quantity: kept in `unit`, written like `example`."""

    unit: str
    example: str
    uncertain: bool = False
    sign: str = "positive"  # or "not negative", or "any"

    def read(self, given: object) -> Measured | float:
        cure = f'Write it like "{self.example}"'
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise ValueError(f"must be a quantity. {cure}")
        try:
            # A bare zero means the same in every unit but a temperature's.
            bare_zero = str(given).strip() in ("0", "0.0") and self.unit != TEMPERATURE
            quantity = Measured(0.0) if bare_zero else parse_quantity(str(given), self.unit)
        except ValueError as error:
            raise ValueError(f"{error}. {cure}") from None
        if self.unit == TEMPERATURE and quantity.value < -273.15:
            raise ValueError(f'"{given}" is below absolute zero. {cure}')
        if self.sign != "any" and (quantity.value < 0 or (quantity.value == 0 and self.sign == "positive")):
            raise ValueError(f'"{given}" must be {self.sign}. {cure}')
        if quantity.u and not self.uncertain:
            raise ValueError(f"takes no uncertainty. {cure}")
        return quantity if self.uncertain else quantity.value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


Current = Annotated[float, Quantity("A", "0.5 A")]
Duration = Annotated[float, Quantity("s", "5 min", sign="not negative")]
Fraction = Annotated[float, Quantity("", "5 %", sign="not negative")]
Frequency = Annotated[float, Quantity("Hz", "10 Hz")]
HeatFlux = Annotated[float, Quantity("W/m^2", "100 W/cm^2")]
Interval = Annotated[float, Quantity("s", "60 s")]
Length = Annotated[float, Quantity("m", "3 mm")]
Power = Annotated[float, Quantity("W", "50 W")]
Pressure = Annotated[float, Quantity("Pa", "101.325 kPa")]
Resistance = Annotated[float, Quantity("ohm", "32 ohm")]
Temperature = Annotated[float, Quantity(TEMPERATURE, "150 degC", sign="any")]
TemperatureDifference = Annotated[float, Quantity(DIFFERENCE, "0.5 K", sign="not negative")]
TemperatureRate = Annotated[float, Quantity("K/s", "0.5 K/min")]
Voltage = Annotated[float, Quantity("V", "120 V")]
VolumeFlow = Annotated[float, Quantity("m^3/s", "4.5 mL/min")]

UncertainArea = Annotated[Measured, Quantity("m^2", "1 ± 0.01 cm^2", uncertain=True)]
UncertainLength = Annotated[Measured, Quantity("m", "3 ± 0.1 mm", uncertain=True, sign="not negative")]
