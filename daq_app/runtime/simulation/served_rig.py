"""The rig file that leads to served instruments."""

import hashlib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from daq_app.errors import InputError
from daq_app.files import read_settings_text, refuse_existing, replace_text, write_new
from daq_app.rig import Rig
from daq_app.rig.loading import apply_override
from daq_app.rig.references import references

_MARK = "# Written by `boilbench simulate`, which replaces this file unless it has been edited. Checksum: "


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _is_ours(path: Path) -> bool:
    try:
        first, _, rest = read_settings_text(path).partition("\n")
    except InputError:
        return False
    return first == _MARK + _checksum(rest)


def check_destination(path: Path) -> None:
    """Raise unless `path` is free, or holds only what an earlier simulator wrote."""
    if not (path.is_file() and _is_ours(path)):
        refuse_existing(path)


def write_served_rig(rig: Rig, folder: Path, path: Path, changes: Mapping[str, Any]) -> None:
    """Write the rig's text with its overrides and these changes. `folder` holds the files that it names."""
    moved = path.parent.resolve() != folder.resolve()
    files = {
        key: (folder / name.replace("\\", "/")).resolve().as_posix()
        for key, name, marker in references(rig)
        if moved and marker.what == "file"
    }
    overrides = [*rig.source.overrides]
    overrides += [f"{key}={tomlkit.item(value).as_string()}" for key, value in {**files, **changes}.items()]
    text = _overridden(
        rig.source.text.partition("\n")[2] if rig.source.text.startswith(_MARK) else rig.source.text,
        overrides,
    )
    text = f"{_MARK}{_checksum(text)}\n{text}"
    check_destination(path)
    (replace_text if path.exists() else write_new)(path, text)


def _overridden(text: str, overrides: list[str]) -> str:
    tables = tomllib.loads(text)
    for override in overrides:
        apply_override(tables, override)
    try:
        document = tomlkit.parse(text)
        for override in overrides:
            apply_override(document, override)
        if tomllib.loads(commented := tomlkit.dumps(document)) == tables:
            return commented
    except (ValueError, tomlkit.exceptions.TOMLKitError):
        pass
    # Some layouts, such as a table put inside an inline one, cannot be edited in place.
    return tomlkit.dumps(tables)
