"""ITS-90 thermocouple reference functions (NIST Monograph 175), tabulated so that they are quick."""

from functools import cache

import numpy as np

from daq_app.analysis.numbers import Lookup, Value

_STEP = 0.5  # K; straight lines this short are within 0.001 K of the reference functions
_COLDEST = -200.0  # °C
_COLDEST_TYPE_B = 250.0  # its EMF is flat, and not single-valued, near room temperature


class Thermocouple:
    """One letter type, over the range of NIST's inverse functions; NaN outside it."""

    def __init__(self, letter: str) -> None:
        import thermocouple_its90

        reference = thermocouple_its90.get(letter)
        low, high = reference.range
        temperatures = np.arange(max(low, _COLDEST), high + _STEP / 2, _STEP).clip(max=high)
        volts = np.array([reference.emf(temperature) for temperature in temperatures.tolist()]) / 1e3
        rising = temperatures >= (_COLDEST_TYPE_B if letter == "B" else _COLDEST)
        self.emf = Lookup(temperatures, volts)
        self._temperature = Lookup(volts[rising], temperatures[rising])

    def temperature(self, volts: Value, cold_junction: Value) -> Value:
        return self._temperature(volts + self.emf(cold_junction))


thermocouple = cache(Thermocouple)
