"""Control as a function of state, readings and time to commands and events."""

import math
from collections.abc import Sequence, Set

from daq_app.analysis.crisis import Crisis, CrisisDetector
from daq_app.analysis.fluids import Fluid
from daq_app.analysis.probes import measuring_channels
from daq_app.analysis.sensor_faults import SensorWatch
from daq_app.control.guards import FLOWING_PURPOSES, HEATED_PURPOSES, guard_channels
from daq_app.control.interlocks import Interlocks, flow_words
from daq_app.control.obey import obey
from daq_app.control.orders import Action, Note, Order, Step
from daq_app.control.outputs import Outputs
from daq_app.control.phases import ENDING, HEATING, Cue, Phase
from daq_app.control.procedure import Procedure
from daq_app.control.trips import CURES, Trip
from daq_app.records import End, Event, Purpose
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY

_SENSORS_PROVE_THEMSELVES_IN = 1.0  # s
_PRIMING_TIMEOUT = 60.0  # s
_PUMP_RUNS_ON_AFTER_FINISH = 15.0  # s from the cut
_SHORTEST_COOL_DOWN = 5.0  # s
_LONGEST_NOTE = 10_000  # characters


class Controller:
    """After each `tick`, `commands` holds every output's setpoint (0 is off) and `events` what happened."""

    def __init__(
        self,
        rig: Rig,
        fluid: Fluid,
        steps: Sequence[Step],
        purpose: Purpose = "boiling",
        manual: bool = False,
    ) -> None:
        assert rig.procedure and rig.limits and rig.heater_channels
        self._rig, self._settings, self._limits = rig, rig.procedure, rig.limits
        self._purpose: Purpose = purpose
        self._starts_manual = manual
        self._guards = guard_channels(rig, purpose)
        self._section = measuring_channels(rig)
        self._voltage_channel = rig.heater_channels[0]
        self.lead_channel = next(
            (name for name in rig.section_temperatures if rig.channels[name].instrument),
            self._voltage_channel,
        )
        self._interlocks = Interlocks(rig, purpose)
        self._outputs = outputs = Outputs(rig, fluid, purpose)
        self._heater, self._liquid, self._pump = outputs.heater, outputs.liquid, outputs.pump
        self._crisis = CrisisDetector(rig) if purpose == "boiling" else None
        self._t = self._not_ready_at = self._meter_cool_at = self._heated_for = 0.0
        self._seen: set[str] = set()
        self._causes: set[str] = set()
        self._told_setting: Step | None = None
        self._points_learnt_from = 0

        self.events: list[Event] = []
        self.procedure = Procedure(rig, steps, purpose, self.events)
        self.sensors = SensorWatch(rig)
        self.commands = self._outputs.commands
        self.finish_asked_at = math.inf
        self.end: End = "completed"
        self.latched: Event | None = None
        self.alarms: dict[str, str] = {}

    def tick(self, t: float, values: dict[str, float], fresh: Set[str], stale: Set[str]) -> None:
        """`fresh` channels have a new reading this tick; `stale` ones have stopped coming."""
        dt, self._t = t - self._t, t
        values["setpoint"] = self._heater.power
        values["liquid_heating"] = (
            self._liquid.effort if self._liquid and self.procedure.phase in HEATING else 0.0
        )
        is_new = self.lead_channel in fresh
        if is_new:
            self._watch_sensors(t, values)
        suspect = self.sensors.suspect
        trusted = self._guards.isdisjoint(suspect)
        if is_new and trusted and self.procedure.phase in HEATING:
            self._watch_section(t, values)
        self._check_limits(t, values, fresh, suspect)
        self._advance(t, values, fresh, stale, trusted)
        phase, heater_read = self.procedure.phase, trusted and self._voltage_channel in fresh
        self._outputs.update(phase, self.procedure.setting, values, trusted, heater_read, dt)
        if phase in HEATING:
            self._heated_for += dt

    def trip(self, t: float, trip: Trip) -> None:
        """Cut every heater, for good. Only the first trip decides how the run ended."""
        if trip.cause in self._causes:
            return
        self._causes.add(trip.cause)
        event = Event(t, "trip", trip.reason, trip.details)
        if trip.cause == "still-on":
            self.alarms["still-on"] = f"{trip.reason} {CURES['still-on']}"
            self.events.append(Event(t, "alarm", self.alarms["still-on"], trip.details))
        elif self.procedure.phase in ENDING:
            self.events.append(Event(t, "notice", f"With the heater off: {trip.reason}", trip.details))
            return
        self.end = "chf" if trip.cause == "chf" else "stopped" if trip.cause == "operator" else "fault"
        self.latched = event
        self.events.append(event)
        if trip.cause not in ("operator", "still-on"):
            self.alarms["trip"] = trip.reason
        if self.procedure.phase not in ENDING:
            self.procedure.cut(t)
        self._outputs.cut_heaters()

    def confirm_off(self) -> None:
        """Every heater is known to be off. Should one come on again, the alarm sounds anew."""
        self.alarms.pop("still-on", None)
        self._causes.discard("still-on")

    def order(self, t: float, order: Order) -> None:
        if isinstance(order, Note):
            self.events.append(Event(t, "note", order.text[:_LONGEST_NOTE]))
            return
        name = order.name if isinstance(order, Action) else type(order).__name__
        if name == "finish" and self.finish_asked_at < math.inf:
            return
        before = len(self.events)
        refused = None
        if name in ("off", "finish"):
            if self.procedure.phase not in ENDING:
                self.trip(t, Trip("operator", "The operator switched the heater off."))
            if name == "finish":
                self.finish_asked_at = t
        elif name == "acknowledge":
            self.alarms.pop("trip", None)
        else:
            refused = obey(order, self.procedure, t, self._rig, self._purpose)
        event = (
            Event(t, "refused", refused, {"name": name})
            if refused
            else Event(t, "order", name, {"name": name})
        )
        self.events.insert(before, event)

    @property
    def still_heating(self) -> bool:
        """Whether the heater is seen to take power though it was switched off."""
        return self._interlocks.still_heating

    def unreliable(self, stale: Set[str]) -> frozenset[str]:
        """The channels that have stopped or failed, and what is derived from them."""
        channels = {*stale, *self.sensors.failed}
        if not self._section.isdisjoint(channels):
            channels |= {"heat_flux", "surface_temperature", "superheat", "htc"}
        if self._voltage_channel in channels:
            channels |= {"power", "resistance"}
        return frozenset(channels)

    def _watch_sensors(self, t: float, values: dict[str, float]) -> None:
        for fault in self.sensors.update(t, values):
            data = {"channel": fault.channel, "kind": fault.kind, "since": fault.since}
            self.events.append(Event(t, "sensor-fault", fault.reason, data))
            if fault.channel in self._guards:
                pool = self._rig.pool
                bared = (
                    pool and fault.channel == pool.temperature and fault.kind in ("pulled-out", "unheated")
                )
                self.trip(t, Trip("pool" if bared else "sensor", fault.reason))

    def _watch_section(self, t: float, values: dict[str, float]) -> None:
        self.procedure.watch(t, values)
        if self._crisis:
            if self.procedure.setting != self._told_setting:
                self._told_setting = self.procedure.setting
                self._crisis.step(t)
            crisis = self._crisis.update(t, values)
            for spike in self._crisis.spikes():
                self.events.append(Event(t, "spike", spike))
            if crisis:
                self._end_at_crisis(t, crisis)

    def _end_at_crisis(self, t: float, crisis: Crisis) -> None:
        window = {"t_start": crisis.window.t_start, "t_end": crisis.window.t_end}
        self.events.append(Event(t, "crisis", crisis.reason, window))
        self.trip(t, Trip("chf", crisis.reason))

    def _check_limits(self, t: float, values: dict[str, float], fresh: Set[str], suspect: Set[str]) -> None:
        interlocks, heating = self._interlocks, self.procedure.phase in HEATING
        # Those that name a cause come first, as a hot section may only be their effect.
        for trip in (
            interlocks.flow(values, fresh, self._pump) if self._pump and heating else None,
            interlocks.pool(values, fresh, suspect) if heating else None,
            interlocks.circuit(values, fresh, self.commands[MAIN_SUPPLY]),
            interlocks.ceilings(values, fresh, suspect),
        ):
            if trip:
                ask = self._crisis and trip.could_be_crisis and self.procedure.phase in HEATING
                crisis = self._crisis.explain_trip(t, values) if self._crisis and ask else None
                if crisis:
                    self._end_at_crisis(t, crisis)
                else:
                    self.trip(t, trip)
        if self._rig.flow and self._rig.flow.meter_temperature and self._purpose in FLOWING_PURPOSES:
            self._watch_meter(t, values[self._rig.flow.meter_temperature])

    def _watch_meter(self, t: float, temperature: float) -> None:
        rating = self._limits.meter_temperature
        if not temperature > rating:
            self._meter_cool_at = t
            if temperature < rating - 1.0:
                self.alarms.pop("meter", None)
        elif t - self._meter_cool_at >= 0.7 and "meter" not in self.alarms:
            self.alarms["meter"] = (
                f"The liquid at the flow meter is over its {rating:.4g} °C rating. Cool it."
            )
            self.events.append(Event(t, "alarm", self.alarms["meter"], {"cause": "meter-hot"}))

    def _advance(
        self, t: float, values: dict[str, float], fresh: Set[str], stale: Set[str], trusted: bool
    ) -> None:
        procedure = self.procedure
        phase = procedure.phase
        if phase is Phase.PRIMING:
            self._prime(t, values, fresh, trusted)
        elif phase is Phase.COOL_DOWN:
            self._cool_down(t, values, stale)
        elif phase is Phase.WARM_UP and t - procedure.since > self._settings.warm_up_timeout:
            self.trip(t, Trip("warm-up", "The liquid did not reach its temperature in time."))
        elif trusted and not (self._crisis and self._crisis.suspicious):
            warm = phase is Phase.WARM_UP and (not self._liquid or self._liquid.is_warm(values))
            procedure.advance(t, warm, self._heater.limited)
            if procedure.points != self._points_learnt_from and procedure.setting_since == t:
                self._points_learnt_from = procedure.points
                self._heater.learn_loss()

    def _prime(self, t: float, values: dict[str, float], fresh: Set[str], trusted: bool) -> None:
        self._seen |= fresh
        flowing = not self._pump or self._pump.is_flowing(values)
        if not (trusted and flowing and self._guards <= self._seen):
            self._not_ready_at = t
        wait = max(
            _SENSORS_PROVE_THEMSELVES_IN, self._rig.flow.prime if self._pump and self._rig.flow else 0.0
        )
        if t - self._not_ready_at >= wait:
            (self.procedure.take_over if self._starts_manual else self.procedure.start)(t)
        elif t > _PRIMING_TIMEOUT + wait and self._rig.flow and not flowing:
            self.trip(t, Trip("flow", f"The flow never started: {flow_words(values[self._rig.flow.meter])}."))
        elif t > _PRIMING_TIMEOUT + wait:
            self.trip(t, Trip("sensor", "The guarding channels never all read sensibly at once."))

    def _cool_down(self, t: float, values: dict[str, float], stale: Set[str]) -> None:
        readable = self._section.difference(stale, self.sensors.suspect)
        cool = not any(values[name] > self._settings.cool_to for name in readable)
        waited, finishing = t - self.procedure.since, t >= self.finish_asked_at
        # A run cut in its first seconds has stored no heat worth a long wait.
        least = min(self._settings.cool_down, max(self._heated_for, _SHORTEST_COOL_DOWN))
        if (
            self._purpose not in HEATED_PURPOSES
            or (cool and (waited >= least or (finishing and readable)))
            or waited >= self._settings.cool_down_timeout
            or (finishing and (not self._pump or waited >= _PUMP_RUNS_ON_AFTER_FINISH))
        ):
            self.procedure.go(t, Cue.COOL)
            if self._pump and not cool:
                self.events.append(Event(t, "notice", "The chip is still hot, so the pump is left running."))
            else:
                self._outputs.stop_pump()
