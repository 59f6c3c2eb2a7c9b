"""Guided calibrations, held against what the simulator hides."""

import io
import json
import threading
import tomllib
from pathlib import Path

import numpy as np
import pytest

from daq_app.calibrate.fitting import read_calibration
from daq_app.calibrate.naming import name_in_rig
from daq_app.errors import InputError
from daq_app.rig import load_rig, preset_text
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import Run, run_here
from daq_app.runtime.simulation.serving import serve
from daq_app.storage.run_file import read_run

SEED = "--seed=1"
QUICK = (
    "--set=steady.window=30 s",
    "--set=steady.hold=5 s",
    "--set=steady.record=10 s",
    "--set=steady.min_wait=20 s",
)


def found(made):
    return read_calibration(Path(made["file"])).curves, read_run(made["run"]).truth


def boil(preset, *overrides):
    """An uncalibrated run, old.h5, and the truth at each of its points."""
    rig = load_rig(preset, ["procedure.degas=0", "procedure.cool_down_timeout=1 s", *overrides])
    run = Run(RunRequest(rig.source, Path("old.h5"), simulate=True, seed=1))
    assert run_here(run).end == "completed"
    points = [event.data for event in read_run("old.h5").events if event.kind == "point"]
    return [run.bench.simulator.true_means(point["t_start"], point["t_end"]) for point in points]


def reduced(boilbench, *overrides):
    done = boilbench("reduce", "old.h5", "--json", *(f"--set={override}" for override in overrides))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["points"]


def misses(points, truths, name):
    return np.array(
        [abs(point[name]["value"] - truth[name]) for point, truth in zip(points, truths, strict=True)]
    )


def us(points, name):
    return np.array([point[name]["u"] for point in points])


def test_the_microchannels_rtds_and_loss_are_recovered_and_mend_an_old_run(calibrate, boilbench):
    baths = ["--at=25", "--at=80", "--at=140", "--at=200", "--reference-uncertainty=0.02 K"]
    lines, truth = found(
        calibrate("rtd", "microchannel", "--simulate", SEED, *baths, *QUICK, "--out=rtd.toml")
    )
    assert list(lines) == ["T1", "T2", "T3", "T4"]
    for name, line in lines.items():
        intercept, slope = truth["channels"][name]["line"]
        ohms = np.array([280.0, 340.0, 400.0])
        assert (abs(line(ohms) - intercept - slope * ohms) < line.u(ohms)).all()

    rtds = [f"channels.{name}.calibration=rtd.toml" for name in lines]
    made = calibrate(
        "heat-loss", "microchannel", "--simulate", SEED, *QUICK, *(f"--set={one}" for one in rtds)
    )
    curves, truth = found(made)
    wall = np.linspace(*curves["loss"].range, 5)
    miss = curves["loss"](wall) - np.polynomial.polynomial.polyval(wall, truth["loss_coefficients"])
    assert (abs(miss) < 2 * curves["loss"].u(wall)).all()
    assert curves["loss"].u(wall).max() < 0.02
    assert 125 < wall[-1] < 150

    truths = boil("microchannel", 'procedure.steps=["100 W/cm^2", "300 W/cm^2"]', "steady.record=10 s")
    raw = Path("old.h5").read_bytes()
    before, after = reduced(boilbench), reduced(boilbench, *rtds, f"section.loss.calibration={made['file']}")
    for name in ("surface_temperature", "heat_flux"):
        assert misses(after, truths, name).sum() < misses(before, truths, name).sum()
        assert (misses(after, truths, name) < 2 * us(after, name)).all()
        assert (us(after, name) < us(before, name)).all()
    assert Path("old.h5").read_bytes() == raw


def test_the_blocks_joint_is_recovered_and_its_curve_comes_closer(calibrate, boilbench):
    matched = calibrate(
        "thermocouple", "block-3tc", "--simulate", SEED, "--match", "--at=25", "--at=120", *QUICK
    )
    probes = [f"channels.{name}.calibration={matched['file']}" for name in matched["curves"]]
    made = calibrate("contact", "block-3tc", "--simulate", SEED, "--at=20", "--at=35", "--at=50")
    curves, truth = found(made)
    assert abs(curves["resistance"](0.0) - truth["contact_resistance"]) < 2 * curves["resistance"].u(0.0)

    truths = boil("block-3tc", 'procedure.steps=["30 W/cm^2", "100 W/cm^2"]', "procedure.degas_heat=60 W")
    before, only_matched = reduced(boilbench), reduced(boilbench, *probes)
    after = reduced(boilbench, *probes, f"section.layers.1.calibration={made['file']}")
    assert misses(after, truths, "superheat").sum() < misses(before, truths, "superheat").sum()
    assert us(only_matched, "heat_flux")[0] < 0.5 * us(before, "heat_flux")[0]
    assert ["outside-calibration" in point["flags"] for point in after][-1]


def test_the_pumps_displacement_is_recovered_with_the_heater_off(calibrate):
    made = calibrate("pump", "microchannel", "--simulate", SEED, "--set=steady.record=20 s")
    curves, truth = found(made)
    assert abs(curves["flow"](60.0) - truth["pump_displacement"]) < 2 * curves["flow"].u(60.0)
    assert not any(
        series.values.any() for name, series in read_run(made["run"]).commands.items() if name != "pump"
    )


def test_a_film_heater_becomes_its_own_thermometer(calibrate):
    film = (
        '--set=channels.Tfilm.resistance_of={voltage="U", current="I", least_current="50 mA"}',
        '--set=channels.Tfilm.scale={reading=["20 ohm", "24 ohm"], value=["25 degC", "125 degC"]}',
    )
    baths = ("--at=25", "--at=75", "--at=125")
    curves, _ = found(calibrate("rtd", "thin-film", "--simulate", "--channel=Tfilm", *film, *baths, *QUICK))
    assert curves["Tfilm"](22.0) == pytest.approx(75, abs=3)


def test_a_film_that_loses_little_is_given_less_and_stays_under_its_ceiling(calibrate):
    made = calibrate(
        "heat-loss", "thin-film", "--simulate", "--ceiling=100", *QUICK, "--set=steady.slope=2 K/min"
    )
    loss = made["curves"]["loss"]
    assert len(loss["points"]) >= 5
    assert 80 < loss["range"][1] < 100


def test_the_ceiling_cuts_the_heater_and_the_points_so_far_are_fitted(boilbench, calibrate):
    steps = ("--at=0.3", "--at=0.6", "--at=0.9", "--at=5", "--ceiling=80 degC", "--degree=1")
    done = boilbench("calibrate", "heat-loss", "microchannel", "--simulate", *steps, *QUICK, "--json")
    made = json.loads(done.stdout)
    assert done.returncode == 1
    assert len(made["curves"]["loss"]["points"]) == 3
    assert "over its limit of 80 °C" in done.stderr
    assert read_run(made["run"]).commands["supply"].values[-1] == 0


@pytest.fixture
def served(tmp_path):
    """A rig file that reaches the thin-film rig's instruments on loopback, as `boilbench simulate` writes."""
    ready, done, path = threading.Event(), threading.Event(), tmp_path / "served.toml"
    hooks = {"on_ready": lambda _: ready.set(), "on_fault": print, "stopping": done.is_set}
    server = threading.Thread(target=serve, args=(load_rig("thin-film"), tmp_path, path), kwargs=hooks)
    server.start()
    try:
        assert ready.wait(60)
        yield path
    finally:
        done.set()
        server.join()


def test_an_operator_is_guided_through_the_baths_at_the_terminal(served, calibrate, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\nskip\nwarm\n22,4\ndone\n"))
    brief = ("--set=steady.rule=dwell", "--set=steady.min_wait=0", "--set=steady.record=0.5 s")
    made = calibrate("thermocouple", served, "--channel=Tpool", *brief)
    assert [point["y"] for point in made["curves"]["Tpool"]["points"]] == [22.4]
    assert made["simulated"]
    run = read_run(made["run"])
    assert [event.data["step"] for event in run.events if event.kind == "point"] == [2]
    assert len([event for event in run.events if event.kind == "step"]) == 3
    assert not any(series.values.any() for series in run.commands.values())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["heat-loss", "microchannel", "--simulate", "--ceiling=400"], "260 °C"),
        (["heat-loss", "microchannel", "--simulate", "--at=500 W"], "limit"),
        (["pump", "block-3tc", "--simulate"], "no pump"),
        (["rtd", "block-3tc", "--simulate"], "no RTD"),
        (["rtd", "microchannel", "--simulate", "--at=3 W"], "60 degC"),
        (["contact", "block-3tc"], "[sandwich]"),
        (["heat-loss", "microchannel"], "needs an operator"),
        (["rtd"], "--rig"),
    ],
)
def test_a_run_that_cannot_be_made_never_starts(boilbench, monkeypatch, arguments, words):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    done = boilbench("calibrate", *arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("preset", "kind", "text", "place"),
    [
        ("microchannel", "rtd", "Bath,T3 (ohm)\n20,275\n48,295\n76,315\n", ("channels", "T3")),
        ("microchannel", "pump", "rpm,Flow (mL/min)\n10,2\n30,6\n50,10\n", ("instruments", "pump")),
        ("thin-film", "heat-loss", "Wall (C),P (W)\n40,1\n60,2\n80,3.1\n99,4\n", ("section", "loss")),
    ],
)
def test_naming_a_calibration_in_the_rig_keeps_its_comments(calibrate, preset, kind, text, place):
    Path("t.csv").write_text(text)
    rig, before = Path("rigs/rig.toml"), preset_text(preset)
    rig.parent.mkdir()
    rig.write_text(before, encoding="utf-8")
    file = Path(calibrate(kind, "t.csv", "--rig", rig)["file"])
    name_in_rig(rig, read_calibration(file), file)
    after = rig.read_text(encoding="utf-8")
    assert tomllib.loads(after)[place[0]][place[1]]["calibration"] == f"../{file}"
    assert set(before.splitlines()) <= set(after.splitlines())
    assert f"../{file}" in load_rig(rig).source.attachments


def test_a_rig_without_the_channel_is_left_as_it_was(calibrate):
    Path("t.csv").write_text("Bath,Other (ohm)\n20,275\n48,295\n76,315\n")
    Path("rig.toml").write_text(preset_text("microchannel"), encoding="utf-8")
    file = Path(calibrate("rtd", "t.csv")["file"])
    with pytest.raises(InputError, match=r"channels\.Other"):
        name_in_rig(Path("rig.toml"), read_calibration(file), file)
    assert Path("rig.toml").read_text(encoding="utf-8") == preset_text("microchannel")
