"""The [log] table."""

from daq_app.rig.base import Table
from daq_app.rig.units import Frequency


class LogSettings(Table):
    """How to read another program's log, where the file alone does not say."""

    rate: Frequency | None = None
    """Rows a second, for a log with no time column."""
