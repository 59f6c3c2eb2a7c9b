"""What only the real nidaqmx package can show."""

import socket
import subprocess
import sys
import warnings

import nidaqmx
import numpy as np
import pytest
from nidaqmx.stream_readers import AnalogMultiChannelReader

from simulators.wire.nidaq_calls import Calls
from tests.instruments.bench import RELAY, Bench, eventually, kind_of

CLIENT = """
import sys, grpc, nidaqmx
task = nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(grpc.insecure_channel(sys.argv[1]), ""))
task.ai_channels.add_ai_thrmcpl_chan("cDAQ1Mod1/ai0")
print(task.read(), flush=True)
sys.stdin.read()
"""


def test_a_live_client_keeps_the_daq_busy_and_a_killed_one_frees_it():
    with Bench().served() as bench:
        bench.plant.readings["T1"] = 100.0
        command = [sys.executable, "-c", CLIENT, bench.addresses["daq"]]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
            try:
                assert 80 < float(client.stdout.readline()) < 90  # the package's default type is J
                assert kind_of(bench.ready, "daq") == "busy"
            finally:
                client.kill()
        eventually(lambda: not bench.instruments["daq"].tasks)
        assert kind_of(bench.ready, "daq") is None


def test_a_short_read_keeps_each_channel_in_its_column(monkeypatch):
    whole_read = Calls.ReadAnalogF64

    def short_read(calls, request):
        request.num_samps_per_chan -= 3
        return whole_read(calls, request)

    monkeypatch.setattr(Calls, "ReadAnalogF64", short_read)
    with Bench("block-3tc", "instruments.daq.rate=40 Hz").served() as bench:
        bench.plant.readings.update(T1=1.0, T2=2.0, T3=3.0, Tpool=4.0)
        daq = bench.ready("daq")
        bench.wait(0.25)
        block = daq.read(0.25)
        assert (len(block.times), block.rows.tolist()) == (8, [[1, 2, 3, 4]] * 8)


def test_a_read_that_times_out_half_way_gives_nothing_and_later_times_are_true():
    with Bench("block-3tc", "instruments.daq.rate=40 Hz").served() as bench:
        daq = bench.ready("daq")
        bench.wait(0.1)
        assert kind_of(daq.read, 0.1) == "timeout"
        with bench.running():
            blocks = []
            eventually(lambda: kind_of(lambda: blocks.append(daq.read(50.0))) is None)
        assert blocks[0].times[0] >= 50


def test_every_read_states_its_count_and_gives_a_contiguous_array(monkeypatch):
    reads, real_read = [], AnalogMultiChannelReader.read_many_sample

    def noted(reader, data, count, timeout):
        reads.append((data.shape, count, data.flags.c_contiguous, data.dtype))
        return real_read(reader, data, count, timeout)

    monkeypatch.setattr(AnalogMultiChannelReader, "read_many_sample", noted)
    with Bench().served() as bench:
        daq = bench.ready("daq")
        for pause in (0.0, 2.0):
            bench.wait(pause)
            daq.read(bench.now)
    assert reads == [((4, 1), 1, True, np.float64), ((4, 8), 8, True, np.float64)]


def test_a_warning_from_the_driver_becomes_a_notice(monkeypatch):
    warning = nidaqmx.DaqWarning("The rate leaves too little time to settle.", 200011)
    monkeypatch.setattr(nidaqmx.Task, "start", lambda task: warnings.warn(warning, stacklevel=1))
    with Bench().served() as bench:
        assert "too little time to settle" in bench.ready("daq").notices()[0]


def test_no_driver_is_named(monkeypatch):
    def absent(*_, **__):
        raise nidaqmx.errors.DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr("nidaqmx._library_interpreter.LibraryInterpreter", absent)
    devices = Bench("block-3tc", *RELAY).other_program(wired=True)
    assert kind_of(devices["daq"].connect) == kind_of(devices["relay"].switch_off) == "no-driver"


@pytest.mark.parametrize("listens", [False, True])
def test_a_server_that_is_gone_or_hung_raises(monkeypatch, listens):
    monkeypatch.setattr("drivers.daq.ni._CALL_DEADLINE", 0.1)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listens:
            server.listen()
        daq = Bench().other_program(f"instruments.daq.grpc=127.0.0.1:{server.getsockname()[1]}", wired=True)[
            "daq"
        ]
        assert kind_of(daq.connect) in ("link", "timeout")
        daq.close()
