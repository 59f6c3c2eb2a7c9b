"""What the views need to know of a rig. It can take seconds to work out, so that is done in a job."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import calibration
from daq_app import models
from daq_app.analysis.fluids import Fluid, fluid_for
from daq_app.analysis.reduction import Reducer
from daq_app.errors import InputError
from daq_app.rig import Rig
from daq_app.rig.toml_text import inline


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
    return None if rig.flow or best is None or best.chf is None else (best.model, best.chf)


def is_for_practice(rig: Rig) -> bool:
    """Whether it names a calibration made on the simulator, and so can run nowhere else."""
    for text in rig.source.attachments.values():
        with suppress(calibration.CalibrationError):  # the sample's file
            if calibration.loads(text).simulated:
                return True
    return False


def text_override(key: str, text: str) -> str:
    """KEY=VALUE for a text, whatever it holds."""
    return f"{key}={inline(text)}"
