import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from simulators.chance import Chance
from simulators.plants.conduction import Chain
from simulators.plants.immersed import Block, BlockShape, Boiling
from simulators.plants.matter import Liquid, Material, Slab
from simulators.plants.pool import Pool
from tests.plants.rigs import QUIET, WARM, apparatus, hold

K, HEAT_CAPACITY = 400.0, 3.5e6
COPPER = Material(lambda temperature: K, HEAT_CAPACITY)


def rod_on_a_heater(x, t, length, flux, h, body):
    """The eigenfunction series for a rod on a lumped `body` (J/m²K) at x = 0, and cooled at x = L."""

    def shape(beta, at):
        return np.cos(beta * (length - at)) + h / (K * beta) * np.sin(beta * (length - at))

    def heated_end(beta):
        slope = beta * np.sin(beta * length) - h / K * np.cos(beta * length)
        return slope + body / HEAT_CAPACITY * beta**2 * shape(beta, 0.0)

    def steady(at):
        return flux * (1 / h + (length - at) / K)

    grid = np.linspace(1e-3, 40 * math.pi / length, 4000)
    signs = np.sign(heated_end(grid))
    places = np.linspace(0, length, 4001)

    def inner(f, g):
        product = f(places) * g(places)
        return HEAT_CAPACITY * np.mean((product[1:] + product[:-1]) / 2) * length + body * f(0.0) * g(0.0)

    total = steady(x)
    for i in np.flatnonzero(np.diff(signs)):
        beta = brentq(heated_end, grid[i], grid[i + 1])

        def mode(at, beta=beta):
            return shape(beta, at)

        total = total - inner(steady, mode) / inner(mode, mode) * mode(x) * np.exp(
            -K / HEAT_CAPACITY * beta**2 * t
        )
    return total


@pytest.mark.parametrize(("cells", "dt", "kelvins"), [(8, 0.05, 0.7), (32, 0.005, 0.07)])
def test_a_slab_with_a_held_face_converges_on_the_fourier_series(cells, dt, kelvins):
    length, flux = 0.04, 1e6
    chain = Chain([Slab(length / cells, COPPER)] * cells, 1e-4, 0.0, 0.0)
    for step in range(1, round(20 / dt)):
        chain.step(dt, flux * 1e-4, lambda face: (1e12 * face, 1e12))
        fourier = K / HEAT_CAPACITY * step * dt / length**2
        series = sum(math.exp(-fourier * (n * math.pi / 2) ** 2) / n**2 for n in range(1, 60, 2))
        if step * dt >= 1:
            assert chain.temperatures[0] == pytest.approx(100 * (1 - 8 / math.pi**2 * series), abs=kelvins)


def test_the_block_follows_the_closed_form_for_a_rod_on_a_heater_mass():
    depths = {"T1": 0.003, "T2": 0.011, "T3": 0.019}
    pool = Pool(Liquid(lambda pressure: 100.0), 101_325.0, 0.0, rated_power=100.0)
    block = Block(
        BlockShape(1e-4, COPPER, depths, 0.2, cartridge_lag=0),
        pool,
        Boiling(1e6, 25.0, Chance(0).normals("")),
    )
    block.surface.cooling = lambda wall: (4e4 * wall, 4e4)
    times, seen = np.arange(1, 1601) * 0.25, []
    for _ in times:
        block.step(0.25, 100.0, 0.0)
        seen.append([block.chain.temperatures[block.probe_nodes[name]] for name in depths])
    length = 1.15 * 0.019
    for depth, simulated in zip(depths.values(), np.transpose(seen), strict=True):
        exact = rod_on_a_heater(length - depth, times, length, 1e6, 4e4, body=0.2 * 393 / 1e-4)
        assert np.max(abs(simulated - exact)) < 0.002 * exact[-1]
        assert simulated[-1] == pytest.approx(exact[-1], abs=0.01)


@pytest.mark.parametrize("preset", ["block-5tc", "block-3tc"])
def test_energy_is_conserved_from_cold_through_the_crisis_and_the_quench(preset):
    plant = apparatus(preset).plant
    start, supplied, removed, cut = plant.chain.stored_heat, 0.0, 0.0, math.inf
    t = 0.0
    while t < cut + 400:
        power = 1.6e6 * plant.area if t < cut else 0.0
        dt = plant.longest_step(power)
        plant.step(dt, power, 100.0)
        t += dt
        supplied += power * dt
        removed += (plant.heat_flux * plant.area + plant.chain.leaking_power) * dt
        cut = min(cut, t + 3) if plant.in_crisis else cut
    assert not plant.in_crisis
    assert plant.chain.stored_heat - start == pytest.approx(supplied - removed, abs=1e-9 * supplied)


@given(
    st.lists(st.tuples(st.floats(0, 0.02), st.sampled_from(["copper", "silicon"])), min_size=1, max_size=6),
    st.lists(st.tuples(st.floats(1e-3, 5), st.floats(0, 100)), min_size=1, max_size=20),
)
def test_any_chain_conserves_energy_and_never_falls_below_its_coolant(layers, steps):
    slabs = [Slab(0.001, COPPER), *(Slab(thickness, Material.named(name)) for thickness, name in layers)]
    chain = Chain(slabs, 1e-4, 20.0, 20.0)
    expected = chain.stored_heat
    for dt, power in steps:
        flux = chain.step(dt, power, lambda face: (100 * (face - 20) ** 3, 300 * (face - 20) ** 2))
        expected += (power - flux * 1e-4) * dt
        assert min(chain.temperatures) > 20 - 1e-3
    assert chain.stored_heat == pytest.approx(expected, rel=1e-6)


def test_steady_readings_are_those_of_fouriers_law():
    built = apparatus(
        "block-3tc", WARM, *QUIET, "simulation.insulation=0", "simulation.superheat_at_chf=23 K"
    )
    built.drive("pool_supply", 120.0)
    hold(built, 100.0, 900)
    surface, *probes = hold(
        built, 100.0, 200, lambda plant: [plant.surface_temperature, *map(built.read, ["T1", "T2", "T3"])]
    ).mean(axis=0)
    top = surface + 1e6 * (5e-6 + 450e-6 / 104)
    assert probes == pytest.approx([top + 7.5, top + 27.5, top + 47.5], abs=0.02)


def test_a_rod_that_loses_heat_through_its_sides_follows_the_fin_equation():
    depths = {"A": 0.02, "B": 0.04, "C": 0.07, "D": 0.1}
    shape = BlockShape(
        7e-5, COPPER, depths, 0.02, insulation=30, perimeter=0.03, insulated_to=0.04, ambient=25
    )
    pool = Pool(Liquid(lambda pressure: 100.0), 101_325.0, 100.0, rated_power=100.0)
    block = Block(shape, pool, Boiling(1e6, 25.0, Chance(0).normals("")))
    block.surface.cooling = lambda wall: (4e4 * (wall - 100), 4e4)
    for _ in range(300):
        block.step(10.0, 40.0, 0.0)
    seen = {name: block.chain.temperatures[node] for name, node in block.probe_nodes.items()}
    flux, m = block.heat_flux, math.sqrt(30 * 0.03 / (K * 7e-5))
    assert seen["B"] - seen["A"] == pytest.approx(flux * 0.02 / K)
    fin = 25 + (seen["B"] - 25) * math.cosh(m * 0.06) + flux * math.sinh(m * 0.06) / (K * m)
    assert seen["D"] == pytest.approx(fin, abs=0.05)


@pytest.mark.parametrize(("name", "at_300_k", "at_400_k"), [("copper", 401, 393), ("silicon", 148, 98.9)])
def test_named_solids_have_their_handbook_conductivity(name, at_300_k, at_400_k):
    conductivity = Material.named(name).conductivity
    assert (conductivity(26.85), conductivity(126.85)) == pytest.approx((at_300_k, at_400_k))
    assert conductivity(5000.0) > 0 < conductivity(-270.0)
