"""The drivers' two ways out, a text link and a DAQ backend, led to simulated instruments. Nothing waits."""

import contextlib
from collections.abc import Iterator, Sequence

from drivers import InstrumentError
from drivers.daq import Input, Line, daq_error
from drivers.daq.backend import Rows
from drivers.daq.codes import NOT_SUPPORTED
from drivers.link import link_lost, timed_out
from simulators.instruments.daq import Daq, InputTask, OutputTask, Task, Watchdog
from simulators.instruments.modules import DaqFailure, Setup
from simulators.instruments.text import Connection, TextInstrument


class DirectLink:
    """On a serial line, as on a real one, a late reply outlives a reset."""

    def __init__(self, instrument: TextInstrument, address: str, reply_end: str) -> None:
        self._instrument, self._address, self._end = instrument, address, reply_end[-1]
        self._serial = address.upper().startswith("ASRL")
        self._connection: Connection | None = None
        self._received = ""

    def reset(self) -> None:
        self._received = ""
        self.discard_waiting()
        if not (self._serial and self._connection and self._connection.is_open):
            self.close()
            self._connection = self._instrument.connect()

    def discard_waiting(self) -> None:
        while self._serial and self._connection and self._connection.receive():
            pass

    def write(self, text: str) -> None:
        if self._connection is None or not self._connection.is_open:
            raise link_lost(self._address, "the connection was closed")
        self._connection.send(text)

    def read_line(self) -> str:
        while self._end not in self._received:
            self._received += self._receive()
        line, end, self._received = self._received.partition(self._end)
        return line + end

    def read_character(self) -> str:
        received = self._received or self._receive()
        self._received = received[1:]
        return received[0]

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _receive(self) -> str:
        reply = self._connection.receive() if self._connection else ""
        if not reply:
            raise timed_out(self._address)
        return reply


def setup_of(spec: Input) -> Setup:
    excited = spec.sensor in ("rtd", "resistance") and spec.internal_excitation
    return Setup(
        spec.sensor,
        spec.low,
        spec.high,
        spec.thermocouple_type,
        spec.cold_junction if isinstance(spec.cold_junction, float) else None,
        spec.rtd_type,
        spec.rtd_r0,
        spec.excitation_current if excited else None,
        spec.terminals == "differential" and spec.sensor not in ("rtd", "resistance"),
    )


@contextlib.contextmanager
def _translated(task: Task | None = None, about: str = "") -> Iterator[None]:
    """A failure closes the task that is being set up."""
    try:
        yield
    except DaqFailure as failure:
        if task:
            task.close()
        raise daq_error(failure.code, about + failure.detail) from None


class DirectBackend:
    waits = False

    def __init__(self, daq: Daq) -> None:
        self._daq = daq

    def clock(self) -> float:
        return 0.0

    def identify(self, device: str) -> str:
        with _translated():
            self._daq.require_present()
        if device.casefold() != self._daq.name.casefold():
            raise InstrumentError("not-found", f'NI-DAQmx knows no device called "{device}".')
        product, *modules = self._daq.products.values()
        return f"Simulated {product}{' with ' if modules else ''}{', '.join(modules)}"

    def open_inputs(
        self, inputs: Sequence[Input], rate: float, adc_timing: str | None, buffer_seconds: float
    ) -> "_Inputs":
        with _translated():
            task = InputTask(self._daq)
        took_timing = False
        for spec in inputs:
            with _translated(task, f"{spec.name} on {spec.physical}: "):
                task.add(spec.physical, setup_of(spec))
                if adc_timing and task.module_of(spec.physical).conversion:
                    task.set_adc_timing(spec.physical, adc_timing)
                    took_timing = True
        with _translated(task):
            task.set_clock(rate)
        task.buffer_size = round(task.rate * buffer_seconds)
        return _Inputs(task, took_timing)

    def open_output(self, line: Line) -> "_Output":
        with _translated():
            return _Output(OutputTask(self._daq, line.physical, line.kind, line.low, line.high))

    def start_watchdog(self, device: str, timeout: float, lines: Sequence[Line]) -> "_Watchdog":
        with _translated():
            if self._daq.expired:
                self._daq.reset()
            task = Watchdog(self._daq, timeout)
        with _translated(task):
            for line in lines:
                task.set_safe_state(line.physical, line.kind, line.safe)
            task.start()
        return _Watchdog(task)

    def close(self) -> None:
        """It holds nothing but its tasks."""


# What follows runs on every tick, where a `try` costs less than `_translated`.


class _Inputs:
    def __init__(self, task: InputTask, took_adc_timing: bool) -> None:
        self._task, self.rate, self.took_adc_timing = task, task.rate, took_adc_timing
        self._flags_open = True

    def start(self) -> list[str]:
        with _translated():
            self._task.start()
        return []

    def read(self, least: int, timeout: float) -> Rows:
        try:
            return self._task.take()
        except DaqFailure as failure:
            raise daq_error(failure.code, failure.detail) from None

    def open_thermocouples(self) -> Sequence[str]:
        try:
            return self._task.open_thermocouples() if self._flags_open else ()
        except DaqFailure as failure:
            self._flags_open = failure.code != NOT_SUPPORTED
            return ()

    def close(self) -> None:
        self._task.close()


class _Output:
    def __init__(self, task: OutputTask) -> None:
        self._task = task

    def write(self, value: float) -> None:
        try:
            self._task.write(value)
        except DaqFailure as failure:
            raise daq_error(failure.code, failure.detail) from None

    def read(self) -> float | None:
        try:
            return self._task.read() if self._task.kind == "digital" else None
        except DaqFailure as failure:
            raise daq_error(failure.code, failure.detail) from None

    def close(self) -> None:
        self._task.close()


class _Watchdog:
    def __init__(self, task: Watchdog) -> None:
        self._task = task

    def feed(self) -> None:
        with _translated():
            self._task.feed()

    def close(self) -> None:
        self._task.close()
