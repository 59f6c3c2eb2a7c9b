import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from pytest import approx

from daq_app.rig import load_rig
from daq_app.ui.surface import SurfacePanel
from daq_app.ui.theme import apply_theme
from tests.models.drawn import micrograph, write_levels
from tests.ui.driving import click, find, type_in, write_rig

PATIENCE = 30_000  # ms


@pytest.fixture
def panel(qtbot):
    made = SurfacePanel(load_rig("thin-film", ["sample.nano_roughness=3.43"]), None)
    qtbot.addWidget(made)
    made.resize(1200, 660)
    made.show()
    return made


def chf_shown(panel):
    return {model: value for model, value, *_ in panel.models.table.rows()}


def study_of(qtbot, tab, key):
    qtbot.waitUntil(lambda: bool(tab.view.study) and tab.view.study.key == key, timeout=PATIENCE)
    return tab.view.study.content


def test_describing_pillars_changes_the_prediction_and_offers_their_sweep(panel, qtbot, tmp_path, pick):
    assert chf_shown(panel)["Dhillon"] == "111.3"
    find(panel, "sample.pillars").click()
    panel.check()
    assert not chf_shown(panel)
    find(panel, "sample.pillars.shape").setCurrentText("square")
    for key, text in (("width", "10 um"), ("spacing", "10 um"), ("height", "12.75 um")):
        type_in(panel, f"sample.pillars.{key}", text)
    qtbot.waitUntil(lambda: bool(chf_shown(panel)), timeout=PATIENCE)
    assert float(chf_shown(panel)["Dhillon"]) == approx(192.2, abs=0.11)

    panel.tabs.setCurrentWidget(panel.sweep)
    QTest.keyClick(panel.sweep.dimension, Qt.Key.Key_Home)
    qtbot.waitUntil(
        lambda: study_of(qtbot, panel.sweep, "sweep")["key"].endswith("spacing"), timeout=PATIENCE
    )
    assert 10e-6 < panel.sweep.view.study.content["curves"][-1]["best"]["at"] < 20e-6
    apply_theme(dark=True)
    assert panel.sweep.view.canvas.figure.get_facecolor()[0] < 0.2

    pick(tmp_path / "chip.toml")
    click(panel.save_button)
    assert load_rig("block-3tc", [f"sample.file={tmp_path / 'chip.toml'}"]).sample.pillars.shape == "square"


def test_a_measured_wickability_is_adopted(panel, qtbot, tmp_path, pick):
    panel.tabs.setCurrentWidget(panel.wicking)
    pick(write_levels(tmp_path / "tube.csv"))
    click(panel.wicking.open_button)
    type_in(panel, "Wetted diameter", "1.2 +/- 0.03 mm")
    assert study_of(qtbot, panel.wicking, "wicking")["wickability"]["value"] == approx(3e-3, rel=0.03)
    click(panel.wicking.adopt)
    assert float(chf_shown(panel)["Rahman"].split()[0]) == approx(110.8 * (1 + 1.278 * 3 / 5), rel=0.015)


def drag(canvas, start, end):
    canvas.draw()
    shown = canvas.figure.axes[0].transData.transform([start, end]) / canvas.devicePixelRatioF()
    first, second = (QPoint(round(x), round(canvas.height() - y)) for x, y in shown)
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=first)
    QTest.mouseMove(canvas, second)
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=second)


def test_cavities_with_a_dragged_scale_bar_and_crop(panel, qtbot, tmp_path, pick):
    tab = panel.cavities
    Image.fromarray(micrograph(data_bar=True)).save(tmp_path / "$sem$.png")
    panel.tabs.setCurrentWidget(tab)
    pick(tmp_path / "$sem$.png")
    click(tab.open_button)
    study_of(qtbot, tab, "image")
    drag(tab.view.canvas, (20, 320), (120, 320))
    QTest.keyClicks(tab.scale, "1 um")
    assert study_of(qtbot, tab, "cavities")["pixel_size"] == approx(1e-8, rel=0.03)
    assert "data bar" in tab.view.message.text()
    drag(tab.view.canvas, (5, 5), (395, 295))
    qtbot.waitUntil(lambda: tab.view.study.content["crop"][3] < 300, timeout=PATIENCE)
    assert tab.view.study.content["count"] == 12


def test_a_measured_chf_and_a_bad_one(panel, qtbot):
    panel.tabs.setCurrentWidget(panel.measured)
    type_in(panel, "Measured CHF", "205.6 W/cm^2")
    assert study_of(qtbot, panel.measured, "measured")["roughness"]["value"] == approx(
        5.94 / 0.866, rel=0.005
    )
    type_in(panel, "Measured CHF", "205.6")
    qtbot.waitUntil(lambda: "unit is missing" in panel.measured.view.message.text(), timeout=PATIENCE)
    assert panel.measured.view.study is None


def test_the_sample_is_saved_in_the_rig_and_the_first_sweep_is_no_error(qtbot, tmp_path):
    path = write_rig(tmp_path / "rig.toml", changes=())
    lines = path.read_text(encoding="utf-8").splitlines()
    panel = SurfacePanel(load_rig(path), None, path)
    qtbot.addWidget(panel)
    panel.show()
    assert not panel.use_button.isEnabled()
    type_in(panel, "sample.wickability", "2 mm/s")
    panel.check()
    click(panel.use_button)
    assert panel.changed_rig == path
    saved = path.read_text(encoding="utf-8").splitlines()
    assert [line for line in saved if line not in lines] == ['wickability = "2 mm/s"']
    assert set(lines) <= set(saved)
    assert panel.sweep.dimension.currentData() == "fluid.pressure"
