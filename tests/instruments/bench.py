"""A plant of fixed resistors and readings, with a rig's instruments and devices on it."""

import contextlib
import json
import threading
import time

from daq_app.rig import load_rig, with_overrides
from daq_app.runtime.devices import build_devices
from daq_app.runtime.devices.in_process import DirectLink
from daq_app.runtime.devices.simulated import serve_instruments, simulate_instruments
from drivers import InstrumentError
from drivers.link import timed_out

_COMMANDS = {
    "set_voltage": "VSET {value}",
    "get_voltage": "VSET?",
    "set_current": "ISET {value}",
    "get_current": "ISET?",
    "measure_voltage": "VOUT?",
    "measure_current": "IOUT?",
    "output_on": "OUT 1",
    "output_off": "OUT 0",
    "get_output": "OUT?",
    "on_reply": "RUN",
    "off_reply": "STOP",
    "get_error": "",
    "acknowledge": "DONE",
    "remote": ["REMOTE"],
    "reply_end": "CR",
}
DESCRIBED = tuple(
    f"instruments.supply.commands.{role}={json.dumps(text)}" for role, text in _COMMANDS.items()
)
RELAY = (
    'instruments.relay={kind="relay", daq="daq", line="cDAQ1Mod2/port0/line0"}',
    "heater.relay=relay",
)


class Resistors:
    def __init__(self):
        self.now = 0.0
        self.ohms = 100.0
        self.readings = {}  # a number, or a function of time
        self.driven = {}

    def read(self, channel):
        reading = self.readings.get(channel, 0.5)
        return reading(self.now) if callable(reading) else reading

    def sense(self, channel, true_value):
        return true_value

    def resistance(self, supply):
        return self.ohms

    def drive(self, instrument, value):
        self.driven[instrument] = value


class Bench:
    """In-process, unless it is `served`."""

    def __init__(self, preset="block-3tc", *overrides):
        self.rig = load_rig(preset, overrides)
        self.plant = Resistors()
        self.instruments = simulate_instruments(self.rig, self.plant)
        self.devices = build_devices(self.rig, self.instruments)
        self.lock = threading.Lock()
        self.addresses = {}
        self._others = []

    @property
    def now(self):
        return self.plant.now

    def wait(self, seconds):
        with self.lock:
            self.plant.now += seconds
            for instrument in self.instruments.values():
                instrument.advance(self.plant.now)

    def inject(self, name, fault):
        with self.lock:
            self.instruments[name].inject(fault)

    def ready(self, name):
        device = self.devices[name]
        device.connect()
        device.prepare(self.now)
        return device

    def other_program(self, *overrides, wired=False):
        """Devices of its own for the same instruments, from a rig file that may differ."""
        simulated = None if wired or self.addresses else self.instruments
        self._others.append(build_devices(with_overrides(self.rig, overrides), simulated))
        return self._others[-1]

    def link_to(self, instrument):
        return DirectLink(instrument, "a simulator", "\n")

    @contextlib.contextmanager
    def served(self, *overrides):
        """Time still moves only by `wait`, or under `running`."""
        with serve_instruments(self.rig, self.instruments, self.lock) as served:
            changes = [f"{key}={value}" for key, value in served.rig_changes.items()]
            self.addresses, self.rig = served.addresses, with_overrides(self.rig, [*changes, *overrides])
            self.devices = build_devices(self.rig)
            try:
                yield self
            finally:
                for devices in (self.devices, *self._others):
                    for device in devices.values():
                        device.close()

    @contextlib.contextmanager
    def running(self):
        stop = threading.Event()

        def run():
            last = time.monotonic()
            while not stop.wait(0.005):
                last, before = time.monotonic(), last
                self.wait(last - before)

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()


def eventually(condition, patience=20.0):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def kind_of(call, *arguments):
    """The kind of InstrumentError that a call raises, or None."""
    try:
        call(*arguments)
    except InstrumentError as error:
        return error.kind
    return None


class Transcript:
    """A link that expects these writes, in this order, and gives the bytes paired with each."""

    def __init__(self, *exchanges, end="\n"):
        self.left, self._end, self._waiting = list(exchanges), end, ""

    def reset(self):
        self._waiting = ""

    def discard_waiting(self):
        pass

    def write(self, text):
        expected, reply = self.left.pop(0)
        assert text == expected
        self._waiting += reply

    def read_line(self):
        if self._end not in self._waiting:
            raise timed_out("the transcript")
        line, end, self._waiting = self._waiting.partition(self._end)
        return line + end

    def read_character(self):
        character, self._waiting = self._waiting[0], self._waiting[1:]
        return character

    def close(self):
        pass
