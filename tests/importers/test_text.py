"""Text tables as they are really saved."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.importers import cells, preview_log, read_log, text_file
from daq_app.importers.names import split_unit
from daq_app.rig.log import LogSettings

CLEAN = "time,T1 (°C),P (Pa)\n0,100.5,101325.5\n0.5,-1.25,101300\n1,102.125,999.75\n"
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
NAN = float("nan")

SAME_AS_CLEAN = {
    **{
        page: CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    **{page: CLEAN.encode(page) for page in ("mac_roman", "shift_jis", "gbk")},
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a crash": CLEAN + "\0" * 500,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "one space": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", "  "),
    "quoted decimal commas": "".join(f'"{line}"\n'.replace(";", '","') for line in EUROPEAN.splitlines()),
    "thousands": EUROPEAN.replace("1013", "101.3"),
    "thousands by spaces": EUROPEAN.replace("1013", "101\u00a03"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "titles": "Boiling test 12\n\nOperator: A, B\n" + CLEAN,
    "details with numbers": "Rate,2\n2024-01-31\nGain,1,1\n" + CLEAN,
    "a table of channels": "Channel,Kind,Unit\n101,Temp,C\n102,Volt,V\n" + CLEAN,
    "a header lined up by tabs": "time\t\tT1 (°C)\tP (Pa)\n" + BODY.replace(",", "\t"),
    "padded titles": "Test 4,,\n12,,\n,,\n" + CLEAN,
    "excel's hint": "sep=;\n" + EUROPEAN,
    "comments": "# made by a script\n# " + HEADER + ROWS[0] + "# 1,2,3\n" + "".join(ROWS[1:]),
    "units row": "time,T1,P\ns,deg C,[Pa]\n" + BODY,
    "units row and one more": "time,T1,P\ns,°C,Pa\n,Smp,Avg\n" + BODY,
    "group names": "Clock,Block,Vessel\n" + CLEAN,
    "a rule under the header": HEADER + "----,----,----\n" + BODY,
    "repeated headers": "".join(HEADER + row for row in ROWS),
    "blank rows": HEADER + "\n".join(ROWS) + ",,\n \n",
    "header by spaces": "time T1(°C) P(Pa)\n" + BODY.replace(",", "\t"),
    "footer": CLEAN + "End of log at 12:00\n",
    "typographic minus": CLEAN.replace("-", "−"),
    "text columns": "id,time,T1 [°C],P_Pa,note\n" + "".join(f'A-1,{row[:-1]},"x,\ny"\n' for row in ROWS),
    "units above the names": "s,°C,Pa\ntime,T1,P\n" + BODY,
    "units under other details": "time,T1,P\nType,TC,Gauge\nUnit,deg C,Pa\n" + BODY,
    "units that line up": "  time      T1         P\n         deg C        Pa\n"
    + "".join("{:>6}{:>8}{:>10}\n".format(*row.strip().split(",")) for row in ROWS),
    "units in columns of their own": "time,T1,Unit,P,Unit\n"
    + "".join("{},{},°C,{},Pa\n".format(*row.strip().split(",")) for row in ROWS),
    "whole lines in quotes": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "a scanner's names": "time,101 <T1> (C),P Ave. (Pa)\n" + BODY,
    "units in cells": "time,T1,P (Pa)\n0,100.5 °C,101325.5\n0.5,-1.25 °C,101300\n1,102.125 °C,999.75\n",
}


def assert_clean(log):
    probe, pressure = log.find("t1"), log.find(" P ")
    assert len(log.channels) == 2
    assert probe.time.tolist() == [0, 0.5, 1]
    assert (probe.values.tolist(), probe.unit) == ([100.5, -1.25, 102.125], "degC")
    assert (pressure.values.tolist(), pressure.unit) == ([101325.5, 101300, 999.75], "Pa")


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_each_form_gives_what_a_clean_file_does(read, form):
    log = read(SAME_AS_CLEAN[form])
    assert_clean(log)
    assert log.warnings == []


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("1.5,10", "cut off"),
        ("1.5,103.5,", "cut off"),
        ("1.", "cut off"),
        ("Total,201.375,203625.25\n", "sums up"),
        (",1,2\n", "no time"),
    ],
)
def test_a_last_line_that_is_no_whole_row_is_left_out_with_a_warning(read, tail, words):
    log = read(CLEAN + tail)
    assert_clean(log)
    assert words in log.warnings[0]


def test_a_cut_at_any_byte_of_the_last_line_gives_no_wrong_value(read):
    text = "time,T1,T2\n" + "".join(f"{n},{100 + n / 7:.3f},{120 + n / 3:.3f}\n" for n in range(9))
    for cut in range(1, 19):
        values = read(text[:-cut]).find("T2").values
        assert values == pytest.approx(120 + np.arange(len(values)) / 3, abs=1e-3)
        assert len(values) == (9 if cut == 1 else 8)


@pytest.mark.parametrize(
    "cell", ["", "NaN", "#DIV/0!", "n/a", "-", "inf", "+9.9E+37", "about 5", "1_0", "3 K"]
)
def test_a_cell_with_no_reading_is_missing_and_never_zero(read, cell):
    values = read(CLEAN.replace("-1.25", cell)).find("T1").values
    assert values == pytest.approx([100.5, NAN, 102.125], nan_ok=True)


def test_a_word_among_numbers_is_named_with_its_line(read):
    assert 'Line 3, column "T1 (°C)": "about 5"' in read(CLEAN.replace("-1.25", "about 5")).warnings[0]


@pytest.mark.parametrize(
    ("text", "key", "settled"),
    [
        ("t\tP\n0\t101,325\n1\t101,300\n", "decimal", {"comma": 101.325, "point": 101325}),
        ("t;P\n0,5;101.325\n1,5;101.300\n", "decimal", {"comma": 101325}),
    ],
)
def test_a_mark_that_may_group_thousands_is_asked_about(read, text, key, settled):
    with pytest.raises(InputError, match=rf"line 2.*log\.{key}"):
        read(text)
    assert {choice: read(text, **{key: choice}).find("P").values[0] for choice in settled} == settled


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (HEADER, "no rows of numbers"),
        ("Time,Temp 1 (C),Temp 2 (C)\n", "no rows of numbers"),
        ("t,T1\ns,C\n0,1\n1,2\nt,T1\ns,F\n2,36\n", "line 6 gives the columns other units"),
        (CLEAN + "1.5,3,4,5\n" + "2,3,4\n" * 9, "line 5 has 4 cells"),
        (EUROPEAN.replace(";", ","), "semicolons|cells where"),
        (CLEAN + "time,P (Pa),T1 (°C)\n2,1,1\n", "line 5 names the columns anew"),
        ("T1,T2\n20,1\n40,2\n60,3\n", r"log\.rate.*log\.time"),
        ("1,5\n2,5\n3,5\n", r"log\.delimiter"),
        (bytes(range(256)) * 9, "not a text table"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old Excel"),
        ("1," * 600_000, "over 1 MB"),
        ("1," * 5000 + "\n", "more than 4096 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_short_row_between_spaces_is_left_out_as_no_one_can_tell_which_cell_is_blank(read):
    log = read(CLEAN.replace(",", " ").replace("0.5 -1.25", "0.25 7\n0.5 -1.25"))
    assert_clean(log)
    assert "Line 3 has 2 cells" in log.warnings[0]


def test_a_spoilt_first_row_is_not_dropped_in_silence(read):
    assert "Line 2" in read(HEADER + "about 0,1.5,2.5\n" + BODY).warnings[0]


def test_with_no_header_columns_go_by_number(read):
    guessed, by_rate = read(BODY), read(BODY, rate="10 Hz")
    assert guessed.find(2).time.tolist() == [0, 0.5, 1] and "taken for time" in guessed.warnings[0]
    assert by_rate.find(1).values.tolist() == [0, 0.5, 1]
    assert by_rate.find(3).time.tolist() == [0, 0.1, 0.2]


def test_a_header_of_numbers_is_named_by_its_line(read):
    assert read("0,101,102\n0,5.5,6.5\n1,5.5,7.5\n", header_line=1, time=1).find("102").values.tolist() == [
        6.5,
        7.5,
    ]


def test_a_stray_quote_swallows_no_rows(read):
    log = read('t,T1,note\n0,1.5,"a\n1,2.5,b\n2,3.5,c"\n3,4.5,d\n')
    assert log.find("T1").values.tolist() == [1.5, 2.5, 3.5, 4.5]


def test_two_columns_of_one_name_must_be_told_apart(read):
    with pytest.raises(InputError, match=r"columns 2 .* and 3"):
        read("t,T1 (V),T1 (C)\n0,1,2\n1,1,2\n").find("T1")


@pytest.mark.parametrize(
    ("name", "stem", "unit"),
    [
        ("T1 [°F]", "T1", "degF"),
        ("T1 deg C", "T1", "degC"),
        ("T1 / K", "T1", "K"),
        ("Pressure in psia", "Pressure", "psi"),
        ("Shunt (mV)", "Shunt", "mV"),
        ("q (MW/m²)", "q", "MW/m^2"),
        ("q (W cm-2)", "q", "W cm^-2"),
        ("heat_flux_W_cm2", "heat_flux", "W/cm^2"),
        ("Flow, mL/min", "Flow", "mL/min"),
        ("P (PSI abs)", "P", "psi"),
        ("P [bar(g)]", "P", "barg"),
        ("q (Btu/hr-ft2)", "q", "Btu/(h ft^2)"),
        ("Time (sec.)", "Time", "s"),
        ("T1 (*F)", "T1", "degF"),
        ("T1 (degrees Fahrenheit)", "T1", "degF"),
        ("T1 [Grad C]", "T1", "degC"),
        ("T1 (°F) Avg", "T1", "degF"),
        ("T1 (top, °F)", "T1 (top, °F)", "degF"),
        ("T1 - K", "T1", "K"),
        ("TimeMs", "Time", "ms"),
        ("temp_f", "temp", "degF"),
        ("T_K", "T", "K"),
        ("t_s", "t", "s"),
        *((name, name, "") for name in ("T_s", "T_w", "T_f", "T_min", "T1_s", "q_w", "TC A", "TC1 Type K")),
        ("T (top)", "T (top)", ""),
        ("T in", "T in", ""),
        ("Dev1/ai0", "Dev1/ai0", ""),
    ],
)
def test_units_in_names(name, stem, unit):
    assert split_unit(name) == (stem, unit)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Температура", "cp1251"), ("表面温度", "gbk"), ("ヒーター温度", "cp932"), ("Tür", "cp1252")],
)
def test_names_in_a_code_page(read, name, page):
    assert read(f"time,{name}\n0,1.5\n".encode(page), encoding=page).find(name).values.tolist() == [1.5]


def test_a_degree_sign_does_not_make_cyrillic_western(read):
    assert (
        read("time,Температура стенки (°C)\n0,1.5\n".encode("cp1251")).find("Температура стенки").unit
        == "degC"
    )


@pytest.mark.parametrize("name", ["T_s", "h", "x (m)", "Min"])
def test_a_rising_reading_is_not_taken_for_time(read, name):
    log = read(f"{name},q\n" + "".join(f"{100 + n}.5,7\n" for n in range(20)), rate="10 Hz")
    assert (log.find(name).values[0], log.find("q").time[-1]) == (100.5, 1.9)


def test_decimal_commas_between_single_spaces_are_not_thousands(read):
    assert read("0,5 100,5 101,25\n1,5 100,5 101,25\n", time=1).find(2).values.tolist() == [100.5] * 2


def test_numbered_names_between_single_spaces(read):
    assert [name for name, _ in read("Time Temp 1 Temp 2\n0 1.5 2.5\n1 1.5 2.5\n").channels] == [
        "Temp 1",
        "Temp 2",
    ]


def test_letters_that_label_probes_are_not_units(read):
    assert [series.unit for _, series in read("t,T_A,T_B,T_C\n0,1,2,3\n").channels] == ["", "", ""]


def test_a_preview_reads_only_the_start_and_asks_for_no_rate(saved, monkeypatch):
    monkeypatch.setattr(text_file, "BLOCK_BYTES", 1000)
    log = preview_log(saved("T1,T2\n" + "1.5,2.5\n" * 3000 + "1,2,3,4\n"), rows=5)
    assert (log.timed, len(log.find("T2").values)) == (False, 5)


readings = st.floats(-1e6, 1e6).map(lambda number: round(number, 4)) | st.just(NAN)


@settings(max_examples=120)
@given(
    st.lists(st.tuples(readings, readings), min_size=2, max_size=40),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-16"]),
    st.sampled_from([16, 101, 1 << 20]),
    st.sampled_from([0, 1 << 30]),
)
def test_any_table_comes_back_by_either_parser_in_blocks_of_any_size(
    tmp_path_factory, rows, marks, end, encoding, block, worth_arrow
):
    delimiter, decimal = marks
    lines = [
        delimiter.join(f"{x:.4f}".replace(".", decimal) for x in (n / 4, *row)) for n, row in enumerate(rows)
    ]
    path = tmp_path_factory.mktemp("table") / "log.txt"
    path.write_bytes(end.join([delimiter.join(["time", "a1", "b1"]), *lines, ""]).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_file, "BLOCK_BYTES", block)
        patch.setattr(cells, "_WORTH_ARROW", worth_arrow)
        log = read_log(path)
    assert log.find("a1").time.tolist() == [n / 4 for n in range(len(rows))]
    np.testing.assert_array_equal([log.find("a1").values, log.find("b1").values], np.transpose(rows))


scraps = [*'0123456789,,,;\t\n\n\n .-:"e#/', "time", "T1", "2024-01-31", "12:00:00", "NaN", "\0", "°"]


@settings(max_examples=300)
@given(st.sampled_from(["", HEADER, CLEAN]), st.lists(st.sampled_from(scraps), max_size=40), st.booleans())
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, start, rest, timed):
    path = tmp_path_factory.mktemp("scraps") / "log.csv"
    path.write_bytes((start + "".join(rest)).encode())
    with contextlib.suppress(InputError):
        for _, series in read_log(path, LogSettings(rate="1 Hz" if timed else None)).channels:
            assert len(series.time) == len(series.values) and (np.diff(series.time) >= 0).all()
