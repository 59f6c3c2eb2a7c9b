import math

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.alicat import Alicat, parse_frame
from drivers.masterflex import Masterflex
from tests.instruments.bench import Bench, Transcript, kind_of

COLUMNS = ("pressure", "temperature", "flow")
SERIAL_PUMP = 'instruments.pump={kind="masterflex", address="ASRL5::INSTR", displacement="0.21 mL"}'


@pytest.fixture
def bench():
    bench = Bench("microchannel", SERIAL_PUMP, "instruments.meter.address=ASRL4::INSTR")
    bench.plant.readings.update(Flow=4.5, Tmeter=24.5)
    return bench


@given(
    st.lists(st.sampled_from(["LCK", "VOV", "MOV", "POV", "TOV", "ADC", "OVR", "HLD", "NEW1"]), max_size=5)
)
def test_status_words_never_shift_the_fields(words):
    frame = parse_frame(" ".join(["A +001.20 +024.50 +020.00", *words]), "A", COLUMNS)
    spoilers = {"pressure": {"POV", "ADC"}, "temperature": {"TOV", "ADC"}, "flow": {"VOV", "MOV", "ADC"}}
    for column, sent in zip(COLUMNS, (1.2, 24.5, 20.0), strict=True):
        value = frame.values[column]
        assert math.isnan(value) if spoilers[column] & set(words) else value == sent
    assert frame.words == words


@pytest.mark.parametrize(
    "line",
    [
        "?",
        "A",
        "B +1.0 +2.0 +3.0",
        "+1.0 +2.0 +3.0",
        "A +1.0 +2.0",
        "A +1 +2 +3 +4",
        "A +1 LCK +2 +3",
        "A 1 2 3#",
    ],
)
def test_a_frame_of_another_shape_is_refused(line):
    assert kind_of(parse_frame, line, "A", COLUMNS) == "garbled"


@given(st.text(" +-.0123456789AEVO", max_size=30))
def test_any_frame_parses_or_is_garbled(text):
    assert kind_of(parse_frame, "A " + text, "A", COLUMNS) in (None, "garbled")


def test_an_alicat_session():
    line = Transcript(
        ("\r@@=B\rB\r", "24.50 +020.00\r+001.20 +024.50 +020.00\rB +001.20 +024.50 +020.00\r"),
        ("B\r", "B -000.02 +024.51 +019.98 LCK\r"),
        end="\r",
    )
    meter = Alicat(line, "B", COLUMNS)
    assert [meter.poll().values["flow"] for _ in range(2)] == [20.0, 19.98]


def test_a_streaming_meter_is_stopped_and_identified(bench):
    bench.instruments["meter"].unit_id = "@"
    assert "L-50CCM-D" in bench.devices["meter"].connect()
    bench.wait(1.0)
    assert bench.devices["meter"].read(1.0) == ([1.0], [[4.5, 24.5]])


def test_over_range_is_no_reading_and_is_noted_once(bench):
    meter = bench.ready("meter")
    bench.plant.readings["Flow"] = 80.0
    for _ in range(3):
        flow, temperature = meter.read(0.0).rows[0]
    assert math.isnan(flow)
    assert temperature == 24.5
    assert meter.notices() == ["meter: It reports VOV: volume flow is over range."]


@pytest.mark.parametrize(("fault", "kind"), [("meter-silent", "timeout"), ("meter-garbage", "garbled")])
def test_a_failed_meter_raises(bench, fault, kind):
    meter = bench.ready("meter")
    bench.inject("meter", fault)
    assert [kind_of(meter.read, 0.0) for _ in range(2)] == [kind, kind]


def test_a_spare_frame_does_not_leave_every_poll_behind(bench):
    meter = bench.ready("meter")
    meter.read(0.0)
    bench.instruments["meter"].connections[0].send("A\r")
    bench.plant.readings["Flow"] = 1.0
    assert meter.read(0.0).rows == [[1.0, 24.5]]


def test_the_meters_columns_are_a_setting():
    bench = Bench("microchannel", 'instruments.meter.columns=["flow", "other", "temperature", "other"]')
    bench.plant.readings.update(Flow=4.5, Tmeter=24.5)
    assert bench.ready("meter").read(0.0).rows == [[4.5, 24.5]]


def test_a_masterflex_session():
    line = Transcript(
        ("\x05", "\x02P?0\r"),
        ("\x02P01\r", "\x06"),
        ("\x02P01I\r", "\x02P01I00010\r"),
        ("\x02P01R\r", "\x06"),
        ("\x02P01S+050.0\r", "\x06"),
        ("\x02P01G0\r", "\x15"),
        ("\x02P01I\r", "\x02P01I10030\r"),
        ("\x02P01H\r", "\x06"),
        ("\x02P01I\r", "\x02P01I10010\r"),
        end="\r",
    )
    drive = Masterflex(line)
    drive.connect()
    drive.run(50.0)
    drive.run(50.01)
    drive.run(0.01)
    assert line.left == []


@pytest.mark.parametrize("clockwise", ["true", "false"])
def test_the_serial_pump_turns_and_stops(clockwise):
    bench = Bench("microchannel", SERIAL_PUMP, f"instruments.pump.clockwise={clockwise}")
    pump = bench.ready("pump")
    pump.apply(21.43)
    pump.read(0.0)
    assert bench.plant.driven["pump"] == 21.4
    assert kind_of(pump.apply, 101.0) == kind_of(pump.apply, math.nan) == "rating"
    pump.switch_off()
    pump.close()
    assert (bench.plant.driven["pump"], bench.instruments["pump"].in_remote) == (0, False)


@pytest.mark.parametrize(
    ("change", "kind"), [({"running": False}, "output-off"), ({"speed": 5.0}, "clamped")]
)
def test_a_pump_that_does_otherwise_is_reported(bench, change, kind):
    pump = bench.ready("pump")
    pump.apply(20.0)
    vars(bench.instruments["pump"]).update(change)
    assert kind_of(pump.read, 0.0) == kind


def test_a_pump_left_running_does_not_stop_the_next_run(bench):
    pump = bench.ready("pump")
    pump.apply(20.0)
    pump.close()
    assert bench.ready("pump").notices() == ["pump: It was already running."]


@pytest.mark.skipif(psutil.WINDOWS, reason="pyvisa-py takes every serial name for a COM port on Windows")
def test_meter_and_pump_work_through_pyserial(bench):
    with bench.served():
        devices = bench.other_program(
            *(
                f"instruments.{name}.address=ASRLsocket://{bench.addresses[name]}::INSTR"
                for name in ("meter", "pump")
            ),
            "instruments.meter.timeout=5 s",
            "instruments.pump.timeout=5 s",
        )
        assert devices["meter"].read(0.0).rows == [[4.5, 24.5]]
        devices["pump"].apply(30.0)
        devices["pump"].read(0.0)
        assert bench.plant.driven["pump"] == 30
