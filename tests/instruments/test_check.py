import json
import threading

import pytest

from daq_app.errors import InputError
from daq_app.rig import PRESETS, with_overrides
from daq_app.runtime import check
from daq_app.runtime.check import check_rig
from daq_app.runtime.devices.on_lines import SupplyDevice
from daq_app.runtime.locks import hold_rig
from drivers import InstrumentError
from tests.instruments.bench import RELAY, Bench

PATIENT = ("instruments.supply.timeout=10 s", "instruments.pool_supply.timeout=10 s")


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.setattr(check, "_READS", 1)
    with Bench("block-3tc", *RELAY).served(*PATIENT) as served:
        served.plant.readings.update(T1=21.0, T2=22.0, T3=23.0, Tpool=24.0)
        yield served


def problems(rig, *overrides):
    return [(found.subject, found.kind) for found in check_rig(with_overrides(rig, overrides)).problems]


@pytest.mark.parametrize("preset", PRESETS)
def test_every_simulated_preset_is_well(boilbench, preset):
    done = boilbench("check", preset, "--simulate", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, done.stderr, report["ok"], report["simulated"]) == (0, "", True, True)
    assert all(instrument["identity"] for instrument in report["instruments"])
    temperatures = [channel["value"] for channel in report["channels"] if channel["unit"] == "degC"]
    assert 10 < min(temperatures) <= max(temperatures) < 35


def test_the_listing_shows_converted_and_raw_readings(boilbench):
    lines = boilbench("check", "microchannel", "--simulate").stdout.splitlines()
    pressure = next(line.split() for line in lines if line.startswith("Pout"))
    assert (pressure[3], pressure[5]) == ("kPa", "V")
    assert float(pressure[2]) == pytest.approx(41.3685 * float(pressure[4]), abs=0.02)
    assert (lines[0], lines[-1]) == ("SIMULATED instruments", "All is well.")


@pytest.mark.parametrize("preset", ["block-3tc", "microchannel"])
@pytest.mark.parametrize("way", ["high", "low", "zero", "nan"])
def test_an_open_sensor_is_named(boilbench, preset, way):
    done = boilbench("check", preset, "--simulate", "--set", f'simulation.faults=["tc-open-{way}:T2@0"]')
    assert done.returncode == 1
    assert [line[:12] for line in done.stderr.splitlines() if line.startswith("Problem")] == ["Problem: T2:"]
    assert "open" in done.stderr


def test_an_unpowered_transducer_is_named(boilbench):
    done = boilbench(
        "check", "microchannel", "--simulate", "--set", 'simulation.faults=["tc-open-zero:Pin@0"]'
    )
    assert "Pin: It reads 0 Pa, outside its plausible range" in done.stderr


def test_a_bad_rig_is_bad_input(boilbench):
    done = boilbench("check", "block-3tc", "--simulate", "--set", "instruments.supply.model=acme")
    assert (done.returncode, done.stdout) == (2, "")


def test_a_sound_rig_is_read_and_left_as_it_was(bench):
    supply = bench.instruments["supply"]
    supply.voltage_setpoint = 12.0
    report = check_rig(bench.rig)
    assert report.ok
    assert [reading.value for reading in report.channels] == [21, 22, 23, 24, 0, 0]
    assert (supply.voltage_setpoint, bench.instruments["daq"].outputs, bench.instruments["daq"].tasks) == (
        12,
        {},
        [],
    )


def test_a_wrong_device_name_is_said_once_with_the_right_one(bench):
    (found,) = check_rig(with_overrides(bench.rig, ["instruments.daq.device=Dev1"])).problems
    assert (found.subject, found.kind) == ("daq", "not-found")
    assert "cDAQ1" in found.cure


def test_everything_wrong_is_named_at_once(bench):
    bench.ready("daq")
    bench.ready("relay").apply(1)
    bench.ready("supply").apply(50.0)
    assert problems(bench.rig, "limits.current=6 A") == [
        ("daq", "busy"),
        ("supply", "already-on"),
        ("supply", "rating"),
        ("relay", "already-on"),
        ("U", "heater-on"),
    ]
    assert bench.instruments["supply"].volts == 50


def test_an_input_with_nothing_on_it_is_open(bench):
    assert problems(bench.rig, "channels.T3.input=cDAQ1Mod1/ai9") == [("T3", "open")]


def test_a_reading_over_its_limit_is_named(bench):
    bench.plant.readings["T1"] = 300.0
    assert problems(bench.rig) == [("T1", "over-limit")]


def test_an_instrument_that_hangs_on_opening_is_named_and_the_others_are_read(bench, monkeypatch):
    thaw, connect = threading.Event(), SupplyDevice.connect
    monkeypatch.setattr("daq_app.runtime.check._READS", 1)
    monkeypatch.setattr("daq_app.runtime.deadline._PATIENCE", 3.0)

    def hang(device):
        if device.name == "pool_supply":
            thaw.wait()
            raise InstrumentError("link", "Too late.")
        return connect(device)

    monkeypatch.setattr(SupplyDevice, "connect", hang)
    report = check_rig(bench.rig)
    thaw.set()
    assert ("pool_supply", "timeout") in [(found.subject, found.kind) for found in report.problems]
    assert [status.name for status in report.instruments if not status.identity] == ["pool_supply"]


def test_a_rig_that_is_being_driven_is_not_touched(bench):
    with hold_rig(bench.rig), pytest.raises(InputError, match="in use"):
        check_rig(bench.rig)
