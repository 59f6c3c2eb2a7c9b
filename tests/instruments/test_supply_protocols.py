"""The bytes on the line, as the makers' manuals have them, and each family's traps."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.supply import DIALECTS, Demand, Supply
from drivers.supply.conversation import parse_number
from tests.instruments.bench import Bench, Transcript, kind_of

NO_ERROR = '0,"No error"\r\n'


def test_a_kepco_session():
    line = Transcript(
        ("*IDN?\n", "KEPCO,KLP 600-4-1.2K,A123456,V5.02\r\n"),
        ("OUTP?\n", "0\r\n"),
        ("VOLT:LIM:HIGH?\n", "6.0E+2\r\n"),
        ("CURR:LIM:HIGH?\n", "2.0E+0\r\n"),
        ("SYST:ERR?\n", '-113,"Undefined header"\r\n'),
        ("SYST:ERR?\n", NO_ERROR),
        ("OUTP OFF\nSYST:ERR?\n", NO_ERROR),
        ("VOLT 0\nVOLT?\n", "0.0E+0\r\n"),
        ("VOLT:PROT 228.6\nSYST:ERR?\n", NO_ERROR),
        ("CURR 0.5\nSYST:ERR?\n", NO_ERROR),
        ("CURR?\n", "5.0E-1\r\n"),
        ("SYST:ERR?\n", NO_ERROR),
        ("VOLT 27.1\nVOLT?\n", "VOLT 27.1\r\n\x11>VOLT?\r\n\r\n2.71E+1\r\n>"),
        ("OUTP ON\nSYST:ERR?\n", NO_ERROR),
        ("MEAS:VOLT?\n", "2.708E+1\r\n"),
        ("MEAS:CURR?\n", "9.8E-2\r\n"),
        ("OUTP OFF\nVOLT 0\nOUTP?\n", "0\r\n"),
    )
    supply = Supply(line, DIALECTS["kepco-klp"])
    supply.connect()
    supply.prepare(Demand(180.0, 0.5), watchdog=2.0)
    supply.set_voltage(27.1)
    assert (supply.measure_voltage(), supply.measure_current()) == (27.08, 0.098)
    supply.switch_off()
    assert (line.left, supply.notices) == ([], [])


def test_a_genesys_serial_session():
    sets = ["RMT REM", "OUT OFF", "UVL 0", "AST OFF", "PV 0"]
    line = Transcript(
        ("ADR 6\r", "OK\r"),
        ("IDN?\r", "LAMBDA,GEN150-10\r"),
        ("OUT?\r", "OFF\r"),
        *((command + "\r", "OK\r") for command in sets),
        ("PV?\r", "000.00\r"),
        ("OVP 110\r", "OK\r"),
        ("PC 4\r", "OK\r"),
        ("PC?\r", "04.000\r"),
        ("PV 33.3333\r", "OK\r"),
        ("PV?\r", "033.33\r"),
        ("OUT ON\r", "OK\r"),
        ("MV?\r", "033.31\r"),
        ("PV 99\r", "E01\r"),
        end="\r",
    )
    supply = Supply(line, DIALECTS["tdk-genesys-serial"].for_channel(6))
    supply.prepare(Demand(100.0, 4.0), watchdog=2.0)
    assert supply.ratings() == (150, 10)
    supply.set_voltage(100 / 3)
    assert supply.measure_voltage() == 33.31
    assert kind_of(supply.set_voltage, 99.0) == "refused"
    assert line.left == []


@pytest.mark.parametrize(
    ("model", "off", "state", "reply"),
    [
        ("generic", ["OUTP OFF", "VOLT 0"], "OUTP?", "+0"),
        ("keysight-n5700", ["OUTP OFF", "VOLT 0"], "OUTP?", "0"),
        ("keysight-n6700", ["OUTP OFF,(@2)", "VOLT 0,(@2)"], "OUTP? (@2)", "0"),
        ("tdk-genesys", ["OUTP:STAT OFF", "VOLT 0"], "OUTP:STAT?", "OFF"),
        ("magna-power", ["OUTP:STOP", "VOLT 0"], "OUTP?", "0"),
        ("sorensen-sg", ["OUTP:STAT OFF", "SOUR:VOLT 0"], "OUTP:STAT?", "\r\n0\r"),
        ("rigol-dp800", [":OUTP CH2,OFF", ":SOUR2:VOLT 0"], ":OUTP? CH2", "OFF"),
        ("elektro-automatik", ["SYST:LOCK ON", "OUTP OFF", "VOLT 0"], "OUTP?", "OFF"),
    ],
)
def test_off_is_the_first_thing_sent_on_a_new_connection(model, off, state, reply):
    line = Transcript(
        *((command + "\n", "") for command in off),
        ("*IDN?\n", "12.5\nMAKER,MODEL,1,1\n"),
        ("\n".join([*off, state, ""]), reply + "\n"),
    )
    Supply(line, DIALECTS[model].for_channel(2)).switch_off()
    assert line.left == []


@pytest.mark.parametrize(
    ("reply", "volts"),
    [("2.71E+1", 27.1), ("+1.2E-02", 0.012), ("12.00 V", 12), ("12.00V", 12), ("V1 5.5", 5.5), ("-.5", -0.5)]
    + [
        (bad, None) for bad in ("0.40 A", "9.91E37", "nan", "inf", "1_0", "1,5", "ERR 5", "E01", "1e999", "²")
    ],
)
def test_what_counts_as_a_voltage(reply, volts):
    assert parse_number(reply, "V1?", "V") == volts


@given(st.text(st.characters(max_codepoint=255), max_size=12))
def test_any_reply_is_a_number_or_an_instrument_error(reply):
    supply = Supply(Transcript(("*IDN?\n", "ACME,1\n"), ("MEAS:VOLT?\n", reply + "\n")), DIALECTS["generic"])
    assert kind_of(supply.measure_voltage) in (None, "garbled", "timeout")


def test_a_supply_that_cannot_tell_its_rating_still_works():
    greeting = ("*IDN?\n", "ACME,1\n")
    line = Transcript(greeting, ("VOLT? MAX\n", ""), greeting)
    supply = Supply(line, DIALECTS["generic"], rated_current=3.0)
    assert supply.ratings() == (float("inf"), 3.0)
    assert "rated_voltage" in supply.notices[0]


def test_the_wrong_make_is_remarked_on():
    supply = Supply(Transcript(("*IDN?\n", "RIGOL TECHNOLOGIES,DP832\n")), DIALECTS["kepco-klp"])
    supply.connect()
    assert "RIGOL" in supply.notices[0]


def test_a_kepco_reaches_its_limit_under_the_cap_of_80_percent():
    bench = Bench("microchannel")
    bench.plant.ohms = 400.0
    bench.ready("supply").apply(180.0)
    assert bench.instruments["supply"].volts == 180


def test_a_current_limit_that_a_kepco_would_silently_raise_is_refused():
    assert kind_of(Bench("microchannel", "limits.current=20 mA").ready, "supply") == "rating"


@pytest.mark.parametrize("model", ["keysight-n5700", "tdk-genesys", "tdk-genesys-serial"])
def test_a_low_limit_left_by_the_last_user_does_not_hold_the_voltage_up(model):
    bench = Bench("block-3tc", f"instruments.supply.model={model}")
    supply = bench.instruments["supply"]
    supply.voltage_setpoint, supply.low_limit = 60.0, 50.0
    bench.ready("supply").apply(5.0)
    assert supply.volts == 5


def test_a_power_ceiling_left_on_an_elektro_automatik_is_lifted_and_its_panel_freed():
    bench = Bench("block-3tc", "instruments.supply.model=elektro-automatik")
    supply = bench.instruments["supply"]
    supply.power_setpoint = 1.0
    device = bench.ready("supply")
    device.apply(50.0)
    assert supply.volts == 50
    device.switch_off()
    device.close()
    assert not supply.in_remote


def test_a_watchdog_that_the_firmware_lacks_is_noted():
    bench = Bench("block-3tc", "instruments.supply.model=tdk-genesys")
    older = bench.instruments["supply"]
    supply = Supply(bench.link_to(older), DIALECTS["tdk-genesys-plus"])
    supply.prepare(Demand(100.0, 1.0), watchdog=2.0)
    supply.set_voltage(10.0)
    assert older.volts == 10
    assert any("WATCH:STAT ON" in notice for notice in supply.notices)


def test_an_auxiliary_supply_is_bounded_by_its_heater():
    bench = Bench("block-3tc")  # 100 W in 144 ohm: 120 V
    device = bench.ready("pool_supply")
    assert kind_of(device.apply, 120.0) is None
    assert kind_of(device.apply, 121.0) == "rating"
    assert 120 / 144 < bench.instruments["pool_supply"].current_setpoint < 1.1


def test_a_slow_supply_is_measured_less_often():
    device = Bench("block-3tc", "instruments.supply.poll=0.2 s").ready("supply")
    assert [device.read(tenth / 10) is not None for tenth in range(5)] == [True, False, True, False, True]
