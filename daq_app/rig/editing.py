"""A rig file being edited: keys change, and its comments and layout stay."""

import copy
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from daq_app.errors import InputError
from daq_app.records import RigSource
from daq_app.rig.keys import Schema, keys_of
from daq_app.rig.loading import RigError, apply_override, build_rig
from daq_app.rig.references import Problem
from daq_app.rig.schema import Rig
from daq_app.rig.toml_text import Place, rewrite

# Keys that hold either a quantity or a channel's name, and so carry no marker.
_MAY_NAME_A_CHANNEL = ("pressure", "cold_junction")
_MOST_UNDONE = 200


def dotted(place: Place) -> str:
    """As messages and --set write it: entries of a list count from 1."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in place)


class RigDraft:
    """A rig's text, valid or not. A place is a tuple of keys and list indices; the value None is absence."""

    def __init__(
        self, text: str, folder: Path | None = None, attachments: Mapping[str, str] | None = None
    ) -> None:
        self.folder, self._attachments = folder, dict(attachments or {})
        self._history: list[str] = []
        self._typing: object = None
        self._take(text)

    @classmethod
    def of(cls, rig: Rig) -> Self:
        """A rig as it is in effect, with its overrides and its sample's file written in."""
        draft = cls(rig.source.text, None, rig.source.attachments)
        tables = copy.deepcopy(draft._tables)
        for override in rig.source.overrides:
            apply_override(tables, override)
        if name := tables.get("sample", {}).pop("file", None):
            described = tomllib.loads(rig.source.attachments[name])
            tables["sample"] = {**described.get("sample", described), **tables["sample"]}
        draft._take(rewrite(draft.text, tables))
        return draft

    def _take(self, text: str) -> None:
        self.text, self.readable = text, True
        try:
            self._tables = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError):
            self._tables, self.readable = {}, False

    def get(self, place: Place) -> Any:
        found: Any = self._tables
        for part in place:
            if isinstance(part, int):
                found = found[part] if isinstance(found, list) and part < len(found) else None
            else:
                found = found.get(part) if isinstance(found, dict) else None
        return found

    def table(self, place: Place) -> dict[str, Any]:
        """A copy of the table at a place; empty if something else is there."""
        return copy.deepcopy(found) if isinstance(found := self.get(place), dict) else {}

    def set(self, place: Place, value: Any, *, typing: bool = False) -> None:
        """Change, add or remove. While `typing` goes on at one place, each value replaces the one before it,
        so a key that is emptied and filled again keeps its line and its comment."""
        if not self.readable:
            raise InputError("The file's text has an error. Mend that first.")
        if typing and self._typing == place:
            self._take(self._history.pop())
        tables = copy.deepcopy(self._tables)
        _put(tables, place, value)
        self._record(rewrite(self.text, tables), place if typing else None)

    def set_all(self, tables: dict[str, Any]) -> None:
        if tables != self._tables:
            self._record(rewrite(self.text, tables))

    def replace_text(self, text: str) -> None:
        if self._typing == "text":
            self._take(self._history.pop())
        self._record(text, "text")

    def _record(self, text: str, typing: object = None) -> None:
        self._history = [*self._history[-_MOST_UNDONE:], self.text]
        self._typing = typing
        self._take(text)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def undo(self) -> None:
        self._typing = None
        self._take(self._history.pop())

    def rename(self, group: str, old: str, new: str) -> None:
        """Rename one of the "channels" or "instruments", and every key that names it."""
        entries = self.table((group,))
        if new == old:
            return
        check_name(new, entries)
        tables = copy.deepcopy(self._tables)
        tables[group] = {new if name == old else name: entry for name, entry in entries.items()}
        entry = entries[old]
        if (
            group == "channels"
            and isinstance(entry, dict)
            and not {"instrument", "resistance_of"} & set(entry)
        ):
            entry.setdefault("column", old)  # a log's column went by the channel's name
        _follow(tables, Rig, group.removesuffix("s"), old, new)
        written = "|".join(map(re.escape, (old, json.dumps(old, ensure_ascii=False), f"'{old}'")))
        header = re.compile(rf"^(\s*\[\s*{group}\s*\.\s*)(?:{written})(?=\s*[.\]])", re.MULTILINE)
        text = self.text
        with suppress(tomllib.TOMLDecodeError):
            tomllib.loads(renamed := header.sub(lambda match: match[1] + new, text))
            text = renamed
        self._record(rewrite(text, tables))

    def check(self) -> tuple[Rig | None, list[Problem]]:
        """The rig, or what is wrong with it."""
        source = RigSource(self.text, "The rig", attachments=self._attachments)
        try:
            return build_rig(source, self.folder), []
        except RigError as error:
            return None, error.problems


def check_name(name: str, taken: Mapping[str, object]) -> None:
    """Raise unless a channel or an instrument can be given this name."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", name):
        raise InputError("A name starts with a letter, and has up to 40 letters, digits, _ and -.")
    if name in taken:
        raise InputError(f'"{name}" is taken. Choose another name.')


def free_names(stem: str, taken: Mapping[str, object]) -> Iterator[str]:
    """The stem, then the stem with a number: T3 leads to T4."""
    base = stem.rstrip("0123456789")
    first = int(stem[len(base) :] or 1) + 1
    candidates = (stem, *(f"{base}{number}" for number in range(first, first + len(taken) + 1)))
    return (name for name in candidates if name not in taken)


def _put(holder: Any, place: Place, value: Any) -> None:
    part, *rest = place
    present = part < len(holder) if isinstance(part, int) else part in holder
    if rest:
        wanted = list if isinstance(rest[0], int) else dict
        inner = holder[part] if present and isinstance(holder[part], wanted) else None
        if inner is None and value is None:
            return
        inner = wanted() if inner is None else inner
        _put(inner, tuple(rest), value)
        value = inner
    if value is None:
        if present:
            del holder[part]
    elif isinstance(part, int) and not present:
        holder.append(value)
    else:
        holder[part] = value


def _follow(table: object, schema: Schema | None, what: str, old: str, new: str) -> None:
    if not isinstance(table, dict) or not schema:
        return
    for key in keys_of(schema):
        value = table.get(key.name)
        if key.schemas:
            several = value.values() if isinstance(value, dict) and key.shape == "tables" else [value]
            for entry in value if isinstance(value, list) else several:
                _follow(entry, key.schema_for(entry), what, old, new)
        elif key.names.what == what if key.names else what == "channel" and key.name in _MAY_NAME_A_CHANNEL:
            if isinstance(value, dict):
                table[key.name] = {new if name == old else name: entry for name, entry in value.items()}
            elif isinstance(value, list):
                table[key.name] = [new if name == old else name for name in value]
            elif value == old:
                table[key.name] = new
