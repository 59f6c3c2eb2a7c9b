"""A live run at full load: 32 channels at 1 kHz from `boilbench simulate`, with the window open."""

import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import Row
from benchmarks.instruments import THIRTY_TWO_CHANNELS
from benchmarks.served import ServedRig

_LATENCIES = "BOILBENCH_LATENCIES"


def main() -> None:
    """The real engine, timed from the end of each DAQ read to the end of the supply command that follows."""
    from daq_app.control.regulators import PowerRegulator
    from daq_app.runtime import engine_process, wired

    PowerRegulator._DEADBAND = -1.0  # a command on every tick
    build, read_at = wired.build_devices, [0.0]
    log = Path(os.environ[_LATENCIES]).open("a", buffering=1)  # noqa: SIM115 - for the process's life

    def timed_devices(rig, only=None):
        devices = build(rig, only=only)
        if only:
            return devices
        read, apply = devices["daq"].read, devices["supply"].apply

        def timed_read(now):
            block = read(now)
            read_at[0] = time.perf_counter()
            return block

        def timed_apply(volts):
            since = read_at[0]
            apply(volts)
            print(time.perf_counter() - since, file=log)

        devices["daq"].read, devices["supply"].apply = timed_read, timed_apply
        return devices

    wired.build_devices = timed_devices
    engine_process.main()


def _run_in_window(rig_path: Path, out: Path, seconds: float) -> dict[str, float]:
    """Returns the share of a core that each process takes."""
    import psutil
    from PySide6.QtCore import QEventLoop, QTimer

    from daq_app.runtime import session
    from daq_app.runtime.messages import RunRequest
    from daq_app.ui.application import show_window

    def wait(duration: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * duration), loop.quit)
        loop.exec()

    window = show_window()
    window.opener.open_rig(rig_path)
    spawn, request = session.spawn, RunRequest(window.prepare.outlook.rig.source, out)
    with patch.object(session, "spawn", lambda _, errors: spawn(__name__, errors)):
        window._show_live(window.prepare.outlook, request)
    while window.live.running and not (window.live.snapshot and window.live.snapshot.heater_on):
        wait(0.2)
    engine = psutil.Process(window.live.session.pid)
    processes = {"engine": engine, "guardian": engine.children()[0], "window": psutil.Process()}
    before = {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}
    wait(seconds)
    shares = {
        name: (sum(process.cpu_times()[:2]) - before[name]) / seconds for name, process in processes.items()
    }
    window.live.session.close()
    wait(1.0)
    return shares


def measure(quick: bool) -> list[Row]:
    from daq_app.storage.run_file import read_run

    seconds = 30 if quick else 600
    with (
        tempfile.TemporaryDirectory() as name,
        ServedRig(folder := Path(name), overrides=THIRTY_TWO_CHANNELS) as rig,
    ):
        settings = {
            "QT_QPA_PLATFORM": "offscreen",
            "BOILBENCH_HOME": name,
            _LATENCIES: str(folder / "latencies"),
        }
        with patch.dict(os.environ, settings):
            shares = _run_in_window(rig.rig, folder / "run.h5", seconds)
        recording = read_run(folder / "run.h5", ["T1"])
        latencies = np.loadtxt(folder / "latencies")
    times = recording.channels["T1"].time
    lost = round((times[-1] - times[0]) * 1000) + 1 - np.isfinite(recording.channels["T1"].values).sum()
    whole = times[-1] > seconds and recording.events[-1].data["end"] == "stopped"
    worst, run = np.percentile(latencies, 99), shares["engine"] + shares["guardian"]
    load = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
    return [
        Row(
            f"32 channels at 1 kHz for {seconds} s: samples lost",
            f"{lost} of {len(times):,}",
            "none",
            whole and not lost,
        ),
        Row(
            "From sample read to heater command, 99th percentile",
            f"{1e3 * worst:.1f} ms",
            "20 ms",
            worst < 0.02,
        ),
        Row("Share of one core", load, "half", run + shares["window"] < 0.5),
    ]
