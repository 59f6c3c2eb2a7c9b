"""What the views need to know of a rig. It can take seconds to work out, so that is done in a job."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import calibration
from daq_app import models
from daq_app.analysis.fluids import Fluid, fluid_for
from daq_app.analysis.reduction import Reducer
from daq_app.errors import InputError
from daq_app.records import Point
from daq_app.rig import Rig
from daq_app.rig.toml_text import inline


@dataclass(frozen=True)
class Outlook:
    rig: Rig
    fluid: Fluid
    reducer: Reducer

    def predicted(self, points: Sequence[Point] = ()) -> tuple[str, float] | None:
        """The model that applies, and its CHF. A measured pressure is taken from the points."""
        try:
            best = next(
                (each for each in models.predict(self.rig, self.fluid, points) if each.expected), None
            )
        except InputError:  # a fluid with too few properties still has a boiling curve
            return None
        if best is None or best.chf is None:
            return None
        assumed = isinstance(self.rig.fluid.pressure, list) and not points
        return f"{best.model}, at 1 atm" if assumed else best.model, best.chf


def outlook_for(rig: Rig, stored_fluid: Mapping[str, Any] | None = None) -> Outlook:
    fluid = fluid_for(rig.fluid, stored_fluid)
    outlook = Outlook(rig, fluid, Reducer(rig, fluid))
    outlook.predicted()  # the first call loads the models, which must not hold up the thread that paints
    return outlook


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
