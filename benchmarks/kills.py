"""How long a served supply stays on after each way of ending a live run, and after each instrument fault."""

import json
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import Row
from benchmarks.served import OpenRig, ServedRig, has_ended, wait_for

ENDINGS = {
    "Ctrl-C": ("command", "SIGINT"),
    "SIGTERM to the command": ("command", "SIGTERM"),
    "A closed terminal": ("command", "SIGHUP"),
    "`kill -9` of the command": ("command", "SIGKILL"),
    "`kill -9` of the engine": ("engine", "SIGKILL"),
    "`kill -9` of both": ("command engine", "SIGKILL"),
    "A frozen engine": ("engine", "SIGSTOP"),
    "`kill -9` of the guardian": ("guardian", "SIGKILL"),
}
FAULTS = {
    "daq-overflow": "block-5tc",
    "daq-timeout": "thin-film",
    "daq-unplug": "microchannel",
    "supply-late": "block-3tc",
    "supply-silent": "microchannel",
    "supply-garbage": "thin-film",
    "supply-drop": "block-5tc",
    "supply-ignores-off": "block-3tc",
    "tc-open-zero": "block-3tc",
    "meter-silent": "microchannel",
    "flow-loss": "microchannel",
}


def _after_kill(served: ServedRig, victims: str, how: str, name: str, delay: float) -> float:
    client = served.run(name)
    engine, guardian = served.wait_until_heating(client)
    time.sleep(delay)
    for victim in victims.split():
        {"command": client, "engine": engine, "guardian": guardian}[victim].send_signal(getattr(signal, how))
    seconds = wait_for(lambda: not served.is_on())
    client.communicate()
    wait_for(lambda: has_ended(engine) and has_ended(guardian))
    return seconds


def after_fault(rig: OpenRig, fault: str, delay: float = 1.0) -> tuple[float, dict]:
    """The seconds from a fault's start until the heater has no voltage, and the run's result."""
    client = rig.run()
    rig.wait_until_heating(client)
    time.sleep(delay)
    assert rig.is_on(), "it tripped for nothing"
    rig.inject(fault)
    if fault == "supply-ignores-off":
        client.send_signal(signal.SIGINT)
    seconds = wait_for(lambda: not rig.is_on(), patience=10)
    time.sleep(0.5)
    client.send_signal(signal.SIGINT)  # not to wait out the cool-down
    output, messages = client.communicate(timeout=60)
    assert output, messages
    return seconds, json.loads(output)


def _fault_row(fault: str, delays: list[float]) -> Row:
    outcomes = []
    for delay in delays:
        with tempfile.TemporaryDirectory() as folder, OpenRig(Path(folder), FAULTS[fault]) as rig:
            outcomes.append(after_fault(rig, fault, delay))
    worst, ends = max(seconds for seconds, _ in outcomes), {result["end"] for _, result in outcomes}
    what = f"Over the wire, {fault}: from its start until off, worst of {len(delays)}"
    return Row(what, f"{worst:.2f} s", "ends as a fault", ends == {"fault"})


def measure(quick: bool) -> list[Row]:
    if sys.platform == "win32":
        return [Row("Process kills", "not measured: they need POSIX signals")]
    rows, chance, tries = [], random.Random(0), 1 if quick else 3
    with tempfile.TemporaryDirectory() as folder, ServedRig(Path(folder)) as served:
        for label, (victims, how) in ENDINGS.items():
            names = [f"{victims}-{how}-{number}.h5" for number in range(tries)]
            worst = max(_after_kill(served, victims, how, name, chance.random()) for name in names)
            rows.append(Row(f"{label}: until off, worst of {tries}", f"{worst:.2f} s", "2 s", worst < 2))
    return rows + [_fault_row(fault, [1 + chance.random() for _ in range(tries)]) for fault in FAULTS]
