"""Durable recording, and reading one channel back, beside raw writes, plain h5py and other frameworks."""

import contextlib
import importlib.util
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from benchmarks import Row
from daq_app.records import Block, RunInfo
from daq_app.storage import run_writer
from daq_app.storage.journal import Journal
from daq_app.storage.manifest import Manifest, Stream
from daq_app.storage.run_file import read_run

NAMES = [f"T{number}" for number in range(32)]
STREAMS = {"daq": [(name, "degC") for name in NAMES]}
BLOCK_ROWS = 1000
EIGHT_HOURS = 288_000  # rows at 10 Hz
ABSENT = "not installed"


def measure(quick: bool) -> list[Row]:
    rows = EIGHT_HOURS // 8 if quick else EIGHT_HOURS
    table = np.column_stack(
        [np.arange(rows) / 10, np.random.default_rng(0).normal(100, 1, (rows, len(NAMES)))]
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        writing, reading = (
            _pymeasure(folder, table) if importlib.util.find_spec("pymeasure") else (None, None)
        )
        return [*_recording(folder, table, writing), *_reading(folder, table, reading, quick)]


def _fastest(work: Callable[[int], object], tries: int) -> float:
    """By the wall clock, since waiting for the disk is what is measured."""
    times = []
    for attempt in range(tries):
        began = time.perf_counter()
        work(attempt)
        times.append(time.perf_counter() - began)
    return min(times)


def _against(what: str, ours: float, theirs: float | None, least: float | None = None) -> Row:
    target = f"≥ {least:g} ×" if least else ""
    if theirs is None:
        return Row(what, ABSENT, target)
    return Row(what, f"{theirs / ours:.3g} ×", target, theirs / ours >= least if least else None)


def _recording(folder: Path, table: np.ndarray, pymeasure: float | None) -> list[Row]:
    blocks = np.split(table, len(table) // BLOCK_ROWS)

    def raw(attempt: int) -> None:
        with (folder / f"raw-{attempt}").open("wb", buffering=0) as file:
            for block in blocks:
                file.write(block)
                os.fsync(file.fileno())

    def journalled(attempt: int, every_block: bool) -> None:
        journal = Journal(folder / f"{attempt}-{every_block}.h5", RunInfo("simulated"), STREAMS)
        for block in blocks:
            journal.add_block("daq", Block(block[:, 0], block[:, 1:]))
            if every_block:
                journal.flush(60)
        if trouble := journal.close(60) or journal.problem(0):
            raise RuntimeError(trouble)

    floor = _fastest(raw, 3)
    ours, synced = (
        _fastest(lambda attempt, every=every: journalled(attempt, every), 3) for every in (False, True)
    )
    qcodes = _qcodes(folder, blocks[:36]) * len(blocks) / 36 if importlib.util.find_spec("qcodes") else None
    return [
        Row("Recording 32 channels in 1,000-row blocks", f"{len(table) / ours / 1e6:.2f} M rows/s"),
        _against("  against a raw write with fsync after each block", ours, floor, 0.5),
        _against("  the same, waiting for our own sync after each block", synced, floor),
        _against("  against PyMeasure", ours, pymeasure, 20),
        _against("  against QCoDeS", ours, qcodes),
    ]


def _reading(folder: Path, table: np.ndarray, pymeasure: float | None, quick: bool) -> list[Row]:
    run, plain = folder / "run.h5", folder / "plain.h5"
    run_writer.write_draft(run, Manifest(RunInfo("simulated"), STREAMS), [(Stream("daq"), table)])
    with h5py.File(plain, "w") as file:
        for name, column in zip(["time", *NAMES], table.T, strict=True):
            file.create_dataset(name, data=column, chunks=(run_writer.CHUNK_ROWS,))

    def with_h5py(_: int) -> object:
        with h5py.File(plain) as file:
            return file["time"][()], file["T7"][()]

    ours, floor = _fastest(lambda _: read_run(run, ["T7"]), 20), _fastest(with_h5py, 20)
    length = "1 h" if quick else "8 h"
    return [
        Row(f"One channel of {length} at 10 Hz, with its times and checksums", f"{ours * 1e3:.1f} ms"),
        Row("  its time over plain h5py's", f"{ours / floor:.2f} ×", "≤ 3 ×", ours <= 3 * floor),
        _against("  against PyMeasure", ours, pymeasure, 100),
        Row(f"All 32 channels of {length}", f"{_fastest(lambda _: read_run(run), 3) * 1e3:.0f} ms"),
    ]


def _pymeasure(folder: Path, table: np.ndarray) -> tuple[float, float]:
    """Seconds to write the rows as its recorder does, a line and a flush each, and to load one channel."""
    from pymeasure.experiment import Procedure, Results

    procedure = type("Logging", (Procedure,), {"DATA_COLUMNS": ["time", *NAMES]})
    path = str(folder / "pymeasure.csv")
    results = Results(procedure(), path)

    def write(_: int) -> None:
        with Path(path).open("a", encoding="utf-8") as file:
            for row in table:
                file.write(results.format(dict(zip(["time", *NAMES], row.tolist(), strict=True))) + "\n")
                file.flush()

    return _fastest(write, 1), _fastest(lambda _: Results.load(path, procedure).data["T7"], 1)


def _qcodes(folder: Path, blocks: list[np.ndarray]) -> float:
    import qcodes
    from qcodes import dataset

    qcodes.config.telemetry.enabled = False
    with dataset.initialised_database_at(folder / "qcodes.db"):
        experiment = dataset.new_experiment("recording", "none")
        measurement = dataset.Measurement(experiment)
        measurement.register_custom_parameter("time", paramtype="array")
        for name in NAMES:
            measurement.register_custom_parameter(name, setpoints=["time"], paramtype="array")

        def write(_: int) -> None:
            with measurement.run() as saver:
                for block in blocks:
                    saver.add_result(*zip(["time", *NAMES], block.T, strict=True))

        with contextlib.redirect_stdout(None):
            seconds = _fastest(write, 1)
        experiment.conn.close()
    return seconds
