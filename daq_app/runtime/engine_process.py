"""The engine as a process: requests come pickled on standard input, and updates leave on standard output."""

import gc
import os
import pickle
import sys
import threading
import traceback
from collections import deque
from functools import partial
from typing import IO

from daq_app.control.orders import Action
from daq_app.errors import InputError
from daq_app.runtime.engine import Request
from daq_app.runtime.feed import Batch, Digest, Feed
from daq_app.runtime.messages import Finished, Update
from daq_app.runtime.run import Run
from daq_app.runtime.signals import on_ending_signals
from daq_app.runtime.spawn import private_pipes
from daq_app.runtime.windows import delay_shutdown

_MOST_BATCHES_WAITING = 600  # about two minutes of a live run
_LAST_WORDS = 30.0  # s


class _Sender:
    """Writes on a thread of its own. A frozen client loses old traces on its screen, and nothing else."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self.digest: Digest | None = None
        self._pipe = pipe
        self._waiting: deque[Batch | Update] = deque()
        self._arrived = threading.Semaphore(0)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def put(self, item: Batch | Update) -> None:
        dispensable = isinstance(item, Batch) and not item.events
        if self._thread.is_alive() and not (dispensable and len(self._waiting) > _MOST_BATCHES_WAITING):
            self._waiting.append(item)
            self._arrived.release()

    def finish(self, finished: Finished) -> None:
        self.put(finished)
        self._thread.join(_LAST_WORDS)

    def _work(self) -> None:
        item = None
        while not isinstance(item, Finished):
            self._arrived.acquire()
            item = self._waiting.popleft()
            updates = self._updates(item) if isinstance(item, Batch) else [item]
            try:
                pickle.dump(updates, self._pipe)
                self._pipe.flush()
            except OSError:
                return  # the client has gone, which the listener acts on

    def _updates(self, batch: Batch) -> list[Update]:
        assert self.digest and batch.snapshot
        try:
            return list(self.digest.updates(batch))
        except Exception:  # a point that cannot be drawn must not hide a trip
            traceback.print_exc()
            return [*batch.events, batch.snapshot]


def _listen(pipe: IO[bytes], requests: deque[Request]) -> None:
    try:
        while True:
            requests.append(pickle.load(pipe))
    except Exception:  # the client has ended, in whatever way
        requests.append(Action("finish"))


def main() -> None:
    from_client, to_client = private_pipes()
    sender = _Sender(to_client)
    requests: deque[Request] = deque()
    finish = partial(requests.append, Action("finish"))
    delay_shutdown(finish)
    with on_ending_signals(finish):
        try:
            request = pickle.load(from_client)
            threading.Thread(target=_listen, args=(from_client, requests), daemon=True).start()
            run = Run(request, requests)
            sender.digest = Digest(run.rig, run.reducer)
            gc.freeze()  # the libraries' objects would make each full collection a long pause
            sys.setswitchinterval(0.001)  # a thread at arithmetic gives way to the control loop sooner
            finished = run.execute(sender.put, Feed(run.rig, sender.put))
        except InputError as error:
            finished = Finished(None, None, str(error), bad_input=True)
        except BaseException:
            traceback.print_exc()
            os._exit(1)  # the guardian and the client take over, and nothing may keep them waiting
        sender.finish(finished)
        os._exit(0)  # a thread may still be stuck on the pipe or an instrument
