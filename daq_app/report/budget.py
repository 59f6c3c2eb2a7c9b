"""A point's uncertainty by kind of source, and what would shrink it most."""

import math
from typing import NamedTuple

from daq_app.analysis.quantities import QUANTITIES
from daq_app.records import Point
from daq_app.report.words import two_digits
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection

BUDGETED = ("heat_flux", "superheat", "htc")
_LEAST_SHOWN = 0.005  # of the variance


class Family(NamedTuple):
    """Sources that one action would shrink together."""

    name: str
    cure: str


class Line(NamedTuple):
    """A family's standard uncertainty in each budgeted quantity, and its share of that one's variance."""

    family: Family
    parts: tuple[float, ...]
    shares: tuple[float, ...]


def family_of(source: str, rig: Rig) -> Family:
    channel, _, kind = source.rpartition(" ")
    if channel in rig.channels and kind == "depth":
        return Family(
            "Probe depths", "Measure where the probes lie more closely, or space them further apart."
        )
    if channel in rig.channels and kind in ("bias", "calibration"):
        return _of_channel(channel, kind == "calibration", rig)
    if source.startswith("reference of "):
        return Family("Calibration's reference", "Calibrate against a better thermometer.")
    for words, cure in (
        (("contact calibration",), "Know the block's depths and conductivity better, or solder the joint."),
        (("scatter",), "Record each point for longer."),
        (("block conductivity",), "Measure the block's conductivity, or use a certified material."),
        (("heat loss",), "Measure it with boilbench calibrate heat-loss."),
        (("heat-loss calibration",), "Calibrate the wall's sensors, and then the loss again."),
        ((" resistance",), "Measure the joint (boilbench calibrate contact), or solder it."),
        ((" thickness",), "Measure it with a micrometer."),
        ((" conductivity",), "Use a thinner layer, or a sensor nearer the surface."),
        (("area",), "Measure the heated area more closely."),
        (("lead fraction",), "Read the heater's voltage with sense leads of its own."),
        (("pressure",), "Read a barometer during the test."),
    ):
        if any(word in source for word in words):
            return Family(source[0].upper() + source[1:], cure)
    return Family(source[0].upper() + source[1:], "")


def _of_channel(name: str, calibrated: bool, rig: Rig) -> Family:
    unit = rig.unit_of(name)
    if unit in ("V", "A", "W"):
        return Family("Voltage and current readings", "Read them with better meters.")
    if unit != "degC":
        return Family(
            "Pressure sensors" if unit == "Pa" else f"{name} reading", "Calibrate, or narrow the range."
        )
    if calibrated:
        return Family("Temperature calibration", "Calibrate with more points, over the range of the test.")
    if isinstance(rig.section, BlockSection):
        return Family(
            "Temperature sensors", "Match the probes with boilbench calibrate thermocouple --match."
        )
    kind = "thermocouple" if rig.channels[name].thermocouple_type else "rtd"
    return Family("Temperature sensors", f"Calibrate them with boilbench calibrate {kind}.")


def budget_lines(point: Point, rig: Rig) -> list[Line]:
    """The largest share of the heat transfer coefficient's variance first."""
    variances: dict[Family, list[float]] = {}
    for index, name in enumerate(BUDGETED):
        for source, part in point.budget.get(name, {}).items():
            variances.setdefault(family_of(source, rig), [0.0] * len(BUDGETED))[index] += part**2
    totals = [sum(column) or 1.0 for column in zip(*variances.values(), strict=True)]
    lines = [
        Line(
            family,
            tuple(map(math.sqrt, parts)),
            tuple(v / total for v, total in zip(parts, totals, strict=True)),
        )
        for family, parts in variances.items()
    ]
    return sorted(
        (line for line in lines if max(line.shares) >= _LEAST_SHOWN), key=lambda line: -line.shares[-1]
    )


def advice(point: Point, lines: list[Line]) -> list[str]:
    """What halving the largest source would do, for the flux and for the superheat."""
    gains: dict[Family, list[str]] = {}
    for index, name in enumerate(BUDGETED[:2]):
        largest = max(lines, key=lambda line: line.shares[index], default=None)
        if largest and largest.shares[index]:
            quantity = QUANTITIES[name]
            now = getattr(point, name).u * quantity.factor
            then = now * math.sqrt(1 - 0.75 * largest.shares[index])
            change = f"from {two_digits(now)} to {two_digits(then)} {quantity.display_unit}"
            gain = f"the {quantity.label.lower()}'s {change}"
            gains.setdefault(largest.family, []).append(gain)
    return [
        f"{family.name}: halving this uncertainty would take {' and '.join(each)}. {family.cure}".strip()
        for family, each in gains.items()
    ]
