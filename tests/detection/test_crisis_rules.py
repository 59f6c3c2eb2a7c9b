"""The crisis rules on made-up signals, for what the simulator does not do."""

import math

import pytest

from daq_app.analysis.crisis import CrisisDetector
from daq_app.rig import load_rig


def first_crisis(preset, signal, until, tick=0.25, overrides=()):
    detector = CrisisDetector(load_rig(preset, overrides))
    for t in (n * tick for n in range(int(until / tick))):
        if crisis := detector.update(t, {"saturation_temperature": 100.0} | signal(t)):
            return crisis, detector
    return None, detector


def block(top, gap, power=100.0, **more):
    return {
        "T1": top,
        "T2": top + gap,
        "T3": top + 2 * gap,
        "heat_flux": 5e4 * gap,
        "setpoint": power,
        **more,
    }


def creep(t):
    """From 200 s the top gains 0.3 K/s, and half of that comes out of the gap."""
    gained = 0.3 * max(t - 200, 0)
    return 130 + gained, 20 - gained / 2


def test_a_creeping_crisis_is_found_by_the_slow_rule():
    crisis, _ = first_crisis("block-3tc", lambda t: block(*creep(t)), 300)
    assert 208 < crisis.time < 215
    assert crisis.window.t_end < 202


def test_the_same_drift_is_no_crisis_when_the_power_fell_or_the_pressure_rose():
    assert not first_crisis("block-3tc", lambda t: block(*creep(t), power=100 if t < 200 else 80), 240)[0]
    assert not first_crisis(
        "block-3tc", lambda t: block(*creep(t), saturation_temperature=creep(t)[0] - 30), 240
    )[0]


@pytest.mark.parametrize(
    ("key", "is_seen"),
    [("fluid.name=water", False), ("fluid.name=FC-72", True), ("crisis.least_flux=4 W/cm^2", True)],
)
def test_the_least_flux_of_a_crisis_suits_the_fluid(key, is_seen):
    crisis, _ = first_crisis("block-3tc", lambda t: block(*creep(t), heat_flux=5e4), 260, overrides=[key])
    assert (crisis is not None) == is_seen


def test_intermittent_boiling_is_no_crisis_once_it_has_been_seen():
    def swings(t):
        swing = 5 * math.cos(2 * math.pi * t / 60)
        return block(130 + swing, 20 - swing / 2)

    assert not first_crisis("block-3tc", swings, 600)[0]


def film(wall, flux=1e6, resistance=24.0):
    values = {
        "Tback": wall,
        "heat_flux": flux,
        "superheat": wall - 100 - 6e-6 * flux,
        "resistance": resistance,
    }
    return values | {"U": 70.0, "Tpool": 100.0, "setpoint": 200.0}


def test_a_dry_spot_away_from_the_sensor_shows_in_the_resistance():
    crisis, _ = first_crisis("thin-film", lambda t: film(130, resistance=24 + 8 * max(t - 60, 0)), 70, 0.2)
    assert crisis.time == pytest.approx(60.4)
    assert "resistance" in crisis.reason


def test_a_thick_heater_that_dries_slowly():
    crisis, _ = first_crisis("thin-film", lambda t: film(130 + max(t - 100, 0)), 200, 0.2)
    assert 118 < crisis.time < 140


@pytest.mark.parametrize(("last_wall", "is_burn_out"), [(200, True), (130, False)])
def test_an_open_heater_is_a_burn_out_only_after_a_runaway(last_wall, is_burn_out):
    crisis, detector = first_crisis("thin-film", lambda t: film(130 if t < 59.7 else last_wall), 60, 0.2)
    assert not crisis
    opened = {"saturation_temperature": 100.0} | film(115, 0.0, math.nan)
    explained = detector.explain_trip(60.2, opened)
    assert (explained is not None and explained.reason.startswith("Burn-out")) == is_burn_out


@pytest.mark.parametrize(
    ("swing", "pressure_swing", "dry_share", "is_crisis"),
    [(30, 3e3, 0.7, True), (15, 3e3, 0.7, False), (30, 1e3, 0.7, False), (30, 3e3, 0.35, False)],
)
def test_periodic_dry_out_needs_all_of_zhus_criteria(swing, pressure_swing, dry_share, is_crisis):
    def channel(t):
        dry = t > 60 and t % 5 < 5 * dry_share
        wall = 145 + swing * dry + 0.01 * math.sin(t)
        values = {"T3": wall, "superheat": wall - 100, "pressure_drop": 8e3 + pressure_swing * dry}
        return values | {"heat_flux": 6e6, "U": 100.0, "Tin": 90.0, "mass_flux": 300.0}

    crisis, detector = first_crisis("microchannel", channel, 200)
    assert (crisis is not None) == is_crisis
    assert len(detector.spikes()) == 1
    assert not detector.spikes()
