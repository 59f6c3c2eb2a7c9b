import codecs
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.files import read_settings_text
from daq_app.records import RigSource
from daq_app.rig import PRESETS, RigError, build_rig, load_rig, preset_text, require_live, units

SAMPLE = Path(__file__).parent / "format-1.toml"


@pytest.mark.parametrize("preset", PRESETS)
def test_init_writes_a_commented_rig_that_can_be_run(boilbench, tmp_path, preset):
    assert boilbench("init", preset, "rig.toml").returncode == 0
    require_live(load_rig(tmp_path / "rig.toml"))
    assert (tmp_path / "rig.toml").read_text(encoding="utf-8").count("#") > 30


def test_init_overwrites_nothing(boilbench, tmp_path):
    (tmp_path / "rig.toml").write_text("mine")
    refused = boilbench("init", "block-3tc", "rig.toml")
    assert (refused.returncode, (tmp_path / "rig.toml").read_text()) == (2, "mine")
    assert "exists" in refused.stderr


def test_a_rig_file_of_format_1_opens_whole():
    rig = load_rig(SAMPLE)
    require_live(rig)
    assert rig.section.conductivity == (400, 8)
    assert rig.section.depths["T2"].value == pytest.approx(0.011)
    assert rig.section.layers[0].resistance == pytest.approx((5e-6, 2e-7))
    assert rig.procedure.step == ("flux", pytest.approx(15e4))
    assert rig.limits.temperature["T3"] == pytest.approx(360)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("400 ± 8 W/(m K)", "W/(m K)", (400, 8)),
        ("400 +/- 8 W/m/K", "W/(m K)", (400, 8)),
        ("(3 ± 0.1) mm", "m", (3e-3, 1e-4)),
        ("450 µm", "m", (450e-6, 0)),
        ("4.1 inch", "m", (0.10414, 0)),
        ("150 W/cm²", "W/m^2", (1.5e6, 0)),
        ("150 W/cm2", "W/m^2", (1.5e6, 0)),
        ("212 ± 1.8 °F", "degC", (100, 1)),
        ("373.15 K", "degC", (100, 0)),
        ("0.25 degC", "K", (0.25, 0)),
        ("0.6 degC/min", "K/s", (0.01, 0)),
        ("14.6959488 psi", "Pa", (101325, 0)),
        ("5 %", "", (0.05, 0)),
        ("5 ± 1 %", "", (0.05, 0.01)),
        ("400 ± 2% W/(m K)", "W/(m K)", (400, 8)),
        ("400 W/(m K) ± 2 %", "W/(m K)", (400, 8)),
        ("3 mm ± 100 um", "m", (3e-3, 1e-4)),
        ("212 °F ± 1 K", "degC", (100, 1)),
        *((f"400 {unit}", "W/(m K)", (400, 0)) for unit in ("W/m K", "W/m-K", "W/m·°C", "W m-1 K-1")),
        ("4 W/cmK", "W/(m K)", (400, 0)),
        ("5 mm2K/W", "m^2 K/W", (5e-6, 0)),
        ("300 kg/m2s", "kg/(m^2 s)", (300, 0)),
        ("50 mK", "K", (0.05, 0)),
        ("10 mil", "m", (254e-6, 0)),
    ],
)
def test_quantities_as_people_write_them(text, unit, expected):
    assert units.parse_quantity(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("override", "key", "cure"),
    [
        ("section.aera=1 cm^2", "section.aera", 'Did you mean "area"'),
        ("section.area=1 cm", "section.area", "cm^2"),
        ("section.area=1,5 cm^2", "section.area", "point"),
        ("section.area=-1 cm^2", "section.area", "positive"),
        ("section.area=1 % cm^2", "section.area", "not a known unit"),
        ("channels.T1.area=1 cm^2", "channels.T1.area", "belongs under"),
        ("channels.T1.column=0", "channels.T1.column", "number from 1"),
        ("channels.T1.unit=delta_degC", "channels.T1.unit", "difference"),
        ("section.area=", "section.area", "missing"),
        ("section.depths.T1=3", "section.depths.T1", "unit is missing"),
        ("section.layers.1.resistanc=3", "section.layers.1.resistanc", 'Did you mean "resistance"'),
        ("section.gradient=threepoint", "section.gradient", 'Did you mean "three-point"'),
        ("section.conductivity=coper", "section.conductivity", 'Did you mean "copper"'),
        ("instruments.daq.rat=3", "instruments.daq.rat", 'Did you mean "rate"'),
        ("instruments.daq.kind=nidaq", "instruments.daq.kind", 'Did you mean "ni-daq"'),
        ("channels.T1.uncertainty=3 V", "channels.T1.uncertainty", "0.25 K"),
        ("channels.T1.thermocouple_type=", "channels.T1", "thermocouple_type"),
        ("pool.temperature=Tpol", "pool.temperature", 'Did you mean "Tpool"'),
        ("pool.temperature=U", "pool.temperature", "needs a temperature"),
        ("fluid.pressure=P", "fluid.pressure", "[channels.P]"),
        ("limits.power=1 W^9^9^9^9", "limits.power", "50 W"),
        ("limits.power=nan W", "limits.power", "number"),
        ("channels.T1.calibration=absent.toml", "channels.T1.calibration", "absent.toml"),
        ("format_version=2", "format_version", "Upgrade"),
    ],
)
def test_a_mistake_is_reported_with_its_key_and_a_cure(override, key, cure):
    with pytest.raises(RigError) as raised:
        load_rig("block-3tc", [override])
    assert f"block-3tc: {key}:" in str(raised.value)
    assert cure in str(raised.value)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


@pytest.mark.parametrize(
    ("override", "key"),
    [
        ("limits=", "limits"),
        ("heater.resistance=", "heater.resistance"),
        ("channels.T2.input=cDAQ1Mod1/ai0", "channels.T2.input"),
        ("channels.U.input=volts", "channels.U.input"),
        ("pool.heater.supply=supply", "instruments"),
        ("instruments.daq.rate=1 Hz", "instruments.daq.rate"),
        ("instruments.daq.rate=1 MHz", "instruments.daq.rate"),
    ],
)
def test_a_rig_that_cannot_be_run_says_what_it_lacks(override, key):
    with pytest.raises(RigError, match=f"block-3tc: {key}:"):
        require_live(load_rig("block-3tc", [override]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_rig_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "rig.toml"
    path.write_bytes(codecs.encode(preset_text("block-3tc").replace("\n", "\r\n"), encoding))
    assert load_rig(path).source.text == preset_text("block-3tc")


@pytest.mark.parametrize(("page", "name"), [("gbk", "铜块"), ("cp932", "表面"), ("cp949", "구리")])
def test_a_rig_in_an_asian_code_page_and_a_code_fence(tmp_path, page, name):
    text = f'name = "{name}"\narea = "1 ± 0.1 cm^2"\n'
    (tmp_path / "rig.toml").write_bytes(f"```toml\n{text}```\n".encode(page))
    assert read_settings_text(tmp_path / "rig.toml") == f"\n{text}"


@pytest.mark.parametrize(
    ("line", "cure"),
    [("pressure = 101 kPa", "quotes"), ("[fluid]", "only once"), ("a = { b = 1,", "one line")],
)
def test_bad_toml_names_the_line(tmp_path, line, cure):
    path = tmp_path / "rig.toml"
    path.write_text(f'name = "x"\n[fluid]\n{line}\n')
    with pytest.raises(InputError, match=f"line 3.*{re.escape(line)}.*{cure}"):
        load_rig(path)


def test_text_that_looks_like_a_number_stays_text():
    assert load_rig("block-3tc", ["sample.name=12"]).sample.name == "12"


KEYS = ["section", "section.depths", "section.layers.1", "channels.T1", "channels.T1.range", "limits.power"]
KEYS += [
    "fluid.pressure",
    "procedure.step",
    "procedure.steps",
    "instruments.supply",
    "sample",
    "steady.channels",
]
VALUES = [
    "1",
    "true",
    "[]",
    "[1, 2]",
    "[[]]",
    "{}",
    "{ kind = 3 }",
    '["1 V", "x"]',
    "1e999 W",
    "0 W",
    "2020-01-01",
]


@given(st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=12))
def test_no_value_gives_a_traceback(key, value):
    try:
        rig = build_rig(RigSource(preset_text("block-3tc"), "rig.toml", (f"{key}={value}",)))
    except InputError as error:
        assert key.split(".")[0] in str(error) or "channel" in str(error) or "instrument" in str(error)
    else:
        assert rig.name
