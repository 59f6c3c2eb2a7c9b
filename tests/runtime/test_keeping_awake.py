from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from wakepy import keep

from daq_app.rig import load_rig
from daq_app.runtime import wired
from daq_app.runtime.devices import build_devices


@pytest.mark.parametrize("granted", [True, False])
def test_the_pc_is_asked_to_stay_awake_until_the_bench_is_closed(monkeypatch, granted):
    asked = []

    @contextmanager
    def running(**_):
        asked.append("awake")
        yield SimpleNamespace(active=granted)
        asked.append("released")

    rig = load_rig("block-3tc")
    stand_ins = {name: Mock(spec=device) for name, device in build_devices(rig).items()}
    monkeypatch.setattr(keep, "running", running)
    monkeypatch.setattr(wired, "build_devices", lambda _: stand_ins)
    for name in ("Guardian", "raise_priority"):
        monkeypatch.setattr(wired, name, Mock())

    bench = wired.WiredBench(rig, "daq", lambda: False)
    bench.connect()
    assert asked == ["awake"]
    assert any("kept awake" in notice for notice in bench.ports["daq"].inbox) != granted
    bench.close(safe=True)
    assert asked == ["awake", "released"]
