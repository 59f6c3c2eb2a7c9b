"""The [steady] and [crisis] tables."""

from typing import Literal

from daq_app.rig.base import Table, TemperatureChannel
from daq_app.rig.units import Duration, Fraction, HeatFlux, Interval, TemperatureDifference, TemperatureRate


class SteadyRule(Table):
    """When a step has settled, and what is then recorded."""

    rule: Literal["slope", "noise-band", "dwell"] = "slope"
    """slope: drift and scatter within limits. noise-band: within twice the noise. dwell: a fixed wait."""
    channels: list[TemperatureChannel] | None = None
    """The channels watched. By default the section's."""
    slope: TemperatureRate = 0.5 / 60
    """The most that a channel may drift."""
    window: Interval = 60.0
    """The time over which drift and scatter are judged."""
    scatter: TemperatureDifference = 1.0
    """The largest standard deviation about the fitted line."""
    noise: TemperatureDifference | None = None
    """For the noise-band rule: a channel's standard deviation at rest. By default it is measured."""
    hold: Duration = 30.0
    """How long the rule must stay met."""
    min_wait: Duration = 60.0
    """The least time after a step. Under the dwell rule, the whole wait."""
    timeout: Interval = 1800.0
    """A step that has not settled by then is recorded, and flagged."""
    record: Interval = 30.0
    """The time averaged into a point, once the step is steady."""


class CrisisRule(Table):
    """How the boiling crisis is recognised."""

    rise: TemperatureRate = 1.0
    """Block: the surface's rise that, with a falling flux, is a crisis."""
    flux_drop: Fraction = 0.05
    """Block: how far the flux must be under its recent maximum."""
    dry_out: TemperatureDifference = 20.0
    """Heater: a wall this much hotter than a wet one would be counts as dry."""
    least_flux: HeatFlux | None = None
    """No crisis is recognised below this flux. By default 10 W/cm² in water, and 2 W/cm² in other fluids."""
