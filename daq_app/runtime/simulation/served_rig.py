"""The rig file that leads to served instruments."""

import hashlib
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq_app.errors import InputError
from daq_app.files import read_settings_text, refuse_existing, replace_text, write_new
from daq_app.rig import Rig
from daq_app.rig.loading import apply_override
from daq_app.rig.references import references
from daq_app.rig.toml_text import rewrite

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
    first, _, rest = rig.source.text.partition("\n")
    text = rest if first.startswith(_MARK) else rig.source.text
    tables = tomllib.loads(text)
    changed = [
        f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in {**files, **changes}.items()
    ]
    for override in [*rig.source.overrides, *changed]:
        apply_override(tables, override)
    text = rewrite(text, tables)
    check_destination(path)
    (replace_text if path.exists() else write_new)(path, f"{_MARK}{_checksum(text)}\n{text}")
