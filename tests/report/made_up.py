"""Runs whose every figure is known: a film heater with q = UI/A, and superheat ∝ q^⅓."""

import numpy as np

from daq_app.records import Event, Recording, RigSource, RunInfo, Series
from daq_app.report.runs import ReportRun
from daq_app.results.curve import reduce_recording
from daq_app.rig import build_rig

RIG = """
[fluid]
pressure = "101.325 kPa"
[channels]
T = { unit = "degC", uncertainty = "0.5 K" }
U = { unit = "V" }
I = { unit = "A" }
[section]
kind = "heater"
area = "1 ± 0.02 cm^2"
voltage = "U"
current = "I"
wall = "T"
[steady]
rule = "dwell"
min_wait = "70 s"
"""
SATURATION = 99.974
DEGAS = 600.0


def made_up(
    label="run", chf=100, sample="Plain", origin="live", day=1, at_ten_kelvin=13.97, overrides=(), note=""
):
    """Steps of 20 W/cm² and 100 s. Fluxes are in W/cm²; 13.97 at 10 K is Rohsenow's curve for Csf 0.013."""
    steps = np.arange(20.0, (chf or 60) + 1, 20)
    end = DEGAS + 100 * len(steps)
    time = np.arange(0, end + 20, 2.0)
    power = steps[np.clip((time - DEGAS - 1) // 100, 0, len(steps) - 1).astype(int)]
    wall = SATURATION + 10 * np.cbrt(power / at_ten_kelvin) + (5 * np.maximum(time - end, 0) if chf else 0)
    events = [Event(0, "phase", data={"phase": "degas"}), Event(DEGAS, "phase", data={"phase": "settling"})]
    for number, step in enumerate(steps):
        start = DEGAS + 100 * number
        events.append(Event(start, "step", data={"number": number + 1, "kind": "power", "value": step}))
        events.append(Event(start + 100, "point", data={"t_start": start + 70, "t_end": start + 100}))
    events += [Event(end + 4, "crisis", "It ran away.", {"t_start": end - 30, "t_end": end})] * bool(chf)
    events += [Event(end + 5, "note", note)] * bool(note)
    events.append(Event(end + 20, "end", data={"end": "chf" if chf else "completed"}))
    source = RigSource(RIG, overrides=(f"sample.name='''{sample}'''", *overrides))
    channels = {"T": Series(time, wall), "U": Series(time, power / 2), "I": Series(time, 0 * time + 2)}
    recording = Recording(RunInfo(origin, f"2025-03-{day:02d}T10:00:00+00:00", rig=source), channels, events)
    return ReportRun(label, recording, build_rig(source), reduce_recording(recording))
