"""Seeded randomness. Each draw is keyed by a name, so adding one changes no other."""

import hashlib
import math
from collections.abc import Iterator

import numpy as np

_BATCH = 1024


class Chance:
    """The source of everything random in one simulated rig."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def _generator(self, name: str) -> np.random.Generator:
        key = hashlib.sha256(f"{self._seed} {name}".encode()).digest()
        return np.random.default_rng(int.from_bytes(key, "big"))

    def normal(self, name: str) -> float:
        """One standard normal draw, the same whenever it is asked for."""
        return float(self._generator(name).standard_normal())

    def normals(self, name: str) -> Iterator[float]:
        """Standard normal draws without end."""
        generator = self._generator(name)
        while True:
            yield from generator.standard_normal(_BATCH).tolist()


class Flicker:
    """A wandering value of unit variance: the Ornstein–Uhlenbeck process, exact for any step."""

    def __init__(self, normals: Iterator[float], correlation_time: float) -> None:
        self._normals, self._correlation_time = normals, correlation_time
        self._value = 0.0

    def step(self, dt: float) -> float:
        kept = math.exp(-dt / self._correlation_time)
        self._value = kept * self._value + math.sqrt(1 - kept * kept) * next(self._normals)
        return self._value
