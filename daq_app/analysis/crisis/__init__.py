"""Recognising the boiling crisis as it happens, by the rule that suits the test section."""

from collections.abc import Mapping

from daq_app.analysis.crisis.block import BlockRule
from daq_app.analysis.crisis.channel import ChannelRule
from daq_app.analysis.crisis.film import FilmRule
from daq_app.analysis.crisis.rule import Crisis, Rule
from daq_app.rig import Rig
from daq_app.rig.section import HeaterSection

__all__ = ["Crisis", "CrisisDetector"]


class CrisisDetector:
    """Give `update` one set of values a tick, leaving out ticks on which a section's sensor is suspect."""

    def __init__(self, rig: Rig, rewets: bool = False) -> None:
        """A wall that `rewets` by itself is judged as a channel's, though the rig describes no flow."""
        self._rule: Rule
        if isinstance(rig.section, HeaterSection):
            self._rule = ChannelRule(rig) if rig.flow or rewets else FilmRule(rig)
        else:
            self._rule = BlockRule(rig)

    @property
    def suspicious(self) -> bool:
        """A crisis may be under way: take no point, and no further step."""
        return self._rule.suspicious

    def step(self, t: float) -> None:
        """The heater's setting was changed."""
        self._rule.step(t)

    def update(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        return self._rule.update(t, values)

    def explain_trip(self, t: float, values: Mapping[str, float]) -> Crisis | None:
        """The crisis behind a temperature limit or an open heater, if there is one."""
        return self._rule.explain_trip(t, values)

    def spikes(self) -> list[str]:
        """Dry spots that rewetted, in words. Each is told once."""
        told = self._rule.spikes
        if not told:
            return []
        self._rule.spikes = []
        return told
