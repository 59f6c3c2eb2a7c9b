import json
import os
import random
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import filelock
import h5py
import numpy as np
import pytest

from daq_app.cli.recover import recover
from daq_app.errors import InputError
from daq_app.records import Edit, Event, RigSource
from daq_app.results import recovery
from daq_app.results.recovery import finish_run
from daq_app.storage import frames, run_writer
from daq_app.storage.edits import save_edits
from daq_app.storage.journal import Journal
from daq_app.storage.places import RunLock
from daq_app.storage.run_file import read_run
from tests.storage.recorded import FLUX, INFO, RIG, STREAMS, block, record, rows_intact

SAMPLES = Path(__file__).parent / "version-1"

# Publishes a run, dying with no clean-up just after the given call. Reduction is left out, for speed.
DYING_PUBLISHER = """
import os, pathlib, sys
from daq_app.results import recovery
from daq_app.storage import layout, places, run_writer
sys.modules["daq_app.results.curve"] = None
recovery._name_command_units = lambda manifest: None
owner, name = sys.argv[2].rsplit(".", 1)
step = getattr(eval(owner), name)
setattr(eval(owner), name, lambda *given: (step(*given), os._exit(9)))
recovery.finish_run(sys.argv[1])
"""


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def published(run):
    record(run)
    finish_run(run)
    return run


def test_plain_h5py_finds_samples_units_rig_and_points(published):
    with h5py.File(published) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("boilbench run", 1)
        assert (file.attrs["origin"], file.attrs["seed"]) == ("live", 7)
        probe = file["channels/T1"]
        assert (probe.attrs["unit"], probe[:2].tolist()) == ("degC", [120.0, 120.125])
        assert file[probe.attrs["time"]][:2].tolist() == [0.0, 0.1]
        assert file["channels/U%2F1 °"].attrs["name"] == "U/1 °"
        assert file["commands/supply/value"][-1] == 61
        assert file["events"]["kind"].tolist() == [b"point", b"end"]
        assert file["rig/text"].asstr()[()] == RIG
        assert file["instruments/daq"].asstr()[()] == "NI 9213"
        assert file["points/heat_flux"][()] == pytest.approx([FLUX])
        assert file["points/heat_flux"].attrs["unit"] == "W/m^2"
    assert list(published.parent.iterdir()) == [published]


@pytest.mark.parametrize("name", ["run.h5", "cut-off.h5"])
def test_version_1_files_still_open(tmp_path, name):
    run = shutil.copytree(SAMPLES, tmp_path / "samples") / name
    recording = read_run(run)
    assert rows_intact(recording) == 120
    assert recording.info == INFO
    assert recording.commands["supply"].values.tolist() == list(range(50, 62))
    assert list(recording.edits) == [Edit("exclude", 11.0, 12.0, "Bumped")] * (name == "run.h5")
    assert finish_run(run).points[0].heat_flux.value == pytest.approx(FLUX)


def test_a_run_longer_than_a_chunk_comes_back_whole_and_gives_the_same_point(run, monkeypatch):
    monkeypatch.setattr(recovery, "_LONG_RUN", 0)
    rows = 2 * run_writer.CHUNK_ROWS + 17
    journal = Journal(run, INFO, STREAMS)
    journal.add_block("daq", block(0, rows))
    journal.add_event(Event(4000, "point", "", {"t_start": 3000.0, "t_end": 3060.0}))
    journal.close()
    from_its_window = finish_run(run).points
    monkeypatch.undo()
    assert rows_intact(read_run(run)) == rows
    assert list(read_run(run, ["T1"]).channels) == ["T1"]
    assert from_its_window == finish_run(run).points != []


@pytest.mark.parametrize(
    "step",
    [
        "run_writer.require_space",
        "run_writer._StreamWriter._write",
        "run_writer._describe",
        "layout.verify",
        "run_writer.add_result",
        "places.sync_file",
        "os.link",
        "places.sync_folder",
        "recovery._finish",
    ],
)
def test_a_kill_at_each_step_of_publishing_loses_nothing(run, step):
    record(run)
    assert subprocess.run([sys.executable, "-c", DYING_PUBLISHER, run, step]).returncode == 9
    assert rows_intact(read_run(run)) == 120
    assert finish_run(run).points[0].heat_flux.value == pytest.approx(FLUX)
    assert rows_intact(read_run(run)) == 120
    assert list(run.parent.iterdir()) == [run]


def test_a_disk_without_hard_links_is_published_to(run, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    record(run)
    finish_run(run)
    assert list(run.parent.iterdir()) == [run]


def test_a_file_that_took_the_name_meanwhile_is_left_alone(run):
    journal = record(run)
    run.write_text("precious")
    with pytest.raises(InputError, match="nothing is overwritten"):
        finish_run(run)
    assert run.read_text() == "precious"
    assert rows_intact(read_run(journal)) == 120


def test_a_folder_that_takes_no_lock_is_not_called_busy(run, monkeypatch):
    def wait_in_vain(lock, timeout):  # as the library does in a read-only folder on Windows
        raise filelock.Timeout(lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", wait_in_vain)
    with pytest.raises(InputError, match="cannot be written"):
        Journal(run, INFO, STREAMS)


def test_a_full_disk_keeps_the_journal(run, monkeypatch):
    journal = record(run)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="too full"):
        finish_run(run)
    assert list(run.parent.iterdir()) == [journal]


def test_samples_are_published_even_if_they_cannot_be_reduced(run):
    journal = Journal(run, replace(INFO, rig=RigSource("not a rig")), STREAMS)
    journal.add_block("daq", block(0, 5))
    journal.close()
    assert "could not be reduced" in finish_run(run).warnings[0]
    assert run.exists() and rows_intact(read_run(run)) == 5


def test_recover_prints_what_reduce_prints(boilbench, run):
    record(run)
    recovered = boilbench("recover", "run.h5", "--json")
    assert recovered.returncode == 0
    assert json.loads(recovered.stdout) == json.loads(boilbench("reduce", "run.h5", "--json").stdout)
    assert json.loads(recovered.stdout)["points"][0]["heat_flux"]["value"] == pytest.approx(FLUX)
    assert "finished already" in boilbench("recover", "run.h5").stderr
    absent = boilbench("recover", "other.h5")
    assert absent.returncode == 2 and "no such run" in absent.stderr


def test_recover_waits_for_an_engine_that_is_ending(run, capsys):
    record(run)
    ending = threading.Timer(1.3, RunLock(run).release)  # longer than finish_run waits by itself
    ending.start()
    recover(run)
    ending.join()
    assert "Waiting" in capsys.readouterr().err and rows_intact(read_run(run)) == 120 and run.exists()


def test_info_tells_a_run_that_was_cut_off(boilbench, run):
    record(run)
    before = boilbench("info", "run.h5", "--json")
    finish_run(run)
    after = boilbench("info", "run.h5", "--json")
    assert "boilbench recover" in before.stderr and not after.stderr
    for told in map(json.loads, (before.stdout, after.stdout)):
        assert told["duration"] == pytest.approx(11.9)
        assert (
            told["channels"][0].items()
            >= {"name": "T1", "unit": "degC", "samples": 120, "first": 120}.items()
        )


def test_newer_files_ask_for_an_upgrade(published):
    with h5py.File(published, "r+") as file:
        file.attrs["format_version"] = 2
    newer = published.with_name("newer.h5.journal")
    newer.write_bytes(frames.MAGIC + b"\2\0\0\0")
    for path in (published, newer):
        with pytest.raises(InputError, match="newer boilbench"):
            read_run(path)


def test_foreign_empty_and_cut_files_are_named_as_such(published):
    other = published.with_name("other.h5")
    with h5py.File(other, "w") as file:
        file["data"] = [1, 2]
    with pytest.raises(InputError, match="another program's"):
        read_run(other)
    for content, words in [
        (b"", "not a boilbench run"),
        (published.read_bytes()[:5000], "damaged or incomplete"),
    ]:
        other.write_bytes(content)
        with pytest.raises(InputError, match=words):
            read_run(other)


def test_a_changed_byte_is_refused_or_changes_nothing(published):
    whole, right, refused = published.read_bytes(), read_run(published), 0
    for place in random.Random(1).sample(range(len(whole)), 300):
        published.write_bytes(whole[:place] + bytes([whole[place] ^ 0x40]) + whole[place + 1 :])
        try:
            recording = read_run(published)
        except InputError:
            refused += 1
            continue
        assert rows_intact(recording) == 120
        assert (recording.info, recording.events) == (right.info, right.events)
        assert np.array_equal(recording.channels["T1"].values, right.channels["T1"].values)
    assert refused > 10


def test_edits_are_saved_and_taken_back_with_the_samples_untouched(published):
    edits = [Edit("exclude", 0.0, 5.0, "=Bumped the «rig»"), Edit("add", 10.0, 11.5)]
    save_edits(published, edits)
    assert read_run(published).edits == edits
    save_edits(published, [])
    assert read_run(published).edits == []
    assert rows_intact(read_run(published)) == 120
    assert list(published.parent.iterdir()) == [published]


def test_an_edit_that_fails_leaves_every_byte_of_the_run(published, monkeypatch):
    def fail(_):
        raise OSError(5, "Input/output error")

    before = published.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="cannot be written"):
        save_edits(published, [Edit("add", 1.0, 2.0)])
    assert [path.read_bytes() for path in published.parent.iterdir()] == [before]


def test_an_unfinished_run_takes_no_edits(run):
    record(run)
    with pytest.raises(InputError, match="boilbench recover"):
        save_edits(run, [])
