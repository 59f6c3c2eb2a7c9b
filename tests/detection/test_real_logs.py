"""Other labs' logs. The expected values are in the data's own notes."""

import pytest

from daq_app.records import RigSource
from daq_app.results.curve import reduce_logs
from daq_app.rig import build_rig

REDUCED = """
[fluid]
name = "water"
pressure = "{pressure}"
[log]
{log}
[channels.Ts]
column = {temperature}
unit = "degC"
[channels.q]
column = {flux}
unit = "W/cm^2"
[section]
kind = "reduced"
surface_temperature = "Ts"
heat_flux = "q"
"""
ROD = """
[fluid]
name = "water"
pressure = "93 kPa"
[section]
kind = "block"
area = "0.7126 cm^2"
conductivity = "390 W/(m K)"
[section.depths]
T1 = "103.58882 mm"
T2 = "91.5162 mm"
T3 = "79.46644 mm"
T4 = "67.40144 mm"
T5 = "23.58136 mm"
""" + "".join(f'[channels.T{n}]\ncolumn = "T{n}cal (C)"\nunit = "degC"\n' for n in range(1, 6))
ROD_FLUXES = [-1.891, -0.003, 1.614, 12.493, 19.844, 28.566, 37.397, 44.933, 50.875]


def reduced(paths, text):
    return reduce_logs(paths, build_rig(RigSource(text)))


def trace(public_data, number):
    columns = {"temperature": '"surface_temperature_C"', "flux": '"heat_flux_W_cm2"'}
    text = REDUCED.format(pressure="97.4 kPa", log="", **columns)
    return reduced([public_data / "chf-traces" / f"boiling-{number}.csv"], text)


def test_a_full_runaway_gives_its_chf_and_a_transient_curve(public_data):
    text = REDUCED.format(pressure="1 atm", log='rate = "20 Hz"', temperature=1, flux=2)
    result = reduced([public_data / "chf-traces" / "boiling-32_temp_heat_flux.txt"], text)
    assert result.end == "chf"
    assert result.chf.value == pytest.approx(185e4, rel=0.02)
    assert 158.9 <= result.chf.time <= 162.5
    assert result.transient
    assert len(result.points) > 30
    assert all(
        "transient" in point.flags and point.surface_temperature.value < 140 for point in result.points
    )


def test_a_crisis_that_recovers_is_still_found(public_data):
    result = trace(public_data, 417)
    assert result.chf.time == pytest.approx(130, abs=2)
    assert result.chf.value == pytest.approx(190e4, rel=0.02)
    assert any("goes on after the crisis" in warning for warning in result.warnings)


def test_a_fast_warm_up_is_no_crisis(public_data):
    result = trace(public_data, 412)
    assert (result.end, result.chf, result.transient) == ("completed", None, True)


def test_a_file_for_each_step_gives_each_step_once(public_data):
    result = reduced(sorted((public_data / "rod-steps").glob("results_*.csv")), ROD)
    assert result.chf is None
    assert [point.heat_flux.value / 1e4 for point in result.points] == pytest.approx(ROD_FLUXES, abs=0.5)
    assert not [event for event in result.events if event.kind == "sensor-fault"]


def test_pulled_probes_are_a_fault_and_stay_out_of_points(public_data):
    result = reduced([public_data / "rod-disturbed" / "results_2022-09-14T12-09-46.csv"], ROD)
    assert result.chf is None
    assert {event.data["channel"] for event in result.events if event.kind == "sensor-fault"} == {
        "T1",
        "T2",
        "T3",
        "T4",
    }
    pulled_out, put_back = 1210, 1521  # 12:29:56 and 12:35:07
    assert result.points
    assert all(point.t_end < pulled_out or point.t_start > put_back for point in result.points)


def test_one_long_step_is_one_steady_point(public_data):
    result = reduced([public_data / "rod-disturbed" / "results_2022-09-14T15-17-21.csv"], ROD)
    assert not result.transient
    assert [point.heat_flux.value for point in result.points] == pytest.approx([23.9e4], rel=0.02)
