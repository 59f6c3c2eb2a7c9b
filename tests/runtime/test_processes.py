"""Whole runs through unpatched nidaqmx and pyvisa, and every way that their processes can end."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from benchmarks.served import COMMAND, ServedRig, has_ended, wait_for
from daq_app.storage.run_file import read_run

# One at a time: they run in real time.
pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
    pytest.mark.xdist_group("real-time"),
]

WINDOW = """
import sys, time
from pathlib import Path
from daq_app.rig import load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.session import Session
session = Session(RunRequest(load_rig(sys.argv[1]).source, Path(sys.argv[2])))
while not Path("raise").exists():
    time.sleep(0.02)
raise RuntimeError("a bug in the client")
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """Shared, so that each test also shows that a new run can follow the last one's ending."""
    with ServedRig(tmp_path_factory.mktemp("served")) as rig:
        yield rig


def heating_for_a_second(served, client):
    processes = served.wait_until_heating(client)
    time.sleep(1.0)
    return processes


def seconds_until_all_off(served):
    return wait_for(lambda: not served.is_on() and not served.is_on("pool_supply"), patience=10)


def test_a_whole_experiment_runs_over_the_wire(tmp_path):
    quick = ["simulation.start_temperature=100 degC"]
    quick += ["simulation.heater_mass=20 g", "simulation.chf=100 W/cm^2", "simulation.sensor_errors=false"]
    quick += ['procedure.steps=["120 W", "160 W"]', "procedure.cool_down_timeout=2 s"]
    quick += ["steady.rule=dwell", "steady.min_wait=8 s", "steady.record=2 s"]
    with ServedRig(tmp_path, overrides=quick) as served:
        client = served.run()
        output, messages = client.communicate(timeout=120)
        assert client.returncode == 0, messages
        result = json.loads(output)
        assert (result["end"], len(result["points"]), result["simulated"]) == ("chf", 1, True)
        assert result["chf"]["value"] == pytest.approx(100e4, rel=0.15)  # heated far faster than a real test
        assert not served.is_on()


@pytest.mark.parametrize(
    ("victim", "how", "end"),
    [
        ("command", "SIGTERM", "stopped"),
        ("command", "SIGKILL", "stopped"),
        ("command engine guardian", "SIGTERM", "stopped"),
        ("engine", "SIGKILL", "fault"),
        ("engine", "SIGSTOP", "fault"),
        ("guardian", "SIGKILL", "fault"),
        ("engine guardian", "SIGKILL", "fault"),
    ],
)
def test_every_exit_path_switches_off_within_2_s_and_leaves_a_readable_run(
    served, boilbench, victim, how, end
):
    path = served.folder / f"{victim}-{how}.h5"
    client = served.run(path)
    engine, guardian = heating_for_a_second(served, client)
    for name in reversed(victim.split()):
        {"command": client, "engine": engine, "guardian": guardian}[name].send_signal(getattr(signal, how))
    assert seconds_until_all_off(served) < 2.0
    client.communicate(timeout=60)
    wait_for(lambda: has_ended(engine) and has_ended(guardian))
    assert client.returncode == (-9 if (victim, how) == ("command", "SIGKILL") else int(end == "fault"))
    assert json.loads(boilbench("reduce", path, "--json").stdout)["end"] == end
    assert len(read_run(path).channels["T1"].time) >= 4
    assert not served.is_on()


def test_ctrl_c_held_down_until_the_run_is_saved_loses_nothing(served):
    client = served.run("held.h5", start_new_session=True)
    served.wait_until_heating(client)
    os.killpg(client.pid, signal.SIGINT)
    assert seconds_until_all_off(served) < 2.0
    wait_for(lambda: client.poll() is not None or os.killpg(client.pid, signal.SIGINT))
    assert json.loads(client.communicate()[0])["end"] == "stopped"


def test_ctrl_c_while_starting_heats_nothing(served):
    client = served.run("early.h5")
    wait_for(lambda: any(engine.children() for engine in psutil.Process(client.pid).children()))
    client.send_signal(signal.SIGINT)
    assert json.loads(client.communicate(timeout=60)[0])["end"] == "stopped"
    assert not read_run(served.folder / "early.h5").commands


def test_closing_the_terminal_cuts_the_heater_and_saves_the_run(served):
    path, (screen, terminal) = served.folder / "terminal.h5", os.openpty()
    log_in = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"
    command = [sys.executable, "-c", log_in, *COMMAND, "run", served.rig, "--out", path]
    client = served.launch(command, stdin=terminal, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.close(terminal)
    heating_for_a_second(served, client)
    os.close(screen)
    assert seconds_until_all_off(served) < 2.0
    client.wait(timeout=60)
    assert read_run(path).events[-1].data["end"] == "stopped"
    assert not list(served.folder.glob("terminal.h5?*"))


def test_a_closed_message_pipe_ends_no_run(served):
    client = served.run("unheard.h5")
    client.stderr.close()
    heating_for_a_second(served, client)
    assert served.is_on()
    client.terminate()
    assert json.loads(client.stdout.read())["end"] == "stopped"
    assert client.wait(timeout=60) == 0


@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])
def test_the_guardian_cuts_alone_and_under_1_s_of_samples_is_lost(served, boilbench, how):
    path = served.folder / f"alone-{how}.h5"
    client = served.run(path)
    engine, guardian = served.wait_until_heating(client)
    heated_since = time.monotonic()
    time.sleep(2.0)
    client.send_signal(getattr(signal, how))
    engine.send_signal(getattr(signal, how))
    heated_for = time.monotonic() - heated_since
    assert seconds_until_all_off(served) < 2.0
    client.kill()
    client.communicate()
    wait_for(lambda: has_ended(engine) and has_ended(guardian))
    assert not path.exists()
    boilbench("recover", path)
    recording = read_run(path)
    assert recording.channels["T1"].time[-1] > recording.commands["supply"].time[0] + heated_for - 1.0


def test_a_frozen_window_costs_no_samples_and_the_run_is_readable_while_it_records(served):
    path = served.folder / "frozen.h5"
    client = served.launch([sys.executable, "-c", WINDOW, served.rig, path])
    engine, _ = served.wait_until_heating(client)
    client.send_signal(signal.SIGSTOP)
    time.sleep(3.0)
    assert served.is_on()
    assert read_run(path).channels["T1"].time[-1] > 3.0  # and it can be read while it records

    second = served.run("second.h5")
    assert "in use by another boilbench" in second.communicate(timeout=60)[1]
    assert second.returncode == 2
    assert served.is_on()

    (served.folder / "raise").touch()
    client.send_signal(signal.SIGCONT)
    assert seconds_until_all_off(served) < 2.0
    wait_for(lambda: has_ended(engine))
    recording = read_run(path)
    assert np.diff(recording.channels["T1"].time) == pytest.approx(0.25)
    assert not [event for event in recording.events if event.kind == "gap"]


def test_a_supply_that_is_already_on_is_reported_and_left_alone(served):
    served.ask("VOLT 3;:OUTP ON;*IDN?")
    try:
        client = served.run("already.h5")
        assert "already on" in client.communicate(timeout=60)[1]
        assert client.returncode != 0
        assert float(served.ask("VOLT?")) == 3
        assert not list(served.folder.glob("already.h5*"))
    finally:
        served.ask("OUTP OFF;*IDN?")


def test_a_missing_instrument_is_an_error_and_never_a_simulation(tmp_path):
    with ServedRig(tmp_path) as served:
        served.server.terminate()
        served.server.wait()
        client = served.run()
        output, messages = client.communicate(timeout=60)
    assert (client.returncode, output) == (1, "")
    assert "DAQ" in messages
    assert "Traceback" not in messages
    assert not list(tmp_path.glob("run.h5*"))
