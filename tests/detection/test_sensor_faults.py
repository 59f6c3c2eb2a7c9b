"""Each thermocouple fault, on each probe, cold and hot, laid over a simulated test."""

import itertools
import math
import random
from bisect import bisect_left

import pytest

from daq_app.analysis.probes import liquid_channel
from daq_app.analysis.sensor_faults import SensorFault, SensorWatch
from daq_app.analysis.sensor_faults.limits import CHANGES_KEPT, stillness_allowed
from daq_app.rig import PRESETS, load_rig
from tests.detection.streams import FAULTS, Watchers, spoilt, stream


def moments(preset, *times):
    """At each time: the watchers as they then stand, and the ticks to come."""
    test = stream(preset)
    watchers, done = Watchers(test.rig, test.reducer), 0
    for t in times:
        index = bisect_left(test.ticks, t, key=lambda tick: tick[0])
        assert watchers.first_alarm(test.ticks[done:index]) == (None, None)
        done = index
        yield watchers, test.ticks[index:]


def alarm(preset, watchers, ticks, channel, fault):
    t, found = watchers.copy().first_alarm(spoilt(ticks, channel, fault, stream(preset).rig))
    return (math.inf, None) if t is None else (t - ticks[0][0], found)


@pytest.mark.parametrize("preset", PRESETS)
def test_under_load_every_fault_is_named_in_time(preset):
    test = stream(preset)
    is_block = preset.startswith("block")
    slowest = {"stuck": 150 if preset == "block-5tc" else 5, "pulled": 1 if is_block else 5}
    for watchers, ticks in moments(preset, test.steps[1] - 10, test.steps[1] + 5):
        for channel in [*test.rig.section_temperatures, liquid_channel(test.rig)]:
            for fault in FAULTS:
                if (preset, channel, fault) == ("block-5tc", "Tpool", "stuck"):
                    continue  # a pool at saturation sits on one code of that logger anyway
                delay, found = alarm(preset, watchers, ticks, channel, fault)
                assert isinstance(found, SensorFault), (channel, fault)
                assert found.channel == channel
                assert delay <= slowest.get(fault, 0.8) + 1e-6, (channel, fault)


@pytest.mark.parametrize("preset", ["block-3tc", "block-5tc"])
def test_from_cold_a_probe_is_named_before_the_block_can_boil(preset):
    for watchers, ticks in moments(preset, 0, 5):
        for channel in stream(preset).rig.section_temperatures:
            for fault in FAULTS:
                delay, found = alarm(preset, watchers, ticks, channel, fault)
                assert isinstance(found, SensorFault), (channel, fault)
                assert found.channel == channel
                assert delay < (0.8 if fault in ("high", "low", "zero", "nan") else 45)


@pytest.mark.parametrize("fault", ["stuck", "reversed", "pulled"])
def test_a_pool_probe_that_fails_from_cold_does_not_answer_the_pools_heater(fault):
    [(watchers, ticks)] = moments("block-5tc", 0)
    assert alarm("block-5tc", watchers, ticks, "Tpool", fault)[1].channel == "Tpool"


@pytest.mark.parametrize(
    ("fault", "kind"),
    {
        "high": "open-high",
        "low": "open-low",
        "zero": "open-zero",
        "nan": "no-reading",
        "stuck": "stuck",
        "reversed": "reversed",
        "pulled": "pulled-out",
    }.items(),
)
def test_the_kind_is_told(fault, kind):
    [(watchers, ticks)] = moments("block-3tc", 300)
    found = alarm("block-3tc", watchers, ticks, "T2", fault)[1]
    assert found.kind == kind
    assert found.since == pytest.approx(300, abs=0.6)


@pytest.mark.parametrize("preset", PRESETS)
def test_one_bad_sample_trips_nothing(preset):
    test = stream(preset)
    for watchers, ticks in moments(preset, 0, 5, test.steps[1] + 0.5, test.crisis_time - 8):
        for channel in [*test.rig.section_temperatures, liquid_channel(test.rig)]:
            for fault in ("spike", "dip", "blank"):
                assert alarm(preset, watchers, ticks[:20], channel, fault)[1] is None, (channel, fault)


@pytest.mark.parametrize("preset", ["block-3tc", "block-5tc", "thin-film"])
def test_a_true_crisis_is_never_suspect(preset):
    [(watchers, ticks)] = moments(preset, stream(preset).crisis_time)
    for t, values in ticks:
        watchers.sensors.update(t, values)
        assert not watchers.sensors.suspect


def test_an_unpowered_pressure_transducer_is_implausible():
    [(watchers, ticks)] = moments("microchannel", 100)
    delay, found = alarm("microchannel", watchers, ticks, "Pout", "zero")
    assert (found.channel, found.kind) == ("Pout", "implausible")
    assert delay < 0.8


def test_a_rig_in_liquid_nitrogen_is_not_open_low():
    rig = load_rig("block-3tc")
    watch = SensorWatch(rig)
    values = {"T1": -190.0, "T2": -188.0, "T3": -186.0, "Tpool": -196.0, "U": 0.0, "I": 0.0}
    assert not [
        fault for n in range(40) for fault in watch.update(n / 4, values | {"saturation_temperature": -196.0})
    ]


@pytest.mark.parametrize("bend", [0.0, 1e-4])
@pytest.mark.parametrize("resolution", [0.1, 0.25, 0.7, 1.0])
def test_a_coarse_reading_that_comes_to_rest_is_not_stuck_even_when_calibrated(resolution, bend):
    chance = random.Random(0)
    for noise, rate in itertools.product([0.0, 0.1, 0.2], [0.3, 1.7, 11.0]):
        changes = [(0.0, 0.0)]
        for tick in range(1, 140):
            true = 100 + rate * max(tick - 100, 0) / 4
            codes = [round((true + chance.gauss(0, noise * resolution)) / resolution) for _ in range(2)]
            reading = resolution * sum(codes) / 2
            if reading + bend * reading**2 != changes[-1][1]:
                changes.append((tick / 4, reading + bend * reading**2))
            assert stillness_allowed(changes[1:][-CHANGES_KEPT:]) == math.inf
