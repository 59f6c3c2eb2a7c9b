import math
from collections import deque

import pytest

from daq_app.control.regulators import PowerRegulator, TemperatureRegulator

TICK = 0.25


def hold(targets, resistance, gain=1.0, delay=1, spoil=None):
    """The true power on each tick, behind a supply with a gain error and late readings."""
    regulator = PowerRegulator(275.0, 180.0, 0.5)
    readings = deque([(0.0, 0.0)] * delay, delay)
    powers = []
    for tick, target in enumerate(targets):
        reading = spoil[1](*readings[0]) if spoil and tick == spoil[0] else readings[0]
        volts = gain * regulator.update(target, *reading, TICK)
        ohms = resistance(tick * TICK)
        readings.append((volts, volts / ohms))
        powers.append(volts**2 / ohms)
    return powers


@pytest.mark.parametrize("delay", [1, 2])
@pytest.mark.parametrize("gain", [1.0, 0.97])
@pytest.mark.parametrize("cold", [275.0, 240.0, 330.0])
def test_power_is_within_half_a_percent_in_5_s_with_under_2_percent_overshoot(delay, gain, cold):
    def warming(t):  # the platinum film's rise, 275 to 340 ohm
        return cold * (1 + 0.236 * -math.expm1(-t / 1.0))

    powers = hold([30.0] * 60 + [45.0] * 60, warming, gain, delay)
    for target, step in ((30.0, powers[:60]), (45.0, powers[60:])):
        assert max(step) < 1.02 * target
        assert step[20:] == pytest.approx([target] * 40, rel=0.005)


@pytest.mark.parametrize("wild", [math.nan, math.inf, 0.0, -1.0, 1e-3, 0.15, 99.0])
def test_one_wild_reading_hardly_moves_the_power(wild):
    powers = hold([30.0] * 80, lambda t: 275.0, spoil=(40, lambda volts, amps: (volts, wild)))
    assert max(powers) < 1.02 * 30
    assert powers[-1] == pytest.approx(30, rel=0.005)


def test_no_windup_behind_the_voltage_and_current_limits():
    powers = hold([200.0] * 400 + [30.0] * 60, lambda t: 400.0)
    assert max(powers) == pytest.approx(180**2 / 400)
    assert powers[420:] == pytest.approx([30.0] * 40, rel=0.005)
    assert max(hold([200.0] * 100, lambda t: 275.0)) <= 0.5**2 * 275


def test_a_nan_target_is_off():
    assert hold([30.0] * 20 + [math.nan], lambda t: 275.0)[-1] == 0


def lump(regulate, temperature, seconds):
    """A body of 90 J/K that loses 1 W/K to 100 °C."""
    trace = []
    for _ in range(int(seconds / TICK)):
        power = regulate(temperature)
        temperature += TICK * (power - (temperature - 100.0)) / 90.0
        trace.append((power, temperature))
    return trace


def test_holding_a_temperature_starts_without_a_bump_and_does_not_overshoot():
    regulator = TemperatureRegulator(4.5, 90.0, 450.0, power=30.0)
    trace = lump(lambda reading: regulator.approach(160.0, reading, TICK), 130.0, 900)
    assert trace[0][0] == pytest.approx(30.0)
    assert max(temperature for _, temperature in trace) < 160.0 + 0.02 * 30
    assert trace[-1][1] == pytest.approx(160.0, abs=0.1)


def test_overshoot_is_bounded_after_long_saturation():
    regulator = TemperatureRegulator(10.0, 90.0, 40.0)
    trace = lump(lambda reading: regulator.hold(130.0 - reading, TICK), 20.0, 1500)
    assert sum(power == 40.0 for power, _ in trace) * TICK > 120
    assert max(temperature for _, temperature in trace) < 130.5


def test_a_nan_reading_leaves_the_loop_working():
    regulator = TemperatureRegulator(10.0, 90.0, 40.0)
    assert regulator.hold(1.0, TICK) == regulator.hold(math.nan, TICK) < 40.0
    assert regulator.hold(-50.0, TICK) == 0.0
