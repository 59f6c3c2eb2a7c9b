import errno
import os
import random
import shutil
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.records import Block, Event
from daq_app.results.recovery import finish_run, unfinished_runs
from daq_app.storage import frames
from daq_app.storage import journal as journal_module
from daq_app.storage.journal import Journal
from daq_app.storage.run_file import is_run, read_run
from tests.storage import recorded
from tests.storage.recorded import INFO, STREAMS, block, record, rows_intact


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def journal(run):
    opened = Journal(run, INFO, STREAMS, bytes_per_second=100)
    yield opened
    opened.close()


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_a_run_is_read_while_it_records_with_no_one_asking_for_a_sync(run, journal):
    journal.add_block("daq", block(0, 7))
    journal.add_event(Event(0.5, "note", "µ\0", {"count": np.int64(3)}))
    eventually(lambda: read_run(run).events)
    recording = read_run(run)
    assert is_run(run) and not run.exists()
    assert rows_intact(recording) == 7
    assert recording.info == INFO
    assert recording.events == [Event(0.5, "note", "µ\0", {"count": 3})]


def test_a_run_being_recorded_is_neither_recovered_nor_recorded_over(run, journal):
    assert unfinished_runs(run.parent) == []
    with pytest.raises(InputError, match="still being recorded"):
        finish_run(run)
    with pytest.raises(InputError, match="nothing is overwritten"):
        Journal(run, INFO, STREAMS)
    journal.close()
    assert unfinished_runs(run.parent) == [run]


def test_an_existing_file_is_refused(run):
    run.write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        Journal(run, INFO, STREAMS)
    assert [path.read_text() for path in run.parent.iterdir()] == ["precious"]


def test_a_discarded_journal_leaves_nothing(run, journal):
    journal.discard()
    assert not list(run.parent.iterdir())


@given(st.lists(st.tuples(st.sampled_from([0, 1, 3, 700, 2500]), st.booleans()), max_size=6))
def test_lists_and_arrays_of_any_size_keep_their_order(tmp_path_factory, blocks):
    run = tmp_path_factory.mktemp("mixed") / "run.h5"
    journal, count = Journal(run, INFO, STREAMS), 0
    for size, as_array in blocks:
        times, rows = block(count, size)
        rows = np.array(rows) if as_array else rows
        journal.add_block("daq", Block(times, rows))
        if size:
            rows[0][1] = -1.0  # a driver may use its buffer again
        count += size
    journal.close()
    assert rows_intact(read_run(run)) == count


def test_a_cut_at_any_byte_loses_only_what_follows_it(run):
    path = record(run)
    whole = path.read_bytes()
    second_frame = whole.index(whole[len(frames.SIGNATURE) :][:16], len(frames.SIGNATURE) + 1)
    counts = []
    for length in range(len(whole), -1, -1):
        os.truncate(path, length)
        if length < second_frame:
            with pytest.raises(InputError, match="before its first sample"):
                read_run(run)
        else:
            counts.append(rows_intact(read_run(run)))
    assert counts == sorted(counts, reverse=True)
    assert set(counts) == set(range(0, 121, 10))


@pytest.mark.parametrize("tail", [bytes(4096), b"\xb0\x11\xbe\xc4" * 50, b"\xff" * 7])
def test_what_a_power_cut_leaves_at_the_end_is_ignored(run, tail):
    path = record(run)
    path.write_bytes(path.read_bytes() + tail)
    assert rows_intact(read_run(run)) == 120


def test_a_changed_byte_never_gives_a_wrong_sample(run):
    path = record(run)
    whole = path.read_bytes()
    for place in range(len(frames.SIGNATURE), len(whole), 11):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :])
        series = read_run(run).channels["T1"]
        good = np.isfinite(series.values)
        assert good.sum() >= 110
        assert (series.values[good] == 120 + np.round(series.time[good] * 10) % 2 / 8).all()


def test_damage_in_the_middle_is_a_gap_and_the_journal_is_kept(run):
    path = record(run)
    whole = bytearray(path.read_bytes())
    whole[whole.index(np.float64(5.5).tobytes())] ^= 1
    path.write_bytes(whole)
    finish_run(run)
    recording = read_run(run)
    assert [event.data for event in recording.events if event.kind == "gap"] == [
        {"instrument": "daq", "t_start": 4.9, "t_end": 6.0}
    ]
    series = recording.channels["T1"]
    assert series.time[np.isnan(series.values)] == pytest.approx([5.45])
    assert path.with_name("run.h5.journal.damaged").read_bytes() == whole


def test_a_reported_gap_is_marked_in_its_instruments_channels_alone(run, journal):
    journal.add_block("daq", block(0, 3))
    journal.add_block("daq", block(50, 3))
    journal.add_block("supply", Block([0, 6], [[1], [2]]))
    journal.add_event(Event(5, "gap", "", {"instrument": "daq", "t_start": 0.2, "t_end": 5.0}))
    journal.close()
    channels = read_run(run).channels
    assert np.isnan(channels["T1"].values).tolist() == [False] * 3 + [True] + [False] * 3
    assert channels["U/1 °"].values.tolist() == [1, 2]


def test_a_block_of_the_wrong_shape_is_a_problem_and_shifts_no_column(run, journal):
    journal.add_block("daq", Block([0.0], [[1.0]]))
    journal.add_block("daq", block(0, 2))
    assert '"daq" could not be recorded' in journal.problem(0)
    journal.close()
    assert rows_intact(read_run(run)) == 2


def test_too_little_space_is_refused_at_the_start_and_noticed_later(run, journal, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=20_000_000))
    with pytest.raises(InputError, match="20 MB free"):
        Journal(run.with_name("other.h5"), INFO, STREAMS)
    assert "nearly full" in eventually(lambda: journal.problem(0))


def fill_disk(monkeypatch, is_full):
    write = journal_module._write_whole

    def torn(file, data):
        if is_full(file):
            write(file, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(file, data)

    monkeypatch.setattr(journal_module, "_write_whole", torn)


def test_a_full_disk_stops_the_run_and_the_reserve_takes_its_end(run, journal, monkeypatch):
    fill_disk(monkeypatch, lambda _: run.with_name("run.h5.reserve").exists())
    journal.add_block("daq", block(0, 30))
    assert journal.flush(30)
    assert journal.problem(0) == "The disk is full."
    assert rows_intact(read_run(run)) == 30


def test_a_disk_that_stays_full_leaves_the_whole_run_on_another(run, journal, monkeypatch, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    monkeypatch.setattr("tempfile.tempdir", str(elsewhere))
    journal.add_block("daq", block(0, 10))
    assert journal.flush(30)
    fill_disk(monkeypatch, lambda file: str(run) in str(file.name))
    journal.add_block("daq", block(10, 20))
    words = journal.close(30)
    (rescued,) = elsewhere.glob("*/run.h5.journal")
    assert str(rescued) in words
    assert (rows_intact(read_run(run)), rows_intact(read_run(rescued))) == (10, 30)


def test_a_stalled_disk_blocks_no_one_and_bounds_memory(run, journal, monkeypatch):
    stalled, released = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (stalled.set(), released.wait(60)))
    monkeypatch.setattr(journal_module, "LONGEST_STALL", 0.05)
    monkeypatch.setattr(journal_module, "LARGEST_BACKLOG", 1000)
    journal.add_block("daq", block(0, 10))
    assert stalled.wait(30)
    for start in range(10, 100, 10):
        journal.add_block("daq", block(start, 10))
    eventually(lambda: "taken no data" in journal.problem(0))
    assert "did not take the end" in journal.close(0.01)
    released.set()
    assert journal.close(30) is None
    recording = read_run(run)
    assert rows_intact(recording) == 50
    assert recording.events[0].data == {"instrument": "daq", "t_start": 5.0, "t_end": 9.9}


@pytest.mark.parametrize(("fault", "noticed"), [("disk-full", 100.0), ("disk-stall", 105.0)])
def test_a_rehearsed_fault_is_noticed_in_run_time_and_loses_nothing(run, journal, fault, noticed):
    assert journal.problem(99.0) is None
    journal.inject(fault, 100.0)
    journal.add_block("daq", block(0, 10))
    assert journal.problem(noticed)
    assert fault == "disk-full" or journal.problem(104.9) is None
    journal.close()
    assert rows_intact(read_run(run)) == 10


@pytest.mark.parametrize("seed", range(3))
def test_a_recorder_killed_at_random_loses_nothing_that_was_synced(run, seed):
    chance = random.Random(seed)
    with subprocess.Popen([sys.executable, recorded.__file__, run], stdout=subprocess.PIPE) as recorder:
        for _ in range(chance.randint(1, 8)):
            synced = int(recorder.stdout.readline())
        time.sleep(chance.random() / 50)
        recorder.kill()
    assert eventually(lambda: unfinished_runs(run.parent)) == [run]
    assert finish_run(run).end == "fault"
    assert rows_intact(read_run(run)) >= synced
    assert list(run.parent.iterdir()) == [run]


def test_recording_needs_no_hdf5():
    code = "import sys, daq_app.storage.journal, daq_app.results.recovery; sys.exit('h5py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
