"""`boilbench calibrate` on tables and logs."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from daq_app.calibrate.file_names import temperature_in_name
from daq_app.calibrate.fitting import read_calibration
from daq_app.errors import InputError

OVEN = "Bath (°C),T1 (ohm),T2 (ohm)\n20,275,280\n48,295,300.5\n76,315,321\n104,335,341.5\n132,355,362\n"
SANDWICH = (
    "--set=channels.Tchip.uncertainty=0.25 K",
    "--set=sandwich.probe=Tchip",
    '--set=sandwich.layers=[{thickness="500 um", conductivity="100 W/(m K)"}]',
)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def table(name, heading, *columns):
    rows = (",".join(f"{cell:.9g}" for cell in row) for row in zip(*columns, strict=True))
    return write(name, "\n".join([heading, *rows, ""]))


def curve_of(made, name):
    return read_calibration(Path(made["file"])).curves[name]


def test_real_bath_logs_fit_a_cubic_with_the_reference_in_their_names(calibrate, public_data):
    cubic = curve_of(calibrate("rtd", public_data / "rtd-bath", "--degree", 3), "RTD Temperature")
    assert len(cubic.points) == 35
    assert cubic.rms == pytest.approx(0.050, abs=5e-4)
    assert cubic(50.0) == pytest.approx(50.119, abs=5e-4)
    line = calibrate("rtd", *(public_data / "rtd-bath").glob("*.txt"))
    assert read_calibration(Path(line["file"])).day == "2019-06-25"
    assert line["curves"]["RTD Temperature"]["rms"] == pytest.approx(0.117, abs=5e-4)


def test_a_table_gives_a_dated_file_a_plot_and_the_line_for_the_rig(boilbench):
    done = boilbench("calibrate", "rtd", write("oven.csv", OVEN), "--reference-uncertainty", "0.05 K")
    (file,) = Path().glob("rtd-????-??-??.toml")
    curves = read_calibration(file).curves
    assert (curves["T1"](300.0), curves["T1"].u(300.0)) == pytest.approx((55, 0.05))
    assert curves["T2"](341.5) == pytest.approx(104)
    assert f'under [channels.T2]:  calibration = "{file}"' in done.stderr
    assert "Residual (K)" in done.stdout
    with Image.open(file.with_suffix(".png")) as plot:
        assert plot.width > 1000


def test_a_pt100_table_gives_iec_60751(calibrate):
    rows = "Reference;Pt100 [Ω]\n0;100,0000\n50;119,3971\n100;138,5055\n150;157,3251\n200;175,8560\n"
    made = calibrate("rtd", write("pt.csv", rows), "--model", "cvd")
    assert made["curves"]["Pt100"]["coefficients"] == pytest.approx([100, 3.9083e-3, -5.775e-7, 0], rel=2e-4)
    assert "0.1 K is assumed" in made["warnings"][0]


@pytest.mark.parametrize(("heading", "factor"), [("T1 (ohm)", 1), ("T1 (mV)", 1), ("T1", 1e-3)])
def test_a_channel_read_in_volts_is_calibrated_in_ohms(calibrate, heading, factor):
    source = table(
        "t.csv", f"Oven (K),{heading}", [293.15, 321.15, 349.15], factor * np.array([275, 295, 315])
    )
    assert curve_of(calibrate("rtd", source, "--rig", "microchannel"), "T1")(305.0) == pytest.approx(62)


def test_the_heater_is_calibrated_as_a_thermometer(calibrate):
    bath = np.array([25, 50, 75, 100])
    source = table("t.csv", "Bath,U,I", bath, 0.02 * (19 + 0.04 * bath), [0.02] * 4)
    film = '--set=channels.Tfilm.resistance_of={voltage="U", current="I"}'
    assert curve_of(calibrate("rtd", source, "--rig=thin-film", film), "Tfilm")(22.0) == pytest.approx(75)


def test_a_thermocouple_in_volts_is_converted_by_its_90_first(calibrate):
    # NIST's type K table: 1.000 mV at 25 °C, 2.023 at 50, 4.096 at 100, 8.138 at 200.
    source = table("t.csv", "Reference,T1 (mV)", [50.5, 100.5, 200.5], np.array([2.023, 4.096, 8.138]) - 1)
    wiring = [f"--set=channels.T1.{key}" for key in ("sensor=voltage", "unit=V", "cold_junction=25 degC")]
    made = calibrate("thermocouple", source, "--rig=block-3tc", *wiring)
    assert curve_of(made, "T1")(120.0) == pytest.approx(120.5, abs=0.02)


def test_probes_are_matched_to_their_mean(calibrate):
    level = np.array([25, 60, 100])
    source = table("t.csv", "T1,T2,T3,Tpool", level + 0.3, level - 0.5, level + 0.2, level + 30)
    made = calibrate("thermocouple", source, "--rig=block-3tc", "--match")
    assert list(made["curves"]) == ["T1", "T2", "T3"]
    assert read_calibration(Path(made["file"])).matched
    assert curve_of(made, "T2")(59.5) == pytest.approx(60)
    assert curve_of(made, "T2").u(59.5) == pytest.approx(0.25 / 3**0.5, rel=0.01)


def test_the_levels_of_one_long_log_become_points(calibrate):
    time, noise = np.arange(6000.0), np.random.default_rng(0).normal(0, 0.01, (2, 6000))

    def following(lag):
        return 20 + sum(30 * (1 - np.exp(-np.maximum(time - t, 0) / lag)) for t in (1200, 2400, 3600, 4800))

    source = table(
        "t.csv", "Time,Oven,T1 (ohm)", time, following(40) + noise[0], 260 + following(90) / 1.4 + noise[1]
    )
    curve = curve_of(calibrate("rtd", source), "T1")
    assert [round(point.y) for point in curve.points] == [20, 50, 80, 110, 140]
    assert curve(330.0) == pytest.approx(98, abs=0.02)


def test_a_ramp_is_fitted_with_a_warning(calibrate):
    time = np.arange(2000.0)
    made = calibrate("rtd", table("t.csv", "Time,Oven,T1 (ohm)", time, 20 + time / 20, 100 + time / 50))
    assert curve_of(made, "T1")(120.0) == pytest.approx(70)
    assert any("never stands still" in warning for warning in made["warnings"])


def test_an_outlier_is_named_and_can_be_left_out(calibrate):
    source = write("t.csv", OVEN.replace("76,", "86,") + "160,375,382.5\n")
    assert (
        "T1, T2: Point 3 (row 3) is an outlier: check it, or leave it out."
        in calibrate("rtd", source)["warnings"]
    )
    without = read_calibration(Path(calibrate("rtd", source, "--exclude", 3)["file"]))
    assert without.curves["T1"].rms < 1e-9
    assert "Point 3 (row 3) was left out on request." in without.notes


def test_a_blank_cell_costs_only_its_own_point(calibrate):
    made = calibrate("rtd", write("t.csv", OVEN.replace(",321", ",")))
    assert [len(curve["points"]) for curve in made["curves"].values()] == [5, 4]
    assert "Point 3 (row 3) has no reading of T2, and is left out." in made["warnings"]


def test_a_dead_sensor_and_a_row_number_cost_the_others_nothing(calibrate):
    rows = "No;Bath;T1 (ohm);T2 (ohm)\n1;20;275;0\n2;48;295;0\n3;76;315;0\n4;104;335;0\n"
    made = calibrate("rtd", write("t.txt", rows), "--set=log.delimiter=semicolon")
    assert list(made["curves"]) == ["T1"]
    assert any("T2: too few points" in warning for warning in made["warnings"])


def test_drift_from_the_calibration_that_the_rig_names_is_flagged(calibrate):
    calibrate("rtd", write("a.csv", OVEN), "--out", "old.toml")
    moved = write("b.csv", "Bath,T1 (ohm)\n21,275\n49,295\n77,315\n105,335\n")
    made = calibrate("rtd", moved, "--rig=microchannel", "--set=channels.T1.calibration=old.toml")
    assert "drifted by +1 K" in made["curves"]["T1"]["drift"]
    assert calibrate("rtd", "a.csv", "--previous=old.toml")["curves"]["T1"]["drift"] is None


def test_zhus_heat_loss_is_recovered_without_the_leads_share(calibrate):
    wall = np.array([40, 70, 100, 130, 160])
    power = (4.5e-5 * wall**2 + 0.0163 * wall - 0.299) / 0.95
    heading = "T2 (degC),T3 (degC),T4 (degC),U,I"
    source = table(
        "t.csv", heading, wall - 6, wall + 4, wall - 2, 300 * (power / 300) ** 0.5, (power / 300) ** 0.5
    )
    loss = curve_of(calibrate("heat-loss", source, "--rig=microchannel"), "loss")
    assert loss(140.0) == pytest.approx(2.865, abs=1e-3)
    assert loss.u(140.0) == pytest.approx(2 * 0.0289, rel=0.15)  # the RTDs' 2 K, times the slope
    bare = calibrate("heat-loss", table("p.csv", "Wall temperature,Power (mW)", wall, 950 * power))
    assert curve_of(bare, "loss")(140.0) == pytest.approx(2.865, abs=1e-3)


def sandwich_table(flux, offsets=(0, 0, 0, 0)):
    chip = 105 + flux / 5e4
    top = chip + flux * (2 * 5e-6 + 500e-6 / 100)
    columns = [*(top + flux * depth / 400 for depth in (3e-3, 11e-3, 19e-3)), chip]
    return table("t.csv", "T1,T2,T3,Tchip", *(c + offset for c, offset in zip(columns, offsets, strict=True)))


def test_yaos_sandwich_gives_the_joint_whatever_the_probes_offsets(calibrate):
    source = sandwich_table(np.array([1e5, 2e5, 3e5, 4e5]), (0.4, -0.3, 0.2, -0.5))
    made = calibrate("contact", source, "--rig=block-3tc", *SANDWICH, "--set=section.depth_uncertainty=0")
    joint = curve_of(made, "resistance")
    assert joint(0.0) == pytest.approx(5e-6, rel=1e-5)
    assert joint.u(0.0) == pytest.approx(0.02 * 15e-6 / 2, rel=0.01)  # only the block's k is left


def test_one_power_keeps_the_offsets_in_the_uncertainty(calibrate):
    made = calibrate("contact", sandwich_table(np.array([1e5])), "--rig=block-3tc", *SANDWICH)
    assert curve_of(made, "resistance")(0.0) == pytest.approx(5e-6, rel=1e-5)
    assert curve_of(made, "resistance").u(0.0) > 0.25 / 1e5 / 2
    assert "Too few powers" in made["warnings"][0]


@pytest.mark.parametrize("stopwatch", [(60, 45, 30, 20), (60, 45, 90, 20), (60, 60, 60, 60)])
def test_a_stopwatchs_column_leaves_the_rows_as_written(calibrate, stopwatch):
    source = table("t.csv", "Speed (rpm),Time (s),Flow (mL/min)", (10, 30, 50, 70), stopwatch, (9, 6, 10, 14))
    points = calibrate("pump", source, "--exclude=1")["curves"]["flow"]["points"]
    assert [point["x"] for point in points] == [30, 50, 70]


def test_temperature_and_resistance_need_no_units(calibrate):
    made = calibrate("rtd", table("t.csv", "temperature,resistance", (20, 48, 76), (275, 295, 315)))
    assert curve_of(made, "resistance")(305.0) == pytest.approx(62)


def test_a_file_too_large_for_a_rig_to_read_is_not_written(boilbench, monkeypatch):
    monkeypatch.setattr("daq_app.calibrate.fitting.LARGEST_SETTINGS_FILE", 500)
    assert "fewer channels" in boilbench("calibrate", "rtd", write("t.csv", OVEN)).stderr
    assert not list(Path().glob("*.toml"))


def test_a_pumps_table(calibrate):
    made = calibrate("pump", write("t.csv", "Speed (rpm),Flow (mL/min)\n10,2\n30,6.2\n50,10.4\n70,14.6\n"))
    assert curve_of(made, "flow")(40.0) * 6e7 == pytest.approx(8.3)
    assert made["rig_lines"][0].startswith("under [instruments.pump]")


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("A,B\n1,2\n3,4\n", ["rtd"], "--reference"),
        (OVEN, ["rtd", "--reference=Batj"], 'Did you mean "Bath"'),
        (OVEN, ["rtd", "--reference=T1"], "must be a temperature"),
        (OVEN, ["rtd", "--degree=5"], "too few points"),
        (OVEN, ["rtd", "--model=cubic"], "no model"),
        (OVEN, ["rtd", "--exclude=9"], "from 1 to 5"),
        (OVEN, ["rtd", "--reference-uncertainty=3 V"], "Write it like"),
        (OVEN, ["rtd", "--out=t.csv"], ".toml"),
        (OVEN, ["rtd", "--previous=t.csv"], "not a calibration file"),
        (OVEN, ["rtd", "--simulate"], "guided"),
        (OVEN, ["thermocouple", "--channel=T1"], "not in degrees"),
        (OVEN, ["heat-loss", "--rig=block-3tc"], "film heater"),
        (OVEN, ["contact", "--rig=block-3tc"], "[sandwich]"),
        ("Bath,T1\n20,275\n48,295\n76,315\n", ["rtd", "--rig=microchannel"], "T1 (ohm)"),
        ("Bath,Oven,T1\n20,21,275\n48,49,295\n", ["rtd"], "which is the reference"),
        ("Speed,Flow\n10,2\n30,6\n50,10\n", ["pump"], "states no unit"),
        ("Bath,T1 (ohm)\n293,275\n321,295\n349,315\n", ["rtd"], "may be in kelvin"),
        ("Bath,T1\n20,\n40,\n", ["rtd"], "t.csv"),
    ],
)
def test_bad_input_is_refused_with_its_cure_and_nothing_is_written(boilbench, text, arguments, words):
    done = boilbench("calibrate", arguments[0], write("t.csv", text), *arguments[1:])
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_no_calibration_is_overwritten(boilbench):
    write("old.toml", "kept")
    assert boilbench("calibrate", "rtd", write("t.csv", OVEN), "--out=old.toml").returncode == 2
    assert Path("old.toml").read_text() == "kept"


@pytest.mark.parametrize(
    ("name", "temperature"),
    [
        ("RTD 17-06-2019 -- 1050 -- 9_25C -- 1.txt", 9.25),
        ("bath-25C.lvm", 25),
        ("bath -10,5 °C.csv", -10.5),
        ("bath_minus10degC.csv", -10),
        ("oven_80C.csv", 80),
        ("49p8C.csv", 49.8),
        ("300.15K.csv", 27),
        ("ice 32F.csv", 0),
        ("2019-06-17 run 3.csv", None),
        ("8ch 10kHz.csv", None),
    ],
)
def test_the_temperature_in_a_files_name(name, temperature):
    assert temperature_in_name(name) == pytest.approx(temperature)


@pytest.mark.parametrize("name", ["run3_25C.csv", "run_3_25C.csv", "20C to 40C.csv", "2019-06-17_25C.csv"])
def test_an_ambiguous_name_is_refused(name):
    with pytest.raises(InputError, match="--reference"):
        temperature_in_name(name)


@given(st.integers(-9999, 39999), st.sampled_from("._,"))
def test_any_temperature_written_in_a_name_is_read_back(hundredths, mark):
    written = f"{hundredths / 100:.2f}".replace(".", mark)
    assert temperature_in_name(f"RTD 12-03 -- {written}C -- 2.txt") == pytest.approx(hundredths / 100)
