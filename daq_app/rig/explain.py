"""pydantic's findings, in an operator's words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from daq_app.errors import did_you_mean
from daq_app.rig.references import Problem
from daq_app.rig.schema import Rig

_EXPECTED = {
    "string_type": "must be text in quotes",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "list_type": "must be a list in square brackets",
    "dict_type": "must be a table of keys",
    "model_type": "must be a table of keys",
    "model_attributes_type": "must be a table of keys",
    "float_parsing": "must be a plain number",
    "union_tag_not_found": "is missing. Add it",
}


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables that a key's type allows."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for part in get_args(annotation) for table in tables_in(part)]


def explain(error: ValidationError, given: Mapping[str, Any]) -> Iterator[Problem]:
    """One problem for each key, unknown keys first, as a misspelt key is often also a missing one."""
    seen = set()
    for finding in sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden"):
        key, known = _locate(finding["loc"], given)
        key += ".kind" if finding["type"].startswith("union_tag") else ""
        if key not in seen:
            seen.add(key)
            yield Problem(key, _words(finding, known))


def _locate(place: Sequence[int | str], given: Any) -> tuple[str, dict[str, Any]]:
    """The key as it is written, and the keys known in the table that holds it."""
    parts: list[str] = []
    tables: list[type[BaseModel]] = [Rig]
    known: dict[str, Any] = {}
    among_entries = False
    for part in place:
        if isinstance(part, int) or (among_entries and isinstance(given, dict) and part in given):
            parts.append(str(part + 1) if isinstance(part, int) else part)
            given, among_entries = given[part], False
        elif len(tables) > 1:
            tables = [table for table in tables if part in get_args(table.model_fields["kind"].annotation)]
        elif tables and isinstance(given, dict):
            known = {field.alias or name: field for name, field in tables[0].model_fields.items()}
            annotation = known[part].annotation if part in known else None
            parts.append(part)
            given, tables = given.get(part), tables_in(annotation)
            among_entries = "dict[" in str(annotation)
    return ".".join(parts), known


def _tables_with(key: str) -> list[str]:
    return [
        f"[{name}.NAME]" if "dict[" in str(field.annotation) else f"[{name}]"
        for name, field in Rig.model_fields.items()
        if any(key in table.model_fields for table in tables_in(field.annotation))
    ]


def _words(finding: Mapping[str, Any], known: dict[str, Any]) -> str:
    kind, name = finding["type"], str(finding["loc"][-1]) if finding["loc"] else ""
    if kind == "extra_forbidden":
        hint = did_you_mean(name, known)
        if not hint.startswith("Did") and (homes := _tables_with(name)):
            hint = f"It belongs under {' or '.join(homes)}. Move it there, or add that line above it"
        return f"unknown key. {hint}"
    field = next((known[part] for part in finding["loc"][::-1] if part in known), None)
    about = field.description if field else None
    if kind == "missing":
        return f"is missing. Add it{f': {about[0].lower()}{about[1:]}' if about else ''}"
    if kind == "string_type" and about:
        numbered = "int" in str(field and field.annotation)
        return f"{_EXPECTED[kind]}{', or a whole number from 1' * numbered}. {about}"
    if kind == "value_error":
        return str(finding["ctx"]["error"])
    if kind in ("literal_error", "union_tag_invalid"):
        context = finding["ctx"]
        written = str(context.get("tag", finding["input"]))
        choices = re.findall(
            r"[\w-]+", (context.get("expected_tags") or context["expected"]).replace(" or ", ",")
        )
        if written in choices:
            return f"is a number. Write {written} without quotes"
        return f'"{written}" is not a choice. {did_you_mean(written, choices)}'
    return _EXPECTED.get(kind, finding["msg"].replace("Input should", "must"))
