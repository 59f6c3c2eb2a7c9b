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
        self._started = False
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
        cut = None if self.request.simulate else self._ready_to_cut()
        finished = self._relay_updates()
        self._outbox.put(None)
        if finished is None:
            self._process.kill()  # it may be alive, with its messages cut short
        self._process.wait()
        with self._errors:
            self._updates.append(finished or self._pick_up_the_pieces(cut))

    def _relay_updates(self) -> Finished | None:
        assert self._process.stdout
        with suppress(Exception), self._process.stdout as pipe:  # a pickle cut short raises many kinds
            while True:
                for update in pickle.load(pipe):
                    if isinstance(update, Finished):
                        return update
                    self._started = self._started or isinstance(update, Started)
                    self._updates.append(update)
        return None

    def _ready_to_cut(self) -> Callable[[], str] | None:
        """The slow imports are done while the engine starts, as a cut has no time for them."""
        from daq_app.rig import build_rig
        from daq_app.runtime.cutoff import prepare_cut
        from daq_app.runtime.locks import is_held

        try:
            rig = build_rig(self.request.rig)
            cut = prepare_cut(rig, patience=3.0)
        except Exception:
            return None  # the engine meets the same, and says why

        def cut_and_tell() -> str:
            if is_held(rig):  # this client was frozen meanwhile
                return "Another boilbench has the rig now, so look at the supply yourself."
            return STILL_ON if cut() else "The heater is off."

        return cut_and_tell

    def _pick_up_the_pieces(self, cut: Callable[[], str] | None) -> Finished:
        """The engine died. The guardian cuts the heater; this does too, in case both were killed."""
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        story = " ".join(["The engine died or froze.", *last_words])
        if not self._started:
            return Finished(None, None, f"{story} The heater was never switched on.")
        try:
            story += f" {cut()}" if cut else ""
            from daq_app.results.recovery import finish_run

            return Finished(finish_run(self.request.out).end, self.request.out, story)
        except InputError as error:
            return Finished("fault", None, f"{story} {error}")
        except Exception as error:  # whoever waits for this message must get it
            return Finished("fault", None, f"{story} Saving it failed: {error!r}. Try `boilbench recover`.")
