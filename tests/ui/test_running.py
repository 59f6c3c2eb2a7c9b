"""Whole simulated runs, clicked through, with the engine in its own process."""

import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from daq_app.results.curve import reduce_recording, rig_of
from daq_app.storage.run_file import read_run
from daq_app.ui.live.steps_dialog import StepsDialog
from daq_app.ui.settings import recent_files
from tests.ui.driving import answer, click, drop, type_into, write_rig


@pytest.fixture
def prepare(window, pick, tmp_path, until):
    pick(write_rig(tmp_path / "rig.toml"))
    window.commands["open-rig"].trigger()
    click(window.prepare.simulated)
    until(lambda: window.prepare.check.report)
    return window.prepare


def start(window, until, speed):
    window.prepare.speed.choose(speed)
    click(window.prepare.start)
    until(lambda: window.live.controls.manual.isEnabled() or window.live.finished)
    return window.live


def fits_a_small_screen(window):
    return (window.width(), window.height()) == (1366, 700)


def test_a_whole_test_from_the_rig_file_to_chf_and_its_replay(window, prepare, until, sounds, recorded):
    assert prepare.check.report.ok
    assert "Likely duration" in prepare.duration.text()
    notes = 'Said "<b>clean</b>" # twice\n\\ 35 µm'
    type_into(prepare.sample, "123")
    type_into(prepare.operator, "true")
    prepare.notes.setPlainText(notes)
    assert fits_a_small_screen(window)
    live = start(window, until, speed=None)
    assert window.header.word.text() == "SIMULATED"
    assert window.windowTitle().startswith("SIMULATED")

    result = until(lambda: live.result)
    assert result.end == "chf"
    assert result.chf.value == pytest.approx(134e4, rel=0.03)
    assert [point.heat_flux.value for point in live.points] == pytest.approx(
        [point.heat_flux.value for point in result.points]
    )
    assert len(live.views.curve.points) == live.views.points.rowCount() == 4
    assert live.views.curve.chf == result.chf
    assert live.views.curve.predicted[1] > 50e4
    flux, power = (live.views.readouts.each[name] for name in ("heat_flux", "power"))
    assert (float(flux.text), flux.when, power.text) == (pytest.approx(130, rel=0.05), "last point", "off")
    assert live.banner.title.text() == "CHF reached. The heater is off."
    assert sounds
    assert fits_a_small_screen(window)
    click(live.banner.button)
    assert not live.banner.siren.sounding
    assert not window.header.heater_off.isEnabled()

    sample = rig_of(read_run(live.finished.path)).sample
    assert (sample.name, sample.operator, sample.notes) == ("123", "true", notes)
    assert recent_files()[0] == live.finished.path
    assert [
        curve.result for curve in window.desk.beside(recorded, prepare.outlook.rig.name, True).values()
    ] == [result]
    assert not window.desk.beside(recorded, prepare.outlook.rig.name, simulated=False)

    click(live.replay)
    assert window.header.word.text() == "REPLAY"
    assert window.replay.study.result.points == result.points


def test_a_fault_trips_with_cause_and_cure_and_its_values_look_stale(window, prepare, until, sounds):
    live = start(window, until, speed=10)
    until(lambda: live.snapshot.heater_on)
    assert not live.banner.isVisible()
    faults = [action for group in live.tools.faults.actions() for action in group.menu().actions()]
    next(action for action in faults if action.objectName() == "tc-open-nan").trigger()

    until(
        lambda: (
            live.banner.title.text() == "TRIP. The heater is off."
            and live.views.readouts.each["heat_flux"].stale
        )
    )
    assert "T1" in live.banner.words.text()
    assert live.snapshot.trip.data["cure"] in live.banner.words.text()
    assert live.views.charts.channels.entries["T1"].text(1) == "stale"
    assert live.views.charts.channels.entries["T2"].text(1).endswith("°C")
    assert sounds
    assert not live.controls.manual.isEnabled()

    click(live.banner.button)
    until(lambda: not live.snapshot.alarms or live.finished)
    assert live.banner.isVisible()
    assert not live.banner.button.isVisible()
    live.tools.speed.setCurrentText("Fastest")
    assert until(lambda: live.result).end == "fault"
    assert live.result.chf is None


def test_every_control_reaches_the_engine(window, prepare, until, recorded):
    live = start(window, until, speed=1)
    controls = live.controls
    assert live.progress.phase.text() == "Warming the liquid"
    click(controls.skip)
    until(controls.repeat.isEnabled)
    click(controls.repeat)
    until(lambda: "No step has been recorded" in controls.refused.text())

    click(controls.pause)
    until(lambda: controls.pause.text() == "Resume")
    assert live.progress.phase.text() == "Paused"
    live.tools.speed.setCurrentText("10× speed")
    click(controls.edit)
    dialog = window.findChild(StepsDialog)
    dialog.text.setPlainText("55 W\n9000 W")
    assert not dialog.apply.isEnabled()
    assert "Line 2" in dialog.verdict.text()
    assert "450 W" in dialog.verdict.text()
    dialog.text.setPlainText("55 W\n\n70 W/cm²")
    click(dialog.apply)
    until(lambda: [row[1] for row in live.to_come.rows()] == ["55 W", "70 W/cm²"])
    assert [channel.name for channel in until(lambda: live.steady.bars.channels)] == ["T1", "T2", "T3"]
    click(controls.pause)
    until(lambda: not live.snapshot.paused)

    click(controls.manual)
    until(controls.setpoint.isEnabled)
    controls.unit.setCurrentText("W")
    for text, why in (
        ("451", "over the limit of 450 W"),
        ("-1", "negative"),
        ("nan", "number"),
        ("1,5", "number"),
    ):
        type_into(controls.setpoint, text)
        click(controls.set)
        assert why in controls.refused.text()
    type_into(controls.setpoint, "25")
    click(controls.set)
    until(lambda: live.views.readouts.each["power"].text in ("24.9", "25.0", "25.1"))
    later = live.snapshot.time + 3
    until(lambda: live.snapshot.time > later)
    click(controls.record)
    until(lambda: live.points)
    type_into(controls.note, "<i>bubbles</i>")
    click(controls.add_note)
    until(lambda: any(row[2] == "<i>bubbles</i>" for row in live.views.events.rows()))

    drop(window, recorded)
    assert until(lambda: live.views.curve.others)[0].label == "Simulated: first"
    assert not window.commands["open-run"].isEnabled()
    click(controls.automatic)
    until(controls.automatic.isChecked)
    click(controls.finish)
    answer("End the run")
    assert until(lambda: live.result).end == "stopped"
    click(live.another)
    assert window.live is None
    assert window.prepare.simulate


def test_heater_off_works_while_a_dialog_blocks_the_window(window, prepare, until):
    live = start(window, until, speed=1)
    until(lambda: live.snapshot.heater_on)
    click(live.controls.edit)
    twin = until(lambda: window.header.heater_off.twin)
    dialog = QApplication.activeModalWidget()
    assert twin.parentWidget() is dialog
    dialog.activateWindow()
    until(dialog.isActiveWindow)
    QTest.keyClick(dialog.windowHandle(), Qt.Key.Key_F12)
    until(lambda: not live.snapshot.heater_on)
    assert live.snapshot.trip.data["cause"] == "operator"

    QTest.mouseClick(twin.windowHandle(), Qt.MouseButton.LeftButton)
    until(lambda: [event.reason for event in live.events if event.kind == "order"] == ["off", "off"])
    dialog.reject()
    until(lambda: window.header.heater_off.twin is None)


def test_closing_asks_then_makes_the_rig_safe(window, prepare, until):
    live = start(window, until, speed=1)
    until(lambda: live.snapshot.heater_on)
    window.close()
    answer("Keep running")
    assert window.isVisible()
    assert window.running

    window.close()
    answer("Switch off and close")
    until(lambda: not window.isVisible())
    recording = read_run(live.request.out)
    assert reduce_recording(recording).end == "stopped"
    assert "heater-off" in [event.kind for event in recording.events]
    assert recording.commands["supply"].values[-1] == 0


def test_a_frozen_then_killed_engine_is_not_shown_as_alive(window, prepare, until, sounds):
    live = start(window, until, speed=1)
    engine = psutil.Process(live.session.pid)
    engine.suspend()
    try:
        until(lambda: all(readout.stale for readout in live.views.readouts.each.values()))
        assert "gone silent" in live.banner.words.text()
        assert live.progress.heater.text() == "Heater state unknown"
        assert sounds
    finally:
        engine.kill()
    assert until(lambda: live.result).end == "fault"
    assert "died" in live.banner.words.text()
    assert live.banner.button.isVisible()


def test_a_run_never_takes_an_existing_name(window, prepare, tmp_path, messages):
    (tmp_path / "taken.h5").write_bytes(b"precious")
    type_into(prepare.folder, str(tmp_path))
    for name, why in (("taken", "nothing is overwritten"), ("../up", "cannot hold")):
        type_into(prepare.name, name)
        click(prepare.start)
        assert why in messages()[0]
        answer("OK")
    assert window.live is None
    assert (tmp_path / "taken.h5").read_bytes() == b"precious"
