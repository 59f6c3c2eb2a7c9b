import json

import pytest


@pytest.fixture
def calibrate(boilbench, monkeypatch):
    """The command's JSON. One test draws the plot; the rest are spared its second."""
    monkeypatch.setattr("daq_app.calibrate.plot.plot_png", lambda calibration: b"")

    def run(*arguments):
        done = boilbench("calibrate", *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run
