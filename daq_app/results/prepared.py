"""A recording made ready to reduce: its rig, its reducer, and its channels in SI."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from daq_app.analysis.calibrations import calibration_in, curve_in, curves_named
from daq_app.analysis.conversion import Converter
from daq_app.analysis.fluids import ZERO_CELSIUS, fluid_for
from daq_app.analysis.quantities import QUANTITIES
from daq_app.analysis.readings import mean
from daq_app.analysis.reduction import Reducer
from daq_app.analysis.series import on_clock
from daq_app.errors import InputError, did_you_mean
from daq_app.records import Recording, Series
from daq_app.results.power_columns import guess_power
from daq_app.results.sources import name_of, rig_of
from daq_app.rig import Rig


class Prepared:
    def __init__(self, recording: Recording, rig: Rig | None = None) -> None:
        self.rig = rig or rig_of(recording)
        if any(event.kind == "import" for event in recording.events):
            from daq_app.importers import recording_for

            recording = recording_for(recording, self.rig, name_of(recording))
        self.recording = recording
        self.reducer = Reducer(self.rig, fluid_for(self.rig.fluid, recording.info.fluid))
        self.series = Converter(self.rig).series(recording.channels)
        for name in self.reducer.essential:
            if name not in self.series:
                raise InputError(
                    f'{name_of(recording)} has no channel "{name}", which {self.rig.source.label} needs. '
                    f"{did_you_mean(name, recording.channels)} Give it that name in the rig file."
                )
        self._power_columns: list[str] = []
        if guessed := guess_power(self.rig, recording.channels):
            self.series["power"], self._power_columns = guessed

    @cached_property
    def traces(self) -> dict[str, Series]:
        """The channels, and the derived quantities at the times of the sensor nearest the surface."""
        time = self.series[self.reducer.clock].time
        needed = {name: self.series[name] for name in self.reducer.channels if name in self.series}
        derived = self.reducer.instant(on_clock(needed, time))
        return self.series | {name: Series(time, one, QUANTITIES[name].unit) for name, one in derived.items()}

    @cached_property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last reading of the sensor nearest the surface."""
        clock = self.series[self.reducer.clock]
        time = clock.time[np.isfinite(clock.values)]
        return (float(time[0]), float(time[-1])) if len(time) else (math.nan, math.nan)

    def caveats(self) -> Iterator[str]:
        """What holds for every point."""
        rig, essential, raw = self.rig, self.reducer.essential, self.recording.channels
        if self.reducer.fluid.caveat:
            yield self.reducer.fluid.caveat
        if unstated := [
            n for n in essential if not (rig.channels[n].uncertainty or rig.channels[n].calibration)
        ]:
            yield (
                f"No uncertainty is stated for {', '.join(unstated)}, so the error bars leave out "
                'sensor bias. Give each channel one, like uncertainty = "0.5 K".'
            )
        for name in essential:
            bare = name in raw and not (raw[name].unit or rig.channels[name].raw_unit)
            if bare and rig.unit_of(name) == "degC" and mean(self.series[name].values) > ZERO_CELSIUS:
                yield f'{name} has no unit and was taken as °C. If it is in kelvin, write unit = "K".'
        if self._power_columns:
            columns = " × ".join(f'"{name}"' for name in self._power_columns)
            yield (
                f"The rig names no heater power, so the checks took it as {columns}. "
                "Name its channels under [heater] to confirm or correct that."
            )
        for file, name in curves_named(rig):
            if drift := curve_in(rig, file, name).drift:
                yield f"{file}, {name}: {drift}"
            if calibration_in(rig, file).simulated and self.recording.info.origin != "simulated":
                yield f"{file} was made on the simulator, not on real sensors. Calibrate again."
