"""Where a rig file names a calibration: the lines to add, and adding them."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from calibration import Calibration
from daq_app.errors import InputError
from daq_app.files import read_settings_text, replace_text
from daq_app.records import RigSource
from daq_app.rig import Rig, build_rig
from daq_app.rig.editing import RigDraft
from daq_app.rig.section import BlockSection, HeaterSection

Place = tuple[str | int, ...]  # the path of a table; a list's entries count from 0


def joint_number(rig: Rig) -> int | None:
    """Which of the section's layers, from 0, is the joint that a contact calibration measures."""
    layers = rig.section.layers if isinstance(rig.section, BlockSection) else []
    return next((number for number, layer in enumerate(layers) if layer.thickness is None), None)


def place_of(kind: str, curve_name: str, rig: Rig | None) -> Place:
    """The table whose `calibration` key names this curve's file."""
    if kind == "heat-loss":
        return ("section", "loss")
    if kind == "contact":
        return ("section", "layers", (rig and joint_number(rig)) or 0)
    if kind == "pump":
        return ("instruments", (rig and rig.flow and rig.flow.pump) or "pump")
    return ("channels", curve_name)


def named_file(kind: str, curve_name: str, rig: Rig) -> str | None:
    """The calibration that the rig names now for this curve."""
    if kind == "contact" and joint_number(rig) is None:
        return None
    table: Any = rig
    for part in place_of(kind, curve_name, rig):
        if isinstance(table, list):
            table = table[int(part)]
        else:
            table = table.get(part) if isinstance(table, dict) else getattr(table, str(part), None)
    return getattr(table, "calibration", None)


def name_from(folder: Path, file: Path) -> str:
    """A file's name as a rig in `folder` must write it."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()


def rig_lines(calibration: Calibration, name: str, rig: Rig | None) -> list[str]:
    """What to add to the rig file, in words and TOML."""
    line = f"calibration = {_quoted(name)}"
    if calibration.kind == "contact":
        if rig and joint_number(rig) is None:
            return [f'first in section.layers:  {{ name = "joint", {line} }},']
        return [f"in the joint's entry of section.layers:  {line}"]
    lines = []
    for place, key, value in _changes(calibration, name, rig):
        text = line if key == "calibration" else f"{key} = {{ {_key(next(iter(value)))} = 1 }}"
        lines.append(f"under [{_dotted(place)}]:  {text}")
    return lines


def name_in_rig(rig_path: Path, calibration: Calibration, file: Path) -> None:
    """Make a rig file name a calibration, keeping its comments. It is checked before it is saved."""
    source = RigSource(read_settings_text(rig_path), str(rig_path))
    rig, draft = build_rig(source, rig_path.parent), RigDraft(source.text)
    name = name_from(rig_path.parent, file)
    if calibration.kind == "contact" and joint_number(rig) is None:
        line = rig_lines(calibration, name, rig)[0]
        raise InputError(f"{rig_path}: section.layers has no joint. Add, {line}")
    for place, key, value in _changes(calibration, name, rig):
        if draft.get(place[:1] if place[0] == "section" else place) is None:
            raise InputError(f"{rig_path}: has no [{_dotted(place)}], so it cannot use {file.name}.")
        draft.set((*place, key), value)
    build_rig(replace(source, text=draft.text), rig_path.parent)
    replace_text(rig_path, draft.text)


def _changes(calibration: Calibration, name: str, rig: Rig | None) -> Iterator[tuple[Place, str, Any]]:
    section = rig and rig.section
    if calibration.kind == "heat-loss" and isinstance(section, HeaterSection) and not section.loss:
        yield ("section", "loss"), "weights", {section.wall: 1}
    for curve_name in calibration.curves:
        yield place_of(calibration.kind, curve_name, rig), "calibration", name


def _dotted(place: Place) -> str:
    return ".".join(_key(str(part)) for part in place)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)
