"""What the views need to know of a rig. It can take seconds to work out, so that is done in a job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from daq_app import models
from daq_app.analysis.fluids import Fluid, fluid_for
from daq_app.analysis.reduction import Reducer
from daq_app.errors import InputError
from daq_app.rig import Rig


@dataclass(frozen=True)
class Outlook:
    rig: Rig
    fluid: Fluid
    reducer: Reducer
    predicted: tuple[str, float] | None  # the model, and its CHF


def outlook_for(rig: Rig, stored_fluid: Mapping[str, Any] | None = None) -> Outlook:
    fluid = fluid_for(rig.fluid, stored_fluid)
    return Outlook(rig, fluid, Reducer(rig, fluid), _predicted(rig, fluid))


def _predicted(rig: Rig, fluid: Fluid) -> tuple[str, float] | None:
    try:
        best = next((each for each in models.predict(rig, fluid) if each.expected), None)
    except InputError:  # a fluid with too few properties still has a boiling curve
        return None
    if best is None or best.chf is None:
        return None
    return (f"{best.model}, for a pool" if rig.flow else best.model), best.chf


def text_override(key: str, text: str) -> str:
    """KEY=VALUE for a text, whatever it holds. TOML's strings take JSON's escapes, and need one for DEL."""
    return f"{key}={json.dumps(text, ensure_ascii=False)}".replace("\x7f", "\\u007f")
