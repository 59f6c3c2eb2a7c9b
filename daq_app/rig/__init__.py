"""The rig file: schema, units, presets."""

from daq_app.rig.loading import (
    PRESETS,
    RigError,
    build_rig,
    load_rig,
    preset_text,
    require_live,
    with_overrides,
)
from daq_app.rig.schema import Rig

__all__ = [
    "PRESETS",
    "Rig",
    "RigError",
    "build_rig",
    "load_rig",
    "preset_text",
    "require_live",
    "with_overrides",
]
