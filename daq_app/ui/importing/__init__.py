"""The dialog that turns another program's logs into a run."""

from daq_app.ui.importing.dialog import ImportDialog

__all__ = ["ImportDialog"]
