"""From what an instrument or a log says to a temperature or a pressure, in SI units and °C."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from daq_app.analysis.calibrations import curve_in
from daq_app.analysis.numbers import Value, Values, ratio
from daq_app.analysis.series import held_at
from daq_app.analysis.thermocouples import thermocouple
from daq_app.errors import InputError
from daq_app.records import Series
from daq_app.rig import Rig, units
from daq_app.rig.channels import Channel, span, span_unit

Conversion = Callable[[Value, Values], Value]

# Logs seldom hold these in SI, so a missing unit is refused where others are assumed.
_UNIT_EXAMPLES = {"Pa": "kPa", "W/m^2": "W/cm^2", "m^3/s": "mL/min"}


def needs(channel: Channel) -> tuple[str, ...]:
    """The other channels that a channel's conversion reads."""
    if channel.resistance_of:
        return channel.resistance_of.voltage, channel.resistance_of.current
    if channel.cold_junction == "built-in" or channel.constant_cold_junction is not None:
        return ()
    in_volts = channel.raw_unit is None or units.si_unit(channel.raw_unit) == "V"
    return (channel.cold_junction,) if channel.thermocouple_type and in_volts else ()


class Converter:
    """Each channel's steps: unit, then ITS-90 or resistance, then calibration or scale."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.order = self._ordered()  # a channel comes after those that its conversion reads

    def function(self, name: str, stated_unit: str = "") -> Conversion | None:
        """(raw, other channels' values) -> value; None when the raw reading is the value already.

        A log's `stated_unit` counts where the rig gives none.
        """
        channel = self._with_unit(name, stated_unit)
        steps = [*self._to_signal(name, channel), *self._to_value(name, channel)]
        if len(steps) < 2:
            return steps[0] if steps else None

        def convert(raw: Value, values: Values) -> Value:
            for step in steps:
                raw = step(raw, values)
            return raw

        return convert

    def series(self, raw: Mapping[str, Series]) -> dict[str, Series]:
        """Every channel of the rig that `raw` holds or that can be computed from it."""
        done: dict[str, Series] = {}
        for name in self.order:
            channel = self.rig.channels[name]
            read = done.get(channel.resistance_of.current) if channel.resistance_of else raw.get(name)
            if read is None:
                continue
            stated = "" if channel.resistance_of else read.unit
            values = np.asarray(read.values, float)
            if convert := self.function(name, stated):
                others = {other: held_at(done[other], read.time) for other in needs(channel) if other in done}
                with np.errstate(all="ignore"):
                    values = convert(values, others)
            unit = self.rig.unit_of(name) or self._with_unit(name, stated).value_unit or stated
            done[name] = Series(read.time, values, unit)
        return {name: done[name] for name in self.rig.channels if name in done}

    def _with_unit(self, name: str, stated: str) -> Channel:
        channel, wanted = self.rig.channels[name], self.rig.unit_of(name)
        if channel.raw_unit:
            return channel
        if channel.scale:
            assumed = units.split_quantity(channel.scale.reading[0])[2]
        elif channel.calibration:
            assumed = curve_in(self.rig, channel.calibration, name).x_unit
        else:
            assumed = "" if wanted in _UNIT_EXAMPLES else wanted
        if channel.excitation_current or channel.divider:
            assumed = "V"
        try:
            units.si_unit(stated or "V")
            filled = channel.model_copy(update={"unit": stated or assumed or None})
        except ValueError:
            filled = channel
        scaled_from = channel.scale and span_unit(channel.scale.reading)
        if wanted and (filled.value_unit != wanted or scaled_from not in (None, filled.signal_unit)):
            says = f'gives "{stated}"' if stated else "gives no unit"
            kind = units.KINDS.get(scaled_from or wanted, wanted)
            example = _UNIT_EXAMPLES.get(wanted, wanted) if not scaled_from else assumed
            raise self._problem(
                f"{name}.unit",
                f"a {kind} is needed, and the log {says}. Check the column, "
                f'or say what it holds, like unit = "{example}"',
            )
        return filled

    def _to_signal(self, name: str, channel: Channel) -> list[Conversion]:
        if of := channel.resistance_of:
            return [
                lambda _, values: ratio(
                    values.get(of.voltage, math.nan), values.get(of.current, math.nan), of.least_current
                )
            ]
        if not channel.raw_unit:
            return []
        unit = units.si_unit(channel.raw_unit)
        steps = _line(*units.linear_map(channel.raw_unit, unit))
        if unit != "V":
            return steps
        if channel.thermocouple_type:
            steps.append(self._its90(name, channel, channel.thermocouple_type))
        elif divider := channel.divider:
            steps.append(lambda volts, _: divider.resistor * ratio(volts, divider.voltage - volts))
        elif channel.excitation_current:
            steps += _line(1 / channel.excitation_current, 0.0)
        return steps

    def _its90(self, name: str, channel: Channel, letter: str) -> Conversion:
        junction, constant = channel.cold_junction, channel.constant_cold_junction
        if junction == "built-in":
            raise self._problem(
                f"{name}.cold_junction",
                "a thermocouple read in volts needs its cold junction. Name the channel that reads it, "
                'or write it like "23 degC" ("0 degC" if the voltage is compensated already)',
            )
        temperature = thermocouple(letter).temperature
        if constant is not None:
            return lambda volts, _: temperature(volts, constant)
        return lambda volts, values: temperature(volts, values.get(junction, math.nan))

    def _to_value(self, name: str, channel: Channel) -> list[Conversion]:
        if channel.calibration:
            curve = curve_in(self.rig, channel.calibration, name)
            if curve.x_unit and channel.signal_unit and curve.x_unit != channel.signal_unit:
                raise self._problem(
                    f"{name}.calibration",
                    f"{channel.calibration} was made for readings in {curve.x_unit}, and this channel gives "
                    f"{channel.signal_unit}. Correct its unit, or calibrate it as it is wired now",
                )
            return [lambda signal, _: curve(signal)]
        if not channel.scale:
            return []
        (x0, x1), (y0, y1) = span(channel.scale.reading), span(channel.scale.value)
        slope = (y1 - y0) / (x1 - x0)
        return _line(slope, y0 - slope * x0)

    def _ordered(self) -> tuple[str, ...]:
        order: dict[str, None] = {}
        waiting = {name: needs(channel) for name, channel in self.rig.channels.items()}
        while waiting:
            ready = [name for name, others in waiting.items() if all(other in order for other in others)]
            if not ready:
                raise self._problem(next(iter(waiting)), "is computed from itself. Name another channel")
            for name in ready:
                order[name] = None
                del waiting[name]
        return tuple(order)

    def _problem(self, key: str, message: str) -> InputError:
        return InputError(f"{self.rig.source.label}: channels.{key}: {message}.")


def _line(factor: float, offset: float) -> list[Conversion]:
    return [] if (factor, offset) == (1.0, 0.0) else [lambda raw, _: raw * factor + offset]
