"""A DC supply in constant-voltage mode, with every change read back."""

import contextlib
import math
import re
import threading
from collections.abc import Sequence
from typing import NamedTuple

from drivers.errors import InstrumentError
from drivers.link import Link
from drivers.supply.conversation import Conversation
from drivers.supply.dialects import Dialect

_HIGHEST_PROTECTION = 1.1  # of the rated voltage


class Demand(NamedTuple):
    """The most that a load may be given. The current limit is set `headroom` times higher, if it can be."""

    voltage: float
    current: float
    headroom: float = 1.0

    def check(self, rated_voltage: float, rated_current: float) -> None:
        for wanted, rated, unit in ((self.voltage, rated_voltage, "V"), (self.current, rated_current, "A")):
            if wanted > rated * 1.0001:
                raise InstrumentError(
                    "rating",
                    f"The limit of {wanted:.4g} {unit} is beyond the supply's rating of {rated:.4g} {unit}.",
                    "Lower the limit in the rig file, or use a larger supply.",
                )

    def admit(self, volts: float) -> None:
        if not 0 <= volts <= self.voltage * 1.0001:  # NaN fails too
            message = f"A setpoint of {volts:.4g} V is outside 0 to {self.voltage:.4g} V."
            raise InstrumentError("rating", message, "Ask for less, or raise the limit in the rig file.")


def _filled(command: str, value: float) -> str:
    # Some supplies take 12 characters at most, and no exponent.
    return command.replace("{value}", f"{value:.4f}".rstrip("0").rstrip("."))


class Supply:
    """Safe to call from several threads, though a call waits for the one before it."""

    def __init__(
        self,
        link: Link,
        dialect: Dialect,
        rated_voltage: float | None = None,
        rated_current: float | None = None,
    ) -> None:
        self._dialect = dialect
        self._talk = Conversation(link, dialect)
        self._lock = threading.RLock()
        self._stated = rated_voltage, rated_current
        self._states = {
            "ON": True,
            "OFF": False,
            dialect.on_reply.upper(): True,
            dialect.off_reply.upper(): False,
        }
        self._demand = Demand(0.0, 0.0)
        self._resolution = 0.1  # V, of the setpoint as it is read back
        self._told_on: bool | None = None  # None until the output is known to have obeyed
        self._setpoint = 0.0
        self._setpoint_taken = self._setpoint_seen = False  # ever, and since the last `verify`
        self._has_watchdog = self._in_remote = False
        self.notices: list[str] = []

    def connect(self) -> str:
        """Its identity. Opening a socket succeeds even with nobody there, so connected means identified."""
        with self._lock:
            first = not self._talk.identity
            identity = self._talk.greet()
            if first and not re.search(self._dialect.maker, identity, re.IGNORECASE):
                self.notices.append(f'It calls itself "{identity}", unlike the model in the rig file.')
            return identity

    def ratings(self) -> tuple[float, float]:
        """Volts and amps; infinite when neither the supply nor the caller says."""
        dialect = self._dialect
        with self._lock:
            identity = self._talk.identity or self.connect()
            named = re.search(dialect.rating_in_identity, identity) if dialect.rating_in_identity else None
            volts, amps = map(float, named.groups()) if named else (math.inf, math.inf)
            volts = self._stated[0] or self._ask_rating(dialect.get_rated_voltage, "V") or volts
            amps = self._stated[1] or self._ask_rating(dialect.get_rated_current, "A") or amps
        if math.inf in (volts, amps):
            self.notices.append("It does not tell its rating. Give rated_voltage and rated_current.")
        return volts, amps

    def require_off(self) -> None:
        with self._lock:
            if self._is_on():
                raise InstrumentError(
                    "already-on",
                    f"The supply's output is already on, at {self.measure_voltage():.4g} V.",
                    "Find out why, then switch it off at its front panel.",
                )

    def prepare(self, demand: Demand, watchdog: float) -> None:
        """With the output off: zero the voltage, limit the current, and set the supply's own protection."""
        dialect = self._dialect
        with self._lock:
            self.require_off()
            volts, amps = self.ratings()
            demand.check(volts, amps)
            self._resolution = max(0.1, volts / 1000) if volts < math.inf else 0.1
            self._talk.complaints()  # left by whoever used it last
            self._in_remote = True
            self._try(*dialect.remote, dialect.output_off, *dialect.setup)
            self._set_voltage(0.0)
            if dialect.set_protection:
                level = min(demand.voltage * dialect.protection_margin, volts * _HIGHEST_PROTECTION)
                self._try(_filled(dialect.set_protection, level))
            self._limit_current(min(demand.current * demand.headroom, amps), amps)
            if dialect.watchdog_on:
                delay = _filled(dialect.set_watchdog, math.ceil(watchdog))
                self._has_watchdog = self._try(delay, dialect.watchdog_on, dialect.watchdog_off)
            self._demand, self._told_on = demand, False

    def set_voltage(self, volts: float) -> None:
        """Switch on if need be. An output that has dropped by itself is not switched on again."""
        self._demand.admit(volts)
        with self._lock:
            if self._told_on:
                if volts != self._setpoint or not self._setpoint_taken:
                    self._set_voltage(volts)
            elif volts > 0:
                self._switch_on(volts)

    def measure_voltage(self) -> float:
        with self._lock:
            return self._talk.number(self._dialect.measure_voltage, "V")

    def measure_current(self) -> float:
        with self._lock:
            return self._talk.number(self._dialect.measure_current, "A")

    def verify(self) -> None:
        """Raise unless the output is as it was told. Like any traffic, this feeds the watchdog."""
        dialect = self._dialect
        with self._lock:
            on = self._is_on()
            if not self._told_on:
                if on and self._told_on is False:
                    self._told_on = None
                    cure = "Keep hands and other programs off the supply during a run."
                    raise InstrumentError("still-on", "The supply's output came on unasked.", cure)
                return
            if not on or dialect.get_protection:
                self._check_protection(on)
            if dialect.get_voltage and not self._setpoint_seen:
                self._compare_setpoint(self._talk.number(dialect.get_voltage, "V"))
            self._setpoint_seen = False

    def switch_off(self) -> None:
        """Off, at zero volts, and read back. A second try uses a new connection."""
        with self._lock:
            self._told_on = None
            try:
                self._switch_off()
            except InstrumentError:
                self._talk.in_step = False
                self._switch_off()
            self._told_on = False

    def close(self) -> None:
        """Unless the output is known to be off, the watchdog stays armed."""
        with self._lock:
            if self._in_remote and self._told_on is False and self._talk.in_step:
                with contextlib.suppress(InstrumentError):
                    self._try(*filter(None, [self._dialect.watchdog_off]), *self._dialect.local)
            self._in_remote = False
            self._talk.close()

    def _switch_on(self, volts: float) -> None:
        dialect = self._dialect
        self._talk.complaints()  # so that an old one is not laid to these commands
        self._set_voltage(volts)
        self._told_on = True
        # Armed this late so that a slow start cannot latch it.
        for command in [dialect.watchdog_on] * self._has_watchdog + [dialect.output_on]:
            if complaint := self._talk.tell(command):
                message = f"The supply refused {command}: {complaint}."
                raise InstrumentError("refused", message, "Clear the fault at its front panel.")

    def _switch_off(self) -> None:
        dialect, talk = self._dialect, self._talk
        commands = [*dialect.remote, dialect.output_off, _filled(dialect.set_voltage, 0.0)]
        self._in_remote = True
        if not talk.in_step:
            talk.greet(first=commands)  # a supply that cannot answer may still obey
        if dialect.acknowledge:
            for command in commands:
                talk.tell(command)
            commands = []
        self._setpoint = 0.0
        if self._is_on(commands):
            raise InstrumentError(
                "still-on",
                "The supply's output is still on after being told to switch off.",
                "Switch the supply off at the mains now.",
            )

    def _is_on(self, after: Sequence[str] = ()) -> bool:
        query = self._dialect.get_output
        reply = self._talk.ask(query, after)
        state = self._states.get(reply.upper().lstrip("+"))
        if state is None:
            raise self._talk.garbled(query, reply)
        return state

    def _check_protection(self, on: bool) -> None:
        dialect = self._dialect
        register = int(self._talk.number(dialect.get_protection, "")) if dialect.get_protection else 0
        if on and not register & dialect.protection_bits:
            return
        cure = "Look at its front panel, and check the heater and its leads before clearing it."
        if why := self._talk.complaints() or (register and f"status {register}"):
            raise InstrumentError("protection", f"The supply's own protection tripped ({why}).", cure)
        message = "The supply's output went off: its protection tripped, or it was switched off."
        raise InstrumentError("output-off", message, cure)

    def _set_voltage(self, volts: float) -> None:
        dialect = self._dialect
        command = _filled(dialect.set_voltage, volts)
        self._setpoint, self._setpoint_taken = volts, False
        if dialect.get_voltage:
            self._compare_setpoint(self._talk.number(dialect.get_voltage, "V", (command,)))
            self._setpoint_seen = True
        elif complaint := self._talk.tell(command):
            raise InstrumentError(
                "clamped", f"The supply refused {command}: {complaint}.", "Check its limits."
            )
        self._setpoint_taken = True

    def _compare_setpoint(self, held: float) -> None:
        if abs(held - self._setpoint) > self._resolution + 0.002 * self._setpoint:
            complaint = self._talk.complaints()
            raise InstrumentError(
                "clamped",
                f"The supply's setpoint is clamped or changed: {held:.4g} V, not {self._setpoint:.4g} V"
                + (f" ({complaint})." if complaint else "."),
                "Check its voltage limits and its protection level.",
            )

    def _limit_current(self, amps: float, rated: float) -> None:
        dialect = self._dialect
        if not dialect.set_current:
            self.notices.append("Its current limit cannot be set. Set it at the front panel.")
            return
        complaint = self._talk.tell(_filled(dialect.set_current, amps))
        held = self._talk.number(dialect.get_current, "A") if dialect.get_current else amps
        if complaint or abs(held - amps) > 0.01 * amps + (rated / 1000 if rated < math.inf else 0.01):
            why = complaint or f"it holds {held:.4g} A"
            raise InstrumentError(
                "rating",
                f"The supply will not take a current limit of {amps:.4g} A ({why}).",
                "Choose a limit within its range.",
            )

    def _ask_rating(self, query: str, unit: str) -> float | None:
        try:
            return self._talk.number(query, unit) if query else None
        except InstrumentError:  # many supplies lack the query; a dead one fails the greeting too
            self._talk.greet()
            return None

    def _try(self, *commands: str) -> bool:
        """Send commands that some firmware lacks, and note those that it refuses."""
        refused = [(command, complaint) for command in commands if (complaint := self._talk.tell(command))]
        self.notices += [f"It refused {command}: {complaint}." for command, complaint in refused]
        return not refused
