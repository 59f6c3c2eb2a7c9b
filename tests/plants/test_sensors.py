import math

import numpy as np
import pytest

import calibration
from daq_app.analysis.fluids import fluid_for
from daq_app.runtime.simulation.apparatus import Apparatus
from tests.plants.rigs import QUIET, WARM, apparatus, hold

SANDWICH = (
    'channels.Tchip={ instrument = "daq", input = "cDAQ1Mod1/ai7", sensor = "rtd", uncertainty = "0.25 K" }',
    'sandwich={ probe = "Tchip", layers = [{ thickness = "0.5 mm", conductivity = "100 W/(m K)" }] }',
)
OWN_THERMOMETER = (
    'channels.Tfilm={ resistance_of = { voltage = "U", current = "I" }, uncertainty = "1 K", '
    'scale = { reading = ["20 ohm", "24 ohm"], value = ["25 degC", "125 degC"] } }',
    "section.wall=Tfilm",
)


def spare(keys):
    return f'channels.X={{ instrument = "daq", input = "cDAQ1Mod1/ai9", {keys} }}'


def in_bath(temperature, *overrides, **options):
    built = apparatus("block-3tc", *QUIET, *overrides, purpose="rtd", **options)
    built.bath_setting = temperature
    hold(built, 0.0, 90)
    return built


OHMS = 'scale = { reading = ["100 ohm", "138.5 ohm"], value = ["0 degC", "100 degC"] }'


@pytest.mark.parametrize(
    ("keys", "raw"),
    [
        ('sensor = "rtd"', 100.0),
        (f'sensor = "resistance", {OHMS}', 138.5),
        (f'sensor = "voltage", excitation_current = "2 mA", {OHMS}', 0.277),
        (
            f'sensor = "voltage", divider = {{ voltage = "5 V", resistor = "1 kohm" }}, {OHMS}',
            5 * 138.5 / 1138.5,
        ),
        (
            'sensor = "current", scale = { reading = ["4 mA", "20 mA"], value = ["0 degC", "200 degC"] }',
            0.012,
        ),
        # NIST's table for type K: 4.096 mV at 100 °C, 1.000 at 25 °C and 0.879 at 22 °C.
        ('sensor = "voltage", thermocouple_type = "K", cold_junction = "25 degC"', 3.096e-3),
        ('sensor = "voltage", thermocouple_type = "K", cold_junction = "Tpool"', 3.217e-3),
    ],
)
def test_each_kind_of_thermometer_gives_its_raw_signal_at_100_degrees(keys, raw):
    assert in_bath(100.0, spare(keys)).read("X") == pytest.approx(raw, rel=3e-4)


def test_a_reading_comes_in_the_channels_own_unit():
    assert apparatus("microchannel", *QUIET, "channels.Tmeter.unit=degF").read("Tmeter") == pytest.approx(
        71.6
    )


def test_channels_with_no_role_find_the_room():
    assert apparatus("block-3tc", WARM, *QUIET, spare('sensor = "rtd"')).read("X") == 22.0
    assert apparatus("block-3tc", spare('sensor = "voltage"')).read("X") == pytest.approx(0, abs=0.05)


def test_a_pools_pressure_channel_finds_the_simulated_pressure():
    gauge = spare('sensor = "voltage", scale = { reading = ["0 V", "10 V"], value = ["0 kPa", "100 kPa"] }')
    built = apparatus("block-3tc", WARM, gauge, "fluid.pressure=X", "simulation.pressure=10 kPa")
    assert built.read("X") == pytest.approx(1.0, abs=0.01)
    assert built.read("Tpool") == pytest.approx(45.81, abs=0.3)


def test_heater_voltage_and_current_can_be_read_on_a_daq_beyond_a_relay():
    built = apparatus(
        "block-3tc",
        'channels.U={ instrument = "daq", input = "m/ai0", sensor = "voltage", '
        'scale = { reading = ["0 V", "10 V"], value = ["0 V", "200 V"] } }',
        'channels.I={ instrument = "daq", input = "m/ai1", sensor = "voltage", '
        'scale = { reading = ["0 mV", "100 mV"], value = ["0 A", "10 A"] } }',
        'instruments.relay={ kind = "relay", daq = "daq", line = "m/port0/line0" }',
        "heater.relay=relay",
    )
    built.drive("supply", 64.0)
    built.drive("relay", 1)
    assert (built.read("U"), built.read("I")) == pytest.approx((3.2, 0.02), rel=1e-3)
    built.drive("relay", 0)
    assert (built.read("U"), built.read("I")) == pytest.approx((0, 0), abs=2e-3)
    assert built.resistance("supply") == math.inf
    assert hold(built, 100.0, 10)[-1] == pytest.approx(22.0)


def test_a_heater_that_is_its_own_thermometer_lies_on_its_hidden_line():
    built = apparatus("thin-film", WARM, *OWN_THERMOMETER, errors=True)
    hold(built, 100.0, 10)
    truth = built.hidden_values()["channels"]["Tfilm"]
    film, ohms = built.plant.heater_temperature, built.resistance("supply")
    assert truth["offset"] != 0
    assert 25 + (ohms - 20) * 25 == pytest.approx(film + truth["offset"])
    assert truth["line"][0] + truth["line"][1] * ohms == pytest.approx(film)


def test_noise_resolution_and_lag_remain_when_errors_are_off():
    built = apparatus("block-5tc", WARM)
    readings = np.array([built.read("T1") for _ in range(4000)])
    assert readings / 0.7 == pytest.approx(np.round(readings / 0.7))
    assert readings.mean() == pytest.approx(99.974, abs=0.06)
    assert 0.2 < readings.std() < 0.4

    slow = apparatus("block-3tc", *QUIET, "simulation.lag=10 s", purpose="thermocouple")
    slow.bath_setting = 122.0
    two_lags = 122 - 100 * (10 * math.exp(-1) - 3 * math.exp(-10 / 3)) / 7
    assert hold(slow, 0.0, 10, lambda plant: slow.read("T1"), tick=0.02)[-1] == pytest.approx(
        two_lags, abs=0.1
    )


def test_with_errors_off_every_dimension_is_nominal():
    hidden = apparatus("block-3tc", seed=3).hidden_values()
    assert {(channel["offset"], channel["gain"]) for channel in hidden["channels"].values()} == {(0, 1)}
    assert hidden["dimensions"]["section.conductivity"] == 400
    assert hidden["dimensions"]["section.depths.T2"] == pytest.approx(0.011)
    assert hidden["contact_resistance"] == pytest.approx(5e-6)


def test_errors_are_independent_draws_from_the_stated_uncertainties():
    rig = apparatus("block-5tc", *QUIET, errors=True).rig
    fluid, scores = fluid_for(rig.fluid), []
    for seed in range(300):
        built = Apparatus(rig, fluid, seed, "boiling", 1e6)
        hidden = built.hidden_values()
        sizes = hidden["dimensions"]
        scores.append(
            [
                (built.read("T1") - 22) / 1.1,
                (built.read("T2") - 22) / 1.1,
                (built.sense("U", 1e6) / 1e6 - 1) / 0.002,
                (sizes["section.depths.T3"] - 0.019) / 0.25e-3,
                (sizes["section.conductivity.factor"] - 1) / 0.02,
                (sizes["section.layers.2.thickness"] - 635e-6) / 20e-6,
                (hidden["contact_resistance"] - 2e-6) / 2e-7,
            ]
        )
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=0.2)
    assert np.cov(np.transpose(scores)) == pytest.approx(np.eye(7), abs=0.25)


def test_a_seed_repeats_its_readings_and_another_seed_does_not():
    def readings(seed):
        built = apparatus("block-3tc", WARM, seed=seed, errors=True)
        return hold(built, 80.0, 60, lambda plant: built.read("T1")).tolist()

    assert readings(1) == readings(1) != readings(2)


def test_the_truth_outlasts_a_new_purpose_and_a_new_channel():
    plain = apparatus("block-3tc", seed=7, errors=True).hidden_values()
    sandwiched = apparatus("block-3tc", *SANDWICH, seed=7, errors=True, purpose="contact").hidden_values()
    assert sandwiched["contact_resistance"] == plain["contact_resistance"] != 5e-6
    assert plain["channels"].items() <= sandwiched["channels"].items()
    assert plain["dimensions"].items() <= sandwiched["dimensions"].items()


@pytest.fixture
def rtd_calibration(tmp_path):
    line = calibration.Polynomial(
        coefficients=(-400.0, 1.5),
        covariance=((0.01, 0.0), (0.0, 0.0)),
        range=(270.0, 360.0),
        x_unit="ohm",
        common=(0.0, 0.0),
    )
    path = tmp_path / "rtd.toml"
    path.write_text(
        calibration.dumps(calibration.Calibration("rtd", "2026-01-05", {"T3": line})), encoding="utf-8"
    )
    return f"channels.T3.calibration={path.as_posix()}"


def test_naming_a_calibration_changes_no_raw_reading(rtd_calibration):
    before, after = (
        apparatus("microchannel", *named, seed=4, errors=True) for named in ([], [rtd_calibration])
    )
    assert before.hidden_values() == after.hidden_values()
    assert before.read("T3") == after.read("T3")


def test_a_calibration_is_the_truth_where_the_rig_has_no_scale(rtd_calibration):
    built = apparatus("microchannel", *QUIET, rtd_calibration, "channels.T3.scale=")
    assert built.read("T3") == pytest.approx(422 / 1.5 * 1e-3)


def test_the_sandwich_puts_two_hidden_joints_and_its_solids_under_the_probe():
    built = apparatus("block-3tc", WARM, *QUIET, *SANDWICH, "simulation.insulation=0", purpose="contact")
    hold(built, 60.0, 1200)
    drop = hold(built, 60.0, 200, lambda plant: built.read("T1") - built.read("Tchip")).mean()
    assert drop == pytest.approx(6e5 * (0.003 / 400 + 2 * 5e-6 + 0.5e-3 / 100), rel=2e-3)


def test_a_chips_probe_lies_under_the_chip_layers():
    chip = (
        "section.chip_probe=Tchip",
        'section.chip_layers=[{ thickness = "2 mm", conductivity = "copper" }]',
    )
    built = apparatus("block-3tc", WARM, *QUIET, SANDWICH[0], *chip, "simulation.insulation=0")
    hold(built, 60.0, 1200)
    drop = hold(built, 60.0, 200, lambda plant: built.read("Tchip") - plant.surface_temperature).mean()
    assert drop == pytest.approx(6e5 * 0.002 / 393.5, rel=3e-3)


@pytest.mark.parametrize(
    ("fault", "first", "later"),
    [
        ("tc-open-high", 2300, 2300),
        ("tc-open-low", -270, -270),
        ("tc-open-zero", 0, 0),
        ("tc-open-nan", math.nan, math.nan),
        ("tc-stuck", 100, 100),
        ("tc-reversed", -56, -6),
        ("tc-pulled", 100, 22),
        ("tc-spike", 250, 50),
    ],
)
def test_a_failed_thermocouple_reads_as_documented_and_spoils_no_other(fault, first, later):
    built = in_bath(100.0)
    built.read("T1")
    built.spoil_sensor("T1", fault)
    assert built.read("T1") == pytest.approx(first, nan_ok=True)
    built.bath_setting = 50.0
    hold(built, 0.0, 90)
    assert (built.read("T1"), built.read("T2")) == pytest.approx((later, 50), nan_ok=True)


def test_a_failed_voltage_input_reads_past_its_range_or_changes_sign():
    built = apparatus("microchannel", *QUIET)
    for channel, fault in (("T1", "tc-open-high"), ("T2", "tc-open-low"), ("T3", "tc-reversed")):
        built.spoil_sensor(channel, fault)
    assert [built.read(name) for name in ("T1", "T2", "T3")] == pytest.approx([1.05, -0.05, -0.275])


def test_an_open_heater_takes_no_current_and_a_shorted_one_far_too_much():
    opened, shorted = apparatus("block-3tc"), apparatus("block-3tc")
    opened.inject("heater-open")
    shorted.inject("heater-short")
    assert opened.resistance("supply") == math.inf
    assert shorted.resistance("supply") < 1


def test_a_depths_own_uncertainty_takes_the_place_of_the_common_one():
    def error(*overrides):
        return (
            apparatus("block-3tc", *overrides, errors=True).hidden_values()["dimensions"]["section.depths.T2"]
            - 0.011
        )

    assert error("section.depths.T2=11 ± 0.3 mm") == pytest.approx(3 * error())
    assert error() != 0
