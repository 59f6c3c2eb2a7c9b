"""Small rigs and readings that the reduction's tests share."""

import numpy as np

import calibration
from daq_app.analysis.fluids import fluid_for
from daq_app.analysis.reduction import Reducer
from daq_app.records import RigSource, Series, Window
from daq_app.rig import build_rig

WATER = '[fluid]\nname = "water"\npressure = "101.325 kPa"\n'


def channels(unit, uncertainty, *names):
    stated = f'uncertainty = "{uncertainty}"\n' if uncertainty else ""
    return "".join(f'[channels.{name}]\nunit = "{unit}"\n{stated}' for name in names)


BLOCK = f"""{WATER}{channels("degC", "0.25 K", "T1", "T2", "T3")}
[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 ± 8 W/(m K)"
gradient = "three-point"
depths = {{ T1 = "3 mm", T2 = "11 mm", T3 = "19 mm" }}
depth_uncertainty = "0.1 mm"
layers = [
  {{ resistance = "5e-6 ± 2e-7 m^2 K/W" }},
  {{ thickness = "450 um", conductivity = "104 ± 3.8 W/(m K)" }},
]
"""
BLOCK_READINGS = {"T1": 140.0, "T2": 160.2, "T3": 180.6}

HEATER = f"""[fluid]
pressure = "107.5 kPa"
{channels("degC", "2 K", "T2", "T3", "T4")}{channels("V", "0.06 V", "U")}{channels("A", "0.4 mA", "I")}
[section]
kind = "heater"
area = "5 mm^2"
voltage = "U"
current = "I"
wall = "T3"
lead_fraction = 0.05
loss = {{ coefficients = [-0.299, 0.0163, 4.5e-5], weights = {{ T2 = 0.25, T3 = 0.5, T4 = 0.25 }} }}
"""
HEATER_READINGS = {"U": 120.0, "I": 0.34, "T2": 125.0, "T3": 150.0, "T4": 135.0}

TIME = np.arange(241) / 4
MINUTE = Window(0.0, 60.0)


def rig_from(text, *overrides, **files):
    return build_rig(RigSource(text, "rig.toml", overrides, files))


def reducer_of(rig):
    return Reducer(rig, fluid_for(rig.fluid))


def steady(readings, time=TIME):
    """Each reading, a constant or a trace, as a series."""
    return {name: Series(time, reading + np.zeros(len(time))) for name, reading in readings.items()}


def point_of(rig, readings):
    return reducer_of(rig).point(steady(readings), MINUTE)


def polynomial(coefficients, covariance, span, x_unit, **more):
    more.setdefault("common", (0.0,) * len(coefficients))
    return calibration.Polynomial(
        coefficients=coefficients, covariance=covariance, range=span, x_unit=x_unit, **more
    )


def calibration_text(kind, **curves):
    return calibration.dumps(calibration.Calibration(kind=kind, date="2026-01-05", curves=curves))


def rod_rig(depths, uncertainties, conductivity, more=""):
    """The copper rod of the public logs."""
    probes = "".join(
        f'[channels.T{number}]\ncolumn = "T{number}cal (C)"\nunit = "degC"\nuncertainty = "{u} K"\n'
        for number, u in enumerate(uncertainties, 1)
    )
    listed = ", ".join(f'T{number} = "{depth}"' for number, depth in enumerate(depths, 1))
    return f"""[fluid]
pressure = "93 kPa"
{probes}
[section]
kind = "block"
area = "71.256 mm^2"
conductivity = "{conductivity} W/(m K)"
depths = {{ {listed} }}
{more}
"""
