"""Guided calibrations: their steps, and the orders that steer one as it runs. No I/O, no clock."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app.analysis.fluids import fluid_for, nominal_pressure
from daq_app.calibrate.contact import sandwich_of
from daq_app.calibrate.options import BATH_KINDS, FitOptions
from daq_app.calibrate.sensors import MATCHING_NOTE, REFERENCE_NOTE, sensor_channels
from daq_app.calibrate.wall_loss import wall_weights
from daq_app.control.obey import step_refusal
from daq_app.control.orders import Action, Note, Order, Reference, SetSteps, Step
from daq_app.control.plan import nominal_power, step_words
from daq_app.errors import InputError, did_you_mean
from daq_app.models.chf import ZUBER, hydrodynamic
from daq_app.records import Event, Purpose
from daq_app.rig import Rig, build_rig, require_live, units
from daq_app.rig.instruments import PumpSettings
from daq_app.rig.section import BlockSection
from daq_app.runtime.messages import RunRequest, Snapshot, Update

STEP_UNITS = {"rtd": "degC", "thermocouple": "degC", "heat-loss": "W", "contact": "W", "pump": "rpm"}
DEFAULT_CEILING = 150.0  # °C
_BATHS = {"rtd": (200.0, 6), "thermocouple": (250.0, 4)}  # the hottest, and how many
_LOSS_STEPS = 7
_COOL_ROOM = 20.0  # °C; a chip that is still warm from a test must not pass for the room
_TOO_HOT_AT_FIRST = 0.4  # of the way from the room to the ceiling
_AIM = 0.95  # likewise
# Stricter than a boiling test's rule, since a calibration's error goes into every later point.
_SETTLING = ("steady.rule=slope", "steady.slope=0.1 K/min", "steady.window=2 min", "steady.record=1 min")
_PUMP_SETTLING = ("steady.rule=dwell", "steady.min_wait=20 s", "steady.record=1 min")
_YAO_LAYERS = (
    '[{ thickness = "450 um", conductivity = "104 ± 3.8 W/(m K)" },'
    ' { thickness = "1.5 mm", conductivity = "copper" }]'
)


@dataclass(frozen=True)
class GuidedPlan:
    """A calibration run, checked against the rig's limits."""

    rig: Rig  # with the run's own steady rule and ceiling
    options: FitOptions
    steps: tuple[Step, ...]
    watched: tuple[str, ...]  # the channels to show
    simulate: bool
    ceiling: float | None = None
    adaptive: bool = False  # the powers are chosen as the loss is learnt

    @property
    def purpose(self) -> Purpose:
        return self.options.kind  # type: ignore[return-value]

    def words(self) -> str:
        steps = ", ".join(map(step_words, self.steps))
        if self.adaptive:
            steps = f"{len(self.steps)} powers from {step_words(self.steps[0])}, chosen as the loss is learnt"
        return f"Steps: {steps}." + (f" The heater is cut at {self.ceiling:g} °C." if self.ceiling else "")

    def request(self, out: Path, seed: int = 0, speed: float | None = None) -> RunRequest:
        return RunRequest(
            self.rig.source, out, self.simulate, speed, seed, purpose=self.purpose, steps=self.steps
        )


def plan_guided(
    rig: Rig, options: FitOptions, simulate: bool, at: Sequence[str] = (), ceiling: str | None = None
) -> GuidedPlan:
    """`at` holds the steps, like "60 degC", "2 W" or "40 rpm"; by default they follow from the rig."""
    require_live(rig)
    assert rig.limits
    if options.from_names or options.last:
        raise InputError("File names and --last are for logs. A guided run takes its own points.")
    kind, top = options.kind, None
    overrides = list(_PUMP_SETTLING if kind == "pump" else _SETTLING)
    if kind in BATH_KINDS:
        watched = sensor_channels(rig, options)
        if options.reference and options.reference not in rig.channels:
            hint = did_you_mean(options.reference, rig.channels)
            raise InputError(f'{rig.source.label}: there is no channel "{options.reference}". {hint}')
        # A heater read at its small sensing current is too noisy for any rule but a wait.
        quiet = [name for name in watched if not rig.channels[name].resistance_of]
        thermometers = [name for name in quiet if rig.unit_of(name) == "degC"]
        overrides.append(f"steady.channels={_toml(thermometers)}" if thermometers else "steady.rule=dwell")
        hottest, count = _BATHS[kind]
        hottest = min(hottest, *(rig.limits.temperature.get(name, math.inf) - 10 for name in watched))
        steps = [Step("bath", 5.0 * round(bath / 5)) for bath in np.linspace(25, hottest, count)]
    elif kind == "heat-loss":
        watched = tuple(wall_weights(rig))
        top = _ceiling(rig, watched, ceiling)
        steps = list(_first_powers(min(0.005 * rig.limits.power, 0.5)))
    elif kind == "contact":
        watched, steps = _contact_plan(rig, simulate, overrides)
    else:
        pump = rig.instruments.get(rig.flow.pump or "") if rig.flow else None
        if not rig.flow or not isinstance(pump, PumpSettings):
            raise InputError(f"{rig.source.label}: has no pump to calibrate. Name one in flow.pump.")
        watched = (rig.flow.meter,)
        steps = [Step("pump", pump.max_speed * share / 100) for share in (10, 20, 35, 50, 65, 80)]
    if at:
        steps = [Step(steps[0].kind, _quantity(text, STEP_UNITS[kind], "step")) for text in at]
    # The operator's own --set comes last and so prevails, but not over the ceiling.
    overrides += rig.source.overrides
    if top is not None:
        limits = {**rig.limits.temperature, **dict.fromkeys(watched, top)}
        entries = ", ".join(f'{_toml(name)} = "{limit!r} degC"' for name, limit in limits.items())
        overrides.append(f"limits.temperature={{ {entries} }}")
    rig = build_rig(replace(rig.source, overrides=tuple(overrides)))
    plan = GuidedPlan(rig, options, tuple(steps), watched, simulate, top, kind == "heat-loss" and not at)
    for step in steps:
        if why := step_refusal(rig, plan.purpose, step):
            raise InputError(f"{rig.source.label}: {why} Choose other steps.")
    return plan


def _first_powers(first: float) -> tuple[Step, ...]:
    """All small, until the first point tells how much the heater loses."""
    return tuple(Step("power", first * (1 + number / 4)) for number in range(_LOSS_STEPS))


def _ceiling(rig: Rig, watched: Sequence[str], given: str | None) -> float:
    assert rig.limits
    limits = [*(rig.limits.temperature.get(name) for name in watched), rig.limits.surface_temperature]
    highest = min((limit for limit in limits if limit is not None), default=math.inf)
    if given is None:
        return min(DEFAULT_CEILING, highest)
    ceiling = _quantity(given, "degC", "ceiling")
    if not 40 <= ceiling <= highest:
        raise InputError(f'The ceiling "{given}" must be from 40 °C to the rig\'s own limit, {highest:g} °C.')
    return ceiling


def _contact_plan(rig: Rig, simulate: bool, overrides: list[str]) -> tuple[tuple[str, ...], list[Step]]:
    assert rig.limits
    if simulate and not rig.sandwich and isinstance(rig.section, BlockSection):
        probe = rig.section.chip_probe or _add_chip_probe(rig, overrides)
        overrides += [f"sandwich.probe={_toml(probe)}", f"sandwich.layers={_YAO_LAYERS}"]
    else:
        probe = sandwich_of(rig)[1].probe
    watched = tuple(dict.fromkeys([probe, *rig.section_temperatures]))
    overrides.append(f"steady.channels={_toml(list(watched))}")
    # Nothing watches for a crisis here, so the flux stays under half of a plain surface's CHF.
    plain = hydrodynamic(fluid_for(rig.fluid).saturated(nominal_pressure(rig)), ZUBER)
    most = float(f"{min(nominal_power(rig, Step('flux', 0.45 * plain)), 0.9 * rig.limits.power):.2g}")
    return watched, [Step("power", most * share / 5) for share in range(1, 6)]


def _add_chip_probe(rig: Rig, overrides: list[str]) -> str:
    """For a rehearsal on a rig that has no thermocouple to spare."""
    like = rig.channels[rig.section_temperatures[0]]
    name = next(name for name in ("Tchip", "Tsandwich", "Tsandwich_probe") if name not in rig.channels)
    keys = {
        "instrument": like.instrument,
        "input": f"{(like.input or '').rpartition('/')[0]}/ai15",
        "sensor": "thermocouple",
        "thermocouple_type": "K",
        "uncertainty": like.uncertainty,
    }
    overrides += [f"channels.{name}.{key}={_toml(value)}" for key, value in keys.items() if value]
    return name


def read_reference(text: str) -> float:
    """A thermometer's reading as an operator types it, perhaps with a decimal comma."""
    temperature = _quantity(text.strip().replace(",", "."), "degC", "reading")
    if not -273.15 < temperature < 2000:
        raise InputError(f'The reading "{text.strip()}" is no bath\'s temperature. Write it like "60.05".')
    return temperature


def _quantity(text: str, unit: str, what: str) -> float:
    """A bare number is in `unit`."""
    try:
        number, _, given = units.split_quantity(text)
        return units.parse_quantity(text, unit).value if given else number
    except ValueError as error:
        raise InputError(f'The {what} "{text}": {error}. Write it like "60 {unit}".') from None


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


class Guide:
    """Follows a calibration run. The client passes it every update, and sends on the orders it returns."""

    def __init__(self, plan: GuidedPlan) -> None:
        self.plan = plan
        self.awaited: Step | None = None  # the bath for which the operator must give a reference
        self.snapshot: Snapshot | None = None
        self.points = 0
        self._began_at: dict[int, float] = {}  # the wall's temperature, by step
        self._losses: list[tuple[float, float]] = []  # wall temperature and power, from the room on

    def on_update(self, update: Update) -> list[Order]:
        if isinstance(update, Snapshot):
            self.snapshot = update
            return self._steer_power(update) if self.plan.adaptive else []
        if not isinstance(update, Event):
            return []
        if update.kind == "point":
            self.points += 1
        elif update.kind == "trip":
            self.awaited = None
        elif update.kind == "step" and update.data["kind"] == "bath":
            self.awaited = Step("bath", update.data["value"])
            if self.answers_itself:
                return self.bath_is_ready(self.awaited.value)
        return []

    @property
    def answers_itself(self) -> bool:
        """A simulated bath is exactly where it is set, so nobody need read it."""
        return self.plan.simulate

    @property
    def needs_reading(self) -> bool:
        """Whether the operator must read a thermometer, as when no channel is the reference."""
        return not (self.plan.options.match or self.plan.options.reference)

    @property
    def question(self) -> str:
        """What to ask while a bath is awaited."""
        then = "enter what the reference thermometer reads" if self.needs_reading else "press Enter"
        return (
            f"Bring the bath near {step_words(self.awaited)}. Once it holds, {then}." if self.awaited else ""
        )

    def bath_is_ready(self, reference: float | None) -> list[Order]:
        """With what the reference thermometer reads; probes that are being matched need none."""
        awaited, self.awaited = self.awaited, None
        if awaited is None:
            return []
        orders: list[Order] = [Reference(awaited.value if reference is None else reference)]
        # The run must say so when its reference is not the temperature given here.
        options = self.plan.options
        note = (
            MATCHING_NOTE if options.match else options.reference and f"{REFERENCE_NOTE}{options.reference}"
        )
        return [*orders, Note(note)] if note else orders

    def _steer_power(self, snapshot: Snapshot) -> list[Order]:
        """Spread the remaining steps up to the power that brings the hottest sensor near the ceiling."""
        hottest = max(snapshot.values.get(name, math.nan) for name in self.plan.watched)
        if not self._losses and math.isfinite(hottest):
            self._losses.append((min(hottest, _COOL_ROOM), 0.0))
        if snapshot.phase == "recording" and snapshot.setting and math.isfinite(hottest):
            return self._plan_from(hottest, snapshot)
        first = snapshot.phase == "settling" and len(self._losses) == 1
        return self._back_off(hottest, snapshot) if first and math.isfinite(hottest) else []

    def _back_off(self, hottest: float, snapshot: Snapshot) -> list[Order]:
        """Start again at a quarter of the power, if the very first step is heading for the ceiling."""
        assert snapshot.setting and self.plan.ceiling
        step, room = snapshot.step_number, self._losses[0][0]
        began_at = self._began_at.setdefault(step, hottest)
        if hottest < room + _TOO_HOT_AT_FIRST * (self.plan.ceiling - room) or hottest < began_at + 5:
            return []
        self._began_at[step] = math.inf  # once for each step
        return [SetSteps(_first_powers(snapshot.setting.value / 4)), Action("skip")]

    def _plan_from(self, hottest: float, snapshot: Snapshot) -> list[Order]:
        assert snapshot.setting and self.plan.ceiling
        power, (cooler, less) = snapshot.setting.value, self._losses[-1]
        if power <= less or hottest <= cooler or not snapshot.remaining:
            return []
        self._losses.append((hottest, power))
        room = self._losses[0][0]
        aim = room + _AIM * (self.plan.ceiling - room)
        # Loss grows faster than temperature, so a straight line onward falls short, on the safe side.
        top = power + (power - less) / (hottest - cooler) * (aim - hottest)
        assert self.plan.rig.limits
        top = min(top, self.plan.rig.limits.power)
        if top <= power:
            return [SetSteps(())]
        powers = np.linspace(power, top, len(snapshot.remaining) + 1)[1:]
        powers[0] = min(powers[0], 3 * power)  # a first small rise in temperature tells the slope poorly
        return [SetSteps(tuple(Step("power", float(value)) for value in powers))]
