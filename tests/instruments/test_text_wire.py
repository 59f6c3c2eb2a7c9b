"""The unpatched pyvisa against simulators on loopback."""

import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from drivers import InstrumentError
from tests.instruments.bench import Bench, eventually, kind_of

PATIENT = "instruments.supply.timeout=10 s"


def ask(bench, text):
    host, port = bench.addresses["supply"].split(":")
    with socket.create_connection((host, int(port)), timeout=10) as line, line.makefile("rb") as replies:
        line.sendall(text)
        return replies.readline().strip()


@pytest.fixture
def bench():
    with Bench().served(PATIENT) as served:
        yield served


def test_another_program_sees_the_same_supply(bench):
    bench.ready("supply").apply(10.0)
    assert ask(bench, b"outp?\r\n") == b"1"
    assert float(ask(bench, b"MEASure:VOLTage?\n")) == 10


def test_a_supply_that_another_program_left_on_is_noticed(bench):
    ask(bench, b"VOLT 10\nOUTP ON\n*OPC?\n")
    assert kind_of(bench.ready, "supply") == "already-on"


def test_a_flood_does_not_stop_the_server(bench):
    assert b"BOILBENCH" in ask(bench, b"\xff" * 200_000 + b"\n*IDN?\n")


@pytest.mark.parametrize("address", ["TCPIP::{}::{}::SOCKET", "ASRLsocket://{}:{}::INSTR"])
def test_volts_are_never_recorded_as_amps_after_a_late_reply(address):
    if address.startswith("ASRL") and psutil.WINDOWS:
        pytest.skip("pyvisa-py takes every serial name for a COM port on Windows")
    with Bench().served() as bench:
        place = address.format(*bench.addresses["supply"].split(":"))
        device = bench.other_program(f"instruments.supply.address={place}", "instruments.supply.timeout=1 s")[
            "supply"
        ]
        device.connect()
        bench.instruments["supply"].program(40.0)
        bench.instruments["supply"].switch(True)
        bench.inject("supply", "supply-late")
        assert kind_of(device.read, 0.0) == "timeout"
        bench.wait(6.0)  # the late volts now arrive
        readings = []
        while len(readings) < 3:
            try:
                readings += device.read(0.0).rows
            except InstrumentError as error:
                assert error.kind in ("timeout", "garbled")
        assert readings == [[40.0, 0.4]] * 3


def test_polling_setting_and_stopping_at_once_keep_replies_matched(bench):
    device = bench.ready("supply")

    def poll():
        return [device.read(0.0).rows[0] for _ in range(100)]

    with ThreadPoolExecutor(4) as threads:
        polls = [threads.submit(poll) for _ in range(2)]
        setting = threads.submit(lambda: [device.apply(40.0 + 10 * (n % 2)) for n in range(100)])
        stopping = threads.submit(lambda: [device.switch_off() for _ in range(50)])
    assert len(setting.result() + stopping.result()) == 150
    for volts, amps in polls[0].result() + polls[1].result():
        assert volts in (0, 40, 50)
        assert amps in (0, 0.4, 0.5)


def test_off_gets_through_after_the_supply_has_closed_the_socket():
    with Bench().served("instruments.supply.timeout=1 s") as bench:
        device = bench.ready("supply")
        device.apply(40.0)
        bench.inject("supply", "supply-drop")
        device.switch_off()
        assert ask(bench, b"OUTP?\n") == b"0"


def test_a_closed_socket_is_a_lost_link_and_not_one_late_reply():
    with Bench().served("instruments.supply.timeout=1 s") as bench:
        device = bench.ready("supply")
        bench.inject("supply", "supply-drop")
        assert kind_of(device.read, 0.0) == "link"


def test_reconnecting_leaks_nothing(bench):
    device, process = bench.devices["supply"], psutil.Process()
    open_files = process.num_handles if psutil.WINDOWS else process.num_fds
    device.connect()
    before = open_files()
    for _ in range(250):
        device.connect()
        eventually(lambda: len(bench.instruments["supply"].connections) < 30)
    eventually(lambda: len(bench.instruments["supply"].connections) == 1 and open_files() <= before + 5)


def test_nobody_there_is_an_error_and_not_a_connection():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{unheard.getsockname()[1]}::SOCKET"
        device = Bench().other_program(f"instruments.supply.address={address}", wired=True)["supply"]
        assert kind_of(device.connect) == "link"
        assert kind_of(device.switch_off) == "link"
        device.close()
