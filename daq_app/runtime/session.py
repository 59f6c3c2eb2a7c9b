"""A client's hold on a run, whose engine is a process of its own."""

from __future__ import annotations

import pickle
import queue
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from daq_app.control.orders import Action
from daq_app.errors import InputError
from daq_app.runtime.messages import STILL_ON, Finished, RunRequest, Started, Update
from daq_app.runtime.spawn import spawn

if TYPE_CHECKING:
    from daq_app.runtime.engine import Request


class Session:
    """No call but `close` waits. If the client dies, the engine makes the rig safe and saves the run."""

    def __init__(self, request: RunRequest) -> None:
        self.request = replace(request, out=request.out.absolute())
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - the reading thread closes it
        self._process = spawn("daq_app.runtime.engine_process", self._errors)
        self._updates: deque[Update] = deque()
        self._outbox: queue.SimpleQueue[RunRequest | Request | None] = queue.SimpleQueue()
        self._outbox.put(self.request)
        threading.Thread(target=self._write, daemon=True).start()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def pid(self) -> int:
        """The engine's."""
        return self._process.pid

    def send(self, request: Request) -> None:
        self._outbox.put(request)

    def poll(self) -> list[Update]:
        """What has come since the last call. A `Finished` always comes, and comes last."""
        return [self._updates.popleft() for _ in range(len(self._updates))]

    def close(self) -> None:
        """Make the rig safe, and wait until the run is saved."""
        self.send(Action("finish"))
        self._reader.join()

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        cut = None if self.request.simulate else self._ready_to_cut()
        started, finished = False, None
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while finished is None:
                for update in pickle.load(pipe):
                    started = started or isinstance(update, Started)
                    if isinstance(update, Finished):
                        finished = update
                    else:
                        self._updates.append(update)
        self._outbox.put(None)
        self._process.wait()
        with self._errors:
            self._updates.append(finished or self._pick_up_the_pieces(started, cut))

    def _ready_to_cut(self) -> Callable[[], set[str]] | None:
        """The slow imports are done while the engine starts, as a cut has no time for them."""
        from daq_app.rig import build_rig
        from daq_app.runtime.cutoff import prepare_cut

        try:
            return prepare_cut(build_rig(self.request.rig), patience=3.0)
        except InputError:
            return None  # the engine will refuse the rig, and say why

    def _pick_up_the_pieces(self, started: bool, cut: Callable[[], set[str]] | None) -> Finished:
        """The engine died. The guardian cuts the heater; this does too, in case both were killed."""
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        story = " ".join(["The engine died or froze.", *last_words])
        if not started:
            return Finished(None, None, f"{story} The heater was never switched on.")
        if cut:
            story += f" {STILL_ON}" if cut() else " The heater is off."
        from daq_app.results.recovery import finish_run

        try:
            if not self.request.out.exists():
                finish_run(self.request.out)
        except InputError as error:
            return Finished("fault", None, f"{story} {error}")
        return Finished("fault", self.request.out, story)
