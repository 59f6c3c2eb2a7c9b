"""A pump's flow against its speed."""

from collections.abc import Sequence

import numpy as np

from calibration import Curve, ReferencePoint
from daq_app.calibrate.channels import column_in, is_in, quantity, reference_bias
from daq_app.calibrate.curves import fit_curve
from daq_app.calibrate.observations import REFERENCE, Notes, complete, observe
from daq_app.calibrate.options import FitOptions
from daq_app.calibrate.sheets import Sheet, name_of
from daq_app.errors import InputError
from daq_app.records import Series
from daq_app.rig import Rig

_SPEED = "speed"


def pump_curves(
    sheets: Sequence[Sheet], rig: Rig | None, options: FitOptions, notes: Notes
) -> dict[str, Curve]:
    meter = options.reference
    if not meter and rig and rig.flow and is_in(rig, sheets[0], rig.flow.meter):
        meter = rig.flow.meter
    meter = meter or column_in(sheets[0], "m^3/s", ("flow",), "--reference")
    notes.reference = f'the flow in "{meter}"'
    sources = []
    for sheet in sheets:
        flow = quantity(rig, sheet, meter, "m^3/s")
        sources.append((sheet, {_SPEED: _speed(sheet, rig, options, flow.time), REFERENCE: flow}))
    used = complete(observe(sources, options, notes), [REFERENCE, _SPEED], notes)
    points = [ReferencePoint(one.means[_SPEED].value, *one.means[REFERENCE], one.label) for one in used]
    stated = rig.channels[meter].uncertainty if rig and meter in rig.channels else None
    flows = np.array([point.y for point in points])
    bias = reference_bias(options.reference_uncertainty or stated, flows, "m^3/s", "2 %", notes)
    curve = fit_curve(name_of(sheets), points, options, bias, "rpm", "m^3/s")
    if not curve(curve.range[1]) - curve(curve.range[0]) > 0.1 * np.abs(flows).max():
        raise InputError(
            f"{name_of(sheets)}: the flow does not rise with the speed. Prime the pump, and repeat."
        )
    return {"flow": curve}


def _speed(sheet: Sheet, rig: Rig | None, options: FitOptions, time: np.ndarray) -> Series:
    commands = sheet.commands.get(rig.flow.pump or "") if rig and rig.flow else None
    if commands is not None and not options.channels:
        # A command stands until the next. A point's last sample still belongs to the speed before it.
        return Series(time, np.append(0.0, commands.values)[np.searchsorted(commands.time, time - 1e-6)])
    name = options.channels[0] if options.channels else column_in(sheet, "rpm", ("speed", "rpm"), "--channel")
    return quantity(rig, sheet, name, "rpm")
