import json
import signal
import socket
import subprocess
import sys
import time

import pytest

from daq_app.errors import InputError
from daq_app.rig import load_rig, preset_text
from daq_app.runtime.simulation.served_rig import write_served_rig

CHANGES = {"instruments.daq.grpc": "127.0.0.1:4000", "simulation.served": True}


def ask(address, *lines):
    host, port = address.split(":")
    with socket.create_connection((host, int(port)), timeout=30) as link, link.makefile("rb") as replies:
        link.sendall("".join(f"{line}\n" for line in lines).encode())
        return replies.readline().decode().strip()


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_it_serves_in_real_time_until_it_is_told_to_stop(tmp_path, ending):
    command = [sys.executable, "-m", "daq_app", "simulate", "thin-film", "--write-rig", "served.toml"]
    command += ["--set", "simulation.chf=150 W/cm^2", "--fault", "disk-full@40", "--fault", "tc-stuck@0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, encoding="utf-8", **pipes) as server:
        try:
            addresses = json.loads(server.stdout.readline())["instruments"]
            assert addresses.keys() == {"daq", "supply", "pool_supply"}
            assert all(address.startswith("127.0.0.1:") for address in addresses.values())
            rig = load_rig(tmp_path / "served.toml")
            assert rig.instruments["daq"].grpc == addresses["daq"]
            assert (rig.simulation.served, rig.simulation.chf) == (True, 150e4)
            assert rig.simulation.faults == ["disk-full@40.0"]

            # 2 A when cold; the film's resistance then rises as it warms.
            assert ask(addresses["supply"], "CURR 5", "VOLT 40", "OUTP ON", "OUTP?") == "1"
            deadline = time.monotonic() + 60
            while float(ask(addresses["supply"], "MEAS:CURR?")) > 1.8:
                assert time.monotonic() < deadline
                time.sleep(0.05)
            if sys.platform == "win32":
                return  # one process cannot send another these signals
            server.send_signal(ending)
            out, err = server.communicate(timeout=60)
        finally:
            server.kill()
    assert (server.returncode, out) == (0, "")
    assert "tc-stuck" in err and "Traceback" not in err


@pytest.mark.parametrize(
    "overrides",
    [
        [],
        [
            "simulation.chf=150 W/cm^2",
            "procedure.fine_step=",
            "sample.name=12",
            "limits.temperature.T2=300 degC",
        ],
        ["section.layers.1.resistance=1e-6 m^2 K/W", 'procedure.steps=["10 W", "20 W"]', "crisis.rise=2 K/s"],
        ['channels.X={ instrument = "daq", input = "m/ai9", sensor = "rtd" }', "simulation="],
        [
            'section.layers=[{ resistance = "1e-6 m^2 K/W" }]',
            "pool.heater=",
            "fluid.properties.latent_heat=2 MJ/kg",
        ],
    ],
)
def test_the_written_rig_keeps_its_comments_and_holds_the_overrides(tmp_path, overrides):
    write_served_rig(load_rig("block-3tc", overrides), tmp_path, tmp_path / "served.toml", CHANGES)
    written = load_rig(tmp_path / "served.toml")
    expected = load_rig(
        "block-3tc", [*overrides, "instruments.daq.grpc=127.0.0.1:4000", "simulation.served=true"]
    )
    assert dict(written) == dict(expected)
    assert "# nearest the surface" in written.source.text


def test_files_that_the_rig_names_stay_reachable_from_another_folder(tmp_path):
    lab, elsewhere = tmp_path / "lab é", tmp_path / "elsewhere"
    lab.mkdir()
    elsewhere.mkdir()
    (lab / "wafer.toml").write_text('operator = "AB"', encoding="utf-8")
    (lab / "rig.toml").write_text(preset_text("block-3tc"), encoding="utf-8")
    rig = load_rig(lab / "rig.toml", ["sample.file=wafer.toml", "sample.operator="])
    for folder in (lab, elsewhere):
        write_served_rig(rig, lab, folder / "served.toml", CHANGES)
        assert load_rig(folder / "served.toml").sample.operator == "AB"
    assert load_rig(lab / "served.toml").sample.file == "wafer.toml"


def test_it_replaces_its_own_file_until_someone_edits_it(tmp_path):
    rig, path = load_rig("block-3tc"), tmp_path / "served.toml"
    write_served_rig(rig, tmp_path, path, CHANGES)
    write_served_rig(load_rig(path), tmp_path, path, {"instruments.daq.grpc": "127.0.0.1:4001"})
    assert load_rig(path).instruments["daq"].grpc == "127.0.0.1:4001"
    edited = path.read_text(encoding="utf-8") + "# mine\n"
    assert edited.count("Checksum") == 1
    path.write_text(edited, encoding="utf-8")
    with pytest.raises(InputError, match="exists already"):
        write_served_rig(rig, tmp_path, path, CHANGES)
    assert path.read_text(encoding="utf-8") == edited


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--write-rig", "mine.toml"], "exists already"),
        (["--write-rig", "nowhere/served.toml"], "does not exist"),
        (["--write-rig", "served.toml", "--fault", "gremlins@3"], "tc-open-high"),
        (["--write-rig", "served.toml", "--set", "procedure="], "procedure: is needed"),
    ],
)
def test_bad_input_is_refused_before_anything_is_served_or_written(boilbench, tmp_path, arguments, words):
    (tmp_path / "mine.toml").write_text("mine", encoding="utf-8")
    ended = boilbench("simulate", "block-3tc", *arguments)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert words in ended.stderr
    assert [(path.name, path.read_text(encoding="utf-8")) for path in tmp_path.iterdir()] == [
        ("mine.toml", "mine")
    ]
