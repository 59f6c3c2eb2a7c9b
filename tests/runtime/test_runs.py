"""Simulated runs in this process: the procedure, the operator's orders, and the command."""

import json
import math

import numpy as np
import pytest

from benchmarks.faults import STATES, short_test
from daq_app.control.orders import Action, Note, SetHeat, SetSteps, Step
from daq_app.errors import InputError
from daq_app.records import Event, Point
from daq_app.results.curve import reduce_recording, traces
from daq_app.rig import PRESETS, load_rig
from daq_app.runtime.messages import RunRequest, Snapshot
from daq_app.runtime.run import Run, run_here
from daq_app.storage.run_file import read_run


def perform(path, preset="block-3tc", overrides=(), script=None, **request):
    """Run a short test, giving the orders of `script` at their times. Returns its recording and updates."""
    rig = load_rig(preset, [*short_test(preset), *overrides])
    due, updates = dict(script or {}), []

    def steer(update):
        updates.append(update)
        if isinstance(update, Snapshot):
            return [order for t in list(due) if t <= update.time for order in due.pop(t)]
        return None

    run_here(RunRequest(rig.source, path, simulate=True, **request), steer, every=0.2)
    return read_run(path), updates


def of_kind(recording, kind):
    return [event for event in recording.events if event.kind == kind]


def between(series, start, end):
    return series.values[(series.time >= start) & (series.time <= end)]


def test_a_cold_start_runs_by_itself_to_chf_and_reduces_again_the_same(boilbench):
    ran = boilbench("run", "block-3tc", "--simulate", "--speed", "max", "--out", "run.h5", "--json")
    result = json.loads(ran.stdout)
    assert (ran.returncode, result["end"]) == (0, "chf")
    assert result["chf"]["value"] == pytest.approx(result["truth"]["chf"], abs=3 * result["chf"]["u"])
    assert 0 < result["chf"]["time"] - result["truth"]["crisis_time"] <= 2
    phases = [event["reason"] for event in result["events"] if event["kind"] == "phase"]
    assert phases[:3] + phases[-2:] == ["warm-up", "degas", "settling", "cool-down", "done"]
    assert json.loads(boilbench("reduce", "run.h5", "--json").stdout)["points"] == result["points"]

    recording = read_run("run.h5")
    first_step, trip = of_kind(recording, "step")[0], of_kind(recording, "trip")[0]
    assert between(recording.channels["Tpool"], first_step.time, trip.time) == pytest.approx(99.97, abs=1.0)
    assert 0 <= of_kind(recording, "heater-off")[0].time - trip.time <= 0.25
    assert recording.channels["T1"].time[-1] > trip.time + 60


@pytest.mark.parametrize("preset", PRESETS)
def test_power_is_held_within_half_a_percent_in_5_s_with_under_2_percent_overshoot(tmp_path, preset):
    # The channel starts to boil within 4 s at 20 W. Onset is a disturbance of its own, of 1 % for a second.
    watts = 40.0 if preset == "microchannel" else 100.0
    steps = f'procedure.steps=["{watts / 2} W", "{watts} W"]'
    recording, _ = perform(tmp_path / "run.h5", preset, [steps, "simulation.chf=1500 W/cm^2"])
    power = traces(recording)["power"]
    for step, point in zip(of_kind(recording, "step"), of_kind(recording, "point"), strict=True):
        target = step.data["value"]
        assert between(power, step.time, point.time).max() < 1.02 * target
        assert between(power, step.time + 5, point.time) == pytest.approx(target, rel=0.005)


def test_a_mode_change_makes_no_power_step(tmp_path):
    script = {
        0: [Action("acknowledge")],
        3: [SetHeat(Step("power", 60))],
        100: [Action("record")],
        120: [SetHeat(Step("temperature", 140))],
        125: [Action("automatic")],
        130: [Action("manual")],
        135: [Action("finish")],
    }
    recording, _ = perform(tmp_path / "run.h5", script=script, manual=True)
    power = between(traces(recording)["power"], 110, 134)
    assert np.abs(np.diff(power)).max() < 0.01 * 60
    assert len(of_kind(recording, "point")) == 1


@pytest.mark.parametrize("preset", PRESETS)
def test_a_temperature_is_held(tmp_path, preset):
    overrides = ["procedure.steps=['125 degC']", "procedure.degas=0 s", "procedure.rest=0 s"]
    overrides += ["steady.min_wait=800 s" if preset.startswith("block") else "steady.min_wait=120 s"]
    rig = load_rig(preset, [*short_test(preset), *overrides])
    run_here(RunRequest(rig.source, tmp_path / "run.h5", simulate=True))
    recording = read_run(tmp_path / "run.h5")
    point = of_kind(recording, "point")[0].data
    held = traces(recording)[rig.section_temperatures[0]]
    assert between(held, point["t_start"], point["t_end"]).mean() == pytest.approx(125, abs=0.5)


def test_the_loop_holds_its_mass_flux_and_subcooling(tmp_path):
    overrides = ["flow.subcooling=10 K", "procedure.degas=3 min"]
    recording, _ = perform(tmp_path / "run.h5", "microchannel", overrides, seed=3)
    for point in reduce_recording(recording).points:
        assert point.extras["mass_flux"].value == pytest.approx(300, rel=0.01)
        assert point.extras["subcooling"].value == pytest.approx(10, abs=0.5)


def test_a_hot_bath_raises_no_alarm_about_the_flow_meter(tmp_path):
    bath = {"purpose": "rtd", "steps": (Step("bath", 120.0),)}
    recording, _ = perform(tmp_path / "run.h5", "microchannel", script={300: [Action("finish")]}, **bath)
    assert recording.channels["Tmeter"].values.max() > 70
    assert not of_kind(recording, "alarm")


def test_a_descending_branch_follows_the_ceiling(tmp_path):
    recording, updates = perform(tmp_path / "run.h5", overrides=["procedure.descend=true"])
    assert [step.data["value"] / 1e4 for step in of_kind(recording, "step")] == [50, 70, 90, 70, 50]
    result = reduce_recording(recording)
    assert (result.end, result.chf) == ("completed", None)
    assert ["falling" in point.flags for point in result.points] == [False] * 3 + [True] * 2
    live = [update.heat_flux for update in updates if isinstance(update, Point)]
    assert np.array(live) == pytest.approx(np.array([point.heat_flux for point in result.points]))


def test_pause_skip_repeat_and_new_steps(tmp_path):
    overrides = ["procedure.degas=1 h", "procedure.rest=0 s"]
    script = {
        30: [Action("skip")],  # the degassing
        35: [Action("pause")],
        100: [Action("resume")],
        112: [Action("repeat"), Note("bubbles <b>look</b> odd")],
        135: [SetSteps((Step("power", 20.0), Step("power", 25.0))), Action("skip")],
    }
    recording, _ = perform(tmp_path / "run.h5", overrides=overrides, script=script)
    assert [step.data["value"] for step in of_kind(recording, "step")] == [50e4, 70e4, 50e4, 70e4, 20, 25]
    assert [point.data["step"] for point in of_kind(recording, "point")] == [1, 3, 5, 6]
    assert of_kind(recording, "point")[0].data["t_start"] >= 100
    assert of_kind(recording, "note")[0].reason == "bubbles <b>look</b> odd"


def test_a_setpoint_outside_the_limits_is_refused_with_the_reason(tmp_path):
    script = {3: [SetHeat(Step("power", 451)), SetHeat(Step("power", math.nan))], 6: [Action("finish")]}
    recording, _ = perform(tmp_path / "run.h5", script=script, manual=True)
    assert ["450 W" in event.reason for event in of_kind(recording, "refused")] == [True, False]
    assert "supply" not in recording.commands


def test_a_step_that_the_limits_do_not_allow_is_not_clipped_in_silence(tmp_path):
    recording, _ = perform(tmp_path / "run.h5", overrides=["limits.voltage=45 V"])
    assert len(of_kind(recording, "point")) == 2
    assert "limits keep the heater under" in of_kind(recording, "notice")[0].reason
    assert recording.commands["supply"].values.max() <= 45


def test_a_step_that_never_settles_is_recorded_and_flagged(tmp_path):
    recording, _ = perform(tmp_path / "run.h5", overrides=["steady.rule=slope", "steady.timeout=20 s"])
    assert all("not-steady" in point.flags for point in reduce_recording(recording).points)
    assert len(of_kind(recording, "point")) == 3


def test_stop_works_from_every_state_and_a_new_run_starts_afterwards(tmp_path):
    rig = load_rig("block-3tc", short_test("block-3tc"))
    for state in STATES:
        run = Run(RunRequest(rig.source, tmp_path / f"{state}.h5", True, manual=state == "manual"))
        stopped_at = []

        def stop(update, state=state, stopped_at=stopped_at):
            if not isinstance(update, Snapshot) or stopped_at:
                return []
            if state == ("paused" if update.paused else update.phase):
                stopped_at.append(update.time)
                return [Action("finish")]
            return [Action("pause")] * (state == "paused" and update.phase == "settling")

        assert run_here(run, stop, 0.25).end == ("completed" if state == "cool-down" else "stopped")
        assert read_run(run.request.out).events[-1].time <= stopped_at[0] + 0.5
        assert not any(run.bench.simulator.instruments[name].output_on for name in rig.heater_supplies)


@pytest.mark.parametrize("name", ["supply", "pool_supply"])
def test_an_output_that_comes_on_again_after_the_cut_is_cut_again(tmp_path, name):
    run = Run(RunRequest(load_rig("block-3tc", short_test("block-3tc")).source, tmp_path / "run.h5", True))
    supply, on_at = run.bench.simulator.instruments[name], []

    def meddle(update):
        if isinstance(update, Snapshot):
            if update.time in (12, 15):
                supply.program(30.0)
                supply.switch(True)
            if update.time >= 12 and supply.output_on:
                on_at.append(update.time)
        return [Action("off")] * (isinstance(update, Snapshot) and update.time == 10)

    assert run_here(run, meddle, 0.25).end == "fault"
    assert on_at == [12, 12.25, 15, 15.25]
    assert len(of_kind(read_run(tmp_path / "run.h5"), "alarm")) == 2


def test_a_run_cut_in_its_first_seconds_does_not_wait_out_the_cool_down(tmp_path):
    overrides = ["procedure.cool_down=60 s", "procedure.cool_down_timeout=15 min"]
    recording, _ = perform(
        tmp_path / "run.h5",
        overrides=[*overrides, "simulation.start_temperature=25 degC"],
        faults=("heater-open@11",),
    )
    assert recording.events[-1].time - of_kind(recording, "trip")[0].time == pytest.approx(10, abs=1)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, MemoryError])
def test_an_exception_in_the_loop_cuts_the_heater_and_keeps_the_run(tmp_path, monkeypatch, error):
    run = Run(RunRequest(load_rig("block-3tc", short_test("block-3tc")).source, tmp_path / "run.h5", True))
    supply, tick = run.bench.simulator.instruments["supply"], run.controller.tick

    def buggy(t, *readings):
        if t > 10 and supply.output_on:
            raise error
        tick(t, *readings)

    monkeypatch.setattr(run.controller, "tick", buggy)
    assert run_here(run).end == "fault"
    assert not supply.output_on
    assert error.__name__ in of_kind(read_run(tmp_path / "run.h5"), "trip")[0].reason


def test_a_seed_gives_the_same_run_every_time(tmp_path):
    first, again, other = (perform(tmp_path / f"{n}.h5", seed=seed)[0] for n, seed in enumerate((5, 5, 6)))
    assert first.channels["T1"].values.tolist() == again.channels["T1"].values.tolist()
    assert first.events == again.events
    assert first.channels["T1"].values[0] != other.channels["T1"].values[0]


def test_the_client_hears_every_event(tmp_path):
    recording, updates = perform(tmp_path / "run.h5")
    assert [update for update in updates if isinstance(update, Event)] == list(recording.events)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.toml", "--simulate"], "absent.toml"),
        (["block-3tc", "--simulate", "--speed", "fast"], "--speed"),
        (["block-3tc", "--simulate", "--speed", "0"], "--speed"),
        (["block-3tc", "--speed", "10"], "--simulate"),
        (["block-3tc", "--simulate", "--fault", "tc-opn@5"], "tc-open"),
        (["block-3tc", "--simulate", "--out", "taken.h5"], "nothing is overwritten"),
        (["block-3tc", "--simulate", "--out", "absent/run.h5"], "folder"),
        (["microchannel", "--simulate", "--set", "flow.mass_flux=9000 kg/(m^2 s)"], "pump"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(boilbench, tmp_path, arguments, words):
    (tmp_path / "taken.h5").write_text("weeks of work")
    refused = boilbench("run", *arguments)
    assert refused.returncode == 2
    assert words in refused.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"taken.h5": "weeks of work"}


@pytest.mark.parametrize("simulate", [True, False])
@pytest.mark.parametrize("key", ["instruments.pump.calibration", "channels.T3.calibration"])
def test_a_file_that_is_no_calibration_is_refused_in_words(tmp_path, monkeypatch, key, simulate):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("daq_app.runtime.run.WiredBench", None)  # it must be refused before any instrument
    (tmp_path / "notes.toml").write_text("x = 1")
    rig = load_rig("microchannel", [f"{key}=notes.toml"])
    with pytest.raises(InputError, match=r"notes\.toml: is not a calibration file"):
        Run(RunRequest(rig.source, tmp_path / "run.h5", simulate))


def test_a_fault_gives_exit_status_1(boilbench):
    ran = boilbench("run", "block-3tc", "--simulate", "--fault", "heater-open@20", "--json")
    assert (ran.returncode, json.loads(ran.stdout)["end"], json.loads(ran.stdout)["chf"]) == (
        1,
        "fault",
        None,
    )
