"""The simulated physics alone: each preset's plant and sensors, with no instruments or control."""

import math
import time

from benchmarks import Row
from daq_app.analysis.fluids import fluid_for
from daq_app.rig import PRESETS, load_rig
from daq_app.rig.instruments import DaqSettings
from daq_app.runtime.simulation.apparatus import Apparatus


def _times_real_time(preset: str, ticks: int) -> float:
    rig = load_rig(preset, ["simulation.start_temperature=100 degC"])
    daq = rig.instruments["daq"]
    assert rig.procedure and rig.simulation.chf and rig.heater.resistance and isinstance(daq, DaqSettings)
    apparatus = Apparatus(rig, fluid_for(rig.fluid), 0, "boiling", rig.simulation.chf)
    power = 0.6 * rig.simulation.chf * apparatus.hidden_values()["dimensions"]["section.area"]
    apparatus.drive("supply", math.sqrt(power * rig.heater.resistance))
    apparatus.drive("pump", 21.5)
    tick = rig.procedure.tick
    read_each_tick = rig.channels_of("daq") * round(daq.rate * tick)
    start = time.process_time()
    for number in range(1, ticks + 1):
        while apparatus.now < number * tick:
            apparatus.step_toward(number * tick)
        for channel in read_each_tick:
            apparatus.read(channel)
    return ticks * tick / (time.process_time() - start)


def measure(quick: bool) -> list[Row]:
    ticks = 5_000 if quick else 50_000
    return [
        Row(f"Plant and sensors alone, {preset}", f"{_times_real_time(preset, ticks):,.0f} × real time")
        for preset in PRESETS
    ]
