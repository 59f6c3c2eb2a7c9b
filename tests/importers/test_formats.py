"""LVM, TDMS and xlsx files made here, and other labs' files as their owners list them."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq_app.errors import InputError
from daq_app.importers import cells, read_log, text_file
from daq_app.rig.log import LogSettings

LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n***End_of_Header***\t\n"
)
START = datetime(2024, 1, 31, 10)


def segment(clock, x0, rows, names=("T1", "T2"), steps=("0.5", "0.5")):
    lines = [
        ["", ""],
        ["Channels", "2"],
        ["Date", "2024/01/31", "2024/01/31"],
        ["Time", clock, clock],
        ["Y_Unit_Label", "Deg C", "Volts"],
        ["X0", x0, x0],
        ["Delta_X", *steps],
        ["***End_of_Header***"],
        ["X_Value", *names, "Comment"],
        *rows,
    ]
    return "".join("\t".join(map(str, line)) + "\n" for line in lines)


@pytest.mark.parametrize("block", [40, 1 << 20])
@pytest.mark.parametrize("with_x", [False, True])
@pytest.mark.parametrize(
    ("clock", "x0", "second_start"),
    [("10:00:10", 0, 10), ("10:00:00", 7, 7), ("10:00:07", 7, 7), ("10:00:00", 0, 1.5)],
)
def test_lvm_segments_go_where_their_headers_say(read, monkeypatch, block, with_x, clock, x0, second_start):
    monkeypatch.setattr(text_file, "BLOCK_BYTES", block)
    monkeypatch.setattr(cells, "_WORTH_ARROW", 0)
    first, second = (
        [[x + n / 2 if with_x else "", t + n, 0] for n in range(3)] for x, t in ((0, 1), (x0, 4))
    )
    log = read(LVM + segment("10:00:00", 0, first) + segment(clock, x0, second))
    probe = log.find("T1")
    assert probe.time.tolist() == [0, 0.5, 1, second_start, second_start + 0.5, second_start + 1]
    assert (probe.values.tolist(), probe.unit, log.start) == ([1, 2, 3, 4, 5, 6], "degC", START)


def test_lvm_segments_may_hold_other_channels_in_another_order(read):
    log = read(LVM + segment("10:00:00", 0, [[0, 1, 2]]) + segment("10:00:05", 0, [[0, 7, 3]], ("U", "T1")))
    assert {name: (s.time.tolist(), s.values.tolist()) for name, s in log.channels} == {
        "T1": ([0, 5], [1, 3]),
        "T2": ([0], [2]),
        "U": ([5], [7]),
    }


def test_lvm_channels_may_differ_in_rate(read):
    log = read(LVM + segment("10:00:00", 0, [["", 1, 5], ["", 2, 6], ["", 3, ""]], steps=("0.5", "2")))
    assert (log.find("T1").time.tolist(), log.find("T2").time.tolist()) == ([0, 0.5, 1], [0, 2])


def test_lvm_with_commas_a_special_block_and_a_cut_off_end(read):
    special = "***Start_Special***\n1\t2\t3\n***End_Special***\n"
    text = LVM + segment("10:00:00", 0, [[0, 1.5, 2.5], [1, 3.5, 4.5, "ok"]]) + special + "2\t5"
    log = read(text.replace("\t", ",").encode("utf-16"))
    assert log.find("T1").values.tolist() == [1.5, 3.5] and "cut off" in log.warnings[0]


def test_an_lvm_cut_anywhere_is_read_or_refused_in_words(read):
    text = LVM + segment("10:00:00", 0, [[0, 1.5, 2.5]] * 1) + segment("10:00:01", 0, [[0, 1.5, 2.5]])
    for length in range(40, len(text), 3):
        try:
            assert set(read(text[:length]).find("T1").values) == {1.5}
        except InputError:
            assert length < text.index("2.5") + 4


def write_tdms(path, *channels):
    with TdmsWriter(str(path)) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return path


def test_tdms_groups_keep_their_own_rates_and_starts(tmp_path):
    def waveform(step, lag):
        return {
            "wf_increment": step,
            "wf_start_time": np.datetime64(START + timedelta(seconds=lag)),
            "unit_string": "K",
        }

    stamps = np.datetime64(START) + np.array([1, 4], "m8[s]")
    log = read_log(
        write_tdms(
            tmp_path / "log.dat",
            ("slow", "T", np.array([5.0, 6.0]), waveform(2.0, 3)),
            ("fast", "T", np.array([1, 2, 3]), waveform(0.5, 0)),
            ("supply", "When", stamps),
            ("supply", "U", np.array([7.0, 8.0])),
        )
    )
    assert {name: series.time.tolist() for name, series in log.channels} == {
        "slow/T": [3, 5],
        "fast/T": [0, 0.5, 1],
        "U": [1, 4],
    }
    assert (log.start, log.find("fast/T").unit) == (START.replace(tzinfo=UTC), "K")


def test_a_tdms_file_cut_anywhere_gives_its_whole_samples_or_a_message(tmp_path, capfd):
    path = write_tdms(tmp_path / "log.tdms", ("g", "T", np.arange(9.0), {"wf_increment": 0.1}))
    whole, counts = path.read_bytes(), set()
    for length in range(4, len(whole), 3):
        path.write_bytes(whole[:length])
        try:
            log = read_log(path)
        except InputError:
            continue
        counts.add(len(values := log.find("T").values))
        assert values.tolist() == list(range(len(values))) and "cut off" in log.warnings[0]
    assert 8 in counts and not capfd.readouterr().err


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("zero", [datetime(2024, 1, 31, 23, 59, 59), timedelta(hours=25), 0.0])
def test_a_workbook_with_a_title_units_and_notes(tmp_path, zero):
    times = [zero + (n if zero == 0 else timedelta(seconds=n)) for n in range(3)]
    rows = [["Test 7"], [], [None, "Time", "T1"], [None, "s", "°C"]]
    rows += [[None, time, value] for time, value in zip(times, [101.325, "99,5", "#N/A"], strict=True)]
    probe = read_log(write_workbook(tmp_path / "log.xlsx", Notes=[["Area", 1]], Data=rows)).find("T1")
    assert (probe.time.tolist(), probe.unit) == ([0, 1, 2], "degC")
    np.testing.assert_array_equal(probe.values, [101.325, 99.5, np.nan])


def test_a_sheet_of_results_does_not_compete_with_the_log(tmp_path):
    sheets = {"Results": [["t", "T"], [0, 1]], "Log": [["t", "T"], *([n, 2] for n in range(60))]}
    assert read_log(write_workbook(tmp_path / "log.xlsx", **sheets)).find("T").values.tolist() == [2] * 60


def test_two_sheets_of_data_and_a_damaged_workbook_are_refused(tmp_path):
    path = write_workbook(tmp_path / "log.xlsx", A=[["t", "T"], [0, 1]], B=[["t", "T"], [0, 2]])
    with pytest.raises(InputError, match=r"log\.sheet=A.*log\.sheet=B"):
        read_log(path)
    assert read_log(path, LogSettings(sheet="b")).find("T").values.tolist() == [2]
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_log(path)


@pytest.mark.parametrize(
    ("name", "samples", "first"),
    [
        ("lvm/short.lvm", [10] * 2, [0.914018, 1.204792]),
        ("lvm/long_single_header_multi_ch.lvm", [16384] * 3, [0.052530, 0.234571, 0.244440]),
        ("lvm/multi_time_column.lvm", [3] * 2, [-0.035229, 0.532608]),
        ("lvm/with_comments.lvm", [9] * 3, [1.833787, 5.479238, 0]),
        ("lvm/with_empty_fields.lvm", [7] * 7, [-0.011923, 7.254639, *[None] * 4, -0.011923]),
        ("tdms/raw1.tdms", [2000] * 7, [-0.18402661]),
        ("tdms/Digital_Input.tdms", [20000, 400, 8], []),
        ("tdms/IncrementalMetaInformation.tdms", [6, 6], [1, 4]),
        ("tdms/IncrementalMetaInformationInterleavedData.tdms", [2] * 10, [22.75]),
        ("chf-traces/boiling-32_temp_heat_flux.txt", [5049] * 2, [88.08153835, -1.555762501]),
        ("chf-traces/boiling-417.csv", [1340] * 3, [67.34377915]),
        ("rod-disturbed/results_2022-09-14T15-17-21.csv", [989] * 28, [63.98, 0.5331]),
    ],
)
def test_other_labs_files_read_as_listed(boilbench, public_data, name, samples, first):
    channels = json.loads(boilbench("info", public_data / name, "--json").stdout)["channels"]
    assert [channel["samples"] for channel in channels] == samples
    assert [channel["first"] for channel in channels][: len(first)] == pytest.approx(first)


def test_bath_logs_named_txt_read_near_the_temperature_in_their_names(public_data):
    paths = list((public_data / "rtd-bath").glob("*.txt"))
    assert len(paths) == 35
    for path in paths:
        reference = float(path.name.split(" -- ")[2].removesuffix("C").replace("_", "."))
        assert read_log(path).find("rtd temperature").values.mean() == pytest.approx(reference, abs=1)
