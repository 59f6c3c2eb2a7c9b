"""The schema as a list of keys, from which the window's forms and the manual's tables are both made."""

import csv
import inspect
import math
import re
import types
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from daq_app.records import Measured
from daq_app.rig.base import Names
from daq_app.rig.explain import tables_in
from daq_app.rig.procedure import Level
from daq_app.rig.references import find_marker
from daq_app.rig.schema import Rig
from daq_app.rig.units import Quantity, linear_map, split_quantity

Schema = type[BaseModel]
# table: one; tables: several by name; rows: a list of tables; mapping: a value for each of some channels.
Shape = Literal["value", "choice", "flag", "list", "mapping", "table", "tables", "rows"]


@dataclass(frozen=True)
class Key:
    """One key of a table."""

    name: str
    help: str
    shape: Shape
    required: bool
    default: str  # as it would be written; "" if there is none
    optional_table: bool  # leaving it out means that the rig has no such thing
    example: str
    quantity: Quantity | None
    names: Names | None
    choices: tuple[Any, ...]
    schemas: tuple[Schema, ...]  # several if they are told apart by `kind`
    types: frozenset[type]  # of a plain value, or of a list's or a mapping's values

    def schema_for(self, given: object) -> Schema | None:
        """The table that these keys follow; None if their `kind` is unknown."""
        if len(self.schemas) == 1:
            return self.schemas[0]
        kind = given.get("kind") if isinstance(given, dict) else None
        return next((schema for schema in self.schemas if kind_of(schema) == kind), None)

    def typed(self, text: str) -> Any:
        """What to write in the file for the text typed in a form; None for nothing."""
        text = text.strip()
        if not text:
            return None
        if self.shape == "list" or (list in self.types and "," in text and text[0].isalpha()):
            # A comma between digits is a decimal comma, to be refused, not the end of an entry.
            guarded = re.sub(r"(?<=\d),(?=\d)", "\x1f", " ".join(text.replace("\0", "").splitlines()))
            entries = next(csv.reader([guarded], skipinitialspace=True))
            return [self._one(entry.replace("\x1f", ",").strip()) for entry in entries if entry.strip()]
        return self._one(text)

    def _one(self, text: str) -> Any:
        for choice in self.choices:
            if str(choice) == text:
                return choice
        if int in self.types or (str not in self.types and not self.choices):
            if re.fullmatch(r"-?[0-9]{1,15}", text):
                return int(text)
            is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
            if is_number and str not in self.types and math.isfinite(float(text)):
                return float(text)
        return text


def shown(value: object) -> str:
    """A value from the file, as it is typed in a form."""
    if isinstance(value, list):
        texts = (shown(entry) for entry in value)
        return ", ".join(
            '"' + text.replace('"', '""') + '"' if re.search('[,"]', text) else text for text in texts
        )
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def kind_of(schema: Schema) -> str:
    return str(get_args(schema.model_fields["kind"].annotation)[0])


def about(schema: Schema) -> str:
    return " ".join(inspect.cleandoc(schema.__doc__ or "").split())


@cache
def keys_of(schema: Schema) -> tuple[Key, ...]:
    return tuple(_key(field.alias or name, field) for name, field in schema.model_fields.items())


def rig_key(name: str) -> Key:
    """One of the file's top-level keys."""
    return next(key for key in keys_of(Rig) if key.name == name)


def _options(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows, without markers and None."""
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, types.UnionType):
        for part in get_args(annotation):
            yield from _options(part)
    elif annotation is not type(None):
        yield annotation


def _key(name: str, field: FieldInfo) -> Key:
    annotation = field.rebuild_annotation()
    options, schemas = list(_options(annotation)), tuple(tables_in(annotation))
    container = get_origin(options[0]) if len(options) == 1 else None
    values = list(_options(get_args(options[0])[-1])) if container in (list, dict) else options
    choices = tuple(choice for value in values if get_origin(value) is Literal for choice in get_args(value))
    shape: Shape
    if container is list:
        shape = "rows" if schemas else "list"
    elif container is dict:
        shape = "tables" if schemas else "mapping"
    elif schemas:
        shape = "table"
    else:
        shape = "flag" if values == [bool] else "choice" if choices and len(values) == 1 else "value"
    quantity = find_marker(annotation, Quantity)
    default = None if field.is_required() or schemas else field.get_default(call_default_factory=True)
    return Key(
        name=name,
        help=" ".join((field.description or (about(schemas[0]) if len(schemas) == 1 else "")).split()),
        shape=shape,
        required=field.is_required(),
        default=_written(default, quantity),
        optional_table=shape == "table" and field.default is None,
        example=quantity.example if quantity else "10 W/cm^2" if Level in values else "",
        quantity=quantity,
        names=find_marker(annotation, Names),
        choices=choices,
        schemas=schemas,
        types=frozenset(get_origin(value) or value for value in values),
    )


def _written(default: object, quantity: Quantity | None) -> str:
    number = default.value if isinstance(default, Measured) else default
    if not isinstance(number, float):
        return "" if default == {} else shown(default)
    if not quantity:
        return f"{number:g}"
    unit = split_quantity(quantity.example)[2]
    if quantity.unit == "s":
        unit = "min" if number >= 120 and number % 60 == 0 else "s"
    factor, offset = linear_map(unit, quantity.unit)
    return f"{(number - offset) / factor:.6g} {unit}".strip()
