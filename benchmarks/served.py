"""`boilbench run` as real processes against served instruments, and the simulated supply asked directly."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress

import psutil

COMMAND = [sys.executable, "-m", "daq_app"]
AT_ONCE = ["procedure.degas=0 s", "procedure.cool_down=1 s"]


def wait_for(condition, patience=60.0):
    """The seconds until the condition holds."""
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < patience, "it never happened"
        time.sleep(0.02)
    return time.monotonic() - began


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class _Runs(ExitStack):
    """Starts runs of one rig file, and on leaving ends every process that it started."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.rig = folder, folder / "served.toml"

    def launch(self, command, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = self.enter_context(subprocess.Popen(command, cwd=self.folder, text=True, **pipes | options))
        self.callback(process.kill)
        return process

    def run(self, name="run.h5", **options):
        return self.launch([*COMMAND, "run", self.rig, "--out", name, "--json"], **options)

    def wait_until_heating(self, client):
        """Returns the client's engine and that engine's guardian."""
        wait_for(lambda: self.is_on() or client.poll() is not None)
        assert client.poll() is None, client.communicate()
        (engine,) = psutil.Process(client.pid).children()
        (guardian,) = engine.children()
        for process in (engine, guardian):
            self.callback(self._kill, process)
        return engine, guardian

    @staticmethod
    def _kill(process):
        with suppress(psutil.NoSuchProcess):
            process.kill()


class ServedRig(_Runs):
    """Served by `boilbench simulate`."""

    def __init__(self, folder, preset="block-3tc", overrides=()):
        super().__init__(folder)
        options = [f"--set={override}" for override in (*AT_ONCE, *overrides)]
        self.server = self.launch([*COMMAND, "simulate", preset, "--write-rig", self.rig, *options])
        ready = self.server.stdout.readline()
        assert ready, self.server.stderr.read()
        self.addresses = json.loads(ready)["instruments"]

    def ask(self, message, instrument="supply"):
        host, port = self.addresses[instrument].split(":")
        with socket.create_connection((host, int(port)), timeout=5) as link, link.makefile("rw") as lines:
            lines.write(f"{message}\n")
            lines.flush()
            return lines.readline().strip()

    def is_on(self, instrument="supply"):
        return self.ask("OUTP?", instrument) in ("1", "ON")


class OpenRig(_Runs):
    """Served from this process, so that a fault can strike at a chosen moment and a mute supply be seen."""

    def __init__(self, folder, preset="block-3tc", overrides=()):
        from daq_app.analysis.fluids import fluid_for
        from daq_app.rig import load_rig
        from daq_app.runtime.devices.simulated import serve_instruments
        from daq_app.runtime.simulation import SimulatedBench
        from daq_app.runtime.simulation.served_rig import write_served_rig

        super().__init__(folder)
        rig = load_rig(preset, [*AT_ONCE, *overrides])
        self._bench, self._lock = SimulatedBench(rig, fluid_for(rig.fluid), 0), threading.RLock()
        self.instruments = self._bench.instruments
        served = self.enter_context(serve_instruments(rig, self.instruments, self._lock))
        write_served_rig(rig, folder, self.rig, {**served.rig_changes, "simulation.served": True})
        stopping = threading.Event()
        clock = threading.Thread(target=self._keep_time, args=(stopping,), daemon=True)
        clock.start()
        self.callback(clock.join)
        self.callback(stopping.set)

    def inject(self, fault):
        with self._lock:
            self._bench.inject(fault)

    def is_on(self):
        """Whether the main supply has any voltage at its terminals."""
        return self.instruments["supply"].volts > 0

    def _keep_time(self, stopping):
        began = time.perf_counter()
        while not stopping.wait(0.01):
            with self._lock:
                self._bench.advance(time.perf_counter() - began)
