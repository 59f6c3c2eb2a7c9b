"""`boilbench reduce` on small logs."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from daq_app.records import Series
from daq_app.results.power_columns import guess_power
from tests.reduction.rigs import BLOCK, HEATER, WATER, rig_from

ROW = "140.0,160.2,180.6"
REDUCED = f"""{WATER}[channels.Ts]\n[channels.q]\nunit = "W/cm^2"
[section]\nkind = "reduced"\nsurface_temperature = "Ts"\nheat_flux = "q"\n"""


def write_log(name="log.csv", header="T1,T2,T3", row=ROW, rows=20):
    Path(name).write_text(f"time,{header}\n" + "".join(f"{t},{row}\n" for t in range(rows)), encoding="utf-8")
    return name


@pytest.fixture
def reduce(boilbench):
    def run(*arguments, rig=BLOCK):
        Path("rig.toml").write_text(rig, encoding="utf-8")
        return boilbench("reduce", *arguments, "--rig", "rig.toml")

    return run


def result_of(ended):
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)


@pytest.mark.parametrize("rows", [1, 2, 3, 100])
def test_a_few_rows_make_a_point(reduce, rows):
    result = result_of(reduce(write_log(rows=rows), "--last", 10, "--json"))
    (point,) = result["points"]
    assert (result["end"], result["chf"], result["events"]) == ("completed", None, [])
    assert "truth" not in result
    assert (point["t_start"], point["t_end"], point["flags"]) == (max(rows - 11, 0), rows - 1, [])
    assert point["heat_flux"] == approx({"value": 1005000, "u": 49640}, abs=5)
    assert point["superheat"] == approx({"value": 23.115, "u": 1.062}, abs=1e-3)
    assert ("lasts only" in "".join(result["warnings"])) == (rows < 10)


def test_a_heaters_log_and_a_log_of_results(reduce):
    log = write_log(header="U,I,T2,T3,T4", row="120,0.34,125,150,135")
    (point,) = result_of(reduce(log, "--last", 5, "--json", rig=HEATER))["points"]
    assert point["htc"]["value"] == approx(148450, abs=5)
    result = result_of(reduce(write_log(header="Ts,q", row="119.974,50"), "--last", 5, "--json", rig=REDUCED))
    assert result["points"][0]["htc"]["value"] == approx(25000, rel=1e-4)
    assert "No uncertainty is stated for Ts, q" in result["warnings"][0]


def test_set_changes_the_rig(reduce):
    ended = reduce(write_log(), "--last", 5, "--json", "--set", "section.gradient=least-squares")
    assert result_of(ended)["points"][0]["heat_flux"]["value"] == approx(1015000)


def test_each_log_gives_a_point_in_the_order_given(reduce):
    logs = write_log("b.csv"), write_log("a.csv", row="130,140,150")
    points = result_of(reduce(*logs, "--last", 5, "--json"))["points"]
    assert [point["heat_flux"]["value"] for point in points] == approx([1.005e6, 5e5])


def test_a_supplys_log_beside_the_daqs_makes_one_point_with_it(reduce):
    logs = write_log("daq.csv", "T2,T3,T4", "125,150,135"), write_log("supply.csv", "U,I", "120,0.34")
    (point,) = result_of(reduce(*logs, "--last", 5, "--json", rig=HEATER))["points"]
    assert point["heat_flux"]["value"] / 1e4 == approx(717.9, abs=0.05)


def test_the_table_goes_to_standard_output_and_warnings_to_standard_error(reduce):
    ended = reduce(write_log("[red]a.csv", row="110,130.2,150.6"), "--last", 100)
    assert "100.50 ± 4.96" in ended.stdout
    assert "negative-superheat" in ended.stdout
    assert "superheat is negative, -6.9 K at 100.5 W/cm²" in ended.stderr
    assert "[red]a.csv" in ended.stderr


@pytest.mark.parametrize("name", ["points.csv", "points.tsv", "points.xlsx"])
def test_a_table_has_units_and_is_never_overwritten(reduce, name):
    assert reduce(write_log(), "--last", 5, "--out", name).returncode == 0
    table = pd.read_excel(name) if name.endswith("xlsx") else pd.read_csv(name, sep=None, engine="python")
    assert table.loc[0, ["heat_flux (W/m^2)", "u_superheat (K)"]].tolist() == approx(
        [1005000, 1.062], abs=1e-3
    )
    before = Path(name).read_bytes()
    again = reduce("log.csv", "--last", 5, "--out", name)
    assert (again.returncode, Path(name).read_bytes()) == (2, before)


def test_a_file_name_is_no_formula_in_a_workbook(reduce):
    assert reduce(write_log("=1+1.csv"), "--last", 500, "--out", "points.xlsx").returncode == 0
    cells = [cell for row in openpyxl.load_workbook("points.xlsx")["Summary"] for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).startswith("=1+1")] == ["s"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["log.csv", "--last", "0"], "above zero"),
        (["log.csv", "--last", "nan"], "above zero"),
        (["absent.csv"], "absent.csv"),
        (["absent.h5"], "absent.h5"),
        (["log.csv", "--out", "points.doc"], ".xlsx"),
        (["log.csv", "--out", "no/points.csv"], "does not exist"),
        (["log.csv", "--set", "channels.T1.column=T9"], "T9"),
        (["log.csv", "--set", "section.aera=1 cm^2"], "area"),
        (["log.csv", "--last", "5", "--set", 'channels.T1.plausible=["0 degC", "99 degC"]'], "reading of T1"),
    ],
)
def test_bad_input_is_named(reduce, arguments, said):
    write_log()
    ended = reduce(*arguments)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert said in ended.stderr


def test_a_log_needs_a_rig(boilbench):
    ended = boilbench("reduce", write_log())
    assert ended.returncode == 2
    assert "--rig" in ended.stderr


def test_a_gauge_pressure_makes_no_point(reduce):
    rig = BLOCK + '[channels.P]\nunit = "kPa"'
    ended = reduce(
        write_log(header="T1,T2,T3,P", row=f"{ROW},0.1"), "--last", 5, "--set", "fluid.pressure=P", rig=rig
    )
    assert ended.returncode == 2
    assert "absolute pressure" in ended.stderr


def test_a_log_too_short_to_settle_says_what_to_do(reduce):
    result = result_of(reduce(write_log(rows=1), "--json"))
    assert result["points"] == []
    assert "--last" in "".join(result["warnings"])


def test_bare_readings_that_look_like_kelvin_get_a_warning(reduce):
    ended = reduce(write_log(row="413,433,453"), "--last", 5, rig=BLOCK.replace('unit = "degC"', ""))
    assert "If it is in kelvin" in ended.stderr


def test_an_imported_log_is_reduced_by_a_rig_given_later(boilbench, reduce):
    write_log(header="Deep,Middle,Top (K)", row="180.6,160.2,413.15")
    assert boilbench("import", "log.csv", "--out", "run.h5").returncode == 0
    columns = ["T1.column=top", "T1.unit=", "T2.column=Middle", "T3.column=Deep"]
    ended = reduce("run.h5", "--last", 5, "--json", *(f"--set=channels.{column}" for column in columns))
    assert result_of(ended)["points"][0]["heat_flux"]["value"] == approx(1005000)


@pytest.mark.parametrize(
    ("columns", "watts"),
    [
        ({"V (V)": "V", "I (A)": "A", "P (V)": "V", "Q12 (W)": "W"}, 4),
        ({"Heater voltage": "V", "heater_current_mA": "A", "Current [mA]": "mA"}, 0.004),
        ({"Power (kW)": "kW"}, 2000),
        ({"V (V)": "V", "U (V)": "V", "I (A)": "A"}, None),
        ({"Pool power": "W"}, None),
        ({"V": "", "I": ""}, None),
    ],
)
def test_power_is_guessed_only_where_there_is_no_doubt(columns, watts):
    channels = {name: Series(np.arange(2.0), np.full(2, 2.0), unit) for name, unit in columns.items()}
    guessed = guess_power(rig_from(BLOCK), channels)
    assert (guessed and guessed[0].values[0]) == (watts and approx(watts))
