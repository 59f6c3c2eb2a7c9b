import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.fluids import fluid_for
from daq_app.errors import InputError
from daq_app.models import expected_chf
from daq_app.rig import PRESETS, load_rig
from daq_app.rig.simulation import Simulation
from daq_app.runtime.devices import build_devices
from daq_app.runtime.simulation import SimulatedBench
from daq_app.runtime.simulation.faults import PC_FAULTS, faults_for, parse_faults, resolve_fault
from tests.plants.rigs import WARM

RIGS = {name: load_rig(name) for name in PRESETS}


def bench_of(preset, *overrides, **options):
    rig = load_rig(preset, ["simulation.sensor_errors=false", *overrides])
    bench = SimulatedBench(rig, fluid_for(rig.fluid), 0, **options)
    supply = build_devices(rig, bench.instruments)["supply"]
    supply.connect()
    return bench, supply


def heat(bench, supply, volts, seconds):
    start = bench.apparatus.now
    for tick in range(1, 4 * seconds + 1):
        supply.apply(volts)
        bench.advance(start + tick / 4)
        supply.read(start + tick / 4)


def test_the_supply_heats_the_plant_and_the_truth_keeps_the_first_crisis():
    bench, supply = bench_of("thin-film", WARM)
    supply.prepare(0.0)
    heat(bench, supply, 60.0, 20)
    assert bench.truth()["crisis_time"] is None
    power = 60.0**2 / bench.apparatus.resistance("supply")
    means = bench.true_means(10.1, 19.3)
    assert means["heat_flux"] == pytest.approx(power / 2e-4, rel=2e-3)
    assert means["surface_temperature"] - means["superheat"] == pytest.approx(99.974, abs=1e-3)
    assert math.isnan(bench.true_means(10.0, 30.0)["heat_flux"])

    heat(bench, supply, 80.0, 5)
    truth = json.loads(json.dumps(bench.truth(), allow_nan=False))
    assert truth["chf"] == 1e6
    assert 20 < truth["crisis_time"] < 20.05


def test_the_result_does_not_depend_on_how_time_is_cut_up():
    def surface(step):
        bench, _ = bench_of("block-3tc")
        bench.instruments.clear()
        bench.apparatus.drive("supply", 30.0)
        for number in range(1, round(60 / step) + 1):
            bench.advance(number * step)
        bench.advance(30.0)  # time never runs backward
        return bench.apparatus.plant.surface_temperature

    assert surface(60.0) == pytest.approx(surface(0.02), abs=0.02)


def test_chf_is_the_arguments_or_the_rigs_or_the_samples():
    assert bench_of("block-3tc", chf=7e5)[0].truth()["chf"] == 7e5
    assert bench_of("block-3tc")[0].truth()["chf"] == 134e4
    rig = RIGS["block-3tc"]
    assert bench_of("block-3tc", "simulation.chf=")[0].truth()["chf"] == expected_chf(
        rig, fluid_for(rig.fluid)
    )


def test_a_fluid_with_only_a_boiling_point_can_be_simulated():
    fluid = 'fluid={ name = "ours", pressure = "1 atm", properties = { saturation_temperature = "61 degC" } }'
    bench, _ = bench_of("block-3tc", fluid, WARM, "simulation.chf=15 W/cm^2")
    bench.instruments.clear()
    bench.apparatus.drive("supply", 24.0)
    bench.advance(1500.0)
    crisis = bench.truth()["crisis_time"]
    assert bench.true_means(crisis - 2, crisis)["heat_flux"] == pytest.approx(15e4, rel=0.01)


@pytest.mark.parametrize(
    ("preset", "override", "words"),
    [
        ("block-3tc", "simulation.pressure=10 kPa", "change fluid.pressure"),
        ("microchannel", "simulation.pressure=1 Pa", "simulation.pressure: .* outside the range"),
        ("block-3tc", "limits=", "limits: is needed"),
    ],
)
def test_a_rig_that_cannot_be_simulated_is_refused_with_its_key(preset, override, words):
    with pytest.raises(InputError, match=words):
        bench_of(preset, override)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_listed_fault_can_be_injected_and_all_of_them_together_break_nothing(preset):
    rig = RIGS[preset]
    bench = SimulatedBench(rig, fluid_for(rig.fluid), 0)
    for number, name in enumerate(faults_for(rig), start=1):
        if name in PC_FAULTS:
            with pytest.raises(InputError, match="fault of the PC"):
                bench.inject(name)
        else:
            bench.inject(name)
        bench.advance(number)
    assert math.isfinite(bench.apparatus.plant.surface_temperature)


def test_each_rig_lists_only_the_faults_that_it_can_have():
    pool, loop = faults_for(RIGS["block-3tc"]).keys(), faults_for(RIGS["microchannel"]).keys()
    assert pool - loop == {"pool-dry"}
    assert {"flow-loss", "over-pressure", "meter-hot", "meter-silent"} <= loop - pool


def test_a_fault_strikes_what_guards_the_heater_unless_told_otherwise():
    block = RIGS["block-5tc"]
    assert resolve_fault(block, "tc-stuck") == ("tc-stuck", "T1")
    assert resolve_fault(block, "tc-stuck:Tpool") == ("tc-stuck", "Tpool")
    assert resolve_fault(block, "supply-late") == ("supply-late", "supply")
    assert resolve_fault(block, "supply-late:pool_supply") == ("supply-late", "pool_supply")
    assert resolve_fault(RIGS["microchannel"], "tc-pulled") == ("tc-pulled", "T3")


def test_faults_are_read_in_order_of_time():
    texts = ["pool-dry@1e2", " tc-stuck : T2 @ 30 s", "disk-full@0"]
    assert parse_faults(RIGS["block-3tc"], texts) == [
        (0, "disk-full"),
        (30, "tc-stuck:T2"),
        (100, "pool-dry"),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tc-stuk@5", 'Did you mean "tc-stuck"'),
        ("flow-loss@5", "(?s)has no fault .*pool-dry"),
        ("tc-stuck", "like tc-stuck@120"),
        ("tc-stuck@-1", "needs the seconds"),
        ("tc-stuck@nan", "needs the seconds"),
        ("tc-stuck:T9@5", 'cannot strike "T9"'),
        ("daq-unplug:supply@5", 'cannot strike "supply"'),
        ("pool-dry:T1@5", "takes no target"),
    ],
)
def test_a_wrong_fault_is_refused_with_its_cure(text, words):
    with pytest.raises(InputError, match=words):
        parse_faults(RIGS["block-3tc"], [text])


@given(
    st.lists(
        st.sampled_from(["tc-stuck", "pool-dry", ":", "@", "T1", "5", "-", " ", "inf"]) | st.text(max_size=3)
    )
)
def test_any_text_is_a_fault_or_is_refused(parts):
    rig = RIGS["block-3tc"]
    try:
        [(seconds, name)] = parse_faults(rig, ["".join(parts)])
    except InputError as error:
        assert str(error).startswith("--fault")
    else:
        assert parse_faults(rig, [f"{name}@{seconds}"]) == [(seconds, name)]


def test_the_manual_lists_every_fault_and_every_setting():
    page = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")
    names = {name for rig in RIGS.values() for name in faults_for(rig)} | Simulation.model_fields.keys()
    assert [name for name in names if f"| `{name}` |" not in page] == []
