"""The backend over the nidaqmx package: NI's driver on this PC, or a gRPC device server."""

import contextlib
import importlib
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import grpc
import nidaqmx
import numpy as np
from nidaqmx import constants as ni
from nidaqmx import errors, stream_readers, stream_writers
from nidaqmx.system import System
from nidaqmx.system.watchdog import WatchdogTask
from nidaqmx.types import AOExpirationState, DOExpirationState

from drivers.daq.backend import Input, Line, Rows
from drivers.daq.codes import CHASSIS_EXPIRED, daq_error
from drivers.daq.ni_channels import ADC_TIMING, add_input, add_output, set_if_offered
from drivers.errors import InstrumentError

_CALL_DEADLINE = 2.0  # s
_SLOW_CALLS = ("/StartTask", "/ResetDevice")  # a slow module converts its first sample while starting
_MOST_VALUES_A_READ = 400_000  # under gRPC's 4 MB


@contextlib.contextmanager
def _translated(about: str = "") -> Iterator[None]:
    try:
        yield
    except errors.DaqError as error:
        detail = str(error).split("Status Code:")[0].split("Task Name:")[0]
        raise daq_error(error.error_code, about + detail) from error
    except errors.RpcError as error:
        kind = "timeout" if error.rpc_code == grpc.StatusCode.DEADLINE_EXCEEDED else "link"
        message = f"The DAQ's gRPC server does not answer ({error.description})."
        raise InstrumentError(kind, message, "Start it, or correct grpc in the rig file.") from error
    except errors.Error as error:  # DaqNotFoundError and its like are no DaqError
        raise InstrumentError(
            "no-driver",
            "The NI-DAQmx driver is not installed on this PC, or is too old.",
            "Install it from National Instruments. To rehearse without it, add --simulate.",
        ) from error


def _discard(task: Any) -> None:
    with contextlib.suppress(Exception):
        task.close()


class _Deadline(grpc.UnaryUnaryClientInterceptor):
    """nidaqmx sets no deadline, so a stalled server would hold a call for ever."""

    def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
        seconds = 10 * _CALL_DEADLINE if details.method.endswith(_SLOW_CALLS) else _CALL_DEADLINE
        return continuation(details._replace(timeout=seconds), request)


class NiBackend:
    waits = True

    def __init__(self, server: str | None = None) -> None:
        self._server = server
        self._channel: grpc.Channel | None = None
        # The package loads this on first use, which may be an emergency.
        with contextlib.suppress(ImportError):
            importlib.import_module("nidaqmx._grpc_interpreter" if server else "nidaqmx._library_interpreter")
        if server is None:
            with contextlib.suppress(Exception):  # and NI's own library; `identify` says if it is missing
                System.local().driver_version  # noqa: B018

    def clock(self) -> float:
        return time.perf_counter()

    def identify(self, device: str) -> str:
        with _translated():
            system = self._system()
            known = system.devices.device_names
            if device.casefold() not in map(str.casefold, known):
                cure = f"It knows: {', '.join(known)}." if known else "It knows none. Check the cable."
                raise InstrumentError("not-found", f'NI-DAQmx knows no device called "{device}".', cure)
            found = system.devices[device]
            modules = [name for name in known if name.casefold().startswith(f"{device}mod".casefold())]
            products = ", ".join(system.devices[name].product_type for name in modules)
            version = ".".join(map(str, system.driver_version))
            fitted = f" with {products}" if products else ""
            return f"{found.product_type}{fitted}, serial {found.serial_num:X}, NI-DAQmx {version}"

    def open_inputs(
        self, inputs: Sequence[Input], rate: float, adc_timing: str | None, buffer_seconds: float
    ) -> "_Inputs":
        with self._new_task() as task:
            took_timing = False
            for spec in inputs:
                with _translated(f"{spec.name} on {spec.physical}: "):
                    channel = add_input(task, spec)
                    if adc_timing:
                        took_timing |= set_if_offered(channel, "ai_adc_timing_mode", ADC_TIMING[adc_timing])
            task.timing.cfg_samp_clk_timing(
                rate, sample_mode=ni.AcquisitionType.CONTINUOUS, samps_per_chan=max(2, round(rate))
            )
            real_rate = task.timing.samp_clk_rate
            task.in_stream.input_buf_size = 1024 * (1 + int(real_rate * buffer_seconds / 1024))
            return _Inputs(task, len(inputs), real_rate, took_timing)

    def open_output(self, line: Line) -> "_Output":
        with self._new_task() as task, _translated(f"{line.physical}: "):
            add_output(task, line)
            return _Output(task, line)

    def start_watchdog(self, device: str, timeout: float, lines: Sequence[Line]) -> "_Watchdog":
        with _translated():
            try:
                return self._start_watchdog(device, timeout, lines)
            except errors.DaqError as error:
                if error.error_code != CHASSIS_EXPIRED:
                    raise
            self._system().devices[device].reset_device()
            return self._start_watchdog(device, timeout, lines)

    def close(self) -> None:
        channel, self._channel = self._channel, None
        if channel is not None:
            channel.close()

    def _start_watchdog(self, device: str, timeout: float, lines: Sequence[Line]) -> "_Watchdog":
        task = WatchdogTask(device, timeout=timeout, grpc_options=self._options())
        digital = [DOExpirationState(line.physical, ni.Level.LOW) for line in lines if line.kind == "digital"]
        analog = [
            AOExpirationState(line.physical, line.safe, ni.WatchdogAOExpirState[line.kind.upper()])
            for line in lines
            if line.kind != "digital"
        ]
        try:
            if task.expired:
                task.clear_expiration()
            if digital:
                task.cfg_watchdog_do_expir_states(digital)
            if analog:
                task.cfg_watchdog_ao_expir_states(analog)
            task.start()
        except BaseException:
            _Watchdog(task).close()
            raise
        return _Watchdog(task)

    @contextlib.contextmanager
    def _new_task(self) -> Iterator[nidaqmx.Task]:
        """A task without a name, which so cannot clash with one left over. A failure closes it."""
        with _translated():
            task = nidaqmx.Task(grpc_options=self._options())
            try:
                yield task
            except BaseException:
                _discard(task)
                raise

    def _system(self) -> System:
        options = self._options()
        return System.remote(options) if options else System.local()

    def _options(self) -> nidaqmx.GrpcSessionOptions | None:
        if self._server is None:
            return None
        if self._channel is None:
            options = {
                "grpc.enable_http_proxy": 0,
                "grpc.use_local_subchannel_pool": 1,  # a connection of its own
                "grpc.initial_reconnect_backoff_ms": 100,
                "grpc.max_reconnect_backoff_ms": 250,
            }
            channel = grpc.insecure_channel(self._server, list(options.items()))
            self._channel = grpc.intercept_channel(channel, _Deadline())
        return nidaqmx.GrpcSessionOptions(self._channel, "")


class _Inputs:
    def __init__(self, task: nidaqmx.Task, width: int, rate: float, took_adc_timing: bool) -> None:
        self._task, self._width = task, width
        self.rate, self.took_adc_timing = rate, took_adc_timing
        self._reader = stream_readers.AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # it costs a call, and the array is made to measure
        self._flags_open = True

    def start(self) -> list[str]:
        with _translated(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", errors.DaqWarning)  # such as too little time to settle
            self._task.start()
        return [" ".join(str(each.message).split()) for each in caught if each.category is errors.DaqWarning]

    def read(self, least: int, timeout: float) -> Rows:
        with _translated():
            count = max(least, self._task.in_stream.avail_samp_per_chan)
            count = min(count, _MOST_VALUES_A_READ // self._width)
            data = np.empty((self._width, count))
            got = self._reader.read_many_sample(data, count, timeout)
        # A short read packs its samples at the front of the flat array, not at the front of each row.
        rows: Any = np.ascontiguousarray(data.ravel()[: self._width * got].reshape(self._width, got).T)
        return rows

    def open_thermocouples(self) -> Sequence[str]:
        stream = self._task.in_stream
        try:
            with _translated():
                return (
                    stream.open_thrmcpl_chans if self._flags_open and stream.open_thrmcpl_chans_exist else ()
                )
        except InstrumentError as error:
            if error.kind != "unsupported":
                raise
        self._flags_open = False
        return ()

    def close(self) -> None:
        _discard(self._task)


class _Output:
    """Never started, so it holds its line only during a write, and another process can still make it safe."""

    def __init__(self, task: nidaqmx.Task, line: Line) -> None:
        self._task, self._readable = task, line.kind == "digital"
        self._digital = line.kind == "digital"

    def write(self, value: float) -> None:
        stream = self._task.out_stream
        with _translated():
            if self._digital:
                writer = stream_writers.DigitalSingleChannelWriter(stream, auto_start=True)
                writer.write_one_sample_one_line(bool(value), _CALL_DEADLINE)
            else:
                analog = stream_writers.AnalogSingleChannelWriter(stream, auto_start=True)
                analog.write_one_sample(value, _CALL_DEADLINE)

    def read(self) -> float | None:
        if not self._readable:
            return None
        try:
            with _translated():
                reader = stream_readers.DigitalSingleChannelReader(self._task.in_stream)
                return float(reader.read_one_sample_one_line(_CALL_DEADLINE))
        except InstrumentError as error:
            if error.kind != "unsupported":
                raise
        self._readable = False
        return None

    def close(self) -> None:
        _discard(self._task)


class _Watchdog:
    def __init__(self, task: WatchdogTask) -> None:
        self._task = task

    def feed(self) -> None:
        with _translated():
            self._task.reset_timer()

    def close(self) -> None:
        _discard(self._task)
        # A task that could not be cleared would warn when collected, long after the failure was reported.
        self._task._close_on_exit = False
