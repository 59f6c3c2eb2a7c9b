"""What every supply must do, whatever its language. Each driver meets a simulator that keeps state."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import InstrumentError
from drivers.supply import DIALECTS
from simulators.instruments.families import FAMILIES
from tests.instruments.bench import DESCRIBED, Bench, kind_of

LIMITS = ("limits.voltage=100 V", "limits.current=1.5 A")
SUPPLIES = {
    **{model: (f"instruments.supply.model={model}",) for model in DIALECTS},
    "kepco-serial": ("instruments.supply.model=kepco-klp", "instruments.supply.address=ASRL3::INSTR"),
    "genesys-on-a-port": (
        "instruments.supply.model=tdk-genesys-serial",
        "instruments.supply.address=ASRL3::INSTR",
        "instruments.supply.channel=12",
    ),
    "n6700-channel-3": ("instruments.supply.model=keysight-n6700", "instruments.supply.channel=3"),
    "rigol-channel-2": ("instruments.supply.model=rigol-dp800", "instruments.supply.channel=2"),
    "described": DESCRIBED,
}
WITH_WATCHDOG = ["keysight-n6700", "tdk-genesys-plus", "elektro-automatik"]


def bench_for(name, *overrides):
    return Bench("block-3tc", *LIMITS, *SUPPLIES[name], *overrides)


@pytest.fixture(params=SUPPLIES)
def bench(request):
    return bench_for(request.param)


@pytest.fixture
def heating(bench):
    device = bench.ready("supply")
    device.apply(40.0)
    device.read(0.0)
    return device


def test_every_dialect_has_a_simulator():
    assert set(DIALECTS) == set(FAMILIES)


def test_preparing_leaves_it_off_with_limits_set_and_no_complaint(bench):
    device, supply = bench.ready("supply"), bench.instruments["supply"]
    assert (supply.output_on, supply.voltage_setpoint, supply.current_setpoint) == (False, 0, 1.5)
    assert 105 <= supply.protection_level <= 130
    assert device.notices() == []
    assert not getattr(supply, "errors", None)


def test_volts_and_amps_follow_ohms_law(bench, heating):
    assert bench.plant.driven["supply"] == 40
    assert heating.read(3.0) == ([3.0], [[40.0, 0.4]])
    heating.apply(100.0)
    assert heating.read(4.0).rows == [[100.0, 1.0]]


def test_a_short_is_held_to_the_current_limit(bench, heating):
    bench.plant.ohms = 0.1
    bench.wait(0.25)
    assert heating.read(0.25).rows[0] == pytest.approx([0.15, 1.5])


@pytest.mark.parametrize("volts", [math.nan, math.inf, -1.0, 101.0])
def test_a_setpoint_outside_the_limit_is_never_sent(bench, heating, volts):
    assert kind_of(heating.apply, volts) == "rating"
    assert bench.instruments["supply"].voltage_setpoint == 40


def test_off_is_off_and_it_can_heat_again(bench, heating):
    supply = bench.instruments["supply"]
    heating.switch_off()
    assert (supply.output_on, supply.voltage_setpoint, bench.plant.driven["supply"]) == (False, 0, 0)
    heating.apply(10.0)
    assert supply.volts == 10


def test_another_program_can_switch_it_off_unprepared(bench, heating):
    bench.other_program()["supply"].switch_off()
    assert not bench.instruments["supply"].output_on


def test_a_supply_found_on_is_refused_and_left_alone(bench, heating):
    second = bench.other_program()["supply"]
    second.connect()
    with pytest.raises(InstrumentError, match=r"supply: .*already on, at 40 V") as refused:
        second.prepare(0.0)
    second.close()
    assert refused.value.kind == "already-on"
    assert bench.instruments["supply"].volts == 40


@pytest.mark.parametrize("name", SUPPLIES)
@pytest.mark.parametrize("limit", ["limits.voltage=1500 V", "limits.current=900 A"])
def test_a_limit_beyond_the_rating_is_refused(name, limit):
    assert kind_of(bench_for(name, limit).ready, "supply") == "rating"


def test_a_late_reply_never_passes_for_another(bench, heating):
    bench.inject("supply", "supply-late")
    readings = []
    for _ in range(40):
        try:
            readings += heating.read(bench.now).rows
        except InstrumentError as error:
            assert error.kind in ("timeout", "garbled")
        bench.wait(0.25)
    assert 8 <= len(readings) <= 20
    assert all(reading == [40.0, 0.4] for reading in readings)


@pytest.mark.parametrize(
    ("fault", "kinds"),
    [
        ("supply-late", ["timeout"]),
        ("supply-silent", ["timeout"]),
        ("supply-garbage", ["garbled"]),
        ("supply-drop", ["link"]),
        ("supply-clamp", ["clamped"]),
        ("supply-trip", ["protection", "output-off"]),
    ],
)
def test_a_fault_is_raised_by_the_next_read_and_the_heater_can_still_be_cut(bench, heating, fault, kinds):
    bench.inject("supply", fault)
    assert kind_of(heating.read, 0.0) in kinds
    kind_of(heating.switch_off)
    assert not bench.instruments["supply"].output_on
    bench.wait(8.0)
    assert kind_of(heating.switch_off) is None


def test_an_output_that_dropped_is_not_switched_on_again(bench, heating):
    supply = bench.instruments["supply"]
    supply.switch(False)
    heating.apply(50.0)
    assert supply.volts == 0
    assert kind_of(heating.read, 0.0) == "output-off"


def test_an_output_that_comes_on_unasked_is_reported(bench, heating):
    heating.switch_off()
    bench.instruments["supply"].switch(True)
    assert kind_of(heating.read, 0.0) == "still-on"


def test_a_supply_that_ignores_off_is_reported_and_zeroed(bench, heating):
    bench.inject("supply", "supply-ignores-off")
    assert kind_of(heating.switch_off) == "still-on"
    assert bench.plant.driven["supply"] == 0


def test_a_new_run_starts_after_a_trip_without_heating(bench, heating):
    bench.inject("supply", "supply-trip")
    heating.switch_off()
    heating.close()
    device = bench.ready("supply")
    assert bench.instruments["supply"].volts == 0
    device.apply(20.0)
    assert device.read(0.0).rows == [[20.0, 0.2]]


@pytest.mark.parametrize("name", SUPPLIES)
def test_it_works_through_pyvisa(name):
    with bench_for(name).served("instruments.supply.timeout=10 s") as bench:
        device = bench.ready("supply")
        device.apply(12.5)
        assert device.read(1.0).rows == [[12.5, 0.125]]
        device.switch_off()
        assert not bench.instruments["supply"].output_on


@pytest.mark.parametrize("name", WITH_WATCHDOG)
def test_the_watchdog_drops_the_output_when_reads_stop(name):
    bench = bench_for(name)
    device, supply = bench.ready("supply"), bench.instruments["supply"]
    bench.wait(60.0)  # a slow start must not latch it
    device.apply(40.0)
    for _ in range(20):
        bench.wait(0.25)
        device.read(bench.now)
    assert supply.volts == 40
    bench.wait(2.1)
    assert supply.volts == 0
    assert kind_of(device.read, bench.now) in ("protection", "output-off")
    device.switch_off()
    device.close()
    assert not supply.watchdog_on
    bench.ready("supply")
    assert (supply.volts, supply.tripped) == (0, "")


@pytest.mark.parametrize("name", WITH_WATCHDOG)
def test_leaving_with_the_output_on_leaves_the_watchdog_armed(name):
    bench = bench_for(name)
    device = bench.ready("supply")
    device.apply(40.0)
    device.close()
    bench.wait(2.1)
    assert bench.plant.driven["supply"] == 0


STEPS = st.one_of(
    st.floats(0.001, 100.0),
    st.sampled_from(["read", "wait", "off", "supply-late", "supply-garbage", "supply-drop", "supply-silent"]),
)


@given(st.sampled_from(sorted(SUPPLIES)), st.lists(STEPS, max_size=25))
def test_no_sequence_gives_a_wrong_reading_or_survives_a_cut(name, steps):
    bench = bench_for(name)
    device, supply = bench.ready("supply"), bench.instruments["supply"]
    for step in [*steps, "off"]:
        try:
            if step == "read":
                assert device.read(bench.now).rows[0] == pytest.approx([supply.volts, supply.amps], abs=1e-3)
            elif step == "wait":
                bench.wait(1.6)
            elif step == "off":
                kind_of(device.switch_off)
                assert not supply.output_on
            elif isinstance(step, float):
                device.apply(step)
            else:
                bench.inject("supply", step)
        except InstrumentError:
            pass
