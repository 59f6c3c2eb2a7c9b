import threading
import time

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QPushButton
from pytest import approx

from daq_app.results.curve import reduce_sources
from daq_app.rig import load_rig
from daq_app.ui.importing import ImportDialog
from daq_app.ui.importing import dialog as importing
from tests.ui.driving import answer, click, find, type_in

PATIENCE = 30_000  # ms


@pytest.fixture
def opened(qtbot):
    dialogs = []

    def open_on(*paths):
        dialogs.append(dialog := ImportDialog(paths, None))
        dialog.show()
        qtbot.waitUntil(lambda: dialog.status.text() != "Reading…", timeout=PATIENCE)
        return dialog

    yield open_on
    for dialog in dialogs:
        dialog.done(0)
        dialog.deleteLater()


@pytest.fixture
def block_log(tmp_path):
    """Three plateaus of 20, 40 and 60 W/cm² through copper of 400 W/(m K), under a surface at 110 °C."""
    flux = np.repeat([20e4, 40e4, 60e4], 500)
    probes = 110 + np.outer(flux / 400, [0.003, 0.011]) + np.random.default_rng(0).normal(0, 0.02, (1500, 2))
    rows = np.c_[np.arange(1500), probes, np.full(1500, 99.9)]
    heading = "Time (s);<b>Top (°C);Lower;Pool (°C)"
    np.savetxt(tmp_path / "old log.csv", rows, "%.3f", ";", header=heading, comments="", encoding="utf-8")
    return tmp_path / "old log.csv"


def describe_block(dialog):
    type_in(dialog, "<b>Top (°C): depth", "3 mm")
    type_in(dialog, "Lower: depth", "11 mm")
    dialog.check()
    assert dialog.status.text() == '"Lower" states no unit. Choose one.'
    type_in(dialog, "Lower: unit", "degC")
    dialog.check()
    assert dialog.status.text().startswith("Geometry › Area: is missing")
    type_in(dialog, "section.area", "1 cm^2")
    type_in(dialog, "section.conductivity", "400 W/(m K)")
    dialog.check()


def test_a_log_is_described_saved_as_a_rig_and_imported_and_the_rig_serves_again(
    opened, block_log, qtbot, pick
):
    dialog = opened(block_log)
    assert dialog.first_rows.table.rows()[1][::3] == ["1", "99.9"]
    assert find(dialog, "Pool (°C): role").currentText() == "Pool temperature"
    assert not dialog.import_button.isEnabled()
    describe_block(dialog)
    assert "water at 101.325 kPa" in dialog.status.text() and "error bars" in dialog.status.text()
    assert dialog.minimumSizeHint().width() <= 1346
    click(dialog.import_button)
    points = reduce_sources([dialog.run_path]).points
    assert [point.heat_flux.value for point in points] == approx([20e4, 40e4, 60e4], rel=0.005)
    assert points[0].surface_temperature.value == approx(110, abs=0.05)

    again = opened(block_log)
    pick(dialog.rig_file.text())
    click(again.rig_button)
    qtbot.waitUntil(again.import_button.isEnabled, timeout=PATIENCE)
    assert [row[2] for row in again.columns.rows()] == ["Channel b_Top", "Channel Lower", "Channel Pool"]
    click(again.import_button)
    assert again.run_path.exists() and again.run_path != dialog.run_path


def test_a_real_log_of_results_needs_only_its_rate(opened, public_data, qtbot):
    dialog = opened(public_data / "chf-traces" / "boiling-32_temp_heat_flux.txt")
    assert "no time column" in dialog.status.text()
    type_in(dialog, "log.rate", "20 Hz")
    qtbot.waitUntil(lambda: dialog.import_button.isEnabled() and dialog.rig.log.rate == 20, timeout=PATIENCE)
    click(dialog.import_button)
    assert reduce_sources([dialog.run_path]).chf.value == approx(185e4, rel=0.02)


def test_a_film_heater(opened, tmp_path):
    log = tmp_path / "film.csv"
    log.write_text("t (s),U (V),I (A),Back (K)\n0,10,1,380\n1,10,1,380\n2,10,1,380\n", encoding="utf-8")
    dialog = opened(log)
    find(dialog, "Back (K): role").setCurrentText("Film heater's wall")
    dialog.check()
    assert "Heater voltage" in dialog.status.text()
    find(dialog, "U (V): role").setCurrentText("Heater voltage")
    find(dialog, "I (A): role").setCurrentText("Heater current")
    dialog.check()
    type_in(dialog, "section.area", "2 cm^2")
    dialog.check()
    click(dialog.save_button)
    section = load_rig(dialog.rig_file.text()).section
    assert (section.kind, section.wall, section.voltage, section.current) == ("heater", "Back", "U", "I")


def test_cancelling_keeps_the_rig_and_an_existing_run_is_refused(opened, block_log, monkeypatch, messages):
    dialog, stopped = opened(block_log), threading.Event()
    describe_block(dialog)

    def endless(paths, rig, out, progress):
        try:
            while True:
                progress(0.5)
                time.sleep(0.01)
        finally:
            stopped.set()

    def cancel():
        if (box := QApplication.activeModalWidget()) and box is not dialog:
            click(box.findChild(QPushButton))

    with monkeypatch.context() as patched:
        patched.setattr(importing, "import_logs", endless)
        timer = QTimer(dialog, interval=20)
        timer.timeout.connect(cancel)
        timer.start()
        click(dialog.import_button)
        timer.stop()
    assert stopped.wait(10) and dialog.run_path is None and dialog.isVisible()
    assert load_rig(dialog.rig_file.text()).section.kind == "block"

    theirs = block_log.with_name("theirs.h5")
    theirs.write_bytes(b"theirs")
    dialog.run_file.setText(str(theirs))
    click(dialog.import_button)
    assert "theirs.h5" in messages()[0] and theirs.read_bytes() == b"theirs"
    answer("OK")


def test_a_file_that_is_no_log_says_why(opened, tmp_path):
    (tmp_path / "log.csv").write_bytes(b"\x1f\x8b\x08")
    dialog = opened(tmp_path / "log.csv")
    assert "compressed" in dialog.status.text() and not dialog.import_button.isEnabled()
