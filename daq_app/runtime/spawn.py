"""Starting boilbench's own helper processes, out of reach of the terminal's Ctrl-C and closing."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO


def spawn(module: str, errors: IO[bytes] | int = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    """Run a module's `main` with pipes for its standard input and output."""
    # -P keeps the working folder off the path, where a lab's own calibration.py would shadow ours.
    code = f"import sys; sys.path.append(sys.argv[1]); from {module} import main; main()"

    def start(flags: int) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-P", "-c", code, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=flags,
            start_new_session=True,
        )

    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        # An editor or launcher may hold the client in a job that kills every member as it closes.
        with suppress(OSError):  # that job forbids leaving
            return start(flags | subprocess.CREATE_BREAKAWAY_FROM_JOB)
    return start(flags)


def private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """The pipes from and to the parent, taken away from everything else.

    A library may print. And on Windows, loading one can hang while a thread waits on standard input.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes
