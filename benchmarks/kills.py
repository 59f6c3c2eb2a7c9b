"""How long the served supply stays on after each way of ending a live run's processes."""

import random
import signal
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import Row
from benchmarks.served import ServedRig, has_ended, wait_for

ENDINGS = {
    "Ctrl-C": ("command", "SIGINT"),
    "SIGTERM to the command": ("command", "SIGTERM"),
    "A closed terminal": ("command", "SIGHUP"),
    "`kill -9` of the command": ("command", "SIGKILL"),
    "`kill -9` of the engine": ("engine", "SIGKILL"),
    "A frozen engine": ("engine", "SIGSTOP"),
    "`kill -9` of the guardian": ("guardian", "SIGKILL"),
}


def _seconds_until_off(served: ServedRig, victim: str, how: str, name: str, delay: float) -> float:
    client = served.run(name)
    engine, guardian = served.wait_until_heating(client)
    time.sleep(delay)
    {"command": client, "engine": engine, "guardian": guardian}[victim].send_signal(getattr(signal, how))
    seconds = wait_for(lambda: not served.is_on())
    client.communicate()
    wait_for(lambda: has_ended(engine) and has_ended(guardian))
    return seconds


def measure(quick: bool) -> list[Row]:
    if sys.platform == "win32":
        return [Row("Process kills", "not measured: they need POSIX signals")]
    rows, delays = [], random.Random(0)
    with tempfile.TemporaryDirectory() as folder, ServedRig(Path(folder)) as served:
        for label, (victim, how) in ENDINGS.items():
            names = [f"{victim}-{how}-{number}.h5" for number in range(1 if quick else 4)]
            worst = max(_seconds_until_off(served, victim, how, name, delays.random()) for name in names)
            rows.append(Row(f"{label}: until off, worst of {len(names)}", f"{worst:.2f} s", "2 s", worst < 2))
    return rows
