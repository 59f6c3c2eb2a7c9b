"""The NI-DAQmx calls that a simulated DAQ answers, each turned into a step of its state machine."""

import itertools
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from nidaqmx import constants as ni
from nidaqmx.utils import unflatten_channel_string

from simulators.instruments.daq import Daq, InputTask, OutputTask, Task, Watchdog
from simulators.instruments.modules import DaqFailure, Setup

Reply = dict[str, Any]
SomeTask = TypeVar("SomeTask", bound=Task)

_VERSION = {0x1272: 24, 0x1923: 0, 0x2F22: 0}
_ADC_MODES = {
    ni.ADCTimingMode.HIGH_RESOLUTION.value: "high-resolution",
    ni.ADCTimingMode.HIGH_SPEED.value: "high-speed",
    ni.ADCTimingMode.BEST_50_HZ_REJECTION.value: "50-hz-rejection",
    ni.ADCTimingMode.BEST_60_HZ_REJECTION.value: "60-hz-rejection",
}
_DIFFERENTIAL = ni.TerminalConfiguration.DIFF.value
_MOST_TASKS = 256


class ShortRead(DaqFailure):
    """A read timed out, having used up `count` samples."""

    def __init__(self, count: int) -> None:
        super().__init__(-200284, "Some or all of the samples requested have not yet been acquired.")
        self.count = count


@dataclass
class _Session:
    peer: str
    task: Task | None = None  # its first channel decides which kind
    flagged: list[str] = field(default_factory=list)


def _offered(answers: dict[int, Callable[[], Any]], attribute: int) -> Reply:
    if attribute not in answers:
        raise DaqFailure(-200452, f"Property 0x{attribute:X} is not supported by the device.")
    return {"value": answers[attribute]()}


def _excitation(request: Any) -> float | None:
    internal = request.current_excit_source_raw == ni.ExcitationSource.INTERNAL.value
    return request.current_excit_val if internal else None


class Calls:
    """Methods named as NI names its calls take the request, and return the reply's fields or None."""

    def __init__(self, daq: Daq, lock: AbstractContextManager[Any]) -> None:
        self._daq, self._lock = daq, lock
        self._sessions: dict[str, _Session] = {}
        self._numbers = itertools.count()
        self._peer = ""
        self.names = [name for name in dir(self) if name[0].isupper()]

    def answer(self, name: str, request: Any, peer: str, is_wanted: Callable[[], bool]) -> Reply:
        if name == "ReadAnalogF64":
            self._wait_for_samples(request, is_wanted)
        with self._lock:
            self._peer = peer
            return getattr(self, name)(request) or {}

    def abandon(self, port: int) -> None:
        """The client on this port has gone."""
        with self._lock:
            for name, session in list(self._sessions.items()):
                if session.peer.endswith(f":{port}"):
                    del self._sessions[name]
                    if session.task:
                        session.task.abandon()

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return {"value": _VERSION.get(request.attribute_raw, 0)}

    def GetSystemInfoAttributeString(self, request: Any) -> Reply:
        names = self._daq.products if self._daq.plugged else ()
        return _offered({0x193B: lambda: ", ".join(names)}, request.attribute_raw)

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        return _offered({0x631: lambda: f"{self._product(request)} (simulated)"}, request.attribute_raw)

    def GetDeviceAttributeUInt32(self, request: Any) -> Reply:
        self._product(request)
        return _offered({0x632: lambda: 0}, request.attribute_raw)

    def ResetDevice(self, request: Any) -> None:
        self._product(request)
        self._daq.reset()

    def CreateTask(self, request: Any) -> Reply:
        name = request.session_name or f"_unnamedTask<{next(self._numbers):X}>"
        if name in self._sessions:
            raise DaqFailure(-200089, f"A task is already called {name}.")
        if len(self._sessions) >= _MOST_TASKS:
            raise DaqFailure(-50352, "There are too many tasks.")
        self._sessions[name] = _Session(self._peer)
        return {"task": {"name": name}, "new_session_initialized": True}

    def GetTaskAttributeString(self, request: Any) -> Reply:
        task = self._session(request).task
        answers = {0x1276: lambda: request.task.name, 0x1273: lambda: ", ".join(task.names if task else ())}
        return _offered(answers, request.attribute_raw)

    def StartTask(self, request: Any) -> None:
        self._task(request, Task).start()

    def StopTask(self, request: Any) -> None:
        self._task(request, Task).stop()

    def ClearTask(self, request: Any) -> None:
        if task := self._session(request).task:
            task.close()
        del self._sessions[request.task.name]

    def CreateAIThrmcplChan(self, request: Any) -> None:
        constant = request.cjc_source_raw == ni.CJCSource.CONSTANT_USER_VALUE.value
        letter = ni.ThermocoupleType(request.thermocouple_type_raw).name
        self._add(
            request,
            "thermocouple",
            thermocouple_type=letter,
            cold_junction=request.cjc_val if constant else None,
        )

    def CreateAIRTDChan(self, request: Any) -> None:
        curve = ni.RTDType(request.rtd_type_raw).name
        self._add(request, "rtd", rtd_type=curve, rtd_r0=request.r0, excitation=_excitation(request))

    def CreateAIResistanceChan(self, request: Any) -> None:
        self._add(request, "resistance", excitation=_excitation(request))

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._add(request, "voltage", differential=request.terminal_config_raw == _DIFFERENTIAL)

    def CreateAICurrentChan(self, request: Any) -> None:
        self._add(request, "current", differential=request.terminal_config_raw == _DIFFERENTIAL)

    def GetChanAttributeInt32(self, request: Any) -> Reply:
        task = self._task(request, Task)
        kind = 10100 if not isinstance(task, OutputTask) else 10153 if task.kind == "digital" else 10102
        answers = {0x187F: lambda: kind, 0x695: lambda: ni.UsageTypeAI.VOLTAGE.value}
        return {"value_raw": _offered(answers, request.attribute_raw)["value"]}

    def SetChanAttributeInt32(self, request: Any) -> None:
        task, value = self._input_with(request), request.value_raw
        answers: dict[int, Callable[[], Any]] = {
            0x29F9: lambda: task.set_adc_timing(request.channel, _ADC_MODES.get(value, "such")),
            0x1097: lambda: task.set_differential(request.channel, value == _DIFFERENTIAL),
        }
        _offered(answers, request.attribute_raw)

    def SetChanAttributeBool(self, request: Any) -> None:
        detects = self._input_with(request).module_of(request.channel).detects_open
        _offered({0x2F72: lambda: None} if detects else {}, request.attribute_raw)

    def CfgSampClkTiming(self, request: Any) -> None:
        continuous = request.sample_mode_raw == ni.AcquisitionType.CONTINUOUS.value
        self._task(request, InputTask).set_clock(request.rate, None if continuous else request.samps_per_chan)

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        return _offered({0x1344: lambda: self._task(request, InputTask).rate}, request.attribute_raw)

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        self._task(request, InputTask).buffer_size = min(request.value, 1_000_000)

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        answers = {
            0x217B: lambda: len(self._task(request, Task).names),
            0x217C: lambda: 1,  # lines in a digital channel
            0x1223: lambda: self._task(request, InputTask).available(),
        }
        return _offered(answers, request.attribute_raw)

    def GetWriteAttributeUInt32(self, request: Any) -> Reply:
        return _offered({0x217E: lambda: 1, 0x217F: lambda: 1}, request.attribute_raw)  # channels, and lines

    def GetReadAttributeBool(self, request: Any) -> Reply:
        def any_open() -> bool:
            session = self._session(request)
            session.flagged = self._task(request, InputTask).open_thermocouples()
            return bool(session.flagged)

        return _offered({0x2A96: any_open}, request.attribute_raw)

    def GetReadAttributeString(self, request: Any) -> Reply:
        answers = {
            0x2A97: lambda: ", ".join(self._session(request).flagged),
            0x1823: lambda: ", ".join(self._task(request, Task).names),
        }
        return _offered(answers, request.attribute_raw)

    def ReadAnalogF64(self, request: Any) -> Reply:
        task, count = self._task(request, InputTask), request.num_samps_per_chan
        if count * len(task.names) > request.array_size_in_samps:
            raise DaqFailure(-200229, "The buffer is too small for the samples requested.")
        rows = task.take(count if count >= 0 else request.array_size_in_samps // len(task.names))
        if len(rows) < count:
            raise ShortRead(len(rows))
        by_channel = itertools.chain.from_iterable(zip(*rows, strict=True))
        return {"read_array": list(by_channel), "samps_per_chan_read": len(rows)}

    def CreateAOVoltageChan(self, request: Any) -> None:
        self._add_output(request, request.physical_channel, "voltage", request.min_val, request.max_val)

    def CreateAOCurrentChan(self, request: Any) -> None:
        self._add_output(request, request.physical_channel, "current", request.min_val, request.max_val)

    def CreateDOChan(self, request: Any) -> None:
        self._add_output(request, request.lines, "digital", 0.0, 1.0)

    def WriteAnalogF64(self, request: Any) -> Reply:
        for value in request.write_array:
            self._task(request, OutputTask).write(float(value))
        return {"samps_per_chan_written": len(request.write_array)}

    WriteDigitalLines = WriteAnalogF64

    def WriteAnalogScalarF64(self, request: Any) -> None:
        self._task(request, OutputTask).write(request.value)

    def ReadDigitalLines(self, request: Any) -> Reply:
        level = bytes([int(self._task(request, OutputTask).read())])
        return {"read_array": level, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        self._product(request)
        watchdog = Watchdog(self._daq, request.timeout)
        reply = self.CreateTask(request)
        self._sessions[reply["task"]["name"]].task = watchdog
        return reply

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        for line, level in zip(
            unflatten_channel_string(request.channel_names), request.expir_state_array, strict=True
        ):
            self._task(request, Watchdog).set_safe_state(line, "digital", float(level == ni.Level.HIGH.value))

    def CfgWatchdogAOExpirStates(self, request: Any) -> None:
        for line, value in zip(
            unflatten_channel_string(request.channel_names), request.expir_state_array, strict=True
        ):
            self._task(request, Watchdog).set_safe_state(line, "analog", value)

    def GetWatchdogAttributeBool(self, request: Any) -> Reply:
        return _offered({0x21A8: lambda: self._daq.expired}, request.attribute_raw)

    def ControlWatchdogTask(self, request: Any) -> None:
        """Clearing an expiry is accepted, but on this chassis only a reset cures it."""
        if request.action_raw == ni.WDTTaskAction.RESET_TIMER.value:
            self._task(request, Watchdog).feed()

    def _wait_for_samples(self, request: Any, is_wanted: Callable[[], bool]) -> None:
        deadline = time.monotonic() + (request.timeout if request.timeout >= 0 else 3600.0)
        while is_wanted() and (left := deadline - time.monotonic()) > 0:
            with self._lock:
                task = self._task(request, InputTask)
                if not task.started:
                    task.start()
                lacking = request.num_samps_per_chan - task.available()
            if lacking <= 0:
                return
            time.sleep(min(left, 0.02, max(0.002, (lacking - 1) / task.rate)))

    def _product(self, request: Any) -> str:
        self._daq.require_present()
        for name, product in self._daq.products.items():
            if name.casefold() == request.device_name.casefold():
                return product
        raise DaqFailure(-200220, f"Device: {request.device_name}")

    def _session(self, request: Any) -> _Session:
        if request.task.name not in self._sessions:
            raise DaqFailure(-200088, "The task does not exist.")
        return self._sessions[request.task.name]

    def _task(self, request: Any, kind: type[SomeTask]) -> SomeTask:
        task = self._session(request).task
        if not isinstance(task, kind):
            raise DaqFailure(-200559 if task else -200478, "The task has no channel of that kind.")
        return task

    def _input_with(self, request: Any) -> InputTask:
        task = self._task(request, InputTask)
        if request.channel not in task.names:
            raise DaqFailure(-200486, f"{request.channel} is not in the task.")
        return task

    def _add(self, request: Any, sensor: str, **details: Any) -> None:
        session = self._session(request)
        session.task = session.task or InputTask(self._daq)
        for physical in unflatten_channel_string(request.physical_channel):
            self._task(request, InputTask).add(
                physical, Setup(sensor, request.min_val, request.max_val, **details)
            )

    def _add_output(self, request: Any, physical: str, kind: str, low: float, high: float) -> None:
        session = self._session(request)
        if session.task:
            raise DaqFailure(-200559, "A simulated output needs a task of its own.")
        session.task = OutputTask(self._daq, physical, kind, low, high)
