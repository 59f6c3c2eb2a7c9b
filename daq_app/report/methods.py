"""A methods paragraph, from the rig and from what the run's events say was really done."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from daq_app.analysis.calibrations import calibration_in, curves_named, layers_in_use
from daq_app.control.orders import Step
from daq_app.control.plan import step_words
from daq_app.records import Event, Measured
from daq_app.report.runs import Study
from daq_app.report.tables import with_unit
from daq_app.report.words import conductivity_words, duration, joined, layer_words, stated, two_digits
from daq_app.rig import Rig
from daq_app.rig.section import BlockSection, HeaterSection

_GRADIENTS = {
    "least-squares": "a least-squares line through",
    "three-point": "a three-point difference of",
    "fin": "a fit of the fin equation, which allows for loss through the sides, to",
}
_HEATER_CRISES = {  # by the first words of the crisis event
    "Burn-out": "burn-out of the heater",
    "Dry-out": "lasting dry-out of the wall",
    "Periodic dry-out": "periodic dry-out of the wall",
}


def methods(run: Study) -> str:
    parts = (_setting, _procedure, _steadiness, _reduction, _calibrations, _ending, _uncertainty)
    if not (run.result.points or run.result.chf):
        return " ".join([*_setting(run), *_procedure(run), *_ending(run), "No point was recorded."])
    return " ".join(sentence for part in parts for sentence in part(run))


def _setting(run: Study) -> Iterator[str]:
    rig, as_run, pressure = run.rig, run.rig_as_run, run.typical("pressure")
    if run.simulated:
        yield "These data come from a simulation of the rig, not from an experiment."
    kind = (
        "Flow boiling"
        if rig.flow or as_run.flow
        else "Pool boiling"
        if rig.pool or as_run.pool
        else "Boiling"
    )
    at = f" at {pressure / 1e3:.4g} kPa" if pressure else ""
    on = f" on the sample “{rig.sample.name}”" if rig.sample.name else ""
    yield f"{kind} of {rig.fluid.name}{at} was {'simulated' if run.simulated else 'measured'}{on}."
    mass_flux, subcooling = run.typical("mass_flux"), run.typical("subcooling")
    if mass_flux is not None and subcooling is not None:
        yield f"The mass flux was {mass_flux:.0f} kg/m²s and the inlet subcooling {subcooling:.1f} K."


def _spent_in(phase: str, events: Sequence[Event]) -> float:
    marks = [event for event in events if event.kind == "phase"]
    return sum(after.time - mark.time for mark, after in pairwise(marks) if mark.data.get("phase") == phase)


def _steps(events: Sequence[Event]) -> list[Step]:
    return [Step(event.data["kind"], event.data["value"]) for event in events if event.kind == "step"]


def _rise_words(step: Step, after: Step) -> str:
    return step_words(Step(step.kind, after.value - step.value)).replace("°C", "K")


def _procedure(run: Study) -> Iterator[str]:
    events = run.result.events
    if run.info.origin == "imported":
        yield "The data were logged by another program and reduced afterwards."
        return
    if (degas := _spent_in("degas", events)) >= 5:
        rest = _spent_in("rest", events)
        done = "circulated at temperature" if run.rig_as_run.flow else "degassed by boiling"
        then = f", and the heater was then left off for {duration(rest)}" if rest >= 5 else ""
        yield f"The liquid was {done} for {duration(degas)}{then}."
    steps = _steps(events)
    if len(steps) < 2:
        return
    if len({step.kind for step in steps}) > 1:
        yield f"The heater was taken through {len(steps)} settings."
        return
    top = steps.index(max(steps))
    rises = [_rise_words(*pair) for pair in pairwise(steps[: top + 1]) if pair[1].value > pair[0].value]
    sizes = [size for size, _ in groupby(rises)]
    what = {"flux": "set heat flux", "power": "heater power"}.get(steps[0].kind, "set temperature")
    how = " by the operator" if _spent_in("manual", events) else ""
    of = f" of {' and then '.join(sizes)}" if 0 < len(sizes) <= 2 else ""
    span = f"from {step_words(steps[0])} to {step_words(steps[top])} in steps{of}"
    lowered = steps[-1].value < steps[top].value
    if not rises:
        yield f"The heater was set{how} {len(steps)} times, to at most {step_words(steps[top])}."
    else:
        yield f"The {what} was raised{how} {span}{', and then lowered' if lowered else ''}."


def _steadiness(run: Study) -> Iterator[str]:
    points = run.result.points
    recorded = {event.data["t_start"] for event in run.result.events if event.kind == "point"}
    afresh = any(point.t_start not in recorded and "manual" not in point.flags for point in points)
    rule = (run.rig if afresh else run.rig_as_run).steady
    if run.result.transient:
        yield "Heating was continuous, so the curve is a transient one and its points are not steady states."
        return
    if not points:
        return
    lengths = sorted(point.t_end - point.t_start for point in points)
    about = "about " if lengths[-1] > 1.1 * lengths[0] else ""
    mean = f"the mean over {about}{duration(lengths[len(lengths) // 2])}"
    drift = f"{rule.slope * 60:.3g} K/min over {rule.window:g} s"
    if run.info.origin == "imported":
        yield f"Plateaus were found in the traces, and each of the {len(points)} points is {mean} on one."
    elif afresh:
        tests = {
            "dwell": f"a wait of {rule.min_wait:g} s",
            "noise-band": "temperatures within twice their noise",
            "slope": f"a drift of less than {drift}",
        }
        yield f"The steps were judged again afterwards, by {tests[rule.rule]}, and each point is {mean}."
    elif _spent_in("manual", run.result.events):
        yield f"Each point is {mean}; in manual mode the operator chose when to take it."
    elif rule.rule == "dwell":
        yield f"Each point is {mean}, taken {rule.min_wait:g} s after its step."
    elif rule.rule == "noise-band":
        yield f"Each point is {mean}, taken once every watched temperature stayed within twice its noise."
    else:
        yield f"Each point is {mean}, taken once every watched temperature had drifted by less than {drift}."
    for count, what in (
        (sum("not-steady" in point.flags for point in points), "had not settled"),
        (sum("manual" in point.flags for point in points), "came from a stretch that the operator chose"),
        (
            len(run.result.excluded),
            f"{'was' if len(run.result.excluded) == 1 else 'were'} excluded by the operator",
        ),
    ):
        if count:
            yield f"{'One point' if count == 1 else f'{count} points'} {what}."


def _reduction(run: Study) -> Iterator[str]:
    rig, section = run.rig, run.rig.section
    layers = joined([layer_words(rig, layer) for layer in layers_in_use(rig)])
    through = f", with one-dimensional conduction through {layers}" if layers else ""
    if isinstance(section, BlockSection):
        depths = joined([f"{section.depths[name].value * 1e3:.4g}" for name in section.gradient_probes])
        yield (
            f"The heat flux follows from Fourier's law in a block of {stated(section.area, 1e4, 'cm²')}"
            f" ({conductivity_words(section.conductivity)}), with the gradient from"
            f" {_GRADIENTS[section.gradient]} {_probes(rig, section)} at {depths} mm below its top."
        )
        yield f"The surface temperature was extrapolated from {_anchor(section)}{through}."
    elif isinstance(section, HeaterSection):
        less = (
            [f"{section.lead_fraction.value * 100:.3g} % dissipated in the leads"]
            if section.lead_fraction.value
            else []
        )
        less += ["the temperature-dependent loss to the surroundings"] if section.loss else []
        net = f", less {joined(less)}," if less else ""
        area = stated(section.area, 1e6, "mm²")
        yield f"The heat flux is the electrical power{net} over the heated area of {area}."
        sensor = (
            "the heater's own resistance"
            if rig.channels[section.wall].resistance_of
            else f"the sensor {section.wall}"
        )
        yield f"The surface temperature comes from {sensor}{through}."
    else:
        yield "The heat flux and the surface temperature were taken as logged."
    pressure = "the stated pressure" if isinstance(rig.fluid.pressure, Measured) else "the measured pressure"
    source = f" ({run.fluid_source})" if run.fluid_source else ""
    if (given := rig.fluid.properties.saturation_temperature) is not None:
        saturation = f"a saturation temperature of {given:g} °C"
    else:
        saturation = f"saturation at {pressure}{source}"
    yield f"Superheat is over {saturation}, and the heat transfer coefficient is the flux divided by it."


def _probes(rig: Rig, section: BlockSection) -> str:
    kinds = {rig.channels[name].thermocouple_type for name in section.gradient_probes}
    return f"type {kinds.pop()} thermocouples" if len(kinds) == 1 and all(kinds) else "the temperatures"


def _anchor(section: BlockSection) -> str:
    if section.chip_probe:
        return "a thermocouple in the chip"
    if section.surface_from:
        return f"the probe at {section.depths[section.surface_from].value * 1e3:.4g} mm"
    return "the shallowest probe" if section.gradient == "three-point" else "the same fit"


def _calibrations(run: Study) -> Iterator[str]:
    rig = run.rig
    files: dict[str, list[str]] = {}
    for file, name in curves_named(rig):
        files.setdefault(file, []).append(
            {"loss": "The heat loss", "resistance": "The joint"}.get(name, name)
        )
    for file, names in files.items():
        made, verb = calibration_in(rig, file), "was" if len(names) == 1 else "were"
        done = "matched to the probes' mean at a uniform temperature" if made.matched else "calibrated"
        when = f"on {made.day}" if made.measured else f"(fitted on {made.day})"
        yield f"{joined(names)} {verb} {done} {when}."


def _ending(run: Study) -> Iterator[str]:
    chf = run.result.chf
    if run.cut_off:
        yield "The recording was cut off before any boiling crisis."
        return
    if not chf:
        yield {
            "stopped": "The operator ended the test before the boiling crisis.",
            "fault": "A fault ended the test before the boiling crisis.",
        }.get(run.result.end, "No boiling crisis was seen.")
        return
    sign = "a runaway of the surface temperature"
    if isinstance(run.rig.section, HeaterSection):
        reasons = [event.reason for event in run.result.events if event.kind == "crisis"]
        called = reasons[-1].partition(":")[0] if reasons else ""
        sign = _HEATER_CRISES.get(called, "a sudden rise of the heater's temperature")
    flux = with_unit(Measured(chf.value, chf.u), "heat_flux")
    yield f"The boiling crisis was recognised by {sign}."
    yield f"CHF, the highest flux sustained before it, was {flux}."
    steps = _steps([event for event in run.result.events if event.time <= chf.time])[-2:]
    if len(steps) == 2 and steps[0].kind == steps[1].kind and steps[1].value > steps[0].value:
        yield f"That uncertainty leaves out the size of the last step, {_rise_words(*steps)}."


def _uncertainty(run: Study) -> Iterator[str]:
    whole = run.rig.reduction.scatter == "standard-deviation"
    scatter = "the readings' standard deviation" if whole else "the standard error of each mean"
    yield (
        "Uncertainties are standard uncertainties (coverage factor 1), propagated from those of the sensors,"
        f" dimensions and properties after JCGM 100:2008, together with {scatter}."
    )
    sensors = [(name, run.rig.channels[name]) for name in run.rig.section_temperatures]
    if unstated := [name for name, channel in sensors if not (channel.uncertainty or channel.calibration)]:
        yield f"They leave out any bias of {joined(unstated)}, for which no uncertainty was stated."
    if (top := run.top) and top.heat_flux.value > 0:
        share, kelvin = two_digits(top.heat_flux.u / top.heat_flux.value * 100), two_digits(top.superheat.u)
        yield f"At the highest point they are {share} % of the flux and {kelvin} K of superheat."
