"""Measurements from the papers' tables and text, and each model's error against them. CHF in W/cm².

`python -m tests.models.published FOLDER` prints the manual's table. FOLDER holds the public data.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.analysis.fluids import fluid_for
from daq_app.models.prediction import predict_surface
from daq_app.models.surface import Surface
from daq_app.rig.fluid import FluidSettings
from daq_app.rig.sample import Sample

WATER = fluid_for(FluidSettings(pressure="1 atm"))

# Dhillon et al. 2015, table 1: gap and height in µm, and CHF. The pillars are 10 µm wide.
DHILLON_MICRO = [
    (1.7, 15.6, 130), (3, 17.1, 140), (2.6, 16.4, 155), (5.5, 12.2, 171), (5.1, 12.1, 169),
    (10.9, 11.2, 160), (10.4, 10.7, 187), (25.6, 10.3, 150), (25.4, 10.2, 140), (50.6, 10.2, 115),
    (50.6, 9.6, 110), (200, 15.8, 110), (None, None, 100), (None, None, 100),
]  # fmt: skip
DHILLON_NANO = [
    (2.1, 16.4, 140), (2.1, 15.7, 137), (3.2, 16.9, 150), (3.3, 16.0, 150), (6.7, 13.3, 201),
    (6.5, 10.4, 186), (12.2, 11.9, 211), (13, 11.2, 188), (27.4, 10.8, 191), (27.4, 10.8, 180),
    (52.6, 10.7, 170), (51.5, 9.6, 186), (200, 15.7, 120), (None, None, 131), (None, None, 115),
]  # fmt: skip
# Zhu et al. 2016: diameter and pitch in µm, and CHF, of S1 to S4. The pillars are 25 µm tall.
ZHU = [(5, 10, 655), (5, 15, 763), (10, 30, 819), (10, 40, 969)]


def surface(pressure=101_325.0, **keys):
    return Surface(Sample.model_validate(keys), WATER.saturated(pressure), pressure)


def pillars(width, gap, height, **more):
    return {"width": f"{width} um", "spacing": f"{gap} um", "height": f"{height} um", **more}


def chf_by(model, described):
    (found,) = (prediction for prediction in predict_surface(described) if prediction.model == model)
    return found.chf and found.chf / 1e4


def dhillon_samples(**substrate):
    return [
        (
            surface(
                contact_angle="30 deg",
                nano_roughness=nano,
                substrate=substrate or {"material": "silicon", "thickness": "0.6 mm"},
                pillars=gap and pillars(10, gap, height, shape="square"),
            ),
            measured,
        )
        for nano, rows in ((1, DHILLON_MICRO), (3.43, DHILLON_NANO))
        for gap, height, measured in rows
    ]


def chu_samples():
    """Those whose CHF the thesis gives in its text: S6, EPD-Hier3 and CuO-Hier3."""
    wetted = {"receding_angle": "32.3 deg", "angle_temperature": "20 degC"}
    return [
        (surface(pillars=pillars(5, 5, 20, scalloped=True), **wetted), 207.9),
        (surface(pillars=pillars(5, 10, 20), nano_roughness=3.7, **wetted), 236),
        (surface(pillars=pillars(35, 30, 68), nano_roughness=4.8, **wetted), 249.2),
    ]


def copper_samples(folder, flat):
    with (folder / "chf-table" / "processed_hysteresis_data.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if (row["surface"] == "Flat Cu") == flat]
    return [(surface(float(row["pressure_kpa"]) * 1e3), float(row["q_chf_W_cm2"])) for row in rows]


def errors(model, samples):
    """Of the prediction, as shares of the measurement."""
    return np.array([chf_by(model, described) / measured - 1 for described, measured in samples])


def comparisons(folder=None):
    dhillon = dhillon_samples()
    plain = [(surface(receding_angle="32.3 deg"), 83), *((s, chf) for s, chf in dhillon if s.roughness == 1)]
    textured = [(described, measured) for described, measured in dhillon if described.roughness > 1]
    all_29, silicon = "Dhillon 2015, table 1", "Smooth silicon (Chu 2013, Dhillon 2015)"
    yield "Dhillon", f"{all_29}, wafer taken as 0.6 mm", dhillon
    yield (
        "Dhillon",
        f"{all_29}, wafer taken as 0.65 mm",
        dhillon_samples(material="silicon", thickness="0.65 mm"),
    )
    nine = dhillon_samples(density="2330 kg/m^3", heat_capacity="750 J/(kg K)", thickness="0.65 mm")
    yield "Dhillon", f"{all_29}, 0.65 mm, by eq. 9", nine
    yield "Chu", "Chu 2013: S6, EPD-Hier3, CuO-Hier3", chu_samples()
    yield "Chu", f"{all_29}, textured samples", textured
    yield "Rahman", "Rahman 2014: the best sample, taken as 5 mm/s", [(surface(wickability="5 mm/s"), 257)]
    for model in ("Kandlikar", "Zuber", "Lienhard-Dhir", "Kutateladze", "Kutateladze-Zuber"):
        yield model, silicon, plain
    yield "Zuber", f"{all_29}, textured samples", textured
    flowing = [(replace(surface(), flowing=True), chf) for chf in (615, *(row[2] for row in ZHU))]
    yield "Zuber", "Zhu 2016: flow in a microchannel", flowing
    if folder:
        yield "Zuber", "BoilingLab: flat copper, 10 to 100 kPa", copper_samples(folder, flat=True)
        yield "Zuber", "BoilingLab: structured copper, 10 to 100 kPa", copper_samples(folder, flat=False)


def table_rows(folder=None):
    for model, name, samples in comparisons(folder):
        found = errors(model, samples) * 100
        spread = " to ".join(dict.fromkeys(f"{end:+.0f}" for end in (found.min(), found.max()))).replace(
            "-", "−"
        )
        yield f"| {model} | {name} | {len(found)} | {np.abs(found).mean():.1f} % | {spread} % |"


if __name__ == "__main__":
    print("\n".join(table_rows(Path(sys.argv[1]) if sys.argv[1:] else None)))
