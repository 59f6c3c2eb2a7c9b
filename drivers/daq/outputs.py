"""One analog output or digital line."""

from drivers.daq.backend import Backend, Line, OutputTask
from drivers.errors import InstrumentError


class Output:
    """An output keeps its last value when its task closes, so `make_safe` must come first."""

    def __init__(self, backend: Backend, line: Line) -> None:
        self._backend, self.line = backend, line
        self._task: OutputTask | None = None

    def write(self, value: float) -> None:
        line = self.line
        if not line.low <= value <= line.high:  # the package would forward NaN
            message = f"{value:.4g} is outside the {line.low:g} to {line.high:g} of {line.physical}."
            raise InstrumentError("rating", message, "Ask for less.")
        try:
            self._open().write(value)
        except InstrumentError:
            self.close()
            raise

    def read(self) -> float | None:
        try:
            return self._open().read()
        except InstrumentError:
            self.close()
            raise

    def make_safe(self, watched: bool) -> None:
        """`watched` says that an expired watchdog has put this line in its safe state already."""
        try:
            self.write(self.line.safe)
        except InstrumentError as error:
            if error.kind == "watchdog" and watched:
                return
            self.write(self.line.safe)  # with a new task
        if self.read() not in (None, self.line.safe):
            message = f"{self.line.physical} is still high after being set low."
            raise InstrumentError("still-on", message, "Switch the supply off at the mains now.")

    def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.close()

    def _open(self) -> OutputTask:
        if self._task is None:
            self._task = self._backend.open_output(self.line)
        return self._task
