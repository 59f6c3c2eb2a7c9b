"""Every CHF model held against one sample: its value, what it lacks, and where it is out of its range."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from daq_app.analysis.fluids import Fluid
from daq_app.errors import InputError
from daq_app.models import chf
from daq_app.models.surface import SOLIDS, Surface, pressure_of
from daq_app.records import Point
from daq_app.rig import Rig

_UPRIGHT = math.pi / 2 + 1e-9
_AN_ANGLE = "sample.contact_angle or sample.receding_angle"


@dataclass(frozen=True)
class Prediction:
    """One model's CHF in W/m², or what it lacks to give one."""

    model: str
    chf: float | None
    source: str
    lacks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    u: float | None = None  # from a measured input; the model's own error is larger
    expected: bool = False  # the one that plans the steps and sets a simulated surface's CHF


@dataclass
class _Outcome:
    chf: float | None = None
    lacks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    u: float | None = None
    sound: bool = True  # near enough to its range to plan a test with

    def doubt(self, outside: object, warning: str, *, sound: bool = True) -> None:
        if outside:
            self.warnings.append(warning)
            self.sound &= sound


def _beyond_boiling_water(surface: Surface) -> bool:
    return not surface.is_water or not 80e3 <= surface.pressure <= 120e3


def _hydrodynamic(constant: float, surface: Surface) -> _Outcome:
    outcome = _Outcome(chf.hydrodynamic(surface.fluid, constant))
    outcome.doubt(surface.roughness > 1, "It is for a plain surface, and ignores the texture.")
    outcome.doubt(surface.sample.tilt > 0, "It is for a surface that faces up, and ignores the tilt.")
    outcome.doubt((surface.apparent_angle or 0) > math.radians(60), "It is for a well-wetted surface.")
    return outcome


def _kandlikar(surface: Surface) -> _Outcome:
    if surface.apparent_angle is None:
        return _Outcome(lacks=[_AN_ANGLE])
    outcome = _Outcome(chf.kandlikar(surface.fluid, surface.apparent_angle, surface.sample.tilt))
    outcome.doubt(surface.roughness > 1, "It is for a plain surface: texture counts only through the angle.")
    outcome.doubt(surface.sample.tilt > _UPRIGHT, "It is for tilts up to 90°.")
    outcome.doubt(surface.apparent_angle > _UPRIGHT, "It is for a receding angle up to 90°.")
    return outcome


def _chu(surface: Surface) -> _Outcome:
    receding, apparent, roughness = surface.receding_angle, surface.apparent_angle, surface.roughness
    lacks = ["a texture (sample.pillars, microchannels or nano_roughness)"] if roughness == 1 else []
    if lacks or receding is None or apparent is None:
        return _Outcome(lacks=lacks + [_AN_ANGLE] * (receding is None))
    alpha = roughness * math.cos(receding)
    outcome = _Outcome(chf.chu(surface.fluid, alpha, apparent, surface.sample.tilt))
    past = f"It overpredicts past a roughness of 10 to 14, and this one is {roughness:.3g}."
    outcome.doubt(roughness > 10, past, sound=roughness <= 14)
    outcome.doubt(alpha < 1 or apparent > 0, "It is for a texture that the liquid wets fully.", sound=False)
    outcome.doubt(
        surface.sample.pillars and surface.sample.pillars.gap < 4.99e-6,
        "It rises as pillars close up, but measured CHF falls at gaps under about 5 µm.",
    )
    outcome.doubt(surface.sample.microchannels, "It was tried on pillars, not on channels.")
    outcome.doubt(surface.sample.tilt > _UPRIGHT, "It is for tilts up to 90°.", sound=False)
    outcome.doubt(_beyond_boiling_water(surface), "It was tried only with water at 1 atm.")
    return outcome


def _rahman(surface: Surface) -> _Outcome:
    if (wicked := surface.sample.wickability) is None:
        return _Outcome(lacks=["sample.wickability"])
    outcome = _Outcome(chf.rahman(surface.fluid, wicked.value))
    if wicked.u:
        outcome.u = float(chf.rahman(surface.fluid, wicked.u) - chf.rahman(surface.fluid, 0.0))
    outcome.doubt(wicked.value > 5.5e-3, "It was tried up to about 5 mm/s.", sound=wicked.value <= 10e-3)
    outcome.doubt(surface.sample.apparent_angle, "It is for a surface with no apparent contact angle.")
    outcome.doubt(surface.sample.tilt > 0, "It is for a surface that faces up, and ignores the tilt.")
    outcome.doubt(_beyond_boiling_water(surface), "It was tried only with water at 1 atm.")
    return outcome


def _dhillon_lacks(surface: Surface) -> Iterator[str]:
    sample = surface.sample
    if sample.microchannels or (sample.pillars and sample.pillars.shape != "square"):
        yield "square pillars, or a flat surface"
    if surface.contact_angle is None:
        yield "sample.contact_angle"
    elif surface.contact_angle >= math.pi / 2:
        yield "a contact angle under 90°"
    if not sample.substrate:
        yield "sample.substrate"


def _dhillon(surface: Surface) -> _Outcome:
    sample, solid, angle = surface.sample, surface.solid, surface.contact_angle
    if (lacks := list(_dhillon_lacks(surface))) or not sample.substrate or not solid or angle is None:
        return _Outcome(lacks=lacks)
    p, thickness = sample.pillars, sample.substrate.thickness
    rate = chf.rewetting_rate(
        surface.fluid, angle, sample.nano_roughness, (p.width, p.gap, p.height) if p else None
    )
    capacity = solid.density * solid.heat_capacity
    outcome = _Outcome(
        chf.dhillon(rate, capacity, thickness, solid.conductivity, sample.substrate.dry_spot_rise)
    )
    # Latent heat is not in this model, so in other conditions it is out by a factor, not by a little.
    outcome.doubt(_beyond_boiling_water(surface), "Its dry-spot rise is that of water at 1 atm.", sound=False)
    silicon = SOLIDS["silicon"]
    like_silicon = abs(capacity / (silicon.density * silicon.heat_capacity) - 1) < 0.2
    outcome.doubt(
        not like_silicon or not 0.55e-3 <= thickness <= 0.7e-3,
        "It was tried only on about 0.65 mm of silicon.",
        sound=like_silicon and 0.4e-3 <= thickness <= 1e-3,
    )
    outcome.doubt(
        angle > math.radians(45), "It was tried at a contact angle of 30°.", sound=angle < math.radians(60)
    )
    outcome.doubt(
        p and not (5e-6 <= p.width <= 20e-6 and 9e-6 <= p.height <= 18e-6 and p.gap >= 1.6e-6),
        "It was tried on pillars 10 µm wide, 10 to 17 µm tall and at least 1.7 µm apart.",
        sound=not p or p.height <= 25e-6,
    )
    outcome.doubt(sample.tilt > 0, "It is for a surface that faces up, and ignores the tilt.", sound=False)
    return outcome


class Model(NamedTuple):
    name: str
    source: str
    evaluate: Callable[[Surface], _Outcome]


MODELS = (
    Model("Zuber", "Zuber 1959, K = 0.131", partial(_hydrodynamic, chf.ZUBER)),
    Model("Lienhard-Dhir", "Lienhard and Dhir 1973, K = 0.149", partial(_hydrodynamic, chf.LIENHARD_DHIR)),
    Model("Kutateladze", "Kutateladze, K = 0.16", partial(_hydrodynamic, chf.KUTATELADZE)),
    Model("Kutateladze-Zuber", "Chu 2013, K = 0.18", partial(_hydrodynamic, chf.KUTATELADZE_ZUBER)),
    Model("Kandlikar", "Kandlikar 2001", _kandlikar),
    Model("Chu", "Chu 2013, eq. 13", _chu),
    Model("Rahman", "Rahman et al. 2014, eq. 8", _rahman),
    Model("Dhillon", "Dhillon et al. 2015, eq. 11", _dhillon),
)
_MOST_SPECIFIC_FIRST = ("Rahman", "Dhillon", "Chu")


def _evaluate(model: Model, surface: Surface) -> _Outcome:
    try:
        outcome = model.evaluate(surface)
    except InputError as missing_property:
        return _Outcome(lacks=[str(missing_property).rstrip(".")])
    except (OverflowError, ZeroDivisionError):
        outcome = _Outcome(math.nan)
    if outcome.chf is None:
        return outcome
    if not 0 < outcome.chf < math.inf:
        return _Outcome(lacks=["a sample nearer its range: it gives no CHF for this one"])
    return replace(outcome, chf=float(outcome.chf))


def _expected_model(outcomes: dict[str, _Outcome]) -> str | None:
    for name in _MOST_SPECIFIC_FIRST:
        if outcomes[name].chf and outcomes[name].sound:
            return name
    # On wetted plain surfaces Kandlikar's is the further above the measurements; it is the lower, and the
    # better, where the surface wets poorly or tilts.
    plain = [(flux, name) for name in ("Zuber", "Kandlikar") if (flux := outcomes[name].chf)]
    return min(plain)[1] if plain else None


def predict_surface(surface: Surface) -> list[Prediction]:
    """Every model, in the order of MODELS."""
    outcomes = {model.name: _evaluate(model, surface) for model in MODELS}
    chosen = None if surface.flowing else _expected_model(outcomes)
    flow = ("It is for pool boiling, and this rig has a flow.",) if surface.flowing else ()
    predictions = []
    for name, source, _ in MODELS:
        found = outcomes[name]
        warnings = (*found.warnings, *flow) if found.chf else ()
        predictions.append(
            Prediction(name, found.chf, source, tuple(found.lacks), warnings, found.u, name == chosen)
        )
    return predictions


def predict(rig: Rig, fluid: Fluid, points: Sequence[Point] = ()) -> list[Prediction]:
    """Every model's CHF for the rig's sample: at the pressure of a test's `points`, or the nominal one."""
    return predict_surface(Surface.of(rig, fluid, pressure_of(points)))


def expected_chf(rig: Rig, fluid: Fluid, pressure: float | None = None) -> float:
    """The CHF of the best model that applies. InputError if none does."""
    if rig.flow:
        raise InputError(
            f"{rig.source.label}: the CHF models are for pools, and this rig has a flow. "
            'Give your own estimate under [procedure], like expected_chf = "600 W/cm^2".'
        )
    predictions = predict_surface(Surface.of(rig, fluid, pressure))
    for prediction in predictions:
        if prediction.expected and prediction.chf:
            return prediction.chf
    raise InputError(f"{rig.source.label}: no CHF can be predicted. {predictions[0].lacks[0]}.")
