"""A procedure's steps and likely duration, worked out and checked before anything is heated."""

import math
from dataclasses import dataclass

from daq_app import models
from daq_app.analysis.fluids import Fluid
from daq_app.control.orders import Step
from daq_app.rig import Rig, RigError, require_live
from daq_app.rig.instruments import PumpSettings
from daq_app.rig.procedure import Level
from daq_app.rig.references import Problem
from daq_app.rig.section import BlockSection, HeaterSection

MOST_STEPS = 2000
_BLOCK_SETTLES_IN = 390.0  # s; Chu (2013) waited 5 to 8 minutes
_LIQUID_WARMS_IN = 1200.0  # s


@dataclass(frozen=True)
class Plan:
    """What an automatic test will do, unless CHF ends it first."""

    steps: tuple[Step, ...]
    expected_chf: float
    likely_steps: int  # up to the expected CHF
    stages: tuple[tuple[str, float], ...]  # in words, with likely seconds

    @property
    def duration(self) -> float:
        return sum(seconds for _, seconds in self.stages)

    def lines(self) -> list[str]:
        return [
            *(f"{words}: {duration_words(seconds)}" for words, seconds in self.stages if seconds),
            f"Likely duration: {duration_words(self.duration)}",
        ]


def duration_words(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def _figure(number: float) -> str:
    """Four digits, with no exponent at any size that a rig has."""
    return f"{float(f'{number:.4g}'):.12g}"


def step_words(step: Step) -> str:
    if step.kind == "flux":
        return f"{_figure(step.value / 1e4)} W/cm²"
    return f"{_figure(step.value)} { {'power': 'W', 'pump': 'rpm'}.get(step.kind, '°C') }"


def held_channel(rig: Rig) -> str:
    """The channel that a temperature step holds."""
    return rig.heater.temperature or rig.section_temperatures[0]


def nominal_power(rig: Rig, step: Step | Level) -> float:
    """The power of a step, losses aside; NaN for one that sets no power or flux."""
    section = rig.section
    assert isinstance(section, BlockSection | HeaterSection)
    if step.kind != "flux":
        return step.value if step.kind == "power" else math.nan
    useful = 1.0 - section.lead_fraction.value if isinstance(section, HeaterSection) else 1.0
    return step.value * section.area.value / useful


def refusal(rig: Rig, step: Step) -> str | None:
    """Why a step may not be taken, or None."""
    assert rig.limits
    if not math.isfinite(step.value):
        return "A setpoint must be a number."
    words = step_words(step)
    if step.kind == "bath":
        return None
    if step.kind == "temperature":
        channel = held_channel(rig)
        highest = rig.limits.temperature.get(channel, rig.limits.surface_temperature)
        if highest is None:
            return f"{channel} can be held only once limits.temperature has an entry for it."
        return (
            f"{words} is not under {channel}'s limit of {highest:.4g} °C." if step.value >= highest else None
        )
    if step.value < 0:
        return f"{words} is negative."
    if step.kind == "pump":
        pump = rig.instruments.get(rig.flow.pump or "") if rig.flow else None
        if not isinstance(pump, PumpSettings):
            return "This rig has no pump."
        return (
            f"{words} is over the pump's {pump.max_speed:.4g} rpm." if step.value > pump.max_speed else None
        )
    power = nominal_power(rig, step)
    if power > rig.limits.power * (1 + 1e-9):
        needs = "is" if step.kind == "power" else f"needs {_figure(power)} W,"
        return f"{words} {needs} over the limit of {_figure(rig.limits.power)} W (limits.power)."
    return None


def make_plan(rig: Rig, fluid: Fluid) -> Plan:
    """The rig's own procedure. Raises RigError if it asks for what the limits forbid."""
    require_live(rig)
    procedure = rig.procedure
    assert procedure
    levels = {key: getattr(procedure, key) for key in ("degas_heat", "start", "ceiling")}
    levels["step"] = None if procedure.start or procedure.steps else procedure.step
    levels |= {f"steps.{number}": level for number, level in enumerate(procedure.steps or (), start=1)}
    refused = [(key, refusal(rig, Step(*level))) for key, level in levels.items() if level]
    if found := [Problem(f"procedure.{key}", why) for key, why in refused if why]:
        raise RigError(rig.source.label, found)

    expected_chf = procedure.expected_chf or models.expected_chf(rig, fluid)
    chf_power = nominal_power(rig, Step("flux", expected_chf))
    steps = [Step(*level) for level in procedure.steps] if procedure.steps else _staircase(rig, chf_power)
    if len(steps) > MOST_STEPS:
        too_many = f"makes more than {MOST_STEPS} steps. Take larger ones, or lower the ceiling"
        raise RigError(rig.source.label, [Problem("procedure.step", too_many)])
    past_chf = [number for number, step in enumerate(steps, 1) if nominal_power(rig, step) > chf_power]
    top = steps[-1]
    if procedure.descend:
        steps += steps[-2::-1]
    likely = past_chf[0] if past_chf else len(steps)
    ending = f"CHF, expected at {expected_chf / 1e4:.0f} W/cm²" if past_chf else step_words(top)
    back = " and back" if procedure.descend and not past_chf else ""
    stages = (
        ("Bring the liquid to temperature", _LIQUID_WARMS_IN if rig.pool else 180.0 if rig.flow else 0.0),
        ("Degas", procedure.degas),
        ("Rest", procedure.rest),
        (f"{likely} steps from {step_words(steps[0])} to {ending}{back}", likely * _step_duration(rig)),
        (
            "Cool down",
            procedure.cool_down_timeout if isinstance(rig.section, BlockSection) else procedure.cool_down,
        ),
    )
    return Plan(tuple(steps), expected_chf, likely, stages)


def _staircase(rig: Rig, chf_power: float) -> list[Step]:
    """Rising steps, of the same kind as `procedure.step`, that turn fine near the expected CHF."""
    procedure = rig.procedure
    assert procedure and procedure.step and rig.limits
    kind = procedure.step.kind
    watts_each = nominal_power(rig, Step(kind, 1.0))
    coarse = nominal_power(rig, procedure.step)
    fine = nominal_power(rig, procedure.fine_step) if procedure.fine_step else coarse
    ceiling = nominal_power(rig, procedure.ceiling) if procedure.ceiling else rig.limits.power
    fine_from = procedure.fine_from * chf_power * (1 + 1e-9)
    power = nominal_power(rig, procedure.start) if procedure.start else coarse
    powers: list[float] = []
    while power < ceiling * (1 - 1e-9) and len(powers) <= MOST_STEPS:
        powers.append(power)
        power += coarse if power + coarse <= fine_from else fine
    return [Step(kind, float(f"{power / watts_each:.10g}")) for power in (*powers, ceiling)]


def _step_duration(rig: Rig) -> float:
    rule = rig.steady
    if rule.rule == "dwell":
        return rule.min_wait + rule.record
    settling = _BLOCK_SETTLES_IN if isinstance(rig.section, BlockSection) else rule.window + rule.hold
    return min(max(settling, rule.min_wait), rule.timeout) + rule.record
