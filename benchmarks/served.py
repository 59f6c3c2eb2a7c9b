"""`boilbench simulate` and `boilbench run` as real processes, and the simulated supply asked directly."""

import json
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil

COMMAND = [sys.executable, "-m", "daq_app"]
AT_ONCE = ["simulation.start_temperature=100 degC", "procedure.degas=0 s", "procedure.cool_down=1 s"]


def wait_for(condition, patience=60.0):
    """The seconds until the condition holds."""
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < patience, "it never happened"
        time.sleep(0.02)
    return time.monotonic() - began


class ServedRig:
    def __init__(self, folder, preset="block-3tc", overrides=(), faults=()):
        self.folder, self.rig = folder, folder / "served.toml"
        self._started = []
        options = [f"--set={override}" for override in (*AT_ONCE, *overrides)]
        options += [f"--fault={fault}" for fault in faults]
        self.server = self.launch([*COMMAND, "simulate", preset, "--write-rig", self.rig, *options])
        ready = self.server.stdout.readline()
        assert ready, self.server.stderr.read()
        self.addresses = json.loads(ready)["instruments"]

    def launch(self, command, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(command, cwd=self.folder, text=True, **pipes | options)
        self._started.append(process)
        return process

    def run(self, name="run.h5", *options):
        return self.launch([*COMMAND, "run", self.rig, "--out", name, "--json", *options])

    def ask(self, message, instrument="supply"):
        host, port = self.addresses[instrument].split(":")
        with socket.create_connection((host, int(port)), timeout=5) as link, link.makefile("rw") as lines:
            lines.write(f"{message}\n")
            lines.flush()
            return lines.readline().strip()

    def is_on(self, instrument="supply"):
        return self.ask("OUTP?", instrument) in ("1", "ON")

    def wait_until_heating(self, client):
        """Returns the client's engine and that engine's guardian."""
        wait_for(lambda: self.is_on() or client.poll() is not None)
        assert client.poll() is None, client.communicate()
        (engine,) = psutil.Process(client.pid).children()
        (guardian,) = engine.children()
        self._started += [engine, guardian]
        return engine, guardian

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self._started):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for process in self._started:
            if isinstance(process, subprocess.Popen):
                with process:
                    pass


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
