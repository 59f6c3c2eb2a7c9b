"""Logs matched with a rig, joined, and imported."""

import json

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.importers import import_logs, read_logs, recording_for
from daq_app.records import RigSource
from daq_app.rig import build_rig
from daq_app.storage.run_file import read_run

RIG = """
fluid = { name = "water", pressure = "101.325 kPa" }
channels = { T1 = { unit = "degC" }, T2 = { unit = "degC" }, U = { unit = "V" }, P = {} }

[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 W/(m K)"
depths = { T1 = "5 mm", T2 = "15 mm" }
"""


def rig(*overrides):
    return build_rig(RigSource(RIG, overrides=overrides))


def log(times, names="T1,T2", values="120,130"):
    return f"time,{names}\n" + "".join(f"{time},{values}\n" for time in times)


def at(clock, count=3, date="2024-01-31 "):
    return [f"{date}{clock}:{second:02d}" for second in range(count)]


def notices(recording):
    return " ".join(event.reason for event in recording.events if event.kind == "notice")


def test_kelvin_fahrenheit_and_millivolts_convert(saved):
    path = saved(log(range(2), " t1 [K] ,T2 (°F),U (mV),P (psi),Spare (A),Other", "393.15,266,1500,14.7,2,3"))
    channels = read_logs([path], rig()).channels
    assert {name: (round(series.values[0], 9), series.unit) for name, series in channels.items()} == {
        "T1": (120, "degC"),
        "T2": (130, "degC"),
        "U": (1.5, "V"),
        "P": (14.7, "psi"),
        "Spare (A)": (2, "A"),
    }


@pytest.mark.parametrize(
    ("label", "unit", "by_log"), [("K", "degC", -153.15), ("°C", "K", 393.15), ("V", "degC", None)]
)
def test_units_that_disagree_are_asked_about(saved, label, unit, by_log):
    path, stated = saved(log(range(2), f"T1 ({label}),T2")), f"channels.T1.unit={unit}"
    with pytest.raises(InputError, match=r"log\.trust_units=rig"):
        read_logs([path], rig(stated))
    assert read_logs([path], rig(stated, "log.trust_units=rig")).channels["T1"].values[0] == 120
    if by_log:
        assert read_logs([path], rig(stated, "log.trust_units=log")).channels["T1"].values[
            0
        ] == pytest.approx(by_log)


def test_a_pressures_label_counts_unless_the_rigs_unit_is_the_likelier(saved):
    stated = rig("channels.P.unit=kPa")
    recording = read_logs([saved(log(range(2), "T1,T2,P (psi)", "1,2,14.6959488"))], stated)
    assert recording.channels["P"].values[0] == pytest.approx(101.325) and "converted" in notices(recording)
    with pytest.raises(InputError, match="trust_units"):
        read_logs([saved(log(range(2), "T1,T2,P (psi)", "1,2,101.325"))], stated)


def test_unlabelled_readings_that_look_like_kelvin_are_told(saved):
    assert "kelvin" in notices(read_logs([saved(log(range(2), values="393,403"))], rig()))
    assert "kelvin" not in notices(read_logs([saved(log(range(2), values="130,303"))], rig()))


def test_two_probes_cannot_read_one_column(saved):
    with pytest.raises(InputError, match="T1 and T2 both read"):
        read_logs([saved(log(range(2)))], rig("channels.T2.column=T1"))


def test_a_supplys_log_needs_no_channels_in_the_rig(saved):
    daq, supply = saved(log(at("10:00")), "daq"), saved(log(at("10:00"), "Power (W)", "50"), "supply")
    assert read_logs([daq, supply], rig()).channels["Power (W)"].values.tolist() == [50] * 3
    with pytest.raises(InputError, match="none of the rig's channels"):
        read_logs([daq, saved(log(at("10:00"), "Humidity", "50"), "room")], rig())


def test_a_gauge_pressure_is_not_taken_for_an_absolute_one(saved):
    with pytest.raises(InputError, match="gauge"):
        read_logs([saved(log(range(2), "T1,T2,P (psig)", "1,2,3"))], rig())


def test_a_missing_column_is_named_with_its_near_miss(saved):
    with pytest.raises(InputError, match=r'no column "T2".*Did you mean "TC2".*channels\.T2\.column'):
        read_logs([saved(log(range(2), "T1,TC2"))], rig())


def test_a_first_column_that_the_rig_claims_is_not_guessed_to_be_time(saved):
    with pytest.raises(InputError, match=r"log\.rate"):
        read_logs([saved("20.5,30\n21.5,31\n22.5,32\n")], rig("channels.T1.column=1", "channels.T2.column=2"))


@pytest.mark.parametrize(
    ("later", "earlier", "times"),
    [
        (at("10:01"), at("10:00"), [0, 1, 2, 60, 61, 62]),
        (at("00:01", date=""), at("23:59", date=""), [0, 1, 2, 120, 121, 122]),
        (at("00:00", date="02/02/2024 "), at("23:59", date="01/02/2024 "), [0, 1, 2, 60, 61, 62]),
        ([60, 61, 62], [0, 1, 2], [0, 1, 2, 60, 61, 62]),
    ],
)
def test_one_file_a_step_is_put_in_the_order_of_its_clock(saved, later, earlier, times):
    recording = read_logs(
        [saved(log(later, values="2,2"), "b"), saved(log(earlier, values="1,1"), "a")], rig()
    )
    assert recording.channels["T1"].time.tolist() == times
    assert recording.channels["T1"].values.tolist() == [1, 1, 1, 2, 2, 2]
    assert [(e.data["t_start"], e.data["t_end"]) for e in recording.events if e.kind == "gap"] == [
        (2, times[3])
    ]


def test_files_that_each_start_at_zero_follow_one_another(saved):
    recording = read_logs([saved(log(range(3)), "a"), saved(log(range(3), "T2,T1"), "b")], rig())
    assert recording.channels["T1"].time.tolist() == list(range(6))
    assert recording.channels["T1"].values.tolist() == [120] * 3 + [130] * 3
    assert "put after a" in notices(recording)


def test_a_supplys_log_lies_beside_the_daqs(saved):
    daq = saved(log(at("10:00", 9), "T1,T2,Row", "1,2,3"), "daq")
    supply = saved(log(at("10:00", 9)[2::3], "U,Row", "50,3"), "supply")
    recording = read_logs([supply, daq], rig())
    assert recording.channels["U"].time.tolist() == [2, 5, 8]
    assert recording.info.started == "2024-01-31T10:00:00"


def test_logs_that_never_overlap_or_that_repeat_are_refused(saved):
    daq, supply = saved(log(at("10:00")), "daq"), saved(log(at("11:00"), "U", "50"), "supply")
    with pytest.raises(InputError, match=r"never overlap.*log\.offsets"):
        read_logs([daq, supply], rig())
    assert read_logs([daq, supply], rig('log.offsets=["0 s", "1 s"]')).channels["U"].time.tolist() == [
        1,
        2,
        3,
    ]
    with pytest.raises(InputError, match="same channels"):
        read_logs([daq, daq], rig())


def test_a_slower_channel_in_the_same_table_gets_its_own_times(saved):
    text = "time,T1,T2,U\n" + "".join(
        f"{n},1,{'' if n == 4 else 2},{'' if n % 3 else 5}\n" for n in range(10)
    )
    channels = read_logs([saved(text)], rig()).channels
    assert channels["U"].time.tolist() == [0, 3, 6, 9]
    assert np.flatnonzero(np.isnan(channels["T2"].values)).tolist() == [4]


def test_an_import_keeps_every_column_for_a_later_rig(saved, tmp_path):
    path, out = saved(log(range(3), "T1,T2,Better (K)", "120,130,400")), tmp_path / "run.h5"
    import_logs([path], rig(), out)
    stored = read_run(out)
    assert (stored.info.origin, stored.info.sources) == ("imported", ("log.csv",))
    assert stored.channels["T1"].values.tolist() == [120] * 3
    channels = recording_for(stored, rig("channels.T1.column=better", "channels.T2.column=2")).channels
    assert (channels["T1"].values[0], channels["T2"].values[0]) == pytest.approx((126.85, 120))


def test_a_later_rig_corrects_the_unit_that_an_import_assumed(saved, tmp_path):
    import_logs([saved(log(range(3), values="320,330"))], rig("channels.T1.unit=K"), tmp_path / "run.h5")
    corrected = recording_for(read_run(tmp_path / "run.h5"), rig()).channels["T1"]
    assert (corrected.values[0], corrected.unit) == (320, "degC")


def test_a_cancelled_import_leaves_nothing(saved, tmp_path):
    def cancel(_):
        raise KeyboardInterrupt

    path = saved(log(range(3)))
    with pytest.raises(KeyboardInterrupt):
        import_logs([path], None, tmp_path / "run.h5", cancel)
    assert list(tmp_path.iterdir()) == [path]


def test_import_without_a_rig_then_reduce_with_one(boilbench, saved):
    saved("t1;t2\n" + "120,0;130,0\n" * 50)
    saved(RIG, "rig.toml")
    assert json.loads(boilbench("info", "log.csv", "--json").stdout)["duration"] is None
    assert "log.rate" in boilbench("import", "log.csv", "--out", "run.h5").stderr
    assert 'Did you mean "rate"' in boilbench("info", "log.csv", "--set", "log.rat=5 Hz").stderr
    assert boilbench("import", "log.csv", "--out", "run.h5", "--set", "log.rate=5 Hz").returncode == 0
    assert "Lasts 9.8 s" in boilbench("info", "run.h5").stdout
    assert boilbench("import", "log.csv", "--out", "run.h5", "--set", "log.rate=5 Hz").returncode == 2
    (point,) = json.loads(boilbench("reduce", "run.h5", "--rig", "rig.toml", "--last", 5, "--json").stdout)[
        "points"
    ]
    assert point["heat_flux"]["value"] == pytest.approx(400 * 10 / 0.01)
