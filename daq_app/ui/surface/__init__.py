"""The panel that describes a surface and predicts its CHF."""

from daq_app.ui.surface.panel import SurfaceDialog, SurfacePanel

__all__ = ["SurfaceDialog", "SurfacePanel"]
