"""Other labs' logs. The expected values were computed apart from boilbench."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.reduction.rigs import rod_rig

STEPS_DEPTHS = [f"{mm} mm" for mm in (103.58882, 91.5162, 79.46644, 67.40144, 23.58136)]
STEPS_FLUX = [-1.891, -0.003, 1.614, 12.493, 19.844, 28.566, 37.397, 44.933, 50.875]
STEPS_SURFACE = [97.410, 99.849, 100.199, 99.394, 97.431, 96.038, 94.713, 93.515, 92.479]
POWER = """[channels.U]\ncolumn = "V (V)"\n[channels.I]\ncolumn = "I (A)"
[heater]\nvoltage = "U"\ncurrent = "I"\n"""
DISTURBED = rod_rig(
    [f"{inch} inch" for inch in (4.1, 3.625, 3.15, 2.675, 0.95)],
    [2.2, 2.2, 2.2, 2.2, 1.0],
    391.43,
    'gradient = "fin"\nside_loss = { from = "38.1 mm", ambient = "25 degC", perimeter = "29.92 mm" }',
)


@pytest.fixture
def reduce(boilbench, public_data):
    def run(pattern, rig, *arguments):
        Path("rig.toml").write_text(rig, encoding="utf-8")
        ended = boilbench(
            "reduce", *sorted(public_data.glob(pattern)), "--rig", "rig.toml", "--json", *arguments
        )
        assert ended.returncode == 0, ended.stderr
        return json.loads(ended.stdout)

    return run


def values(result, name, factor=1.0):
    return [point[name]["value"] * factor for point in result["points"]]


def assert_four_defects_are_warned_of(result):
    said = " ".join(result["warnings"]).casefold()
    assert "superheat is negative" in said
    assert "do not lie on the fitted line" in said
    assert re.search("the block carries 36 w, and the heater is given (89|90) w", said)
    assert "the heater was off, or went off (point 4)" in said
    assert {"negative-superheat", "curved-profile", "energy-balance"} <= set(result["points"][-1]["flags"])


@pytest.mark.parametrize(("bias", "power"), [(0.25, POWER), (1.1, "")], ids=["fine", "coarse"])
def test_rod_steps_from_the_end_of_each_file(reduce, bias, power):
    result = reduce("rod-steps/results*", rod_rig(STEPS_DEPTHS, [bias] * 5, 390, power), "--last", 290)
    assert values(result, "heat_flux", 1e-4) == approx(STEPS_FLUX, abs=0.02)
    assert values(result, "surface_temperature") == approx(STEPS_SURFACE, abs=0.02)
    assert ["heater-off" in point["flags"] for point in result["points"]] == [n == 3 for n in range(9)]
    assert_four_defects_are_warned_of(result)


@pytest.mark.parametrize("power", [POWER, ""], ids=["power named", "power guessed"])
def test_rod_steps_are_found_each_once(reduce, power):
    result = reduce("rod-steps/results*", rod_rig(STEPS_DEPTHS, [0.25] * 5, 390, power))
    assert (result["end"], result["chf"], result["transient"]) == ("completed", None, False)
    assert values(result, "heat_flux", 1e-4) == approx(STEPS_FLUX, abs=0.5)
    assert_four_defects_are_warned_of(result)


def test_the_fin_fit_of_a_rod_that_loses_heat(reduce):
    result = reduce("rod-disturbed/*15-17-21.csv", DISTURBED, "--last", 20)
    assert values(result, "heat_flux", 1e-4) == approx([21.15], abs=0.05)
    assert values(result, "surface_temperature") == approx([103.32], abs=0.05)
    line = reduce(
        "rod-disturbed/*15-17-21.csv", DISTURBED, "--last", 20, "--set", "section.gradient=least-squares"
    )
    assert values(line, "heat_flux", 1e-4) == approx([23.9], abs=0.05)


def test_pulled_thermocouples_are_a_fault_and_in_no_point(reduce):
    start = pd.Timestamp("2022-09-14 12:09:46.6")
    out, back = (
        (pd.Timestamp(f"2022-09-14 {at}") - start).total_seconds() for at in ("12:29:56", "12:35:07")
    )
    result = reduce("rod-disturbed/*12-09-46.csv", DISTURBED)
    assert result["chf"] is None
    assert any(event["kind"] == "sensor-fault" for event in result["events"])
    assert all(point["t_end"] < out or point["t_start"] > back for point in result["points"])
    (whole,) = reduce("rod-disturbed/*12-09-46.csv", DISTURBED, "--last", 1e5)["points"]
    assert "sensor-fault" in whole["flags"]


def results_rig(temperature, flux, more=""):
    return f"""[fluid]\npressure = "1 atm"
[channels.Ts]\ncolumn = {temperature}\nunit = "degC"\n[channels.q]\ncolumn = {flux}\nunit = "W/cm^2"
[section]\nkind = "reduced"\nsurface_temperature = "Ts"\nheat_flux = "q"\n{more}"""


def test_a_runaway_under_continuous_heating(reduce):
    result = reduce("chf-traces/boiling-32*", results_rig(1, 2, '[log]\nrate = "20 Hz"'))
    assert (result["end"], result["transient"]) == ("chf", True)
    assert result["chf"]["value"] == approx(185e4, rel=0.02)
    assert 158.9 <= result["chf"]["time"] <= 162.5
    assert all("transient" in point["flags"] for point in result["points"])


def test_a_crisis_that_recovers_and_a_warm_up_without_one(reduce):
    rig = results_rig('"surface_temperature_C"', '"heat_flux_W_cm2"')
    chf = reduce("chf-traces/boiling-417.csv", rig)["chf"]
    assert (chf["value"], chf["time"]) == approx((190e4, 130), rel=0.06)
    assert reduce("chf-traces/boiling-412.csv", rig)["chf"] is None
