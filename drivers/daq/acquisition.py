"""Continuous, hardware-timed input from one chassis or board."""

import math
from collections.abc import Sequence

from drivers.daq.backend import Backend, Input, InputTask, Rows
from drivers.daq.codes import daq_error
from drivers.errors import InstrumentError

BUFFER_SECONDS = 30.0
_GRACE = 0.25  # s that a sample may be late
_RANGE_CHECK_PERIOD = 1.0  # s


class Acquisition:
    """All inputs share one task. Time comes from the sample index and the rate read back."""

    def __init__(
        self, backend: Backend, inputs: Sequence[Input], rate: float, adc_timing: str | None, period: float
    ) -> None:
        self._backend, self._inputs = backend, inputs
        self._asked_rate, self._adc_timing, self._period = rate, adc_timing, period
        self._columns = {each.physical.casefold(): column for column, each in enumerate(inputs)}
        self._has_thermocouples = any(each.sensor == "thermocouple" for each in inputs)
        self._task: InputTask | None = None
        self._rate, self._least = rate, 1
        self._origin, self._index = -math.inf, 0
        self._heard = self._range_checked = -math.inf
        self._said: set[str] = set()
        self.notices: list[str] = []

    def start(self, now: float) -> None:
        """Begin afresh. The first sample is stamped `now` plus the time that starting takes."""
        called = self._backend.clock()
        self.stop()
        task = self._backend.open_inputs(self._inputs, self._asked_rate, self._adc_timing, BUFFER_SECONDS)
        try:
            for warning in task.start():
                self._note(f"NI-DAQmx warns: {warning}")
        except InstrumentError:
            task.close()
            raise
        now += self._backend.clock() - called
        self._origin, self._index = max(now, self._origin + self._index / self._rate), 0
        self._task, self._rate, self._heard = task, task.rate, now
        self._least = max(1, int(task.rate * self._period + 1e-6))
        if abs(task.rate / self._asked_rate - 1) > 1e-3:
            self._note(f"It samples at {task.rate:.6g} Hz, not the {self._asked_rate:.6g} Hz asked for.")
        if self._adc_timing and not task.took_adc_timing:
            self._note("None of its modules has an adc_timing to set.")

    def read(self, now: float) -> tuple[list[float], Rows] | None:
        """Times and rows. After a failure the count of samples is in doubt, so the task starts afresh."""
        if self._task is None:
            self.start(now)
        task, rate = self._task, self._rate
        assert task is not None
        called = self._backend.clock()
        try:
            rows = task.read(self._least, self._least / rate + _GRACE)
            count = len(rows)
            if not count:
                if now - self._heard >= 1 / rate + _GRACE:
                    raise daq_error(-200284)
                return None
            if self._has_thermocouples:
                for physical in task.open_thermocouples():
                    self._blank(rows, self._columns[physical.casefold()])
        except InstrumentError as error:
            self.stop()
            if error.kind == "overflow":
                self.start(now + self._backend.clock() - called)
            raise
        if now - self._range_checked >= _RANGE_CHECK_PERIOD:
            self._range_checked = now
            self._check_ranges(rows[-1])
        origin, first = self._origin, self._index
        self._index, self._heard = first + count, now
        return [origin + index / rate for index in range(first, first + count)], rows

    def stop(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.close()

    def _blank(self, rows: Rows, column: int) -> None:
        """An open input reads a high but finite temperature, which must not pass for a real one."""
        for row in rows:
            row[column] = math.nan  # type: ignore[index]
        each = self._inputs[column]
        self._note(f"{each.name}: the module finds an open thermocouple on {each.physical}.")

    def _check_ranges(self, row: Sequence[float]) -> None:
        for each, value in zip(self._inputs, row, strict=True):
            slack = 0.02 * (each.high - each.low)
            if value > each.high + slack or value < each.low - slack:
                self._note(f"{each.name} has read outside its range, where the DAQ clips readings.")

    def _note(self, notice: str) -> None:
        if notice not in self._said:
            self._said.add(notice)
            self.notices.append(notice)
