"""A small run whose every number follows from its row, and a recorder to be killed."""

import sys
import time

import numpy as np

from daq_app.records import Block, Event, RigSource, RunInfo
from daq_app.storage.journal import Journal

RIG = """
name = "Two probes"
fluid = { name = "water", pressure = "101.325 kPa" }
channels = { T1 = { unit = "degC", uncertainty = "0.2 K" }, T2 = { unit = "degC", uncertainty = "0.2 K" } }

[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 W/(m K)"
depths = { T1 = "5 mm", T2 = "15 mm" }
"""
FLUX = 400 * 10 / 0.01  # W/m², from the 10 K between the probes
INFO = RunInfo(
    "live",
    "2025-01-02T03:04:05+01:00",
    "boilbench 1.0.0",
    rig=RigSource(RIG, "rig.toml", ("name=Two probes",), {"folder/bath.json": "{}"}),
    instruments={"daq": "NI 9213"},
    seed=7,
)
STREAMS = {"daq": [("T1", "degC"), ("T2", "degC")], "supply": [("U/1 °", "V")]}


def block(start, count):
    rows = np.arange(start, start + count)
    return Block((rows / 10).tolist(), np.column_stack([120 + rows % 2 / 8, 130 + rows % 2 / 8]).tolist())


def record(run, seconds=12):
    """Leaves the journal of a run with one point, synced each second."""
    journal = Journal(run, INFO, STREAMS)
    for second in range(seconds):
        journal.add_block("daq", block(10 * second, 10))
        journal.add_block("supply", Block([second], [[50.0 + second]]))
        journal.add_command(second, "supply", 50.0 + second)
        if second == 10:
            journal.add_event(
                Event(10.0, "point", "", {"t_start": 0.0, "t_end": 9.95, "flags": [], "step": 1})
            )
        assert journal.flush(60)
    journal.add_event(Event(seconds, "end", "", {"end": "completed"}))
    assert journal.close(60) is None
    return run.with_name(run.name + ".journal")


def rows_intact(recording):
    """How many rows a run holds, each checked."""
    series = recording.channels["T2"]
    expected = block(0, len(series.time))
    assert series.time.tolist() == expected.times
    assert series.values.tolist() == [row[1] for row in expected.rows]
    return len(series.time)


def record_until_killed(run):
    """Prints the rows that were given to the journal before its last sync."""
    journal = Journal(run, INFO, STREAMS)
    for count in range(0, 100_000, 5):
        journal.add_block("daq", block(count, 5))
        if count % 50 == 0 and journal.flush(60):
            print(count + 5, flush=True)
        time.sleep(0.001)


if __name__ == "__main__":
    record_until_killed(sys.argv[1])
