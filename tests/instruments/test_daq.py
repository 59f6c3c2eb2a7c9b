"""The DAQ's devices, in-process and through the unpatched nidaqmx package."""

import contextlib
import math

import numpy as np
import pytest

from simulators.instruments.modules import NI_9213, Module
from tests.instruments.bench import RELAY, Bench, kind_of

ANALOG_SUPPLY = (
    'instruments.supply={kind="analog-supply", daq="daq", output="cDAQ1Mod3/ao0", signal=["0 V", "5 V"],'
    ' rated_voltage="150 V"}',
    'channels.U={instrument="daq", input="cDAQ1Mod4/ai0", sensor="voltage"}',
    'channels.I={instrument="daq", input="cDAQ1Mod4/ai1", sensor="current"}',
)
WATCHDOG = "instruments.daq.watchdog=1 s"


@pytest.fixture(params=["in-process", "over gRPC"])
def make(request):
    with contextlib.ExitStack() as servers:

        def make(*overrides, preset="block-3tc"):
            bench = Bench(preset, *overrides)
            return bench if request.param == "in-process" else servers.enter_context(bench.served())

        yield make


def sampled(bench, daq, ticks):
    times, rows = [], []
    for _ in range(ticks):
        bench.wait(0.25)
        block = daq.read(bench.now)
        times += block.times
        rows += list(block.rows)
    return np.array(times), np.array(rows)


def test_every_kind_of_input_reads_true_in_its_own_column(make):
    bench = make(
        'channels.R={instrument="daq", input="cDAQ1Mod2/ai0", sensor="rtd"}',
        'channels.F={instrument="daq", input="cDAQ1Mod2/ai1", sensor="resistance", wires=3}',
        'channels.V={instrument="daq", input="cDAQ1Mod3/ai0", sensor="voltage"}',
        'channels.A={instrument="daq", input="cDAQ1Mod3/ai1", sensor="current", shunt="249 ohm"}',
        "channels.T2.thermocouple_type=T",
        "channels.T3.cold_junction=0 degC",
        "channels.Tpool.cold_junction=R",
    )
    truth = {
        "T1": 140.0,
        "T2": 160.0,
        "T3": 380.0,
        "Tpool": 100.0,
        "R": 120.0,
        "F": 340.0,
        "V": 9.5,
        "A": 0.019,
    }
    bench.plant.readings.update(truth)
    daq = bench.ready("daq")
    assert daq.channels == tuple(truth)
    assert sampled(bench, daq, 3)[1] == pytest.approx(np.tile(list(truth.values()), (4, 1)))
    assert daq.notices() == []


def test_no_sample_is_lost_or_repeated_whatever_the_backlog(make):
    bench = make("instruments.daq.rate=40 Hz")
    counter = iter(range(1000))
    bench.plant.readings["T2"] = lambda _: next(counter)
    daq = bench.ready("daq")
    blocks = []
    for pause in (0.25, 3.0, 0.3, 0.25, 11.0):
        bench.wait(pause)
        blocks.append(daq.read(bench.now))
    assert [row[1] for block in blocks for row in block.rows] == list(range(593))
    assert np.diff([time for block in blocks for time in block.times]) == pytest.approx(0.025)


def test_times_follow_the_rate_read_back(make):
    bench = make("instruments.daq.rate=100 Hz", "instruments.daq.adc_timing=")
    bench.instruments["daq"].modules["cdaq1mod1"] = Module(
        "delta-sigma", 4, ("thermocouple",), least_rate=1000.0
    )
    daq = bench.ready("daq")
    times, _ = sampled(bench, daq, 4)
    assert (len(times), times[-1] - times[0]) == (1001, pytest.approx(1.0))
    assert daq.notices() == ["daq: It samples at 1000 Hz, not the 100 Hz asked for."]


@pytest.mark.parametrize(("mode", "conversions"), [("high-resolution", 10), ("high-speed", 61)])
def test_a_slow_module_repeats_its_last_conversion(make, mode, conversions):
    bench = make("instruments.daq.rate=20 Hz", f"instruments.daq.adc_timing={mode}")
    counter = iter(range(1000))
    bench.plant.readings["T1"] = lambda _: next(counter)
    _, rows = sampled(bench, bench.ready("daq"), 12)  # four channels and two more take 6 × 55 ms a scan
    assert (len(rows), len(set(rows[:, 0]))) == (61, conversions)


def test_a_full_9213_scans_as_its_manual_says():
    assert NI_9213.scan_time("high-resolution", 16) == pytest.approx(0.99)
    assert NI_9213.scan_time("high-speed", 16) == pytest.approx(0.0133, abs=5e-5)


def test_an_open_thermocouple_is_no_reading(make):
    bench = make()
    daq = bench.ready("daq")
    bench.plant.readings["T2"] = 2300.0
    _, rows = sampled(bench, daq, 2)
    assert np.isnan(rows[-1]).tolist() == [False, True, False, False]
    assert daq.notices() == ["daq: T2: the module finds an open thermocouple on cDAQ1Mod1/ai1."]


def test_a_board_without_open_detection_still_reads_and_a_clipped_input_is_noted(make):
    bench = make(preset="microchannel")
    bench.plant.readings["T1"] = 3.0
    daq = bench.ready("daq")
    assert sampled(bench, daq, 2)[1][-1, :2] == pytest.approx([1.05, 0.5])
    assert daq.notices() == ["daq: T1 has read outside its range, where the DAQ clips readings."]


@pytest.mark.parametrize("cause", ["injected", "a stalled reader"])
def test_after_an_overflow_acquisition_goes_on_with_true_times(make, cause):
    bench = make("instruments.daq.rate=40 Hz")
    bench.plant.readings["T1"] = lambda now: now
    daq = bench.ready("daq")
    sampled(bench, daq, 2)
    if cause == "injected":
        bench.inject("daq", "daq-overflow")
    bench.wait(5.0 if cause == "injected" else 100.0)
    restarted = bench.now
    assert kind_of(daq.read, restarted) == "overflow"
    times, rows = sampled(bench, daq, 2)
    assert rows[0, 0] == restarted
    assert restarted <= times[0] < restarted + 4  # over gRPC, the real time that restarting took is added


@pytest.mark.parametrize(("fault", "kind"), [("daq-timeout", "timeout"), ("daq-unplug", "link")])
def test_a_dead_daq_raises_within_half_a_second(make, fault, kind):
    bench = make()
    daq = bench.ready("daq")
    sampled(bench, daq, 2)
    bench.inject("daq", fault)
    bench.wait(0.5)
    assert kind_of(daq.read, bench.now) == kind


def test_starting_failing_and_restarting_leave_no_task(make):
    bench = make(*RELAY)
    for _ in range(15):
        daq, relay = bench.ready("daq"), bench.ready("relay")
        bench.inject("daq", "daq-overflow")
        assert kind_of(daq.read, bench.now) == "overflow"
        assert len(bench.instruments["daq"].tasks) == 2
        daq.close()
        relay.close()
    assert bench.instruments["daq"].tasks == []


@pytest.mark.parametrize(
    ("override", "kind"),
    [
        ("instruments.daq.device=cDAQ2", "not-found"),
        ("channels.T1.input=cDAQ1Mod7/ai0", "not-found"),
        ("channels.T1.input=cDAQ1Mod1/ai16", "not-found"),
        ("instruments.daq.adc_timing=50-hz-rejection", "unsupported"),
        (WATCHDOG, "unsupported"),
        ("instruments.daq.rate=8 Hz", "busy"),
    ],
)
def test_a_setup_that_cannot_work_is_named_and_leaves_no_task(make, override, kind):
    bench = make(*RELAY)
    bench.ready("daq")
    daq = bench.other_program(override)["daq"]
    assert (kind_of(daq.connect) or kind_of(daq.prepare, 0.0)) == kind
    assert len(bench.instruments["daq"].tasks) == 1


def test_a_boards_upper_inputs_cannot_be_differential(make):
    bench = make("channels.Pin.input=Dev1/ai8", preset="microchannel")
    assert kind_of(bench.ready, "daq") == "unsupported"
    assert kind_of(bench.other_program("channels.Pin.terminals=rse")["daq"].prepare, 0.0) is None


def test_the_wrong_thermocouple_type_reads_plausibly_and_wrongly(make):
    bench = make()
    bench.plant.readings["T1"] = 100.0
    daq = bench.other_program("channels.T1.thermocouple_type=J")["daq"]
    daq.prepare(0.0)
    # ITS-90: K gives 3.177 mV from 23 to 100 °C, which type J takes for 83 °C.
    assert sampled(bench, daq, 1)[1][0, 0] == pytest.approx(83, abs=1.5)


@pytest.mark.parametrize(("signal", "sent"), [('["0 V", "10 V"]', 2.5), ('["4 mA", "20 mA"]', 0.008)])
def test_an_analog_pump(make, signal, sent):
    bench = make(f"instruments.pump.signal={signal}", preset="microchannel")
    pump = bench.ready("pump")
    pump.apply(25.0)
    assert kind_of(pump.apply, math.nan) == kind_of(pump.apply, 101.0) == "rating"
    assert bench.instruments["daq"].outputs["dev1/ao0"] == pytest.approx(sent)
    assert bench.plant.driven["pump"] == pytest.approx(25)
    pump.switch_off()
    assert bench.plant.driven["pump"] == 0


def test_an_analog_supply_keeps_to_its_limits(make):
    bench = make(*ANALOG_SUPPLY)
    supply = bench.ready("supply")
    supply.apply(60.0)
    assert kind_of(supply.apply, 140.0) == "rating"
    assert (bench.instruments["daq"].outputs["cdaq1mod3/ao0"], bench.plant.driven["supply"]) == (2, 60)
    assert kind_of(bench.other_program("limits.voltage=151 V")["supply"].prepare, 0.0) == "rating"


def test_a_second_program_can_make_outputs_safe_while_the_first_holds_them(make):
    bench = make(*ANALOG_SUPPLY, *RELAY)
    relay = bench.ready("relay")
    relay.apply(1)
    bench.ready("supply").apply(60.0)
    assert bench.plant.driven == {"relay": 1, "supply": 60}
    for device in bench.other_program().values():
        device.switch_off()
    assert bench.plant.driven == {"relay": 0, "supply": 0}
    assert kind_of(relay.read, 0.0) == "output-off"


def test_off_is_not_claimed_on_an_unplugged_daq(make):
    bench = make(*RELAY)
    relay = bench.ready("relay")
    relay.apply(1)
    bench.inject("daq", "daq-unplug")
    assert kind_of(relay.switch_off) == "link"


def test_the_chassis_watchdog_is_fed_by_the_control_loop_and_not_by_acquisition(make):
    bench = make(*ANALOG_SUPPLY, *RELAY, WATCHDOG)
    daq, supply, relay = map(bench.ready, ("daq", "supply", "relay"))
    relay.apply(1)
    supply.apply(60.0)
    for _ in range(8):
        sampled(bench, daq, 1)
        relay.read(bench.now)
    assert bench.plant.driven == {"relay": 1, "supply": 60}
    sampled(bench, daq, 5)
    assert bench.plant.driven == {"relay": 0, "supply": 0}
    assert kind_of(relay.read, bench.now) == kind_of(supply.apply, 1.0) == "watchdog"
    for device in (daq, supply, relay):
        device.switch_off()
        device.close()
    bench.ready("relay").apply(1)
    assert bench.plant.driven == {"relay": 1, "supply": 0}


def test_a_clean_ending_stops_the_watchdog(make):
    bench = make(*RELAY, WATCHDOG)
    bench.ready("relay").close()
    bench.wait(5.0)
    assert not bench.instruments["daq"].expired
