"""Uncertainty, propagated from the inputs (JCGM 100:2008) and checked by Monte Carlo (JCGM 101:2008).

A model asks a `Draw` for each uncertain input. The same formulas then serve the control loop, where each
input has its stated value, and the propagation, where each is an array of trial values.
"""

import math
from collections.abc import Callable

import numpy as np

from daq_app.analysis.numbers import Value, Values
from daq_app.analysis.series import Array
from daq_app.records import Measured

Draw = Callable[[str, Measured], Value]  # inputs that share a source's name move together
Model = Callable[[Draw], Values]

SMALL_STEP = 1e-3  # of an input's uncertainty
_MOST_CORRELATED = 20_000  # samples; longer traces are averaged in blocks first


def as_stated(source: str, given: Measured) -> float:
    return given.value


def sensitivities(model: Model, step: float = SMALL_STEP) -> tuple[list[str], dict[str, Array]]:
    """The sources, and how far one standard uncertainty of each moves each output, by central differences."""
    sources = _sources(model)
    moves = dict(zip(sources, step * np.kron(np.eye(len(sources)), [1.0, -1.0]), strict=True))
    outputs = _tried(model, moves, 2 * len(sources))
    return sources, {name: (tried[::2] - tried[1::2]) / (2 * step) for name, tried in outputs.items()}


def monte_carlo(model: Model, trials: int, seed: int) -> dict[str, Measured]:
    """Each output's mean and deviation, with every source drawn from a normal distribution."""
    generator = np.random.default_rng(seed)
    outputs = _tried(model, {source: generator.standard_normal(trials) for source in _sources(model)}, trials)
    with np.errstate(all="ignore"):
        return {name: Measured(float(one.mean()), float(one.std(ddof=1))) for name, one in outputs.items()}


def _sources(model: Model) -> list[str]:
    found: dict[str, None] = {}

    def note(source: str, given: Measured) -> float:
        if given.u:
            found[source] = None
        return given.value

    model(note)
    return list(found)


def _tried(model: Model, moves: dict[str, Array], count: int) -> dict[str, Array]:
    with np.errstate(all="ignore"):
        outputs = model(
            lambda source, given: given.value + given.u * moves[source] if given.u else given.value
        )
    return {name: np.broadcast_to(output, count) for name, output in outputs.items()}


def autocorrelation(samples: Array) -> Array:
    """At each lag from 0, with the mean removed. The samples must vary."""
    size = 2 ** math.ceil(math.log2(2 * len(samples)))
    power = np.abs(np.fft.rfft((samples - samples.mean()) / np.ptp(samples), size)) ** 2
    covariance = np.fft.irfft(power, size)[: len(samples)]
    return covariance / covariance[0]


def independent_samples(samples: Array) -> float:
    """How many independent samples these are worth: n / (1 + 2 Σρ), summed while ρ is positive.

    A slow module's repeated samples, a filter and a drift all lower it.
    """
    if len(samples) < 3 or not np.ptp(samples):
        return float(len(samples))
    correlation = autocorrelation(samples)[1:]
    return len(samples) / (1 + 2 * float(correlation[: np.argmax(correlation <= 0)].sum()))


def scatter(trace: Array, whole: bool = False) -> float:
    """The standard error of a trace's mean, or its `whole` standard deviation (Zhu et al. 2016, eq. 1)."""
    samples = trace[np.isfinite(trace)]
    if len(samples) < 2 or not np.ptp(samples):
        return 0.0
    if whole:
        return float(samples.std(ddof=1))
    if (block := len(samples) // _MOST_CORRELATED) > 1:
        samples = samples[: len(samples) // block * block].reshape(-1, block).mean(axis=1)
    return float(samples.std()) / math.sqrt(max(independent_samples(samples) - 1, 1.0))
