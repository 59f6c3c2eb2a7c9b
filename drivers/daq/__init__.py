"""NI-DAQmx inputs, outputs and watchdog. `drivers.daq.ni` imports the slow nidaqmx package; this does not."""

from drivers.daq.acquisition import Acquisition
from drivers.daq.backend import Backend, Input, Line
from drivers.daq.codes import daq_error
from drivers.daq.outputs import Output

__all__ = ["Acquisition", "Backend", "Input", "Line", "Output", "daq_error"]
