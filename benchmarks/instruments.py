"""What the drivers cost, against the bare packages that they stand on, on simulated instruments."""

import contextlib
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks import Row
from daq_app.rig import Rig, load_rig, with_overrides
from daq_app.runtime.devices import build_devices
from daq_app.runtime.devices.simulated import serve_instruments, simulate_instruments

_TICK = 0.25  # s
THIRTY_TWO_CHANNELS = [
    "instruments.daq.rate=1 kHz",
    *(
        f'channels.V{n}={{instrument="daq", input="cDAQ1Mod{2 + n // 16}/ai{n % 16}", sensor="voltage"}}'
        for n in range(28)
    ),
]


class _IdlePlant:
    """Costs next to nothing, so that only the instruments are timed."""

    now = 0.0

    def read(self, channel: str) -> float:
        return 1.0

    def sense(self, channel: str, true_value: float) -> float:
        return true_value

    def resistance(self, supply: str) -> float:
        return 100.0

    def drive(self, instrument: str, value: float) -> None:
        pass


@contextlib.contextmanager
def _served(rig: Rig) -> Iterator[tuple[Rig, Callable[[float], None]]]:
    instruments, lock = simulate_instruments(rig, _IdlePlant()), threading.Lock()

    def advance(now: float) -> None:
        with lock:
            instruments["daq"].advance(now)

    with serve_instruments(rig, instruments, lock) as served:
        yield with_overrides(rig, [f"{key}={value}" for key, value in served.rig_changes.items()]), advance


def _median_ms(work: Callable[[int], object], repeats: int) -> float:
    seconds = []
    for number in range(repeats):
        started = time.perf_counter()
        work(number)
        seconds.append(time.perf_counter() - started)
    return 1e3 * statistics.median(seconds)


def _supply_row(repeats: int) -> Row:
    import pyvisa

    with _served(load_rig("block-3tc")) as (rig, _):
        supply = build_devices(rig)["supply"]
        supply.prepare(0.0)

        def through_driver(number: int) -> None:
            supply.apply(10.0 + number % 2)
            supply.read(0.0)

        def through_pyvisa(number: int) -> None:
            bare.write(f"VOLT {10 + number % 2}")
            for query in ("VOLT?", "OUTP?", "MEAS:VOLT?", "MEAS:CURR?"):
                bare.query(query)

        ours = _median_ms(through_driver, repeats)
        supply.close()
        address = rig.instruments["supply"].model_dump()["address"]
        bare: Any = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n")
        with bare:
            plain = _median_ms(through_pyvisa, repeats)
    return Row("Set, verify and measure a supply on loopback", f"{ours:.1f} ms; plain pyvisa {plain:.1f} ms")


def _acquisition_row(ticks: int) -> Row:
    with _served(load_rig("block-3tc", THIRTY_TWO_CHANNELS)) as (rig, advance):
        daq = build_devices(rig)["daq"]
        daq.prepare(0.0)
        spent = 0.0
        for tick in range(1, ticks + 1):
            advance(tick * _TICK)
            started = time.thread_time()
            daq.read(tick * _TICK)
            spent += time.thread_time() - started
        daq.close()
    return Row("Reading 32 channels at 1 kHz over gRPC", f"{spent / (ticks * _TICK):.1%} of a core")


def measure(quick: bool) -> list[Row]:
    return [_supply_row(10 if quick else 60), _acquisition_row(20 if quick else 120)]
