"""A form that creates and edits a rig file."""

from daq_app.ui.rig_editor.dialog import RigEditor

__all__ = ["RigEditor"]
