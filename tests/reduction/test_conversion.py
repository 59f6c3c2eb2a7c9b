import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app.analysis.conversion import Converter
from daq_app.analysis.thermocouples import thermocouple
from daq_app.errors import InputError
from daq_app.records import Series
from tests.reduction.rigs import BLOCK, HEATER, calibration_text, polynomial, rig_from

RTD = 'scale = { reading = ["275 ohm", "345 ohm"], value = ["22 degC", "120 degC"] }'


def converted(keys, raw, stated="", **values):
    convert = Converter(rig_from(f"{BLOCK}[channels.X]\n{keys}")).function("X", stated)
    return convert(raw, values)


@pytest.mark.parametrize(
    ("keys", "raw", "expected"),
    [
        ('unit = "K"', 373.15, 100),
        ('unit = "degF"', 212, 100),
        ('unit = "psi"', 14.6959488, 101325),
        ('unit = "mL/min"', 4.5, 7.5e-8),
        ('unit = "mV"\nscale = { reading = ["1 V", "5 V"], value = ["0 kPa", "200 kPa"] }', 3000, 1e5),
        (f'unit = "V"\nexcitation_current = "1 mA"\n{RTD}', 0.310, 71),
        (f'unit = "V"\ndivider = {{ voltage = "10 V", resistor = "9690 ohm" }}\n{RTD}', 0.310, 71),
    ],
)
def test_units_scales_and_circuits(keys, raw, expected):
    assert converted(keys, float(raw)) == approx(expected)
    assert converted(keys, np.array([raw, np.nan])) == approx([expected, np.nan], nan_ok=True)


# NIST Monograph 175, in mV. Its rounding to 1 µV is worth up to 0.06 K on the noble-metal types.
@pytest.mark.parametrize(
    ("letter", "temperature", "millivolts"),
    [
        *(("K", *row) for row in [(-100, -3.554), (100, 4.096), (300, 12.209), (1000, 41.276)]),
        *(("J", *row) for row in [(100, 5.269), (500, 27.393)]),
        *(("T", *row) for row in [(-100, -3.379), (100, 4.279)]),
        ("E", 100, 6.319),
        ("N", 500, 16.748),
        ("R", 1000, 10.506),
        ("S", 1000, 9.587),
        ("B", 1000, 4.834),
    ],
)
def test_thermocouples_follow_nists_table(letter, temperature, millivolts):
    keys = f'unit = "mV"\nthermocouple_type = "{letter}"\ncold_junction = "0 degC"'
    assert converted(keys, millivolts) == approx(temperature, abs=0.06 if letter in "RSB" else 0.02)


def test_the_cold_junction_is_added_as_a_voltage():
    keys = 'unit = "mV"\nthermocouple_type = "K"\ncold_junction = "T1"'
    assert converted(keys, 8.138 - 1.000, T1=25.0) == approx(200, abs=0.03)
    assert math.isnan(converted(keys, 80.0, T1=25.0))


@given(st.sampled_from("EJKNT"), st.floats(-190, 390), st.floats(0, 50))
def test_its90_goes_there_and_back(letter, hot, cold):
    couple = thermocouple(letter)
    assert couple.temperature(couple.emf(hot) - couple.emf(cold), cold) == approx(hot, abs=1e-6)


def test_volts_without_a_cold_junction_are_refused():
    with pytest.raises(InputError, match=r"channels\.X\.cold_junction"):
        converted('unit = "mV"\nthermocouple_type = "K"', 1.0)


def test_a_channel_that_is_its_own_cold_junction_is_refused():
    with pytest.raises(InputError, match="computed from itself"):
        converted('unit = "mV"\nthermocouple_type = "K"\ncold_junction = "X"', 1.0)


def test_the_heater_is_a_thermometer_while_current_flows():
    film = f'[channels.Film]\nresistance_of = {{ voltage = "U", current = "I" }}\n{RTD}\n'
    time = np.arange(3.0)
    raw = {"U": Series(time, np.array([0, 31.0, 69.0])), "I": Series(time, np.array([0, 0.1, 0.2]))}
    found = Converter(rig_from(film + HEATER)).series(raw)["Film"]
    assert (found.unit, found.values) == ("degC", approx([np.nan, 71, 120], nan_ok=True))


def test_a_logs_unit_counts_only_where_the_rig_gives_none():
    raw = {name: Series(np.zeros(1), np.array([373.15]), "K") for name in ("T1", "T2")}
    found = Converter(rig_from(BLOCK, "channels.T1.unit=")).series(raw)
    assert (found["T1"].values[0], found["T2"].values[0]) == approx((100, 373.15))


@pytest.mark.parametrize("stated", ["", "V", "psig"])
def test_a_pressure_in_no_known_unit_is_refused(stated):
    with pytest.raises(InputError, match=r"channels\.P\.unit.*kPa"):
        Converter(rig_from(f"{BLOCK}[channels.P]", "fluid.pressure=P")).function("P", stated)


def test_a_calibration_takes_the_place_of_the_scale():
    text = calibration_text("rtd", X=polynomial((-360.0, 1.4), ((0, 0), (0, 0)), (275, 345), "ohm"))
    rig = f'{BLOCK}[channels.X]\nunit = "ohm"\ncalibration = "cal"\n{RTD}'
    assert Converter(rig_from(rig, cal=text)).function("X")(300.0, {}) == approx(60)
    with pytest.raises(InputError, match='no curve for "T1"'):
        Converter(rig_from(BLOCK, "channels.T1.calibration=cal", cal=text)).function("T1")
    with pytest.raises(InputError, match="made for readings in ohm"):
        Converter(rig_from(rig, "channels.X.scale=", "channels.X.unit=V", cal=text)).function("X")
    with pytest.raises(InputError, match=r"^cal: "):
        Converter(rig_from(rig, cal="nonsense")).function("X")
