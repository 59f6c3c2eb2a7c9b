"""Reducing runs again. One short simulated test to CHF serves all of these."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from daq_app.analysis.series import held_at
from daq_app.records import Edit, Event
from daq_app.results.batch import reduce_each
from daq_app.results.curve import reduce_recording, reduce_sources, rig_of, traces
from daq_app.results.output import result_json
from daq_app.rig import load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import Run, run_here
from daq_app.storage.run_file import read_run
from tests.reduction.rigs import BLOCK, calibration_text, polynomial

SHORT = (
    "simulation.start_temperature=100 degC",
    "simulation.sensor_errors=false",
    "procedure.degas=0",
    'procedure.steps=["40 W", "80 W", "120 W", "150 W"]',
    "procedure.cool_down_timeout=60 s",
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.h5"
    run = Run(RunRequest(load_rig("block-3tc", SHORT).source, path, simulate=True))
    run_here(run)
    return run


@pytest.fixture(scope="module")
def path(run):
    return run.request.out


@pytest.fixture(scope="module")
def recording(path):
    return read_run(path)


@pytest.fixture(scope="module")
def own(recording):
    return reduce_recording(recording)


def fluxes(result):
    return [point.heat_flux.value for point in result.points]


def test_with_perfect_sensors_the_points_are_the_truth(run, own):
    assert (own.end, len(own.points), own.warnings, own.simulated) == ("chf", 3, [], True)
    for point in own.points:
        truth = run.bench.simulator.true_means(point.t_start, point.t_end)
        assert point.heat_flux.value == approx(truth["heat_flux"], rel=0.01)
        assert point.superheat.value == approx(truth["superheat"], abs=0.15)
    assert own.chf.value == approx(134e4, rel=0.03)
    assert own.chf.last_steady == own.points[-1].heat_flux.value


def test_the_command_gives_the_runs_points_again_and_leaves_its_file_alone(boilbench, path, recording, own):
    before = path.read_bytes()
    ended = boilbench("reduce", path, "--json")
    assert (ended.returncode, path.read_bytes()) == (0, before)
    said = json.loads(ended.stdout)
    assert said == json.loads(json.dumps(result_json(own, recording.truth)))
    assert said["chf"].keys() == {"value", "u", "last_steady", "time"}
    assert said["truth"]["chf"] == approx(134e4)
    table = boilbench("reduce", path).stdout
    assert "SIMULATED" in table
    assert f"CHF {own.chf.value / 1e4:.2f} ± " in table


def test_last_makes_one_point_of_a_run_and_keeps_its_chf(recording, own):
    result = reduce_recording(recording, last=10)
    assert ["heater-off" in point.flags for point in result.points] == [True]
    assert result.chf == own.chf


def test_no_result_reads_the_truth(recording, own):
    assert reduce_recording(replace(recording, truth=None)) == own


def test_a_corrected_rig_gives_other_points(boilbench, path, own):
    Path("rig.toml").write_text(BLOCK.replace("400 ± 8", "360 ± 8"), encoding="utf-8")
    for arguments in (["--rig", "rig.toml"], ["--set", "section.conductivity=360 W/(m K)"]):
        said = json.loads(boilbench("reduce", path, "--json", *arguments).stdout)
        assert [point["heat_flux"]["value"] / 0.9 for point in said["points"]] == approx(fluxes(own))
        assert said["chf"]["value"] / 0.9 == approx(own.chf.value)


def test_a_rig_with_other_channel_names_is_refused(boilbench, path):
    Path("rig.toml").write_text(BLOCK.replace("T3", "T33"), encoding="utf-8")
    ended = boilbench("reduce", path, "--rig", "rig.toml")
    assert ended.returncode == 2
    assert 'no channel "T33"' in ended.stderr


def test_a_new_calibration_is_used_even_under_the_old_ones_name(tmp_path, monkeypatch, recording, own):
    def offset(kelvin):
        curve = polynomial((kelvin, 1.0), ((0.01, 0), (0, 0)), (20, 300), "degC")
        return calibration_text("thermocouple", T2=curve)

    monkeypatch.chdir(tmp_path)
    naming = ("channels.T2.calibration=tc.toml",)
    stored = replace(recording.info.rig, overrides=naming, attachments={"tc.toml": offset(0.0)})
    calibrated = replace(recording, info=replace(recording.info, rig=stored))
    Path("tc.toml").write_text(offset(1.0), encoding="utf-8")
    assert fluxes(reduce_recording(calibrated)) == approx(fluxes(own))
    again = reduce_recording(calibrated, rig_of(calibrated, naming))
    assert np.subtract(fluxes(again), fluxes(own)) == approx([400 * 4 / 0.016] * 3)


def test_a_changed_steady_rule_judges_the_steps_again(recording, own):
    result = reduce_recording(recording, rig_of(recording, ["steady.record=10 s"]))
    assert [point.t_end - point.t_start for point in result.points] == approx([10] * 3, abs=0.5)
    assert fluxes(result) == approx(fluxes(own), rel=0.01)
    assert (result.end, result.chf.time) == ("chf", own.chf.time)


def test_judged_again_by_its_own_rules_a_run_gives_its_own_curve(recording, own):
    result = reduce_recording(recording, refind=True)
    assert fluxes(result) == approx(fluxes(own), rel=0.01)
    assert result.chf.value == approx(own.chf.value, rel=0.01)


def test_a_crisis_rule_that_sees_nothing_says_so(recording):
    result = reduce_recording(recording, rig_of(recording, ["crisis.least_flux=500 W/cm^2"]))
    assert (result.end, result.chf) == ("stopped", None)
    assert "does not find" in result.warnings[0]


def test_edits_exclude_and_add_points_in_order(recording, own):
    first, second, _ = own.points
    edits = [
        Edit("exclude", second.t_start, second.t_end, "bumped the table"),
        Edit("add", first.t_end + 10, first.t_end + 40),
        Edit("add", second.t_start + 5, second.t_end - 5),
        Edit("add", 1e6, 1e6 + 30),
    ]
    result = reduce_recording(replace(recording, edits=edits))
    assert result.excluded == [(second, "bumped the table")]
    assert [point.flags[:2] for point in result.points] == [(), ("manual", "not-steady"), ("manual",), ()]
    assert "is no point" in result.warnings[0]


def test_a_run_without_an_end_was_cut_off(recording, own):
    def until(time):
        return replace(recording, events=[event for event in recording.events if event.time <= time])

    early = reduce_recording(until(own.points[0].t_end + 1))
    assert (early.end, len(early.points), early.chf) == ("fault", 1, None)
    assert "cut off" in early.warnings[0]
    assert reduce_recording(until(own.chf.time + 1)).end == "chf"


def test_a_sensor_that_failed_flags_the_points_from_then_on(recording, own):
    fault = Event(
        own.points[2].t_end + 1,
        "sensor-fault",
        "T2 is stuck.",
        {"channel": "T2", "since": own.points[2].t_start},
    )
    result = reduce_recording(replace(recording, events=[*recording.events, fault]))
    assert [point.flags for point in result.points] == [(), (), ("sensor-fault",)]


def test_a_run_ended_by_a_fault_exits_with_1(boilbench):
    overrides = [f"--set={override}" for override in SHORT]
    boilbench("run", "block-3tc", "--simulate", "--fault=tc-open-high@20", "--out=fault.h5", *overrides)
    ended = boilbench("reduce", "fault.h5", "--json")
    assert (ended.returncode, json.loads(ended.stdout)["end"]) == (1, "fault")
    assert "the heater was cut" in ended.stderr


@pytest.mark.parametrize("columns", [["T1", "T2", "T3"], ["T1", "T2", "T3", "Tpool", "U", "I"]])
def test_a_bare_csv_of_a_run_gives_its_curve_within_the_uncertainty(tmp_path, recording, own, columns):
    time = recording.channels["T1"].time
    table = {"time": time} | {name: held_at(recording.channels[name], time) for name in columns}
    pd.DataFrame(table).to_csv(tmp_path / "bare.csv", index=False)
    result = reduce_sources([tmp_path / "bare.csv"], rig_of(recording))
    assert (result.end, result.transient, len(result.points)) == ("chf", False, 3)
    for found, point in zip(result.points, own.points, strict=True):
        assert found.heat_flux.value == approx(point.heat_flux.value, abs=point.heat_flux.u)
        assert found.superheat.value == approx(point.superheat.value, abs=point.superheat.u)
    assert result.chf.value == approx(own.chf.value, abs=own.chf.u)


def test_traces_hold_the_channels_and_the_derived_quantities(recording, own):
    found, point = traces(recording), own.points[0]
    flux = found["heat_flux"]
    during = (flux.time >= point.t_start) & (flux.time <= point.t_end)
    assert flux.values[during].mean() == approx(point.heat_flux.value)
    assert (flux.unit, found["T1"].unit, found["power"].unit) == ("W/m^2", "degC", "W")


def test_several_runs_make_one_object_and_one_table(boilbench, path, own):
    names = [shutil.copy(path, name) for name in ("a.h5", "=b.h5")]
    said = json.loads(boilbench("reduce", *names, "--json", "--out", "all.csv").stdout)
    assert [point["source"] for point in said["points"]] == ["a.h5"] * 3 + ["=b.h5"] * 3
    assert [source["chf"]["value"] for source in said["sources"]] == [own.chf.value] * 2
    assert pd.read_csv("all.csv")["source"].tolist() == ["a.h5"] * 3 + ["'=b.h5"] * 3


def test_other_processes_give_the_same_points(path, recording, own):
    several = reduce_each([path, path], rig_of(recording), workers=2)
    assert [reduced.result for reduced in several] == [own, own]
