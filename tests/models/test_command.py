import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from daq_app.rig import PRESETS
from tests.models.drawn import micrograph, write_levels

SQUARE = (
    "--set",
    'sample.pillars={ shape = "square", width = "10 um", spacing = "10 um", height = "12.75 um" }',
)


def answer(boilbench, *arguments):
    done = boilbench("predict", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_model_is_listed_with_a_value_or_what_it_needs(boilbench, preset):
    done = boilbench("predict", preset)
    assert done.returncode == 0
    assert "110.8" in done.stdout and "Needs sample.wickability" in " ".join(done.stdout.split())
    assert ("pool-boiling models" in done.stderr) == (preset == "microchannel")


def test_json_is_in_si(boilbench):
    found = answer(boilbench, "thin-film", *SQUARE)
    assert found["expected_chf"] == approx(175.0e4, rel=1e-3)
    assert found["sample"]["roughness"] == approx(1 + 4 * 10 * 12.75 / 20**2)
    assert [model["model"] for model in found["models"] if model["expected"]] == ["Dhillon"]


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_a_sweep_is_plotted_and_never_over_a_file(boilbench, suffix, mark):
    arguments = ("thin-film", *SQUARE, "--sweep", "pillars.spacing=2..50 um", "--plot", f"sweep.{suffix}")
    dhillon = answer(boilbench, *arguments)["sweep"]["curves"][-1]
    assert (dhillon["values"][0], dhillon["values"][-1]) == approx((124.3e4, 110.1e4), rel=1e-3)
    assert dhillon["best"]["peak"]
    assert mark in Path(f"sweep.{suffix}").read_bytes()[:400]
    assert "exists already" in boilbench("predict", *arguments).stderr


def test_a_sweep_of_pressure_or_of_an_angle(boilbench):
    zuber = answer(boilbench, "block-3tc", "--sweep", "fluid.pressure=0.1..1 atm")["sweep"]["curves"][0]
    assert zuber["values"][-1] == approx(110.8e4, rel=1e-3)
    (kandlikar,) = answer(boilbench, "block-5tc", "--sweep", "receding_angle=0..45°")["sweep"]["curves"]
    assert (kandlikar["values"][0], kandlikar["values"][-1]) == approx((157.1e4, 126.9e4), rel=1e-3)


def test_roughness_from_a_measured_chf(boilbench):
    wetted = ("block-5tc", "--set", "sample.receding_angle=0", "--measured-chf")
    found = answer(boilbench, *wetted, "205.6 +/- 1 W/cm^2", "--plot", "bars.png")["measured"]
    slope = np.pi / 2 * (16 / 846.1) ** 2 * 205.6
    assert found["roughness"] == approx({"value": 5.94, "u": slope}, rel=2e-3)
    assert found["ratios"]["Zuber"] == approx(205.6 / 110.8, rel=1e-3)
    low = answer(boilbench, *wetted, "83 W/cm^2")["measured"]
    assert low["roughness"] is None and "157" in low["warnings"][0]


@pytest.mark.parametrize(
    ("heading", "factor", "more"),
    [
        ("time (s),level (mm)", 1e3, ()),
        ("Time,Height [µm]", 1e6, ()),
        ("time,meniscus", 1e5, ("--scale", "1 mm / 100 px", "--column", "Meniscus")),
    ],
)
def test_wickability_from_a_table(boilbench, heading, factor, more):
    table = write_levels(Path("tube.csv"), heading, factor)
    arguments = ("--wicking", table, "--wetted-diameter", "1.2 ± 0.03 mm", "--plot", "fit.png", *more)
    found = answer(boilbench, "block-3tc", *arguments)["wicking"]
    assert found["wickability"] == approx({"value": 3e-3, "u": 0.15e-3}, rel=0.08)
    assert found["wicking_number"]["value"] == approx(1.278 * 3 / 5, rel=0.02)
    assert found["chf"]["value"] == approx(110.8e4 * (1 + 1.278 * 3 / 5), rel=0.01)


@pytest.mark.parametrize("name", ["grey.png", "colour.jpg", "deep.tif"])
def test_cavities_from_an_image(boilbench, name):
    greys = micrograph(data_bar=True)
    image = Image.fromarray(greys.astype(np.uint16) * 256 if name == "deep.tif" else greys)
    (image.convert("RGB") if name == "colour.jpg" else image).save(name)
    arguments = (
        "--cavities",
        name,
        "--scale",
        "1 um / 100 px",
        "--crop",
        "0,0,400,296",
        "--plot",
        "overlay.png",
    )
    found = answer(boilbench, "block-3tc", *arguments)["cavities"]
    assert found["count"] == 12
    assert max(found["diameters"]) == approx(0.32e-6, rel=0.02)
    red, _, blue = np.array(Image.open("overlay.png").convert("RGB"), int).transpose(2, 0, 1)
    assert np.sum(red - blue > 100) > 1000  # the outlines


def test_rohsenow_fitted_to_a_log(boilbench):
    rig = '[fluid]\npressure = "1 atm"\n[channels.Ts]\nunit = "degC"\n[channels.q]\nunit = "W/cm^2"\n'
    section = '[section]\nkind = "reduced"\nsurface_temperature = "Ts"\nheat_flux = "q"\n'
    Path("rig.toml").write_text(rig + section, encoding="utf-8")
    superheat = np.repeat([10, 13, 16, 19], 600)
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(superheat)))
    rows = np.c_[
        np.arange(len(superheat)), 99.974 + superheat + noise[0], 13.97 * (superheat / 10) ** 3 + noise[1]
    ]
    np.savetxt("log.csv", rows, "%.3f", ",", header="time,Ts,q", comments="")
    found = answer(boilbench, "rig.toml", "--rohsenow", "log.csv", "--plot", "fit.png")["rohsenow"]
    assert (found["constant"]["value"], found["points"]) == approx((0.013, 4), rel=2e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--sweep", "pillars.spacing"], "without sample.pillars"),
        (["--sweep", "sample.tlit"], 'Did you mean "sample.tilt"'),
        (["--sweep", "tilt=0..500"], "0 to 180"),
        (["--sweep", "tilt=5"], "FROM..TO"),
        (["--sweep", "wickability=1..2"], "unit is missing"),
        (["--sweep", "tilt", "--each", "tilt=1,2"], "already"),
        (["--sweep", "tilt", "--measured-chf", "1 W/cm^2"], "one at a time"),
        (["--measured-chf", "200"], "unit is missing"),
        (["--crop", "0,0,9,9"], "goes with --cavities"),
        (["--plot", "figure.gif"], ".png"),
        (["--wicking", "tube.csv"], "--wetted-diameter"),
        (["--wicking", "tube.csv", "--wetted-diameter", "1 mm"], "no unit of length"),
        (["--cavities", "sem.png"], "--scale"),
        (["--cavities", "tube.csv", "--scale", "5 nm"], "tube.csv: cannot be read"),
        (["--cavities", "cut.png", "--scale", "5 nm"], "cut.png: cannot be read"),
        (["--cavities", "sem.png", "--scale", "5 nm", "--crop", "0,0,900,300"], "400 × 300"),
        (["--cavities", "sem.png", "--scale", "5 um / 0 px"], "no length in pixels"),
    ],
)
def test_bad_input_gets_a_cure(boilbench, arguments, words):
    write_levels(Path("tube.csv"), "time,level")
    Image.fromarray(micrograph()).save("sem.png")
    Path("cut.png").write_bytes(Path("sem.png").read_bytes()[:5000])
    done = boilbench("predict", "block-3tc", *arguments)
    assert done.returncode == 2
    assert words in done.stderr
