"""A mistake in an instrument's table is named before anything is opened."""

import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from daq_app.errors import InputError
from daq_app.rig import load_rig
from daq_app.rig.instruments import SupplyCommands
from daq_app.runtime.devices import build_devices
from drivers.supply import DIALECTS, Dialect
from tests.instruments.bench import Bench

MANUAL = (Path(__file__).parents[2] / "docs" / "real-rig.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("instruments.supply.model=kepco", 'Did you mean "kepco-klp"'),
        ("instruments.supply.address=COM3", "ASRL3::INSTR"),
        ("instruments.supply.address=TCPIP::127.0.0.1::70000::SOCKET", "no VISA resource"),
        ("instruments.supply.address=ASRLspy://1?file=notes.txt::INSTR", "no VISA resource"),
        ('instruments.supply.address=""', "no VISA resource"),
        ("instruments.supply.address=TCPIP::127.0.0.1::5026::SOCKET", "where supply is"),
        ("instruments.supply.poll=1 s", "poll: must be 0.25 s or less"),
        ("instruments.supply.commands.set_voltage=VSET", "needs {value}"),
        ("instruments.supply.commands.set_voltage=V {value.real}", "only {value} and {channel}"),
        ('instruments.supply.commands.get_output="OUTP?\\nOUTP ON"', "one line"),
        ('instruments.supply.commands.output_off=""', "cannot be empty"),
        ("instruments.supply.commands.outpt_on=ON", 'Did you mean "output_on"'),
        ("instruments.supply.commands.watchdog_on=WDOG 1", "needs set_watchdog"),
        ("instruments.supply.commands.get_protection=STAT?", "protection_bits"),
        ('instruments.supply.commands.on_reply="0"', "tell on from off"),
        ("channels.I.unit=mA", "channels.I.unit"),
        ("channels.T1.input=Dev1/ai0:3", "not one input"),
        ("channels.Tin.cold_junction=Tmeter", "another temperature input of daq"),
        ("instruments.daq.grpc=31763x", "HOST:PORT"),
        ('instruments.meter.columns=["pressure", "flow"]', '"temperature" once'),
        ("instruments.meter.unit_id=@", "one capital letter"),
        ('instruments.pump.signal=["0 rpm", "5 rpm"]', "volts or amps"),
        ("instruments.pump.output=Dev1/ai0", "one output"),
        ('instruments.relay={kind="relay", daq="daq", line="Dev1/port0"}', "one line"),
    ],
)
def test_a_bad_key_is_named_with_its_cure(override, words):
    with pytest.raises(InputError, match=re.escape(words)):
        build_devices(load_rig("microchannel", [override]), {})


def test_every_command_in_the_rig_file_reaches_the_driver():
    assert set(SupplyCommands.model_fields) <= {field.name for field in fields(Dialect)}


def test_the_manual_lists_every_model_and_command():
    assert [name for name in [*DIALECTS, *SupplyCommands.model_fields] if f"`{name}`" not in MANUAL] == []


def test_the_manuals_described_supply_works():
    (example,) = [
        block for block in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL) if ".commands]" in block
    ]
    commands = tomllib.loads(example)["instruments"]["supply"]["commands"]
    bench = Bench(
        "block-3tc", *(f"instruments.supply.commands.{role}={text!r}" for role, text in commands.items())
    )
    supply = bench.ready("supply")
    supply.apply(30.0)
    assert supply.read(0.0).rows == [[30.0, 0.3]]
