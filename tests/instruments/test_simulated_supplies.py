"""The simulators, spoken to directly: they must keep the rules that the drivers are tested against."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.instruments.families import FAMILIES
from simulators.instruments.power import SupplyWiring
from tests.instruments.bench import Resistors


def talk(model, *lines):
    supply = FAMILIES[model](Resistors(), SupplyWiring("supply", 600.0, 4.0))
    connection = supply.connect()
    connection.send("\r".join([*lines, ""]))
    return "".join(iter(connection.receive, "")).splitlines()


@pytest.mark.parametrize(
    "lines",
    [
        ["VOLT 10", "OUTP ON", "MEAS:VOLT?"],
        ["source:voltage:level:immediate:amplitude 1e1", "output:state 1", "measure:scalar:voltage:dc?"],
        [":Sour:Volt 10000 mV;:outp on;:meas:volt?"],
        ["SOUR:CURR 1;VOLT 10V;OUTP ON;MEAS:VOLT?"],
    ],
)
def test_long_and_short_forms_in_either_case(lines):
    assert float(talk("generic", *lines)[0]) == 10


@pytest.mark.parametrize(
    ("command", "code"),
    [("VOLTA 1", -113), ("VOLT", -109), ("VOLT high", -104), ("VOLT 601", -222), ("OUTP MAYBE", -224)],
)
def test_errors_are_queued_with_scpi_codes(command, code):
    replies = talk("generic", command, "SYST:ERR?", "SYST:ERR?")
    assert [int(reply.split(",")[0]) for reply in replies] == [code, 0]


def test_the_error_queue_overflows():
    assert talk("generic", *["X"] * 40, *["SYST:ERR?"] * 17)[-2:] == ['-350,"Queue overflow"', '0,"No error"']


@pytest.mark.parametrize(
    ("model", "lines", "replies"),
    [
        ("generic", ["VOLT:PROT 20", "VOLT 30", "OUTP ON", "OUTP?", "STAT:QUES:COND?"], ["0", "1"]),
        ("kepco-klp", ["OUTP ON", "VOLT:PROT 200", "OUTP?"], ["0"]),
        ("kepco-klp", ["VOLT:PROT 200", "VOLT 180", "VOLT?"], ["1.60000E+2"]),
        ("kepco-klp", ["CURR 3", "CURR?", "SYST:ERR?"], ["2.00000E+0", '-301,"Value bigger than limit"']),
        (
            "kepco-klp",
            ["CURR 0", "VOLT 50", "OUTP ON", "MEAS:CURR?", "FUNC:MODE?"],
            ["5.00000E-2", "CURR,VOLT"],
        ),
        ("keysight-n5700", ["VOLT 60", "VOLT:LIM:LOW 50", "VOLT 0", "VOLT?"], ["60.00000"]),
        ("keysight-n6700", ["VOLT 5", "VOLT? (@1)"], ["+0.000000E+00"]),
        (
            "keysight-n6700",
            ["VOLT 30,(@1)", "OUTP ON,(@1)", "VOLT:PROT 9,(@1)", "VOLT 8,(@1)", "OUTP?", "MEAS:VOLT?"],
            ["1", "+0.000000E+00"],
        ),
        ("magna-power", ["OUTP ON", "OUTP?", "OUTP:START", "OUTP?"], ["0", "1"]),
        ("sorensen-sg", ["*RST", "OUTP:STAT?"], ["1"]),
        (
            "elektro-automatik",
            ["VOLT 12", "VOLT?", "SYST:LOCK ON", "VOLT 12", "VOLT?"],
            ["0.0000 V", "12.0000 V"],
        ),
        (
            "tdk-genesys-serial",
            [
                "PV 1",
                "ADR 6",
                "",
                "PV 0.30000000000000004",
                "PV",
                "XX 1",
                "PV 700",
                "PV 50",
                "OVP 40",
                "UVL 60",
            ],
            ["OK", "OK", "C03", "C02", "C01", "E01", "OK", "E04", "E06"],
        ),
    ],
)
def test_each_family_has_its_traps(model, lines, replies):
    assert talk(model, *lines) == replies


WORDS = [
    "VOLT",
    "OUTP",
    "SOUR1",
    "CH",
    "(@",
    "1",
    "e",
    "?",
    ":",
    ";",
    " ",
    ",",
    "*",
    "MAX",
    "PV",
    "ADR 6",
    "\xff",
]


@given(st.sampled_from(sorted(FAMILIES)), st.lists(st.lists(st.sampled_from(WORDS)).map("".join), max_size=6))
def test_no_input_stops_a_supply_from_answering(model, lines):
    assert "," in talk(model, *lines, "ADR 6", "IDN?" if "serial" in model else "*IDN?")[-1]
