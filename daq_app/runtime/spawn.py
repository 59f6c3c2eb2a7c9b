"""Starting boilbench's own helper processes, out of reach of the terminal's Ctrl-C and closing."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO


def spawn(module: str, errors: IO[bytes] | int = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    """Run a module with pipes for its standard input and output."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    # -P keeps the working folder off the path, where a lab's own calibration.py would shadow ours.
    start = f"import sys; sys.path.append(sys.argv[1]); from {module} import main; main()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", start, str(Path(__file__).parents[2])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        creationflags=flags,
        start_new_session=True,
    )


def private_output() -> IO[bytes]:
    """The pipe to the parent, taken away from anything that prints."""
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return pipe
