"""What an operator can choose in a calibration, and what each kind is for."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Kind(NamedTuple):
    title: str
    purpose: str
    preparation: str  # what to do before a guided run
    files: str  # what a table holds
    models: tuple[str, ...]  # the default first


_BATH_FILES = (
    'A row for each temperature, with headings like "Reference (degC)" and "T1 ({unit})".'
    ' Or a log for each, named like "bath 49.8C.lvm".'
)
KINDS = {
    "rtd": Kind(
        "RTDs",
        "Temperature against resistance, for RTDs and for a heater used as a thermometer.",
        "Put the sensors and the reference thermometer close together in the oven or bath.",
        _BATH_FILES.format(unit="ohm"),
        ("linear", "polynomial", "cvd"),
    ),
    "thermocouple": Kind(
        "Thermocouples",
        "Thermocouples against a reference, or matched to one another.",
        "Put the thermocouples, or the whole block, in the oven or bath, with any reference thermometer.",
        _BATH_FILES.format(unit="degC"),
        ("offset", "linear", "polynomial"),
    ),
    "heat-loss": Kind(
        "Heat loss",
        "The power that a film heater loses to its surroundings, against its temperature.",
        "Drain and dry the test section, and leave its fixture as it is in a test. The heater will run dry.",
        "A row for each power, with the wall's temperature and the power, or the voltage and current.",
        ("polynomial", "linear"),
    ),
    "contact": Kind(
        "Contact resistance",
        "The resistance of the joint between block and sample, from a sandwich with two such joints.",
        "Mount the sandwich on the block, clamped as a sample is, and fill the pool. The heater will run.",
        "A row for each power, with a column for each of the block's probes and for the chip's.",
        (),
    ),
    "pump": Kind(
        "Pump",
        "Flow against the pump's speed.",
        "Fill the loop and open its valves as for a test. The pump will run, with the heater off.",
        'A row for each speed, with headings like "Speed (rpm)" and "Flow (mL/min)".',
        ("linear", "polynomial"),
    ),
}
BATH_KINDS = ("rtd", "thermocouple")


@dataclass(frozen=True)
class FitOptions:
    """How to turn readings into a calibration. Whatever is left out comes from the rig or the files."""

    kind: str
    model: str | None = None
    degree: int | None = None  # implies a polynomial
    channels: tuple[str, ...] = ()
    reference: str | None = None  # the column or channel that is trusted
    from_names: bool = False  # each log's name gives its reference temperature
    match: bool = False  # the reference is the probes' own mean
    reference_uncertainty: str | None = None  # like "0.05 K" or "1 %"
    last: float | None = None  # one point from each log's last seconds
    exclude: tuple[int, ...] = ()  # points, numbered from 1
    previous: Path | None = None  # by default the file that the rig names
