"""From a file, a preset or stored text to a checked rig."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from daq_app.errors import InputError, did_you_mean
from daq_app.files import read_settings_text
from daq_app.records import RigSource
from daq_app.rig.explain import explain
from daq_app.rig.references import Problem, channel_units, live_problems, problems, references
from daq_app.rig.schema import FORMAT_VERSION, Rig

PRESETS = ("block-5tc", "block-3tc", "thin-film", "microchannel")
_MOST_PROBLEMS_SHOWN = 12
# Each is looked for in tomllib's complaint, followed by the line that it is about.
_SYNTAX_CURES = (
    (r"^Cannot|^Duplicate", "A table or a key may stand only once. Rename or remove one"),
    (r"\\", "Write a path with / in place of \\, or put it in single quotes"),
    (r"\n\[", 'Write a table\'s name like [channels.T1], or with spaces like [channels."Temp 1"]'),
    (r"\n[^#]*\{[^}]*$", "Keys between { and } go on one line, with commas between them"),
    (r"^Expected '='", 'A rig file\'s lines are like area = "1 cm^2". A key with spaces goes in quotes'),
    (r"^Unclosed", "Put a comma between the entries, and close the bracket"),
    ("", 'Text and quantities go in straight quotes, like area = "1 cm^2"'),
)
_TEXT_KEYS = ("name", "notes", "operator")  # a sample may well be called 12


class RigError(InputError):
    """A rig file's problems, each with its key."""

    def __init__(self, label: str, found: Iterable[Problem]) -> None:
        self.label, self.problems = label, list(found)
        lines = [
            f"{label}: {key + ': ' if key else ''}{message}{'' if message.endswith(('.', '?')) else '.'}"
            for key, message in self.problems[:_MOST_PROBLEMS_SHOWN]
        ]
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return RigError, (self.label, self.problems)


def preset_text(name: str) -> str:
    if name not in PRESETS:
        raise InputError(f'There is no preset "{name}". {did_you_mean(name, PRESETS)}')
    return (resources.files("daq_app.rig") / "presets" / f"{name}.toml").read_text(encoding="utf-8")


def load_rig(rig: str | Path, overrides: Sequence[str] = ()) -> Rig:
    """Read a rig file or a preset, with KEY=VALUE overrides and the files that it names."""
    path = Path(rig)
    if str(rig) in PRESETS and not path.is_file():
        return build_rig(RigSource(preset_text(str(rig)), str(rig), tuple(overrides)), Path.cwd())
    if not path.exists():
        raise InputError(f"{rig}: no such rig file or preset. {did_you_mean(str(rig), PRESETS)}")
    return build_rig(RigSource(read_settings_text(path), str(path), tuple(overrides)), path.parent)


def with_overrides(rig: Rig, overrides: Sequence[str], folder: Path | None = None) -> Rig:
    """The same rig with more keys overridden. Files that they newly name are looked for in `folder`."""
    source = replace(rig.source, overrides=(*rig.source.overrides, *overrides))
    return build_rig(source, folder or Path.cwd())


def build_rig(source: RigSource, folder: Path | None = None) -> Rig:
    """Check a rig's text. Files that it names and does not carry are read from `folder`."""
    tables = _parse(source.text, source.label)
    if not tables:
        raise RigError(
            source.label, [Problem("", "is empty. `boilbench init` writes a rig file to start from")]
        )
    for override in source.overrides:
        apply_override(tables, override)
    version = tables.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        newer = f"{version} was written by a newer boilbench. Upgrade to open it"
        raise RigError(source.label, [Problem("format_version", newer)])

    attachments: dict[str, str] = {}
    sample = tables.get("sample")
    if isinstance(sample, dict) and isinstance(name := sample.get("file"), str):
        attachments[name] = _attachment(source, folder, "sample.file", name)
        described = _parse(attachments[name], name)
        described = described.get("sample", described)
        if not described or not isinstance(described, dict):
            raise RigError(name, [Problem("", "describes no sample. Write the keys of [sample] in it")])
        tables["sample"] = {**described, **sample}
    try:
        rig = Rig.model_validate(tables)
    except ValidationError as error:
        raise RigError(source.label, explain(error, tables)) from None
    for key, name, marker in references(rig):
        if marker.what == "file" and name not in attachments:
            attachments[name] = _attachment(source, folder, key, name)
    rig._source = replace(source, attachments=attachments)
    rig._units = channel_units(rig)
    _refuse(rig, problems(rig))
    return rig


def require_live(rig: Rig) -> None:
    """Raise unless the rig has all that a test needs."""
    _refuse(rig, live_problems(rig))


def _refuse(rig: Rig, found: Iterator[Problem]) -> None:
    if listed := list(found):
        raise RigError(rig.source.label, listed)


def _attachment(source: RigSource, folder: Path | None, key: str, name: str) -> str:
    if name in source.attachments:
        return source.attachments[name]
    if folder is None:
        raise RigError(source.label, [Problem(key, f'"{name}" is not stored with this rig. Give --rig')])
    try:
        return read_settings_text(folder / name.replace("\\", "/"))
    except InputError as error:
        raise RigError(source.label, [Problem(key, str(error))]) from None


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise RigError(label, [Problem("", "is nested too deeply to be a rig file")]) from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        cure = next(cure for sign, cure in _SYNTAX_CURES if re.search(sign, f"{error}\n{line}"))
        raise RigError(label, [Problem("", f"{error}{f': `{line}`' if line else ''}. {cure}")]) from None


def apply_override(tables: dict[str, Any], override: str) -> None:
    """Apply KEY=VALUE. A list's entries count from 1, and an empty VALUE removes the key."""
    key, equals, text = (part.strip() for part in override.partition("="))
    if not equals or not key:
        raise InputError(f'--set {override}: write KEY=VALUE, like --set "simulation.chf=150 W/cm^2".')
    *path, last = key.split(".")
    table: Any = tables
    for part in path:
        table = table.setdefault(part, {}) if isinstance(table, dict) else _entry(table, part, key)
    if not isinstance(table, Mapping | list):
        raise InputError(f"--set {key}: {'.'.join(path)} holds a value, not keys. Set it as a whole.")
    if isinstance(table, list):
        _entry(table, last, key)
        table[int(last) - 1] = _value(text)
    elif isinstance(table, dict) and text:
        table[last] = _value(text, is_text=last in _TEXT_KEYS)
    elif isinstance(table, dict):
        table.pop(last, None)


def _entry(entries: object, number: str, key: str) -> Any:
    if not isinstance(entries, list) or not number.isdecimal() or not 1 <= int(number) <= len(entries):
        raise InputError(f'--set {key}: there is no entry "{number}". Entries of a list count from 1.')
    return entries[int(number) - 1]


def _value(text: str, is_text: bool = False) -> Any:
    """A TOML value if it is one, so that numbers, lists and booleans work; otherwise the text."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (tomllib.TOMLDecodeError, RecursionError):
        return text
    value = parsed["value"]
    plain = isinstance(value, str if is_text else str | int | float | list | dict)
    return value if plain and len(parsed) == 1 and (text[0] in "\"'[{" or "#" not in text) else text
