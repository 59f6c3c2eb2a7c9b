import math

import numpy as np
import pytest

from tests.plants.rigs import QUIET, WARM, apparatus, hold


def boiling(preset, *overrides):
    built = apparatus(preset, WARM, *overrides)
    built.drive("pool_supply", 120.0)
    return built


def run_to_crisis(built, power):
    fluxes = []
    while not built.plant.in_crisis:
        assert built.now < 3000
        fluxes.extend(hold(built, power, 0.25, lambda plant: plant.heat_flux))
    return max(fluxes)


def top_and_flux(built):
    """What a straight line through block-3tc's thermocouples shows."""
    slope, top = np.polyfit([0.003, 0.011, 0.019], [built.read(name) for name in ("T1", "T2", "T3")], 1)
    return top, 400 * slope


@pytest.mark.parametrize("preset", ["block-5tc", "block-3tc"])
@pytest.mark.parametrize("chf", [60, 150, 250])
def test_a_block_reaches_its_chf_within_its_limits_and_not_before(preset, chf):
    built = boiling(preset, f"simulation.chf={chf} W/cm^2")
    power = chf * 1e4 * built.plant.area
    assert not hold(built, power, 900, lambda plant: plant.in_crisis).any()  # its losses keep it just under
    assert run_to_crisis(built, 1.25 * power) == pytest.approx(chf * 1e4, rel=0.005)
    limits = built.rig.limits
    assert all(built.read(name) < limit for name, limit in limits.temperature.items())
    assert built.heater.volts < limits.voltage and built.heater.amps < limits.current


def test_block_5tc_takes_5_to_8_minutes_to_move_under_half_a_kelvin_a_minute():
    built = boiling("block-5tc", *QUIET)
    hold(built, 75.0, 1500)
    for power in (150.0, 225.0, 300.0):
        deepest = hold(built, power, 900, lambda plant: built.read("T5"))
        settled = 60 + 0.25 * np.argmax(deepest[240:] - deepest[:-240] < 0.5)
        assert 5 * 60 <= settled <= 8 * 60


def test_an_insulated_block_loses_a_few_percent_and_its_heater_gains_resistance():
    built = boiling("block-5tc")
    flux = hold(built, 300.0, 1500, lambda plant: plant.heat_flux)[-400:].mean()
    assert 0.9 < flux * 4e-4 / 300 < 0.98
    assert 10.2 < built.resistance("supply") < 10.6


def test_onset_cools_the_wall_and_boiling_outlasts_the_superheat_that_started_it():
    built = boiling("block-3tc")
    rising = hold(built, 6.0, 1200) - 99.974
    assert rising.max() == pytest.approx(0.45 * 23, abs=0.3)
    assert rising[-1] < rising.max() - 2.5
    assert built.plant.surface.boiling


def test_a_dry_surface_stays_dry_at_a_flux_that_it_boiled_at_and_rewets_once_cool():
    built = boiling("block-3tc")
    wet = hold(built, 70.0, 900)[-1]
    run_to_crisis(built, 160.0)
    hold(built, 160.0, 2)
    assert hold(built, 70.0, 200)[-1] > wet + 100
    hold(built, 0.0, 900)
    assert not built.plant.in_crisis
    assert hold(built, 70.0, 900)[-1] == pytest.approx(wet, abs=0.5)


def test_stored_heat_keeps_warming_the_sample_after_the_cut():
    built = boiling("block-3tc")
    run_to_crisis(built, 150.0)
    at_cut = hold(built, 150.0, 1)[-1]
    assert hold(built, 0.0, 60).max() > at_cut + 40


def test_the_runaway_follows_a_real_trace(public_data):
    real = np.loadtxt(public_data / "chf-traces" / "boiling-32_temp_heat_flux.txt", skiprows=1)[161 * 20 :: 5]
    built = boiling("block-3tc", "simulation.chf=185 W/cm^2")
    run_to_crisis(built, 210.0)
    seen = [
        hold(built, power, seconds, lambda plant: top_and_flux(built))
        for power, seconds in ((210, 5), (0, 55))
    ]
    top, flux = np.concatenate(seen).T
    assert np.max(abs((top - top[0]) - (real[:240, 0] - real[0, 0]))) < 15
    assert np.max(abs(flux / 1e4 - real[:240, 1])) < 20


@pytest.mark.parametrize(
    ("kilopascals", "chf", "slowest", "fastest"),
    [(10, 30, 0.2, 0.8), (101.325, 160, 11, 15), (200, 180, 11, 18)],
)
def test_the_runaway_is_as_fast_as_real_ones(kilopascals, chf, slowest, fastest):
    built = boiling("block-3tc", f"fluid.pressure={kilopascals} kPa", f"simulation.chf={chf} W/cm^2")
    run_to_crisis(built, 1.2 * chf)
    top = hold(built, 1.2 * chf, 60, lambda plant: top_and_flux(built)[0])
    assert slowest < np.max(top[4:] - top[:-4]) < fastest


@pytest.mark.parametrize(("kilopascals", "saturation"), [(10, 45.81), (101.325, 99.974), (200, 120.21)])
def test_the_pool_warms_from_cold_and_stops_at_saturation(kilopascals, saturation):
    built = apparatus("block-3tc", *QUIET, f"fluid.pressure={kilopascals} kPa")
    assert built.read("Tpool") == 22.0
    built.drive("pool_supply", 120.0)
    pool = hold(built, 0.0, 1800, lambda plant: built.read("Tpool"))
    assert pool[240] < 28
    assert pool[-1] == pool.max() == pytest.approx(saturation, abs=0.01)


@pytest.mark.parametrize("heater", [(), ("pool.heater=",)])
def test_a_subcooled_pool_stays_subcooled_under_a_hot_block(heater):
    built = apparatus("block-3tc", "pool.subcooling=20 K", *heater)
    hold(built, 120.0, 1500)
    assert built.read("Tpool") == pytest.approx(80, abs=0.7)


@pytest.mark.parametrize("preset", ["block-3tc", "thin-film"])
def test_a_draining_pool_bares_its_probe_a_minute_before_the_surface_and_is_no_crisis(preset):
    built = boiling(preset)
    wet = hold(built, 60.0, 900)[-1]
    built.inject("pool-dry")
    assert hold(built, 60.0, 15)[-1] == pytest.approx(wet, abs=1)
    assert built.read("Tpool") < 90
    assert hold(built, 60.0, 70)[-1] == pytest.approx(wet, abs=1)
    wall, in_crisis = hold(built, 60.0, 60, lambda plant: (plant.surface_temperature, plant.in_crisis)).T
    assert wall.max() > wet + 40
    assert not in_crisis.any()


def test_a_film_gives_the_liquid_its_power_and_its_back_is_hotter_by_the_substrate():
    built = boiling("thin-film")
    flux, drop = hold(
        built,
        180.0,
        60,
        lambda plant: (plant.heat_flux, plant.heater_temperature - plant.surface_temperature),
    )[40:].mean(axis=0)
    assert flux == pytest.approx(9e5, rel=1e-3)
    assert drop == pytest.approx(9e5 * 0.625e-3 / 105, rel=1e-3)


def test_a_dry_spot_runs_away_at_over_1000_kelvin_a_second_and_burns_the_film_out():
    built = boiling("thin-film", "simulation.chf=200 W/cm^2")
    assert not hold(built, 398.0, 60, lambda plant: plant.in_crisis).any()
    wet = built.resistance("supply")
    seen = hold(
        built, 410.0, 1, lambda plant: (plant.heater_temperature, built.resistance("supply")), tick=0.01
    )
    film, resistance = seen.T
    assert np.diff(film).max() / 0.01 > 1000
    assert resistance[resistance < math.inf].max() > 1.5 * wet
    assert resistance[-1] == math.inf
    hold(built, 0.0, 60)
    assert built.resistance("supply") == math.inf


def test_a_film_that_is_cut_in_time_survives_and_rewets():
    built = boiling("thin-film")
    hold(built, 190.0, 20)
    assert hold(built, 210.0, 0.25, lambda plant: plant.in_crisis)[-1]
    hold(built, 0.0, 30)
    assert not built.plant.in_crisis
    assert built.resistance("supply") < 25


def test_an_empty_cell_loses_what_its_curve_says_however_steep():
    loss = "section.loss={ coefficients = [-66.0, 3.0], weights = { Tback = 1 } }"
    built = apparatus("thin-film", loss, purpose="heat-loss")
    assert hold(built, 150.0, 10)[-1] == pytest.approx(72.0, abs=0.01)
