"""The crisis, in whole simulated tests that start a step or two short of it."""

import pytest

from benchmarks.trips import SHORT_END, WARM_START, near_chf, random_trial, trial

EXACT = ["simulation.sensor_errors=false"]


def faults_in(result):
    return [event.reason for event in result.events if event.kind == "sensor-fault"]


@pytest.mark.parametrize("preset", ["block-3tc", "block-5tc"])
@pytest.mark.parametrize(
    ("seed", "chf", "steps_short"), [(1, 60, 0.2), (2, 60, 0.7), (3, 97, 0.4), (4, 160, 0.9), (5, 250, 0.5)]
)
def test_a_block_trips_within_two_seconds_and_finds_chf_within_three_percent(preset, seed, chf, steps_short):
    done = trial(preset, near_chf(preset, chf, steps_short) + EXACT, seed)
    assert 0 < done.delay <= 2
    assert done.result.chf.value == pytest.approx(chf * 1e4, rel=0.03)
    assert not faults_in(done.result)


def test_the_slow_crisis_at_ten_kilopascals():
    done = trial("block-3tc", [*near_chf("block-3tc", 30, 0.5), *EXACT, "fluid.pressure=10 kPa"])
    assert 0 < done.delay < 15
    assert done.result.chf.value == pytest.approx(30e4, rel=0.03)


@pytest.mark.parametrize("chf", [100, 200])
def test_a_thin_film_finds_chf_within_a_step(chf):
    quick = ["procedure.step=5 W/cm^2", "steady.min_wait=15 s", "steady.record=5 s"]
    done = trial("thin-film", near_chf("thin-film", chf, 1) + EXACT + quick)
    assert 0 < done.delay < 0.5
    assert done.result.chf.value == pytest.approx(chf * 1e4, abs=5e4)


@pytest.mark.parametrize(("chf", "structured"), [(615, "false"), (969, "true")])
def test_a_channel_finds_chf_within_a_step_and_goes_on_through_spikes(chf, structured):
    overrides = [*near_chf("microchannel", chf, 1.7), *EXACT, f"simulation.structured={structured}"]
    done = trial("microchannel", overrides)
    assert 0 < done.delay < 25
    assert chf * 1e4 - 20e4 < done.result.chf.value < chf * 1e4
    spikes = [
        event for event in done.result.events if event.kind == "spike" and event.time < done.crisis_time
    ]
    assert bool(spikes) == (structured == "false")


@pytest.mark.parametrize("seed", [0, 2, 27, 141])
def test_random_surfaces_noise_and_pressures(seed):
    *_, done = random_trial(seed)
    assert not done.is_false
    assert not done.is_missed
    assert not faults_in(done.result)


ROUGH = {
    "block-3tc": ([200, 0, 220, 20, 240, 100], 260, 200),
    "block-5tc": ([200, 0, 220, 20, 240, 100], 260, 250),
    "thin-film": ([180, 0, 190, 10, 100, 195, 2], 200, 12),
    "microchannel": ([600, 0, 300, 20, 660, 100, 680], 1000, 25),
}


@pytest.mark.parametrize(
    "logger", [[], ["simulation.resolution=1 K", "simulation.noise=0.02 K"]], ids=["fine", "coarse"]
)
@pytest.mark.parametrize("preset", ROUGH)
def test_onset_large_steps_and_cuts_are_neither_crisis_nor_fault(preset, logger):
    fluxes, chf, dwell = ROUGH[preset]
    steps = ", ".join(f'"{flux} W/cm^2"' for flux in fluxes)
    course = [
        f"procedure.steps=[{steps}]",
        f"simulation.chf={chf} W/cm^2",
        "steady.rule=dwell",
        "steady.record=5 s",
    ]
    done = trial(preset, [*WARM_START, *SHORT_END, *course, f"steady.min_wait={dwell} s", *logger])
    assert (done.result.end, faults_in(done.result)) == ("completed", [])


def test_a_slow_module_still_trips_and_its_repeats_are_no_fault():
    slow = [
        "instruments.daq.adc_timing=high-resolution",
        "procedure.cool_down=60 s",
        "procedure.cool_down_timeout=60 s",
    ]
    done = trial(
        "block-3tc", near_chf("block-3tc", 200, 0.5) + slow, faults=["tc-spike@200", "tc-spike:T2@250"]
    )
    assert 0 < done.delay < 4
    assert not faults_in(done.result)


@pytest.mark.parametrize("fault", ["heater-open", "heater-short", "tc-open-high", "flow-loss"])
@pytest.mark.parametrize("preset", ["thin-film", "microchannel"])
def test_a_fault_just_short_of_chf_is_not_chf(preset, fault):
    chf = {"thin-film": 100, "microchannel": 615}[preset]
    fault = "pool-dry" if (preset, fault) == ("thin-film", "flow-loss") else fault
    done = trial(preset, near_chf(preset, chf, 0.5), faults=[f"{fault}@40.1"])
    assert (done.result.end, done.result.chf) == ("fault", None)
