"""The calibration curves that a rig carries."""

import calibration
from daq_app.errors import InputError, did_you_mean
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection, Layer


def calibration_in(rig: Rig, file: str) -> calibration.Calibration:
    try:
        return calibration.loads(rig.source.attachments[file])
    except calibration.CalibrationError as error:
        raise InputError(f"{file}: {error}") from None


def curve_in(rig: Rig, file: str, name: str) -> calibration.Curve:
    """A channel's curve, or the one called "loss", "resistance" or "flow"."""
    found = calibration_in(rig, file)
    if name not in found.curves:
        raise InputError(
            f'{file}: this {found.kind} calibration has no curve for "{name}". '
            f"{did_you_mean(name, found.curves)} Or name another file in {rig.source.label}."
        )
    return found.curves[name]


def layers_in_use(rig: Rig) -> list[Layer]:
    """Those between the temperature that is measured and the liquid."""
    section = rig.section
    if isinstance(section, BlockSection):
        return section.chip_layers if section.chip_probe else section.layers
    return section.layers if isinstance(section, HeaterSection) else []


def curves_named(rig: Rig) -> list[tuple[str, str]]:
    """The file and name of each curve that enters a point."""
    named = [(channel.calibration, name) for name, channel in rig.channels.items()]
    named += [(layer.calibration, "resistance") for layer in layers_in_use(rig)]
    if isinstance(rig.section, HeaterSection) and rig.section.loss:
        named.append((rig.section.loss.calibration, "loss"))
    return [(file, name) for file, name in named if file]
