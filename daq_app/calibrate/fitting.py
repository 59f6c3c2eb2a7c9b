"""Sources in, a calibration out; and the files in which it is kept."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

import calibration
from daq_app.analysis.calibrations import calibration_in
from daq_app.calibrate.channels import reference_bias
from daq_app.calibrate.contact import contact_curves
from daq_app.calibrate.curves import model_of
from daq_app.calibrate.naming import named_file
from daq_app.calibrate.observations import Notes
from daq_app.calibrate.options import BATH_KINDS, KINDS, FitOptions
from daq_app.calibrate.outcome import Outcome
from daq_app.calibrate.pump import pump_curves
from daq_app.calibrate.sensors import sensor_curves
from daq_app.calibrate.sheets import Sheet, read_sheets
from daq_app.calibrate.wall_loss import loss_curves
from daq_app.errors import InputError
from daq_app.files import LARGEST_SETTINGS_FILE, read_settings_text, refuse_existing, write_new
from daq_app.rig import Rig

_METHODS = {
    "rtd": sensor_curves,
    "thermocouple": sensor_curves,
    "heat-loss": loss_curves,
    "contact": contact_curves,
    "pump": pump_curves,
}


def calibrate(
    paths: Sequence[Path],
    options: FitOptions,
    rig: Rig | None = None,
    progress: Callable[[float], None] | None = None,
) -> Outcome:
    """Fit tables, logs or runs. With no rig, a run's own is used."""
    check_options(options)
    return fit_sheets(read_sheets(paths, rig, progress), options, rig)


def check_options(options: FitOptions) -> None:
    """Refuse now what would otherwise be refused only after hours of measuring."""
    if KINDS[options.kind].models:
        model_of(options)
    if bool(options.reference) + options.from_names + options.match > 1:
        raise InputError("--reference, --from-names and --match each say what to trust. Give one of them.")
    unit = {"heat-loss": "W", "pump": "m^3/s"}.get(options.kind, "degC")
    reference_bias(
        options.reference_uncertainty, np.zeros(1), unit, "0.1 K" if unit == "degC" else "1 %", Notes()
    )
    if options.previous:
        read_calibration(options.previous)


def fit_sheets(sheets: Sequence[Sheet], options: FitOptions, rig: Rig | None) -> Outcome:
    rig, notes = rig or sheets[0].rig, Notes()
    simulated = [sheet.simulated for sheet in sheets]
    if any(simulated) and not all(simulated):
        raise InputError(
            f"{sheets[simulated.index(True)].path}: is simulated, and others are not. Leave it out."
        )
    for sheet in sheets:
        for warning in sheet.warnings:
            notes.add(warning)
        if (
            sheet.purpose
            and sheet.purpose != options.kind
            and not {sheet.purpose, options.kind} <= {*BATH_KINDS}
        ):
            notes.add(f"{sheet.path.name} is a {sheet.purpose} run. Was the rig set up for this calibration?")
    curves = _METHODS[options.kind](sheets, rig, options, notes)
    made = calibration.Calibration(
        kind=options.kind,
        date=datetime.now().astimezone().isoformat(timespec="seconds"),
        curves={name: _with_drift(name, curve, options, rig, notes) for name, curve in curves.items()},
        reference=notes.reference,
        sources=tuple(sheet.path.name for sheet in sheets),
        simulated=any(simulated),
        measured=max(sheet.day for sheet in sheets),
        matched=notes.matched,
        notes=tuple(notes.remarks),
    )
    return Outcome(made)


def read_calibration(path: Path) -> calibration.Calibration:
    try:
        return calibration.loads(read_settings_text(path))
    except calibration.CalibrationError as error:
        raise InputError(f"{path}: {error}.") from None


def _with_drift(
    name: str, curve: calibration.Curve, options: FitOptions, rig: Rig | None, notes: Notes
) -> calibration.Curve:
    if options.previous:
        label, previous = options.previous.name, read_calibration(options.previous)
    elif rig and (file := named_file(options.kind, name, rig)):
        label, previous = file, calibration_in(rig, file)
    else:
        return curve
    old = previous.curves.get(name)
    if old is None or (old.x_unit and curve.x_unit and old.x_unit != curve.x_unit):
        notes.add(f"{label} has no curve like {name}'s, so its drift is unknown.")
        return curve
    return replace(curve, drift=calibration.describe_drift(curve, old, previous.day))


def companions(out: Path) -> tuple[Path, Path]:
    """Where a calibration's plot goes, and a guided one's run."""
    return out.with_suffix(".png"), out.with_suffix(".h5")


def new_calibration_path(folder: Path, kind: str, simulated: bool) -> Path:
    """A dated name that is free, with its companions'."""
    stem = f"{kind}-{datetime.now():%Y-%m-%d}{'-simulated' if simulated else ''}"
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.toml" for number in itertools.count(1))
    return next(path for path in paths if not any(folder.glob(f"{path.stem}.*")))


def check_destination(out: Path) -> None:
    if out.suffix.casefold() != ".toml":
        raise InputError(f"{out}: a calibration is a TOML file. End its name in .toml.")
    refuse_existing(out)
    refuse_existing(companions(out)[0])


def save(outcome: Outcome, out: Path) -> None:
    """Write the calibration, and its plot beside it."""
    from daq_app.calibrate.plot import plot_png

    check_destination(out)
    text = calibration.dumps(outcome.calibration).encode()
    if len(text) > LARGEST_SETTINGS_FILE:
        raise InputError(f"{out}: would be over 1 MB, which no rig can read. Fit fewer channels at a time.")
    write_new(out, text)
    write_new(companions(out)[0], plot_png(outcome.calibration))
