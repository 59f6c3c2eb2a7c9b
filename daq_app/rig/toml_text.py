"""Make a TOML text say something new, touching as little of it as possible."""

import json
import tomllib
from collections.abc import Iterator
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

Place = tuple[str | int, ...]
_NAMED_TABLES = ("instruments", "channels")  # each of their entries gets a [heading]


def rewrite(text: str, tables: dict[str, Any]) -> str:
    """`text`, changed to hold exactly `tables`. The result is read back, so it is never something else."""
    text = text if text.endswith("\n") or not text else text + "\n"
    try:
        changed = text
        for place, value in _changes(tomllib.loads(text), tables, ()):
            changed = _apply(changed, place, value)
        if _says(changed, tables):
            return changed
    except (TOMLKitError, ValueError, TypeError, KeyError):
        pass
    # tomlkit mislays keys in some unusual layouts. Write afresh, and keep the old text as a comment.
    old = "".join(f"# {line}\n" for line in text.splitlines())
    return f"{tomlkit.dumps(tables)}\n# This file's layout could not be kept. It was:\n{old}"


def _same(one: object, other: object) -> bool:
    """Unlike ==, this tells true from 1, and nan equals itself."""
    return json.dumps(one, sort_keys=True, default=str) == json.dumps(other, sort_keys=True, default=str)


def _says(text: str, tables: dict[str, Any]) -> bool:
    try:
        return _same(tomllib.loads(text), tables)
    except tomllib.TOMLDecodeError:
        return False


def _changes(old: Any, new: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if _same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict) and (new or not place):
        # Additions go first, so that a table is never left empty on the way.
        for key in [*new, *(key for key in old if key not in new)]:
            yield from _changes(old.get(key), new.get(key), (*place, key))
    elif isinstance(old, list) and isinstance(new, list) and new and isinstance(new[0], dict):
        gone = [index for index in range(len(old)) if _same(old[:index] + old[index + 1 :], new)]
        if gone:
            yield (*place, gone[-1]), None
        elif len(new) >= len(old):
            for index, entry in enumerate(new):
                yield from _changes(old[index] if index < len(old) else None, entry, (*place, index))
        else:
            yield place, new
    else:
        yield place, new


def _item(value: Any, place: Place) -> Any:
    if isinstance(value, dict):
        if len(place) == 1 or (len(place) == 2 and place[0] in _NAMED_TABLES):
            table = tomlkit.table(
                is_super_table=len(place) == 1 and place[0] in _NAMED_TABLES and bool(value)
            )
            for key, entry in value.items():
                table[key] = _item(entry, (*place, key))
            return table
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        return tomlkit.value("[\n" + "".join(f"  {inline(entry)},\n" for entry in value) + "]")
    return tomlkit.value(inline(value))


def inline(value: Any) -> str:
    """A value as TOML on one line. Its strings take JSON's escapes, and need one for DEL."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {inline(entry)}" for key, entry in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(tomlkit.item(value).as_string())


def _apply(text: str, place: Place, value: Any) -> str:
    document = tomlkit.parse(text)
    holder: Any = document
    for depth, part in enumerate(place[:-1]):
        if isinstance(holder[part], InlineTable):
            # An inline table holds no comments, and written whole it keeps tidy commas and spaces.
            whole = inner = holder[part].unwrap()
            for deeper in place[depth + 1 : -1]:
                inner = inner[deeper]
            _assign(inner, place[-1], value)
            holder[part] = tomlkit.value(inline(whole))
            return document.as_string()
        holder = holder[part]
    _assign(holder, place[-1], value if value is None or isinstance(holder, AoT) else _item(value, place))
    changed = document.as_string()
    tidied = _tidied(text, changed)
    return tidied if _says(tidied, tomllib.loads(changed)) else changed


def _assign(holder: Any, part: str | int, value: Any) -> None:
    if value is None:
        del holder[part]
    elif isinstance(part, int) and part == len(holder):
        holder.append(value)
    else:
        holder[part] = value


def _tidied(before: str, after: str) -> str:
    """To tomlkit, the comments that introduce the next table are the end of this one. So it would add keys
    below them, and remove them with this table. Put such lines in or out where a person would."""
    lines = before.split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    old, new = [lines[index] for index in filled], [line for line in after.split("\n") if line.strip()]
    same = next(
        (n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )
    grown = len(new) - len(old)

    def is_comment(index: int) -> bool:
        return index < len(lines) and lines[index].lstrip().startswith("#")

    def paragraph_end(indices: list[int]) -> int:
        end = (
            max((index for index in indices if not is_comment(index)), default=indices[-1] if indices else -1)
            + 1
        )
        while is_comment(end):
            end += 1
        return end

    if grown > 0 and new[same + grown :] == old[same:]:
        added = [part for line in new[same : same + grown] for part in ([""] * line.startswith("[") + [line])]
        end = paragraph_end(filled[:same])
        return "\n".join([*lines[:end], *added, *lines[end:]])
    if grown < 0 and old[same - grown :] == new[same:]:
        start = filled[same]
        end = (
            paragraph_end(filled[same : same - grown])
            if lines[start].startswith("[")
            else filled[same - grown - 1] + 1
        )
        doubled_gap = start > 0 and not lines[start - 1].strip() and not "".join(lines[end : end + 1]).strip()
        return "\n".join([*lines[: start - doubled_gap], *lines[end:]])
    return after
