import math

import numpy as np
import pytest

from tests.plants.rigs import QUIET, apparatus, flowing_channel, hold, hold_flux

S4 = ("simulation.chf=969 W/cm^2", "simulation.structured=true")


def wall_and_drop(plant):
    return plant.heater_temperature, plant.inlet_pressure - plant.outlet_pressure


def test_the_wall_heats_in_proportion_to_flux_until_it_drops_at_onset():
    built = flowing_channel()
    rises = [hold_flux(built, flux, 30)[-1] - 89.974 for flux in (20, 40, 60, 80, 100)]
    assert rises[2] - rises[1] == pytest.approx(rises[1] - rises[0], rel=0.03)
    assert rises[2] > 20
    assert min(rises[3:]) < rises[2] - 5


def test_the_pump_pulsates_as_zhus_did():
    built = flowing_channel()
    flow = hold(built, 0.0, 20, lambda plant: built.read("Flow"), tick=0.05)
    assert flow.mean() == pytest.approx(4.53, abs=0.02)
    assert np.ptp(flow) / 2 == pytest.approx(0.6, abs=0.03)


def test_a_structured_channel_is_calm_up_to_chf_with_zhus_pressure_drop():
    built = flowing_channel(*S4)
    hold_flux(built, 965, 30)
    wall, drop = hold_flux(built, 965, 120, wall_and_drop).T
    assert not built.plant.in_crisis
    assert np.ptp(wall) < 2 * 7 and drop.std() < 600
    assert drop.mean() == pytest.approx(14.3e3, rel=0.02)
    assert built.plant.exit_quality == pytest.approx(0.268, abs=0.005)
    assert built.heater.volts < 180 and built.heater.amps < 0.5


def test_a_structured_channel_dries_steadily_past_chf():
    built = flowing_channel(*S4)
    wet = hold_flux(built, 960, 60)[-1]
    dry = hold_flux(built, 980, 15)
    assert built.plant.in_crisis
    assert dry[-16:].min() > wet + 20


def test_a_smooth_channel_spikes_from_430_and_is_dry_for_most_of_each_cycle_only_past_chf():
    built = flowing_channel()
    means = {}
    for flux in (400, 450, 580, 600, 620):
        hold_flux(built, flux, 20)
        wall, drop = hold_flux(built, flux, 120, wall_and_drop).T
        dry = np.mean(wall > wall.min() + np.ptp(wall) / 2)
        means[flux] = wall.mean()
        assert built.plant.in_crisis == (flux == 620)
        if flux == 400:
            assert np.ptp(wall) < 8
        elif flux < 615:
            assert np.ptp(wall) > 8 and dry < 0.25
        else:
            assert np.ptp(wall) > 20 and np.ptp(drop) > 2e3 and dry > 0.5
    assert means[600] - means[580] < 5 < means[620] - means[600]


def test_the_liquid_gets_the_power_less_leads_and_loss():
    built = flowing_channel(*S4, *QUIET)
    hold(built, 40.8, 30)
    seen = hold(built, 40.8, 300, lambda plant: [plant.heat_flux, *map(built.read, ("T2", "T3", "T4"))])
    flux, *volts = seen.mean(axis=0)
    weighted = np.dot([0.25, 0.5, 0.25], 22 + (np.array(volts) * 1e3 - 275) * 1.4)
    loss = -0.299 + 0.0163 * weighted + 4.5e-5 * weighted**2
    assert flux == pytest.approx((0.95 * 40.8 - loss) / 5e-6, rel=1e-3)


def test_the_heater_has_zhus_resistance():
    built = apparatus("microchannel")
    assert built.resistance("supply") == 275
    built.heater.warm_to(120.0)
    assert built.resistance("supply") == pytest.approx(340, abs=0.2)


def test_the_preheater_warms_the_inlet_by_its_power_over_the_flows_heat_capacity():
    built = apparatus("microchannel", *QUIET)
    built.drive("pump", 21.5)
    cold = hold(built, 0.0, 400, lambda plant: built.read("Tin"))[-1]
    built.drive("preheater_supply", math.sqrt(15 * 48))
    rise = hold(built, 0.0, 400, lambda plant: built.read("Tin"))[-1] - cold
    lossless = 15 / (7.48e-5 * 4216)
    assert 0.85 * lossless < rise < lossless
    assert built.read("Tmeter") < 60


def test_lost_flow_overheats_the_chip_and_is_no_crisis():
    built = flowing_channel()
    wet = hold_flux(built, 580, 60).mean()
    built.inject("flow-loss")
    hold(built, 33.0, 0.5)
    assert built.read("Flow") < 0.5 * 4.5
    wall, in_crisis = hold(built, 33.0, 2, lambda plant: (plant.heater_temperature, plant.in_crisis)).T
    assert wall[-1] > wet + 50
    assert not in_crisis.any()


def test_a_blocked_vent_and_a_hot_meter_pass_their_limits():
    built = flowing_channel()
    built.inject("over-pressure")
    built.inject("meter-hot")
    hold(built, 0.0, 40)
    assert 190e3 < built.read("Pout") / 5 * 206_843 < 210e3
    assert built.read("Tmeter") > 60


def test_an_empty_loop_settles_on_its_hidden_loss_curve():
    built = apparatus("microchannel", purpose="heat-loss", errors=True, seed=5)
    built.drive("pump", 20.0)
    hold(built, 2.5, 300)
    plant, coefficients = built.plant, built.hidden_values()["loss_coefficients"]
    weighted = 0.25 * plant.wall_at(0.14)() + 0.5 * plant.wall_at(0.57)() + 0.25 * plant.wall_at(1.0)()
    assert coefficients[0] != -0.299
    assert np.polyval(coefficients[::-1], weighted) == pytest.approx(0.95 * 2.5, rel=1e-4)
    assert plant.heat_flux == 0


def test_a_block_can_sit_in_a_flow_loop():
    block = (
        'section={ kind = "block", area = "20 mm^2", conductivity = "400 W/(m K)", '
        'depths = { T2 = "3 mm", T3 = "8 mm" } }'
    )
    built = flowing_channel(
        block, 'heater.voltage="U"', 'heater.current="I"', "simulation.insulation=0", *QUIET
    )
    hold(built, 20.0, 600)
    rise = hold(built, 20.0, 60, lambda plant: (built.read("T3") - built.read("T2")) * 1400).mean()
    assert rise == pytest.approx(1e6 * 0.005 / 400, rel=0.01)
    assert built.read("Tin") == pytest.approx(89.974, abs=0.01)


@pytest.mark.parametrize("setting", ["simulation.pressure=1 kPa", "simulation.start_temperature=-5 degC"])
def test_a_loop_colder_than_the_fluids_table_still_flows(setting):
    built = flowing_channel(setting)
    assert np.isfinite(hold(built, 10.0, 10, wall_and_drop)).all()
