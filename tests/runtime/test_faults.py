"""Each fault meets every state and every preset here; the benchmarks run every combination of the three."""

import numpy as np
import pytest

from benchmarks.faults import HARMLESS, STATES, Rehearsal, unsafe
from daq_app.results.curve import reduce_recording
from daq_app.rig import PRESETS, load_rig
from daq_app.runtime.simulation.faults import faults_for
from daq_app.storage.run_file import read_run

FAULTS = {preset: faults_for(load_rig(preset)) for preset in PRESETS}
CASES = []
for number, fault in enumerate(dict.fromkeys(fault for faults in FAULTS.values() for fault in faults)):
    presets = [preset for preset in PRESETS if fault in FAULTS[preset]]
    CASES += [(presets[(number + turn) % len(presets)], fault, state) for turn, state in enumerate(STATES)]

CAUSES = {
    "tc-open-high": "sensor",
    "tc-open-low": "sensor",
    "tc-open-zero": "sensor",
    "tc-open-nan": "sensor",
    "tc-reversed": "sensor",
    "heater-open": "heater-open",
    "heater-short": "heater-short",
    "flow-loss": "flow",
    "meter-over-range": "sensor",
    "disk-full": "disk",
}
SEEN_AT_ONCE = ("tc-open", "tc-reversed", "heater-", "daq-", "flow-", "disk-full", "meter-", "supply-")


@pytest.mark.parametrize(("preset", "fault", "state"), CASES)
def test_a_fault_ends_safe_with_a_readable_run(tmp_path, preset, fault, state):
    rehearsal = Rehearsal(preset, fault, state, tmp_path / "run.h5")
    assert unsafe(rehearsal) == []
    heating = state not in ("priming", "rest", "cool-down")
    if heating and fault.startswith(SEEN_AT_ONCE) and fault not in (*HARMLESS, "supply-ignores-off"):
        assert rehearsal.reaction_time <= 1.0
        assert rehearsal.first("trip").data["cause"].startswith(CAUSES.get(fault, fault.partition("-")[0]))


@pytest.mark.parametrize(
    ("fault", "cause"), [("pool-dry", "pool"), ("tc-stuck", "sensor"), ("tc-pulled", "sensor")]
)
def test_a_slow_fault_is_named(tmp_path, fault, cause):
    assert Rehearsal("block-3tc", fault, "settling", tmp_path / "run.h5").first("trip").data["cause"] == cause


@pytest.mark.parametrize("reading", ["high", "low", "zero", "nan"])
def test_an_open_control_sensor_cuts_the_heater_whatever_it_reads(tmp_path, reading):
    rehearsal = Rehearsal("block-3tc", f"tc-open-{reading}:T3", "degas", tmp_path / "run.h5")
    assert unsafe(rehearsal) == []
    assert rehearsal.reaction_time <= 1.0
    assert "T3" in rehearsal.first("trip").reason


SPARE = (
    'channels.Room={instrument="daq", input="cDAQ1Mod1/ai7", sensor="thermocouple", thermocouple_type="K"}',
)


@pytest.mark.parametrize("fault", ["tc-open-high:Room", "tc-open-nan:Room"])
def test_a_fault_in_a_channel_that_guards_nothing_is_only_flagged(tmp_path, fault):
    rehearsal = Rehearsal("block-3tc", fault, "settling", tmp_path / "run.h5", SPARE)
    assert rehearsal.finished.end == "completed"
    assert rehearsal.first("sensor-fault").data["channel"] == "Room"
    assert len(reduce_recording(read_run(tmp_path / "run.h5")).points) == 3


def test_an_overflow_is_recorded_as_a_gap(tmp_path):
    rehearsal = Rehearsal("block-5tc", "daq-overflow", "settling", tmp_path / "run.h5")
    gap = rehearsal.first("gap").data
    probe = read_run(tmp_path / "run.h5").channels["T1"]
    inside = probe.values[(probe.time > gap["t_start"]) & (probe.time < gap["t_end"])]
    assert len(inside) == 1
    assert np.isnan(inside[0])
    assert np.isfinite(probe.values[probe.time >= gap["t_end"]]).sum() > 10


RELAY = ('instruments.relay={kind="relay", daq="daq", line="cDAQ1Mod2/port0/line0"}', "heater.relay=relay")


def test_a_supply_that_ignores_off_raises_the_alarm_and_opens_the_relay(tmp_path):
    rehearsal = Rehearsal("block-3tc", "supply-ignores-off", "recording", tmp_path / "run.h5", RELAY)
    assert "BY HAND" in rehearsal.first("alarm").reason
    assert "MAY STILL BE ON" in rehearsal.finished.error
    assert rehearsal.first("heater-off") is None
    assert rehearsal.first("gap") is None
    assert read_run(tmp_path / "run.h5").commands["relay"].values.tolist() == [1, 0]


def test_a_jump_of_the_wall_clock_is_noted_and_moves_no_sample(tmp_path):
    rehearsal = Rehearsal("block-3tc", "clock-jump", "settling", tmp_path / "run.h5")
    assert any("clock jumped" in event.reason for event in rehearsal.events)
    assert np.diff(read_run(tmp_path / "run.h5").channels["T1"].time) == pytest.approx(0.25)


def test_hot_liquid_at_the_meter_raises_an_alarm_and_the_run_goes_on(tmp_path):
    rehearsal = Rehearsal("microchannel", "meter-hot", "degas", tmp_path / "run.h5")
    assert "60 °C" in rehearsal.first("alarm").reason
    assert rehearsal.finished.end == "completed"


def test_the_heater_cannot_start_without_flow(tmp_path):
    rehearsal = Rehearsal("microchannel", "flow-loss", "priming", tmp_path / "run.h5")
    assert rehearsal.first("trip").data["cause"] == "flow"
    assert set(read_run(tmp_path / "run.h5").commands) == {"pump"}


def test_the_pump_runs_on_until_the_chip_is_cool(tmp_path):
    Rehearsal("microchannel", "supply-trip", "recording", tmp_path / "run.h5", ("procedure.cool_down=0 s",))
    recording = read_run(tmp_path / "run.h5")
    pump, trip = recording.commands["pump"], next(event for event in recording.events if event.kind == "trip")
    assert pump.values[:-1].min() > 0
    assert pump.values[-1] == 0
    assert pump.time[-1] > trip.time
    ohms = recording.channels["T3"].values[-1] / 1e-3
    assert 22 + (ohms - 275) * 1.4 < 60 + 6  # the preset's line, cool_to, and three times the RTD's 2 K


@pytest.mark.parametrize("state", ["degas", "paused", "manual"])
def test_limits_are_checked_in_every_state_manual_mode_and_pauses_included(tmp_path, state):
    probe = Rehearsal(
        "block-3tc", "clock-jump", state, tmp_path / "probe.h5", ("simulation.sensor_errors=false",)
    )
    begun = probe.first("injected").time
    deepest = read_run(tmp_path / "probe.h5").channels["T3"]
    limit = np.interp(begun + 1.0, deepest.time, deepest.values)
    overrides = ("simulation.sensor_errors=false", f"limits.temperature.T3={limit} degC")
    trip = Rehearsal("block-3tc", "clock-jump", state, tmp_path / "run.h5", overrides).first("trip")
    assert trip.data["cause"] == "over-temperature"
    assert trip.time == pytest.approx(begun + 1.5, abs=0.8)
