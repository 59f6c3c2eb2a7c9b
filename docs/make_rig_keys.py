"""Write the tables of keys in rig-file.md from the schema: python docs/make_rig_keys.py"""

from collections.abc import Iterator
from pathlib import Path

from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.keys import Key, Schema, about, keys_of, kind_of
from daq_app.rig.units import KINDS

PAGE = Path(__file__).with_name("rig-file.md")
MARK = "<!-- From here on, written by make_rig_keys.py. -->\n"


def _value(key: Key) -> str:
    if key.choices:
        one = ", ".join(f"`{choice}`" for choice in key.choices)
    elif key.example:
        one = f'like `"{key.example}"`'
    elif key.shape == "flag":
        one = "`true`, `false`"
    elif key.names and key.shape != "mapping":
        one = f"{KINDS[key.names.unit]} channel" if key.names.unit else key.names.what
    elif Measured in key.types:
        one = "quantity or name"
    elif key.types <= {int, float}:
        one = "number" if float in key.types else "whole number"
    else:
        one = "text or number" if int in key.types else "text"
    return {"list": f"list of: {one}", "mapping": f"for each channel: {one}"}.get(key.shape, one)


def _anchor(path: str) -> str:
    return path.replace(".", "").lower()


def _tables(path: str, key: Key, seen: dict[Schema, str], depth: int) -> Iterator[str]:
    yield f"{'#' * depth} {path}\n"
    for schema in key.schemas:
        kind = f'`kind = "{kind_of(schema)}"`. ' if len(key.schemas) > 1 else ""
        yield f"{kind}{about(schema)}\n"
        yield from _rows(path, schema, seen)
    for inner in dict.fromkeys(inner for schema in key.schemas for inner in keys_of(schema) if inner.schemas):
        if seen[inner.schemas[0]] == f"{path}.{inner.name}":
            yield from _tables(seen[inner.schemas[0]], inner, seen, 4)
            seen[inner.schemas[0]] += " "  # still its anchor, but written only once


def _rows(path: str, schema: Schema, seen: dict[Schema, str]) -> Iterator[str]:
    yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    for key in keys_of(schema):
        if key.name == "kind" or (key.schemas and not path):
            continue
        value = _value(key)
        if key.schemas:
            home = seen.setdefault(key.schemas[0], f"{path}.{key.name}").strip()
            value = f"[{'list of tables' if key.shape == 'rows' else 'table'}](#{_anchor(home)})"
        default = "needed" if key.required else f"`{key.default}`" if key.default else ""
        meaning = key.help.replace("|", "\\|").replace("*", "\\*")
        yield f"| `{key.name}` | {value} | {default} | {meaning} |"
    yield ""


def page_text() -> str:
    seen: dict[Schema, str] = {}
    tables = {key.name + ".NAME" * (key.shape == "tables"): key for key in keys_of(Rig) if key.schemas}
    lines = ["", " · ".join(f"[{path}](#{_anchor(path)})" for path in tables), "", "### At the top\n"]
    lines += _rows("", Rig, seen)
    for path, key in tables.items():
        lines += _tables(path, key, seen, 3)
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_bytes(page_text().encode())
