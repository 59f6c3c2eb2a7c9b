"""After the cut: seeing that every heater really is off, before the run may end."""

import math

from daq_app.control.controller import Controller
from daq_app.control.phases import Phase
from daq_app.control.trips import Trip
from daq_app.records import Event
from daq_app.rig import Rig
from daq_app.rig.loops import MAIN_SUPPLY
from daq_app.runtime.bench import Bench, VirtualBench
from daq_app.runtime.cutoff import heat_sources

_CONFIRMED_WITHIN = 1.0  # s
_LAST_TRY = 3.0  # s more for "off" once the operator has asked to finish


class Ending:
    def __init__(self, rig: Rig, bench: Bench, controller: Controller) -> None:
        assert rig.procedure
        self._bench, self._controller = bench, controller
        self._heat_sources = {name: bench.ports[name] for name in heat_sources(rig)}
        self._outputs = [bench.ports[name] for name in controller.commands]
        # On a real bench an unconfirmed "off" is tried until someone comes.
        simulated = isinstance(bench, VirtualBench) or rig.simulation.served
        self._give_up_after = max(rig.procedure.cool_down_timeout, _LAST_TRY) if simulated else math.inf
        self._unsafe_since = math.inf
        self._announced = False

    @property
    def safe(self) -> bool:
        """Whether every heater's "off" has been read back, and the heater is seen to take no power."""
        return all(port.is_off for port in self._heat_sources.values()) and not self._controller.still_heating

    def goes_on(self, t: float) -> bool:
        """Insist on "off", once a tick. Returns whether the run goes on."""
        controller = self._controller
        over = controller.procedure.phase is Phase.DONE
        if self.safe:
            self._unsafe_since = math.inf
            self._announce_off(t)
            pump_told = all(port.is_off or port.wanted for port in self._outputs)
            return not over or (not pump_told and t - controller.procedure.since < _LAST_TRY)
        self._announced, self._unsafe_since = False, min(self._unsafe_since, t)
        if controller.still_heating:
            self._heat_sources[MAIN_SUPPLY].switch_off_again()
        unconfirmed = [name for name, port in self._heat_sources.items() if not port.is_off]
        if unconfirmed and t - self._unsafe_since >= _CONFIRMED_WITHIN:
            controller.trip(t, Trip("still-on", f'"Off" is not confirmed by {" and ".join(unconfirmed)}.'))
        giving_up_at = min(self._unsafe_since + self._give_up_after, controller.finish_asked_at + _LAST_TRY)
        return not (over and t >= giving_up_at)

    def cut_without_control(self, t: float, error: BaseException) -> list[str]:
        """The loop itself has failed, so trust nothing of it but the ports. Returns those that it cut."""
        for port in self._heat_sources.values():
            port.command(0.0)
        self._controller.trip(t, Trip("software", f"boilbench failed: {error!r}"))
        self._controller.end = "fault"
        if self._bench.wait_until(lambda: self.safe, _CONFIRMED_WITHIN):
            self._announce_off(t)
        return list(self._heat_sources)

    def _announce_off(self, t: float) -> None:
        self._controller.confirm_off()
        if not self._announced:
            self._announced = True
            self._controller.events.append(Event(t, "heater-off", "Every heater is off, and has said so."))
