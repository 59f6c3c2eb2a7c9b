"""A progress bar for work on long files."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PLAIN_LINE_EVERY = 3.0  # s


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. With no terminal, long work prints plain lines."""
    if not sys.stderr.isatty():
        due = time.monotonic() + _PLAIN_LINE_EVERY

        def say(share: float) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _PLAIN_LINE_EVERY
                print(f"{title}: {share:.0%}", file=sys.stderr, flush=True)

        yield say
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)
