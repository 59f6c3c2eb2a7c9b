"""The record of a run: its sample, rig, channels, calibrations and events."""

import math
from collections.abc import Iterator

from calibration import shown_unit
from daq_app.analysis.calibrations import calibration_in, layers_in_use
from daq_app.analysis.quantities import Quantity
from daq_app.report.runs import Study
from daq_app.report.tables import Cell, Table
from daq_app.report.words import conductivity_words, layer_words, stated, two_digits
from daq_app.rig.references import references
from daq_app.rig.sample import Sample
from daq_app.rig.section import BlockSection, HeaterSection

Facts = list[tuple[str, str]]

_ROUTINE = ("phase", "step", "steady", "point", "order", "end")
_MOST_EVENTS = 200
_ORIGINS = {"live": "Measured", "simulated": "Simulated", "imported": "Another program's log"}


def sample_facts(run: Study) -> Facts:
    sample, info = run.rig.sample, run.info
    facts = [
        ("Sample", sample.name),
        *_surface(sample),
        ("Operator", sample.operator),
        ("Notes", sample.notes),
        ("Started", info.started[:16].replace("T", " ")),
        ("Origin", _ORIGINS[info.origin] + (f", seed {info.seed}" if info.seed is not None else "")),
        ("Logs", ", ".join(info.sources)),
        ("Recorded by", info.software),
    ]
    return [(label, text) for label, text in facts if text]


def _surface(sample: Sample) -> Iterator[tuple[str, str]]:
    if pillars := sample.pillars:
        sizes = f"{pillars.width * 1e6:.4g} µm wide, {pillars.height * 1e6:.4g} µm tall"
        yield "Pillars", f"{pillars.shape.capitalize()}, {sizes}, {pillars.gap * 1e6:.4g} µm apart"
    if channels := sample.microchannels:
        sizes = f"{channels.width * 1e6:.4g} µm wide, {channels.depth * 1e6:.4g} µm deep"
        yield "Microchannels", f"{sizes}, with fins of {channels.fin_width * 1e6:.4g} µm"
    if sample.nano_roughness > 1:
        yield "Nanoscale roughness", f"{sample.nano_roughness:.3g}"
    for label, angle in (
        ("Contact angle", sample.contact_angle),
        ("Receding angle", sample.receding_angle),
        ("Apparent angle", sample.apparent_angle),
        ("Tilt", sample.tilt or None),
    ):
        if angle is not None:
            yield label, f"{math.degrees(angle):.4g}°"
    if sample.wickability:
        yield "Wickability", stated(sample.wickability, 1e3, "mm/s")
    if substrate := sample.substrate:
        yield "Substrate", f"{substrate.thickness * 1e6:.4g} µm of {substrate.material or 'solid'}"


def rig_facts(run: Study) -> Facts:
    rig, section = run.rig, run.rig.section
    pressure, saturation = run.typical("pressure"), run.typical("saturation_temperature")
    state = f" at {pressure / 1e3:.4g} kPa, boiling at {saturation:.2f} °C" if pressure and saturation else ""
    facts = [("Rig", rig.name), ("Fluid", rig.fluid.name + state)]
    if isinstance(section, BlockSection):
        depths = ", ".join(f"{name} at {stated(depth, 1e3, 'mm')}" for name, depth in section.depths.items())
        each = f", each ± {section.depth_uncertainty * 1e3:.2g} mm" if section.depth_uncertainty else ""
        facts.append(
            ("Block", f"{stated(section.area, 1e4, 'cm²')}, {conductivity_words(section.conductivity)}")
        )
        facts.append(("Probes", depths + each))
    elif isinstance(section, HeaterSection):
        facts.append(("Heated area", stated(section.area, 1e6, "mm²")))
    facts.append(("Layers", "; ".join(layer_words(rig, layer) for layer in layers_in_use(rig))))
    if rig.flow:
        facts.append(("Channel section", stated(rig.flow.cross_section, 1e6, "mm²")))
    facts += [(f"Instrument {name}", identity) for name, identity in run.info.instruments.items()]
    facts.append(("Overridden", "; ".join(rig.source.overrides)))
    return [(label, text) for label, text in facts if text]


def channels_table(run: Study) -> Table:
    rows: list[list[Cell]] = []
    for name, channel in run.rig.channels.items():
        sensor = (
            f"type {channel.thermocouple_type} thermocouple" if channel.thermocouple_type else channel.sensor
        )
        source = " ".join(filter(None, [channel.instrument, channel.input])) or str(channel.column or "")
        uncertainty = (
            f"by {channel.calibration}" if channel.calibration else channel.uncertainty or "not stated"
        )
        rows.append([name, sensor, source, uncertainty])
    return Table(["Channel", "Sensor", "Read from", "Standard uncertainty"], rows).trimmed()


def calibrations_table(run: Study) -> Table:
    """The curves that the rig uses; their files may hold more."""
    rows: list[list[Cell]] = []
    for key, file, _ in references(run.rig):
        if not key.endswith(".calibration"):
            continue
        made = calibration_in(run.rig, file)
        for name, curve in made.curves.items():
            if key.startswith("channels.") and key != f"channels.{name}.calibration":
                continue
            unit, factor = shown_unit(curve.y_unit)
            low, high = sorted(curve(end) * factor for end in curve.range)
            span = f"{low:.4g} {unit}" if low == high else f"{low:.4g} to {high:.4g} {unit}"
            worst = f"{two_digits(curve.largest_u * factor)} {shown_unit(curve.y_unit, difference=True)[0]}"
            fitted = f"{curve.description}, {len(curve.points)} points"
            remarks = ["Made on the simulator." if made.simulated else "", *curve.warnings, curve.drift]
            rows.append(
                [file, made.day, name, fitted, span, worst, made.reference, " ".join(remarks).strip()]
            )
    headings = ["File", "Date", "Curve", "Fit", "Range", "Uncertainty", "Reference", "Remarks"]
    return Table(headings, rows).trimmed()


def events_table(run: Study) -> Table:
    """All but the routine ones."""
    events = [event for event in run.result.events if event.kind not in _ROUTINE]
    rows: list[list[Cell]] = [[event.time, event.kind, event.reason] for event in events]
    if len(rows) > _MOST_EVENTS:
        half = _MOST_EVENTS // 2
        rows[half:-half] = [[None, "", f"… {len(rows) - _MOST_EVENTS} more are in the run file."]]
    return Table([Quantity("Time", "s", "s", 1.0, 1), "Event", "What happened"], rows)
