from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app import models
from daq_app.analysis.fluids import fluid_for
from daq_app.errors import InputError
from daq_app.models.prediction import predict_surface
from daq_app.models.sweep import WICKING_SPEED, dimension_for, sweep
from daq_app.records import Measured, Point
from daq_app.rig import PRESETS, build_rig, load_rig
from tests.models import published
from tests.models.published import WATER, pillars, surface

SQUARE = 'sample.pillars={ shape = "square", width = "10 um", spacing = "10 um", height = "12.75 um" }'
ROUND = 'sample.pillars={ width = "10 um", pitch = "40 um", height = "25 um" }'
MANUAL = Path(__file__).parents[2] / "docs" / "predictions.md"


def by_model(described):
    return {prediction.model: prediction for prediction in predict_surface(described)}


def expected_model(described):
    (name,) = (prediction.model for prediction in predict_surface(described) if prediction.expected)
    return name


def test_dhillon_29_measurements():
    errors = published.errors("Dhillon", published.dhillon_samples())
    assert len(errors) == 29
    assert np.abs(errors).mean() == approx(0.086, abs=0.0005)
    thicker = published.dhillon_samples(
        density="2330 kg/m^3", heat_capacity="750 J/(kg K)", thickness="0.65 mm"
    )
    assert np.abs(published.errors("Dhillon", thicker)).mean() == approx(0.065, abs=0.0005)


def test_dhillon_peaks_at_an_intermediate_spacing_and_chu_does_not():
    rig = load_rig("thin-film", [SQUARE])
    each = dimension_for("nano_roughness"), [1, 3.43]
    found = sweep(rig, WATER, dimension_for("pillars.spacing"), (2e-6, 200e-6), each)
    assert [(curve.name, curve.peaks) for curve in found.curves] == [("Chu", False), ("Dhillon", True)] * 2
    for curve in found.curves[1::2]:
        assert 10e-6 < found.at[curve.best] < 20e-6  # as the paper says of its figure 7b


def test_zhu_samples_rank_by_wicking_speed_as_by_chf():
    speeds = [
        surface(receding_angle="15 deg", pillars=pillars(diameter, pitch - diameter, 25)).wicking_speed
        for diameter, pitch, _ in sorted(published.ZHU, key=lambda row: row[2])
    ]
    assert speeds == approx([0.149, 0.270, 0.458, 0.511], abs=6e-4)


def test_a_sweep_through_touching_pillars_still_finds_the_true_peak():
    found = sweep(load_rig("microchannel", [ROUND]), WATER, dimension_for("pillars.pitch"), (5e-6, 80e-6))
    (curve,) = (curve for curve in found.curves if curve.name == WICKING_SPEED)
    assert np.isnan(curve.values[found.at < 16e-6]).all()
    assert curve.peaks and curve.values[curve.best] == approx(0.511, abs=0.002)


@pytest.mark.parametrize(
    ("height", "diameter", "gap", "nano", "micro", "whole"),
    [
        (20, 10, 15, 1.9, 2.01, 3.8),
        (20, 10, 5, 1.9, 3.79, 7.2),
        (20, 5, 10, 3.7, 2.40, 8.9),
        (35, 30, 30, 4.8, 1.91, 9.2),
        (61, 30, 30, 4.8, 2.59, 12.4),
        (68, 35, 30, 4.8, 2.78, 13.3),
    ],
)
def test_chu_table_2(height, diameter, gap, nano, micro, whole):
    described = surface(pillars=pillars(diameter, gap, height), nano_roughness=nano)
    assert described.micro_roughness == approx(
        micro, abs=0.011
    )  # the table's last digit is not always rounded
    assert described.roughness == approx(whole, abs=0.07)


def test_chu_sample_s6_from_its_description():
    assert published.chf_by("Chu", published.chu_samples()[0][0]) == approx(205.6, abs=0.1)


def test_flat_copper_is_well_under_zuber(public_data):
    shares = 1 / (1 + published.errors("Zuber", published.copper_samples(public_data, flat=True)))
    assert (shares.min(), shares.max()) == approx((0.59, 0.91), abs=0.006)


def test_the_manual_has_the_current_errors():
    assert set(published.table_rows()) <= set(MANUAL.read_text(encoding="utf-8").splitlines())


def test_the_manual_has_the_current_errors_on_public_data(public_data):
    assert set(published.table_rows(public_data)) <= set(MANUAL.read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ({}, "Zuber"),
        ({"contact_angle": 20}, "Zuber"),
        ({"contact_angle": 80}, "Kandlikar"),
        ({"contact_angle": 20, "tilt": "90°"}, "Kandlikar"),
        ({"contact_angle": 20, "nano_roughness": 5}, "Chu"),
        ({"contact_angle": 20, "nano_roughness": 50}, "Zuber"),
        ({"contact_angle": 20, "nano_roughness": 5, "wickability": "3 mm/s"}, "Rahman"),
        ({"contact_angle": 30, "substrate": {"material": "silicon", "thickness": "0.6 mm"}}, "Dhillon"),
        ({"contact_angle": 30, "substrate": {"material": "copper", "thickness": "3 mm"}}, "Zuber"),
        (
            {
                "contact_angle": 30,
                "substrate": {"material": "silicon", "thickness": "0.6 mm"},
                "pressure": 1e4,
            },
            "Zuber",
        ),
    ],
)
def test_the_expected_chf_comes_from_the_most_specific_model_near_its_range(keys, model):
    assert expected_model(surface(**keys)) == model


def test_models_say_what_they_lack_and_when_they_are_out_of_range():
    plain = by_model(surface())
    assert plain["Rahman"].lacks == ("sample.wickability",)
    assert plain["Dhillon"].lacks == ("sample.contact_angle", "sample.substrate")
    assert not plain["Zuber"].warnings
    assert not by_model(surface(contact_angle=0, nano_roughness=9))["Chu"].warnings
    assert "overpredicts" in by_model(surface(contact_angle=0, nano_roughness=12))["Chu"].warnings[0]


@given(st.floats(0, 180), st.floats(0, 180), st.floats(1, 1000), st.floats(0.01, 1e4), st.booleans())
def test_any_sample_gets_one_expected_chf_and_no_nonsense(angle, tilt, nano, gap, square):
    described = surface(
        contact_angle=angle,
        tilt=tilt,
        nano_roughness=nano,
        angle_temperature="20 degC",
        pillars=pillars(10, gap, 15, shape="square" if square else "round"),
        substrate={"material": "silicon", "thickness": "0.6 mm"},
    )
    assert expected_model(described)
    for prediction in predict_surface(described):
        assert bool(prediction.lacks) == (prediction.chf is None)
        assert prediction.chf is None or 0 < prediction.chf < np.inf


@pytest.mark.parametrize("preset", PRESETS)
def test_the_keys_that_a_preset_suggests_are_valid(preset):
    rig = load_rig(preset)
    head, tail = rig.source.text.split("# ---- Instruments")
    before, sample = head.split("[sample]")
    lines = [line[2:] if line.startswith("# ") and " = " in line else line for line in sample.split("\n")]
    fuller = build_rig(replace(rig.source, text=before + "[sample]" + "\n".join(lines) + "# ----" + tail))
    in_a_pool = [models.expected_chf(one.model_copy(update={"flow": None}), WATER) for one in (rig, fuller)]
    assert in_a_pool[1] > in_a_pool[0]


def test_another_fluid_from_given_properties_and_the_name_of_a_missing_one():
    given = [
        "saturation_temperature=56 degC",
        "liquid_density=1600 kg/m^3",
        "vapour_density=13.4 kg/m^3",
        "latent_heat=88 kJ/kg",
    ]
    stored = {"version": 1, "name": "coolant", "table": {}, "source": ""}
    overrides = ["fluid.name=coolant", *(f"fluid.properties.{key}" for key in given)]
    rig = load_rig("thin-film", overrides)
    with pytest.raises(InputError, match="surface_tension"):
        models.expected_chf(rig, fluid_for(rig.fluid, stored))
    rig = load_rig("thin-film", [*overrides, "fluid.properties.surface_tension=8.2 mN/m"])
    by_hand = 0.131 * 88e3 * 13.4**0.5 * (8.2e-3 * 9.80665 * (1600 - 13.4)) ** 0.25
    assert models.expected_chf(rig, fluid_for(rig.fluid, stored)) == approx(
        by_hand
    )  # not Dhillon's, for water


@pytest.mark.parametrize(("angle", "outcome"), [(50, "both ways"), (59, "one way"), (80, "pinned")])
def test_leaning_pillars(angle, outcome):
    assert surface(contact_angle=angle, pillars=pillars(0.75, 3.5, 10, lean=20)).spreading.outcome == outcome


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("sample.contact_angle=200 deg", "0 to 180"),
        ("sample.contact_angle=30 %", "no unit of angle"),
        ("sample.nano_roughness=0.5", "nano_roughness"),
        ('sample.pillars={ width = "10 um", height = "5 um" }', "spacing"),
        ('sample.pillars={ width = "10 um", height = "5 um", pitch = "5 um" }', "write it as spacing"),
        ('sample.substrate={ thickness = "1 mm" }', "material"),
    ],
)
def test_a_bad_description_is_refused(override, words):
    with pytest.raises(InputError, match=words):
        load_rig("block-3tc", [override])


def test_a_sample_in_its_own_file_is_carried_with_the_rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chip.toml").write_text('wickability = "5 mm/s"\n', encoding="utf-8")
    source = load_rig("block-3tc", ["sample.file=chip.toml"]).source
    Path("chip.toml").unlink()
    assert models.expected_chf(build_rig(source), WATER) == approx(252.5e4, rel=1e-3)


def curve(pairs):
    return [Point(0, 1, Measured(q), Measured(100 + dt), Measured(dt), Measured(q / dt)) for dt, q in pairs]


def test_rohsenow_fit_recovers_the_constant_and_leaves_out_convection():
    boiling = [(dt, 13.97e4 * (dt / 10) ** 3 * (0.013 / 0.02) ** 3) for dt in (16, 20, 24, 28)]
    fit = models.fit_rohsenow(load_rig("block-3tc"), WATER, curve([(-1, 100), (3, 2e4), *boiling]))
    assert (fit.constant.value, fit.exponent, len(fit.points)) == approx((0.02, 3, 4), rel=1e-3)
    assert fit.heat_flux(20.0) == approx(boiling[1][1])
    assert not fit.warnings


def test_rohsenow_fit_doubts_a_straight_curve_and_refuses_a_short_one():
    rig, straight = load_rig("block-3tc"), curve((dt, 5e4 * dt) for dt in (5, 10, 15, 20))
    assert "power 1.0" in models.fit_rohsenow(rig, WATER, straight).warnings[0]
    with pytest.raises(InputError, match="three"):
        models.fit_rohsenow(rig, WATER, straight[:2])


def test_no_pool_model_is_expected_of_a_flow():
    rig = load_rig("microchannel")
    assert not any(one.expected for one in models.predict(rig, WATER))
    with pytest.raises(InputError, match="expected_chf"):
        models.expected_chf(rig, WATER)


def test_a_test_is_judged_at_the_pressure_that_it_measured():
    rig, stated = load_rig("block-3tc"), load_rig("block-3tc", ["fluid.pressure=10 kPa"])
    plain = curve((dt, 10 * dt**3) for dt in (16, 20, 24, 28))
    points = [replace(point, extras={"pressure": Measured(1e4)}) for point in plain]
    assert models.predict(rig, WATER, points) == models.predict(stated, WATER) != models.predict(rig, WATER)
    assert (
        models.fit_rohsenow(rig, WATER, points).constant == models.fit_rohsenow(stated, WATER, plain).constant
    )
