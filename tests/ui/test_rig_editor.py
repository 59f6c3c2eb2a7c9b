import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from pytest import approx

from daq_app.rig import PRESETS, load_rig, preset_text
from daq_app.rig.keys import keys_of
from daq_app.ui.rig_editor import RigEditor
from daq_app.ui.rig_editor.contents import TEXT
from tests.ui.driving import answer, click, find, type_in

BLOCK = preset_text("block-3tc")


@pytest.fixture
def rig_file(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(BLOCK, encoding="utf-8")
    return path


@pytest.fixture
def edit(qtbot):
    editors = []

    def opened(path, preset="block-3tc"):
        editors.append(editor := RigEditor(path, preset, None))
        editor.show()
        return editor

    yield opened
    for editor in editors:
        editor.done(0)
        editor.deleteLater()


@pytest.mark.parametrize("preset", PRESETS)
def test_every_page_shows_its_keys_fits_a_small_screen_and_changes_nothing(edit, preset):
    editor = edit(None, preset)
    assert editor.status.text() == "No problems. Ready to rehearse."
    for place, page in editor.contents.pages.items():
        editor.contents.open(place)
        assert editor.minimumSizeHint().width() <= 1346 and editor.minimumSizeHint().height() <= 690
        if len(place) == 1 and editor.form and editor.draft.get(place) is not None:
            names = {key.name for key in keys_of(page.key.schema_for(editor.draft.get(place)))}
            assert {f"{place[0]}.{name}" for name in names} <= set(editor.form.remarks)
    assert editor.draft.text == preset_text(preset)


def test_a_mistake_is_pointed_at_as_it_is_typed_and_the_mended_file_keeps_its_comments(edit, qtbot, rig_file):
    editor = edit(rig_file)
    editor.contents.open(("section",))
    type_in(editor, "section.depths.T2", "12 kg")
    qtbot.waitUntil(lambda: "wrong kind of unit" in editor.form.remarks["section.depths.T2"].note.text())
    assert editor.drawing.stale
    editor.contents.open(("limits",))
    cell = editor.problems.visualItemRect(editor.problems.item(0, 0)).center()
    QTest.mouseClick(editor.problems.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    assert editor.focusWidget() is find(editor, "section.depths.T2")
    type_in(editor, "section.depths.T2", "12 mm")
    qtbot.waitUntil(lambda: not editor.verdict.problems)
    assert editor.drawing.section.depths["T2"].value == approx(0.012)
    click(editor.save_button)
    assert editor.saved_path == rig_file
    assert rig_file.read_text(encoding="utf-8") == BLOCK.replace('"11 mm"', '"12 mm"')


def test_a_new_rig_gets_a_fourth_probe_a_layer_and_a_relay(edit, tmp_path, pick):
    editor = edit(None)
    editor.contents.open(("channels", "T3"))
    click(find(editor, "duplicate entry"))
    QTest.keyClick(type_in(editor, "entry name", "Deep"), Qt.Key.Key_Return)
    editor.contents.open(("section",))
    type_in(editor, "section.depths.Deep", "27 mm")
    find(editor, "section.gradient").setCurrentText("least-squares")
    click(find(editor, "add section.layers"))
    type_in(editor, "section.layers.3.resistance", "1e-6 m^2 K/W")
    click(find(editor, "move section.layers.3"))
    editor.contents.open(("instruments",))
    find(editor, "new kind").setCurrentText("relay")
    click(find(editor, "add instruments"))
    type_in(editor, "instruments.relay.daq", "daq")
    type_in(editor, "instruments.relay.line", "cDAQ1Mod2/port0/line0")
    editor.contents.open(("heater",))
    find(editor, "heater.relay").setCurrentText("relay")
    pick(tmp_path / "mine")
    click(editor.save_button)

    rig = load_rig(editor.saved_path)
    assert editor.saved_path.name == "mine.toml" and not editor.verdict.problems
    assert (rig.channels["Deep"].input, rig.heater.relay) == ("cDAQ1Mod1/ai4", "relay")
    assert [layer.name for layer in rig.section.layers] == ["paste", "", "silicon"]
    assert rig.source.text.count("#") == BLOCK.count("#")


def test_a_new_rig_starts_from_any_preset_and_asks_before_dropping_changes(edit):
    editor = edit(None)
    find(editor, "preset").setCurrentText("Microchannel")
    assert editor.draft.text == preset_text("microchannel")
    type_in(editor, "name", "Mine")
    find(editor, "preset").setCurrentText("Thin-film heater")
    answer("Keep editing")
    assert (find(editor, "preset").currentText(), editor.draft.get(("name",))) == ("Microchannel", "Mine")
    click(editor.next_button)
    assert editor.contents.page.title == "Fluid"


def test_what_only_a_live_test_needs_is_a_warning_and_undo_takes_it_back(edit, rig_file):
    editor = edit(rig_file)
    editor.contents.open(("instruments", "supply"))
    type_in(editor, "instruments.supply.model", "kepko")
    editor.check()
    assert editor.verdict.usable and editor.form.remarks["instruments.supply.model"].problem
    editor.undo()
    assert editor.draft.text == BLOCK and not editor.verdict.problems


def test_a_table_switched_off_and_on_again_keeps_its_values(edit, rig_file):
    editor = edit(rig_file)
    limits = editor.draft.table(("limits",))
    editor.contents.open(("limits",))
    find(editor, "limits").click()
    assert editor.draft.get(("limits",)) is None
    find(editor, "limits").click()
    assert editor.draft.table(("limits",)) == limits


def test_a_broken_file_opens_as_text_and_an_unknown_key_can_be_removed(edit, rig_file):
    rig_file.write_text(BLOCK.replace('area = "1 cm^2"', "area = 1 cm^2"), encoding="utf-8")
    editor = edit(rig_file)
    assert editor.contents.page.place == TEXT and "straight quotes" in editor.verdict.problems[0].message
    find(editor, "text").setPlainText(BLOCK.replace("[limits]", '[limits]\npowr = "<b>5 W"\n'))
    editor.go(("limits",))
    assert 'Did you mean "power"' in editor.form.remarks["limits.powr"].problem
    click(find(editor, "remove limits.powr"))
    editor.check()
    assert not editor.verdict.problems


def test_nothing_is_lost_or_overwritten_unasked(edit, rig_file, pick, messages):
    editor = edit(rig_file)
    type_in(editor, "name", "Mine")
    editor.reject()
    answer("Keep editing")
    assert editor.isVisible()

    other = rig_file.with_name("other.toml")
    other.write_text("theirs", encoding="utf-8")
    pick(other)
    editor.save_as()
    assert "exists already" in messages()[0] and other.read_text(encoding="utf-8") == "theirs"
    answer("OK")

    rig_file.write_text(BLOCK + "# a colleague's note\n", encoding="utf-8")
    editor.save()
    assert "has changed since" in messages()[0] and editor.saved_path is None
    answer("Save anyway")
    assert load_rig(editor.saved_path).name == "Mine"
