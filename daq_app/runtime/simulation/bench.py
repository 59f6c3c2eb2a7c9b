"""A whole simulated rig, moved on by whoever owns the clock."""

import math
from array import array
from typing import Any

import numpy as np

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models import expected_chf
from daq_app.records import Purpose
from daq_app.rig import Rig, require_live
from daq_app.runtime.devices.simulated import simulate_instruments
from daq_app.runtime.simulation.apparatus import Apparatus
from daq_app.runtime.simulation.faults import PC_FAULTS, resolve_fault
from simulators import sensors

_TOTALLED = ("heat_flux", "surface_temperature", "superheat")
_TOTALS_EVERY = 0.19  # s, at most
_SHORTEST_STEP = 1e-9  # s


class SimulatedBench:
    """The plant, its sensors and its instruments. The same rig, seed and calls give the same readings."""

    def __init__(
        self, rig: Rig, fluid: Fluid, seed: int, purpose: Purpose = "boiling", chf: float | None = None
    ) -> None:
        require_live(rig)
        self._rig = rig
        estimate = rig.flow and rig.procedure and rig.procedure.expected_chf  # no model is for a flow
        self._chf = chf or rig.simulation.chf or estimate or expected_chf(rig, fluid, rig.simulation.pressure)
        self.apparatus = Apparatus(rig, fluid, seed, purpose, self._chf)
        self.instruments = simulate_instruments(rig, self.apparatus)
        self._crisis_time: float | None = None
        self._flux_total = self._surface_total = self._superheat_total = 0.0  # integrals over time
        self._totals = array("d", [0.0] * (1 + len(_TOTALLED)))  # rows of a time and those three
        self._totalled_at = 0.0

    def advance(self, now: float) -> None:
        """Run the plant and the instruments up to this time."""
        apparatus, plant = self.apparatus, self.apparatus.plant
        while now - apparatus.now > _SHORTEST_STEP:
            dt = apparatus.step_toward(now)
            t = apparatus.now
            if plant.in_crisis and self._crisis_time is None:
                self._crisis_time = t
            self._flux_total += dt * plant.heat_flux
            self._surface_total += dt * plant.surface_temperature
            self._superheat_total += dt * (plant.surface_temperature - plant.saturation_temperature)
            if t - self._totalled_at > _TOTALS_EVERY:
                self._totalled_at = t
                self._totals.extend((t, self._flux_total, self._surface_total, self._superheat_total))
            for instrument in self.instruments.values():
                instrument.advance(t)

    def inject(self, name: str) -> None:
        """Start a fault now. It is written as for `--fault`, without the time."""
        fault, target = resolve_fault(self._rig, name)
        if fault in PC_FAULTS:
            raise InputError(f"{fault} is a fault of the PC, not of the bench. Give it to the run.")
        if fault in sensors.FAULTS:
            self.apparatus.spoil_sensor(target, fault)
        elif target:
            self.instruments[target].inject(fault)
        else:
            self.apparatus.inject(fault)

    def set_bath(self, temperature: float) -> None:
        """In an rtd or thermocouple calibration: the temperature that every thermometer goes to."""
        self.apparatus.bath_setting = temperature

    def truth(self) -> dict[str, Any]:
        """What no instrument shows. Nothing that controls or reduces a run may read it."""
        return {"chf": self._chf, "crisis_time": self._crisis_time, **self.apparatus.hidden_values()}

    def true_means(self, t_start: float, t_end: float) -> dict[str, float]:
        """The true heat_flux, surface_temperature and superheat, averaged over a window that has passed."""
        latest = (self.apparatus.now, self._flux_total, self._surface_total, self._superheat_total)
        times, *totals = np.append(self._totals, latest).reshape(-1, len(latest)).T
        if not 0 <= t_start < t_end <= times[-1] + _TOTALS_EVERY:
            return dict.fromkeys(_TOTALLED, math.nan)
        window = (t_start, min(t_end, times[-1]))
        return {
            name: float(np.diff(np.interp(window, times, total))[0] / (window[1] - window[0]))
            for name, total in zip(_TOTALLED, totals, strict=True)
        }
