"""Live runs whose instruments misbehave on the wire, or guard themselves."""

import json
import signal
import sys
import time

import pytest

from benchmarks.kills import after_fault
from benchmarks.served import OpenRig, wait_for
from daq_app.storage.run_file import read_run

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
    pytest.mark.xdist_group("real-time"),
]

RELAY = ('instruments.relay={kind="relay", daq="daq", line="cDAQ1Mod2/port0/line0"}', "heater.relay=relay")
ANALOG_SUPPLY = (
    'instruments.supply={kind="analog-supply", daq="daq", output="cDAQ1Mod3/ao0", signal=["0 V", "5 V"],'
    ' rated_voltage="150 V"}',
    'channels.U={instrument="daq", input="cDAQ1Mod4/ai0", sensor="voltage",'
    ' scale={reading=["0 V", "10 V"], value=["0 V", "150 V"]}}',
    'channels.I={instrument="daq", input="cDAQ1Mod4/ai1", sensor="voltage",'
    ' scale={reading=["0 V", "1 V"], value=["0 A", "10 A"]}}',
)
SERIAL_PUMP = ('instruments.pump={kind="masterflex", address="ASRL5::INSTR", displacement="0.21 mL"}',)


def causes(result):
    return [event["reason"] for event in result["events"] if event["kind"] == "trip"]


def test_losing_the_daq_mid_run_cuts_the_heater_keeps_the_data_and_never_reheats(tmp_path):
    with OpenRig(tmp_path, "microchannel", [*SERIAL_PUMP, "flow.prime=1 s"]) as rig:
        seconds, result = after_fault(rig, "daq-unplug")
        assert not rig.instruments["supply"].output_on
        assert not rig.instruments["preheater_supply"].output_on
    assert seconds < 2.0
    assert (result["end"], result["chf"]) == ("fault", None)
    assert "DAQ cannot be reached" in causes(result)[0]
    recording = read_run(tmp_path / "run.h5")
    volts = recording.commands["supply"]
    assert volts.values[:-1].all()
    assert volts.values[-1] == 0
    assert recording.channels["T1"].time[-1] > volts.time[-1] - 1.0
    assert recording.commands["pump"].time[-1] > volts.time[-1]


@pytest.mark.parametrize(("preset", "fault"), [("thin-film", "supply-drop"), ("block-5tc", "supply-late")])
def test_a_supply_whose_link_fails_is_cut(tmp_path, preset, fault):
    with OpenRig(tmp_path, preset) as rig:
        seconds, result = after_fault(rig, fault)
    assert seconds < 2.0
    assert (result["end"], result["chf"]) == ("fault", None)
    assert causes(result)[0].startswith("supply")


def test_watchdogs_are_fed_while_the_loop_lives_and_cut_when_every_process_is_frozen(tmp_path):
    watchdogs = ["instruments.daq.watchdog=2 s", "instruments.pool_supply.model=keysight-n6700"]
    with OpenRig(tmp_path, overrides=[*ANALOG_SUPPLY, *RELAY, *watchdogs]) as rig:
        client = rig.run()
        engine, guardian = rig.wait_until_heating(client)
        supply, relay, pool = (rig.instruments[name] for name in ("supply", "relay", "pool_supply"))
        time.sleep(3.0)
        assert supply.volts**2 / 32 == pytest.approx(15, rel=0.05)
        assert relay.level and pool.volts
        for process in (guardian, engine, client):
            process.send_signal(signal.SIGSTOP)
        assert wait_for(lambda: not (supply.volts or relay.level or pool.volts), patience=10) < 3.0

        for process in (guardian, engine, client):  # as when a PC wakes
            process.send_signal(signal.SIGCONT)
        while client.poll() is None:
            assert not (supply.volts or relay.level or pool.volts)
            time.sleep(0.02)
        output, messages = client.communicate()
    assert json.loads(output)["end"] == "fault"
    assert "died or froze" not in messages
