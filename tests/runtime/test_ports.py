"""Instruments that hang: at opening, in a read, or half way through a setpoint."""

import queue
import threading
import time

import pytest

from benchmarks.served import wait_for
from daq_app.runtime import deadline, guardian
from daq_app.runtime.clock import RealClock
from daq_app.runtime.devices.base import BaseDevice
from daq_app.runtime.ports import ThreadedPort
from drivers import InstrumentError


class Supply:
    def __init__(self):
        self.volts, self.reads = 0.0, 0


class Connection(BaseDevice):
    """Its calls that are named in `hangs_in` wait for `thaw`, and only then take effect."""

    def __init__(self, supply, *hangs_in):
        super().__init__("supply")
        self.supply, self.hangs_in = supply, set(hangs_in)
        self.stuck, self.thaw, self.closed = threading.Event(), threading.Event(), False

    def _enter(self, call):
        if call in self.hangs_in:
            self.stuck.set()
            self.thaw.wait()

    def read(self, now):
        self._enter("read")
        self.supply.reads += 1

    def apply(self, setpoint):
        self._enter("apply")
        self.supply.volts = setpoint

    def switch_off(self):
        self._enter("switch_off")
        self.supply.volts = 0.0

    def close(self):
        self.closed = True


@pytest.fixture
def started():
    ports = []

    def start(device, spare=None):
        ports.append(ThreadedPort(device, RealClock(0.25), spare))
        ports[-1].start()
        return ports[-1]

    yield start
    for port in ports:
        port.device.thaw.set()
        port.close()


def tick_until(port, condition):
    return wait_for(lambda: port.poll(0.0) or condition(), patience=20)


def test_a_hung_instrument_blocks_neither_the_others_nor_the_cut(started):
    supply, other = Supply(), Supply()
    hung, sound = started(Connection(supply, "read"), lambda: Connection(supply)), started(Connection(other))
    hung.command(10.0)
    tick_until(hung, hung.device.stuck.is_set)
    assert supply.volts == 10
    tick_until(sound, lambda: other.reads >= 3)
    hung.command(0.0)
    tick_until(hung, lambda: hung.is_off)
    assert (supply.volts, supply.reads) == (0, 0)


def test_off_is_not_claimed_while_a_setpoint_is_on_its_way(started):
    port = started(Connection(Supply(), "apply"))
    port.command(10.0)
    assert port.device.stuck.wait(20)
    port.command(0.0)
    assert not port.is_off
    port.device.thaw.set()
    tick_until(port, lambda: port.is_off)
    assert port.device.supply.volts == 0


@pytest.mark.parametrize("run_is_over", [False, True])
def test_a_stuck_setpoint_that_lands_after_the_cut_is_undone(started, run_is_over):
    supply = Supply()
    port = started(Connection(supply, "apply", "switch_off"), lambda: Connection(supply))
    port.command(10.0)
    assert port.device.stuck.wait(20)
    port.command(0.0)
    tick_until(port, lambda: port.is_off)
    if run_is_over:
        port.close()
    port.device.thaw.set()
    wait_for(lambda: port.device.closed if run_is_over else supply.reads, patience=20)
    assert supply.volts == 0


def test_a_second_connection_that_hangs_too_is_followed_by_a_third(started, monkeypatch):
    monkeypatch.setattr("daq_app.runtime.ports._SPARE_HUNG_AFTER", 0.1)
    supply = Supply()
    second = Connection(supply, "switch_off")
    port = started(Connection(supply, "read"), iter([second, Connection(supply)]).__next__)
    port.command(10.0)
    tick_until(port, port.device.stuck.is_set)
    port.command(0.0)
    tick_until(port, lambda: port.is_off)
    assert second.stuck.is_set()
    assert supply.volts == 0
    second.thaw.set()


def test_a_supply_that_is_slower_than_its_setpoints_is_still_read(started):
    port = started(Connection(Supply()))

    def slow_apply(setpoint):
        port.command(setpoint + 1)  # the next tick's, which has come meanwhile
        port.poll(0.0)
        time.sleep(0.002)

    port.device.apply = slow_apply
    port.command(1.0)
    wait_for(lambda: port.device.supply.reads >= 3, patience=20)
    assert port.wanted > 3


@pytest.mark.parametrize("cancelled", [False, True])
def test_an_instrument_that_hangs_on_opening_is_named(monkeypatch, cancelled):
    monkeypatch.setattr(deadline, "_PATIENCE_WHEN_CANCELLED" if cancelled else "_PATIENCE", 0.1)
    thaw = threading.Event()
    with pytest.raises(InstrumentError, match="meter does not answer"):
        deadline.bounded("meter", lambda: thaw.wait(20), lambda: cancelled)
    thaw.set()


@pytest.mark.parametrize(("waits", "heard"), [([0.1, 30.0, 0.1, 0.1], b"."), ([0.1] * 13, None)])
def test_the_guardian_blames_the_engine_for_its_own_stall_but_not_for_the_pcs(monkeypatch, waits, heard):
    class Pipe:
        now, left = 0.0, list(waits)

        def get(self, timeout):
            if not self.left:
                return b"."
            self.now += self.left.pop(0)
            raise queue.Empty

        def perf_counter(self):
            return self.now

    monkeypatch.setattr(guardian, "time", pipe := Pipe())
    assert guardian._next_message(pipe) == heard
