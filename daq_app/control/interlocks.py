"""Limits, checked on every tick in every phase.

Each comparison is written so that NaN fails it, and each needs two readings in a row, so that one noisy
sample trips nothing.
"""

import math
from collections import deque
from collections.abc import Mapping, Set

from daq_app.analysis.probes import measuring_channels
from daq_app.control.guards import FLOWING_PURPOSES, HEATED_PURPOSES, POOL_PURPOSES
from daq_app.control.liquid import Pump
from daq_app.control.trips import Trip
from daq_app.records import Purpose
from daq_app.rig import Rig

_READINGS = 2
_DOUBTFUL_READINGS = 5  # long enough for the sensor watch to name a failed sensor first
_ELECTRICAL_MARGIN = 1.05  # a setpoint may equal its limit, and a reading has errors
_SUPPLY_FOLLOWS_WITHIN = 1.5  # s


class Interlocks:
    def __init__(self, rig: Rig, purpose: Purpose) -> None:
        assert rig.limits and rig.procedure and rig.heater.resistance and rig.heater_channels
        limits = self._limits = rig.limits
        self._voltage, self._current = rig.heater_channels
        self._resistance = rig.heater.resistance
        self._pool = rig.pool if purpose in POOL_PURPOSES else None
        self._meter = rig.flow.meter if rig.flow else ""
        self._warmest_pool = self._last_pool = -math.inf
        self._asked: deque[float] = deque([0.0], math.ceil(_SUPPLY_FOLLOWS_WITHIN / rig.procedure.tick))
        self._counts: dict[str, int] = {}
        self.still_heating = False

        # Each ceiling: the value, its limit, and the channels it comes from.
        self._ceilings: list[tuple[str, float, set[str]]] = []
        if purpose in HEATED_PURPOSES:
            self._ceilings += [(name, limit, {name}) for name, limit in limits.temperature.items()]
            if limits.surface_temperature is not None:
                self._ceilings.append(
                    ("surface_temperature", limits.surface_temperature, measuring_channels(rig))
                )
        self._pressures = rig.pressure_channels
        if limits.pressure and purpose in FLOWING_PURPOSES:
            self._ceilings += [(name, limits.pressure, {name}) for name in self._pressures]

    def _confirmed(self, check: str, needed: int = _READINGS) -> bool:
        self._counts[check] = self._counts.get(check, 0) + 1
        return self._counts[check] >= needed

    def _passed(self, check: str) -> None:
        if self._counts:
            self._counts.pop(check, None)

    def ceilings(self, values: Mapping[str, float], fresh: Set[str], suspect: Set[str]) -> Trip | None:
        """Temperatures and pressures."""
        for name, limit, sources in self._ceilings:
            value = values[name]
            if value <= limit:
                self._passed(name)
                continue
            doubtful = math.isnan(value) or not sources.isdisjoint(suspect)
            if sources.isdisjoint(fresh) or not self._confirmed(
                name, _DOUBTFUL_READINGS if doubtful else _READINGS
            ):
                continue
            label = "The surface" if name == "surface_temperature" else name
            if math.isnan(value):
                return Trip("sensor", f"{label} has no reading, so its limit cannot be checked.")
            if name in self._pressures:
                over = f"{value / 1e3:.1f} kPa, over its limit of {limit / 1e3:.4g} kPa"
                return Trip("over-pressure", f"{label} is at {over}.")
            over = f"{value:.1f} °C, over its limit of {limit:.4g} °C"
            return Trip("over-temperature", f"{label} is at {over}.", could_be_crisis=not doubtful)
        return None

    def circuit(self, values: Mapping[str, float], fresh: Set[str], asked: float) -> Trip | None:
        """The heater's voltage and current, against its limits and against the volts last asked for."""
        self._asked.append(asked)
        if self._voltage not in fresh:
            return None
        trip = self._circuit_fault(values[self._voltage], values[self._current])
        if trip is None:
            self._passed("circuit")
        trip = trip if trip and self._confirmed("circuit") else None
        self.still_heating = trip is not None and trip.cause == "still-on"
        return trip

    def _circuit_fault(self, volts: float, amps: float) -> Trip | None:
        limits = self._limits
        margin = 0.02 * limits.voltage
        most_asked = max(self._asked)
        if not most_asked:
            if volts > 2 * margin and amps > 0.02 * limits.current:
                return Trip("still-on", f"The heater should be off, yet it takes {volts * amps:.3g} W.")
        elif amps > 0.05 * limits.current and volts < 0.4 * self._resistance * amps:
            return Trip("heater-short", f"The heater is shorted: it takes {amps:.3g} A at {volts:.3g} V.")
        elif volts > margin and amps < 0.2 * volts / self._resistance:
            reason = f"The heater's circuit is open: it takes {amps:.3g} A at {volts:.3g} V."
            return Trip("heater-open", reason, could_be_crisis=True)
        elif volts < 0.75 * min(self._asked) - margin or volts > 1.25 * most_asked + margin:
            return Trip("supply-astray", f"The heater has {volts:.3g} V, where {most_asked:.3g} V was set.")
        for value, limit, unit in (
            (volts * amps, limits.power, "W"),
            (volts, limits.voltage, "V"),
            (amps, limits.current, "A"),
        ):
            if value > _ELECTRICAL_MARGIN * limit:
                return Trip("over-power", f"The heater has {value:.4g} {unit}, over its {limit:.4g} {unit}.")
        return None  # a NaN here is the sensor watch's to name

    def pool(self, values: Mapping[str, float], fresh: Set[str], suspect: Set[str]) -> Trip | None:
        """A pool that has been warm must stay so. Its probe is the first thing a falling level bares."""
        pool = self._pool
        if not pool or pool.temperature not in fresh or pool.temperature in suspect:
            return None
        reading, saturation = values[pool.temperature], values["saturation_temperature"]
        expected = min(self._warmest_pool, saturation - pool.subcooling)
        if reading < expected - 2 * pool.tolerance or reading > saturation + 2 * pool.tolerance:
            if self._confirmed("pool"):
                expected = expected if reading < expected else saturation
                reads = f"{pool.temperature} reads {reading:.1f} °C, where {expected:.1f} °C is expected"
                return Trip("pool", f"The pool may be boiling dry: {reads}.")
            return None
        self._passed("pool")
        # The lower of two readings, so that one high sample sets no mark for the pool to fall from.
        self._warmest_pool = max(self._warmest_pool, min(reading, self._last_pool))
        self._last_pool = reading
        return None

    def flow(self, values: Mapping[str, float], fresh: Set[str], pump: Pump) -> Trip | None:
        needed = _DOUBTFUL_READINGS if math.isnan(values[self._meter]) else _READINGS
        if pump.is_flowing(values):
            self._passed("flow")
        elif self._meter in fresh and self._confirmed("flow", needed):
            return Trip("flow", f"The flow is lost: {flow_words(values[self._meter])}.")
        return None


def flow_words(flow: float) -> str:
    return "the meter gives no reading" if math.isnan(flow) else f"the meter reads {flow * 6e7:.2f} mL/min"
