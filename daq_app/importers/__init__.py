"""Other programs' logs: LVM, TDMS, CSV, TSV, text tables and xlsx, through one reader."""

from daq_app.importers.joining import import_logs, read_logs
from daq_app.importers.mapping import recording_for
from daq_app.importers.reading import Log, preview_log, read_log

__all__ = ["Log", "import_logs", "preview_log", "read_log", "read_logs", "recording_for"]
