"""The [reduction] table."""

from typing import Literal

from daq_app.rig.base import Table


class ReductionSettings(Table):
    """Choices in turning readings into points."""

    scatter: Literal["standard-error", "standard-deviation"] = "standard-error"
    """What a reading's scatter adds to its uncertainty: the error of its mean, or its whole deviation."""
