"""Thermal plants: what the heater heats. SI units and °C throughout.

Each has `step(dt, power, liquid_power)`, which takes the watts in the main heater and in the liquid's own,
and `longest_step(power)`, the longest `dt` that resolves what happens next.
"""

import math

ROOM = 22.0  # °C
ATMOSPHERE = 101_325.0  # Pa
LONGEST_STEP = 0.25  # s


def approach(value: float, target: float, dt: float, time_constant: float) -> float:
    """A first-order lag's value after `dt`."""
    return target + (value - target) * math.exp(-dt / time_constant)
