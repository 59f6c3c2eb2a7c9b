"""A simulated bench in real time, with its instruments on loopback ports."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from daq_app.analysis.fluids import fluid_for
from daq_app.rig import Rig, require_live
from daq_app.runtime.devices.simulated import serve_instruments
from daq_app.runtime.simulation.bench import SimulatedBench
from daq_app.runtime.simulation.faults import PC_FAULTS, parse_faults
from daq_app.runtime.simulation.served_rig import check_destination, write_served_rig

_PERIOD = 0.01  # s


def serve(
    rig: Rig,
    folder: Path,
    out: Path,
    *,
    seed: int = 0,
    faults: Sequence[str] = (),
    on_ready: Callable[[Mapping[str, str]], None],
    on_fault: Callable[[float, str], None],
    stopping: Callable[[], bool],
) -> None:
    """Serve until `stopping()`, once a rig that reaches the instruments is at `out`.

    `folder` holds the files that the rig names. Faults are timed from `on_ready`, which gets the addresses.
    """
    require_live(rig)
    timed = parse_faults(rig, [*rig.simulation.faults, *faults])
    check_destination(out)
    bench = SimulatedBench(rig, fluid_for(rig.fluid), seed)
    due = deque((seconds, name) for seconds, name in timed if name not in PC_FAULTS)
    for_the_run = [f"{name}@{seconds!r}" for seconds, name in timed if name in PC_FAULTS]
    lock = threading.RLock()
    with serve_instruments(rig, bench.instruments, lock) as served:
        changes = {**served.rig_changes, "simulation.served": True}
        if timed:
            changes["simulation.faults"] = for_the_run
        write_served_rig(rig, folder, out, changes)
        start = time.perf_counter()
        on_ready(served.addresses)
        while not stopping():
            time.sleep(_PERIOD)
            now = time.perf_counter() - start
            with lock:
                bench.advance(now)
            while due and due[0][0] <= now:
                name = due.popleft()[1]
                with lock:
                    bench.inject(name)
                on_fault(now, name)
