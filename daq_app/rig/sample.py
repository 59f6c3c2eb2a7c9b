"""The [sample] table."""

from daq_app.rig.base import FileName, Table


class Sample(Table):
    """The surface under test."""

    file: FileName | None = None
    """A file of its own that holds these keys. Keys written here take precedence."""
    name: str = ""
    """Runs that share a name count as repeats in a report."""
    operator: str = ""
    """Who ran the test."""
    notes: str = ""
    """Anything else worth keeping with the run."""
