"""Every channel and derived quantity of a run, ready to draw."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from daq_app.analysis.quantities import QUANTITIES, Quantity
from daq_app.records import Series
from daq_app.rig import Rig
from daq_app.runtime.messages import Samples
from daq_app.ui.views.summary import Summary
from daq_app.ui.views.wording import channel_quantity, derived_quantity

_FIRST = ("heat_flux", "surface_temperature")
_MOST_SHOWN_AT_FIRST = 8


class Trace(NamedTuple):
    quantity: Quantity
    summary: Summary


class Traces(dict[str, Trace]):
    """By name. Without a rig, the channels are a log's own columns."""

    def __init__(self, rig: Rig | None, whole: Mapping[str, Series] | None = None) -> None:
        super().__init__()
        self._rig, self.series = rig, whole or {}
        for name, series in self.series.items():
            self[name] = Trace(self._quantity(name, series.unit), Summary(series.time, series.values))

    def _quantity(self, name: str, unit: str = "") -> Quantity:
        if self._rig and name in self._rig.channels:
            return channel_quantity(name, self._rig.unit_of(name) or unit)
        return derived_quantity(name) if self._rig and name in QUANTITIES else channel_quantity(name, unit)

    def add(self, samples: Samples) -> None:
        for column, name in enumerate(samples.names):
            if name not in self:
                self[name] = Trace(self._quantity(name), Summary())
            self[name].summary.append(samples.times, samples.values[:, column])

    def break_off(self, names: Iterable[str]) -> None:
        for name in self.keys() & names:
            self[name].summary.break_off()

    def exactly(self, start: float, end: float) -> "Traces":
        """Traces whose `series` hold every sample of this stretch."""
        return self

    def to_draw(self, start: float, end: float) -> "Traces":
        """Traces fine enough for a chart of this stretch."""
        return self

    def at(self, time: float) -> dict[str, float]:
        return {name: trace.summary.at(time) for name, trace in self.items()}

    def in_order(self) -> list[str]:
        """The boiling curve's quantities, then the channels, then what else is derived."""
        if not self._rig:
            return list(self)
        return [name for name in dict.fromkeys([*_FIRST, *self._rig.channels, *self]) if name in self]

    def shown_at_first(self) -> set[str]:
        """The flux and the temperatures; of a log with no rig, the first columns that share a unit."""
        names = self.in_order()
        units = [self[name].quantity.unit for name in names]
        unit = "degC" if "degC" in units or not units else units[0]
        alike = [name for name in names if self[name].quantity.unit == unit]
        return {*alike[:_MOST_SHOWN_AT_FIRST], *(_FIRST if self._rig else ())} - {"saturation_temperature"}
