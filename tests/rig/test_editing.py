import copy
import difflib
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.rig import PRESETS, Rig, load_rig, preset_text
from daq_app.rig.editing import RigDraft, free_names
from daq_app.rig.keys import keys_of, shown
from daq_app.rig.toml_text import rewrite

BLOCK = preset_text("block-3tc")
ODD = """\
fluid.pressure = "1 atm"  # dotted
[channels.A]  # first
unit = "K"
[section]
kind = "block"
[[section.layers]]  # paste
resistance = "1e-6 m^2 K/W"
[[section.layers]]
name = "chip"
[section.depths]
A = "1 mm"  # top
"B 2" = "2 mm"
[channels."B 2"]  # out of order
scale.reading = ["0 V", "1 V"]"""


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.split("\n"), after.split("\n")) if line[0] in "+-"]


def key_at(dotted):
    schemas = [Rig]
    for name in dotted.split("."):
        key = next(key for schema in schemas for key in keys_of(schema) if key.name == name)
        schemas = key.schemas
    return key


def test_a_changed_value_keeps_its_comment_even_when_emptied_on_the_way():
    draft = RigDraft(BLOCK)
    for typed in ("4 H", None, "1", "10 Hz"):
        draft.set(("instruments", "daq", "rate"), typed, typing=True)
    assert draft.text == BLOCK.replace('rate = "4 Hz"', 'rate = "10 Hz"')
    draft.undo()
    assert draft.text == BLOCK and not draft.can_undo


def test_new_keys_and_tables_go_above_the_next_heading():
    draft = RigDraft(BLOCK)
    draft.set(("channels", "I", "column"), 7)
    draft.set(("channels", "T4"), {"unit": "degC", "scale": {"reading": ["0 V", "1 V"]}})
    added = 'column = 7\n\n[channels.T4]\nunit = "degC"\nscale = { reading = ["0 V", "1 V"] }\n'
    assert draft.text == BLOCK.replace("\n# ---- The test section", f"{added}\n# ---- The test section")


def test_a_removed_table_leaves_the_comments_that_introduce_the_next():
    draft = RigDraft(BLOCK)
    draft.set(("instruments", "pool_supply"), None)
    assert "# A relay in the heater's circuit" in draft.text and "# ---- Channels" in draft.text
    assert len(changed_lines(BLOCK, draft.text)) == 5


def test_inline_tables_and_layers():
    draft = RigDraft(BLOCK)
    draft.set(("section", "depths", "T2"), "12 mm")
    draft.set(("section", "layers", 0), None)
    draft.set(("section", "layers", 1), {"resistance": "1e-6 m^2 K/W"})
    assert 'depths = { T1 = "3 mm", T2 = "12 mm", T3 = "19 mm" }   # below' in draft.text
    assert "# between the block's top and the liquid" in draft.text
    assert [layer.name for layer in draft.check()[0].section.layers] == ["silicon", ""]


@pytest.mark.parametrize(
    ("group", "old"), [("channels", "T3"), ("channels", "Pin"), ("channels", "U"), ("instruments", "daq")]
)
def test_a_rename_follows_every_reference_and_keeps_every_comment(group, old):
    text = preset_text("microchannel")
    draft = RigDraft(text)
    draft.rename(group, old, "Renamed")
    assert draft.check()[1] == []
    assert draft.text.count("#") == text.count("#")
    draft.rename(group, "Renamed", old)
    assert tomllib.loads(draft.text) == tomllib.loads(text)


def test_a_renamed_log_channel_keeps_its_column_and_bad_names_are_refused():
    draft = RigDraft(ODD)
    draft.rename("channels", "B 2", "B")
    assert draft.get(("channels", "B", "column")) == "B 2"
    assert draft.get(("section", "depths")) == {"A": "1 mm", "B": "2 mm"}
    assert "# out of order" in draft.text
    for name in ("A", "", "a.b", "1st"):
        with pytest.raises(InputError):
            draft.rename("channels", "B", name)
    assert next(free_names("T3", {"T3": 0, "T4": 0})) == "T5"


def places_in(value, place=()):
    entries = value.items() if isinstance(value, dict) else ()
    if isinstance(value, list) and value and isinstance(value[0], dict):
        entries = enumerate(value)
    if isinstance(value, dict):
        yield (*place, "new key")
    for part, entry in entries:
        yield (*place, part)
        yield from places_in(entry, (*place, part))


VALUES = st.none() | st.text(max_size=6) | st.booleans() | st.integers(-9, 9) | st.just({"a": ["b"]})


@given(st.sampled_from([ODD, BLOCK, ""]), st.data())
def test_any_edits_give_exactly_those_tables(text, data):
    draft, expected = RigDraft(text), tomllib.loads(text)
    for _ in range(3):
        *path, last = place = data.draw(st.sampled_from(list(places_in(expected))))
        value, holder = data.draw(VALUES), expected
        for part in path:
            holder = holder[part]
        if value is not None:
            holder[last] = copy.deepcopy(value)
        elif isinstance(last, int) or last in holder:
            del holder[last]
        draft.set(place, value)
        assert tomllib.loads(draft.text) == expected


@pytest.mark.parametrize("preset", PRESETS)
def test_every_key_of_a_preset_can_be_removed_and_put_back_in_place(preset):
    text = preset_text(preset)
    tables = tomllib.loads(text)
    for name in tables:
        without = rewrite(text, {key: value for key, value in tables.items() if key != name})
        again = rewrite(without, tables)
        assert tomllib.loads(again) == tables
        assert "could not be kept" not in again and again.count("# ----") == text.count("# ----")


def test_a_draft_of_a_rig_has_its_overrides_written_in():
    draft = RigDraft.of(load_rig("thin-film", ["sample.contact_angle=45 deg"]))
    assert 'contact_angle = "45 deg"        # on flat' in draft.text


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("sample.name", "12", "12"),
        ("sample.nano_roughness", "3.4", 3.4),
        ("channels.column", "3", 3),
        ("channels.column", "1.5", "1.5"),
        ("channels.wires", "3", 3),
        ("channels.range", "0 V, 5 V", ["0 V", "5 V"]),
        ("fluid.pressure", "Pin, Pout", ["Pin", "Pout"]),
        ("fluid.pressure", "101,3 kPa", "101,3 kPa"),
        ("section.loss.coefficients", "0,5, 4.5e-05", ["0,5", 4.5e-5]),
        ("instruments.commands.setup", '"LIM 1, 2", *CLS', ["LIM 1, 2", "*CLS"]),
        ("section.area", " ", None),
    ],
)
def test_typed_text_becomes_the_right_kind_of_value(key, text, value):
    assert key_at(key).typed(text) == value
    assert key_at(key).typed(shown(value)) == value


def test_defaults_are_shown_as_they_would_be_written():
    defaults = {"procedure.degas": "30 min", "steady.slope": "0.5 K/min", "procedure.fine_from": "80 %"}
    assert {key: key_at(key).default for key in defaults} == defaults
