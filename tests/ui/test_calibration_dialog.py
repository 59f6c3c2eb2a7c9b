import pytest
from PySide6.QtCore import Qt

from daq_app.calibrate.fitting import read_calibration
from daq_app.rig import build_rig, load_rig, preset_text
from daq_app.storage.run_file import read_run
from daq_app.ui.calibration import CalibrationDialog
from tests.ui.driving import PATIENCE, answer, click, type_into, write_rig

QUICK = ["steady.window=20 s", "steady.hold=0", "steady.record=5 s", "steady.min_wait=30 s"]


@pytest.fixture
def dialog(qtbot, tmp_path):
    path = write_rig(tmp_path / "rig.toml", "microchannel", ())
    made = CalibrationDialog(load_rig(path, QUICK), path)
    qtbot.addWidget(made, before_close_func=lambda _: made.run and made.run.session.close())
    made.show()
    return made


def test_a_table_is_fitted_mended_and_named_in_the_rig(qtbot, dialog, tmp_path, monkeypatch):
    table = tmp_path / "oven.csv"
    table.write_text("Bath,T3 (ohm)\n20,275\n48,295\n86,315\n104,335\n132,355\n160,375\n")
    monkeypatch.setattr("daq_app.ui.pickers.open_files", lambda *_: [table])
    click(dialog.from_files)
    assert "Point 3 (row 3) is an outlier" in dialog.results.warnings.text()
    dialog.results.table.selectRow(2)
    click(dialog.results.leave_out_button)
    dialog.form.curves.setCurrentText("Quadratic")
    assert "Quadratic from 5 points" in dialog.results.summary.text()

    click(dialog.use)
    rig = load_rig(tmp_path / "rig.toml")
    assert read_calibration(tmp_path / rig.channels["T3"].calibration).curves["T3"](315.0) == pytest.approx(
        76
    )
    assert set(preset_text("microchannel").splitlines()) <= set(rig.source.text.splitlines())


def test_a_guided_bath_asks_the_operator_and_ends_in_a_fit(qtbot, dialog, monkeypatch):
    monkeypatch.setattr("daq_app.calibrate.guided.Guide.answers_itself", False)
    dialog.speed = None
    dialog.form.steps.setText("30; 60; 90; 120 °C")
    dialog.start_run(simulate=True)
    assert dialog.header.word.text() == "SIMULATED"
    run = dialog.run
    for bath, typed in ((30, "30,5"), (60, "60.5"), (90, "90.5 degC")):
        qtbot.waitUntil(run.asking.isVisible, timeout=PATIENCE)
        assert f"{bath} °C" in run.question.text()
        run.reading.setText("warm")
        click(run.record)
        assert "Write it like" in run.problem.text()
        run.reading.setText(typed)
        qtbot.keyClick(run.reading, Qt.Key.Key_Return)
    qtbot.waitUntil(run.asking.isVisible, timeout=PATIENCE)
    click(run.finish)
    qtbot.waitUntil(lambda: dialog.outcome is not None, timeout=PATIENCE)
    line = dialog.outcome.calibration.curves["T3"]
    assert [point.y for point in line.points] == pytest.approx([30.5, 60.5, 90.5])
    assert line.slope(300.0) == pytest.approx(1.4, rel=0.01)
    assert "practice rig" in dialog.use.text()


@pytest.mark.parametrize("how", ["button", "closing"])
def test_the_heater_can_always_be_switched_off(qtbot, dialog, how):
    dialog.speed = 5.0
    dialog.form.kinds.setCurrentText("Heat loss")
    click(dialog.rehearse)
    guide = dialog.run.guide
    qtbot.waitUntil(
        lambda: bool(guide.snapshot and guide.snapshot.values.get("power", 0) > 0.1), timeout=PATIENCE
    )
    if how == "button":
        click(dialog.header.heater_off)
        qtbot.waitUntil(lambda: "The heater is off" in dialog.banner.title.text(), timeout=PATIENCE)
        dialog.run.session.close()
    else:
        dialog.close()
        assert dialog.isVisible()
        answer("Switch off and close")
        qtbot.waitUntil(lambda: not dialog.isVisible(), timeout=PATIENCE)
    qtbot.waitUntil(lambda: not dialog.running, timeout=PATIENCE)
    assert dialog.run.finished.end == "stopped"
    assert read_run(dialog.run.finished.path).commands["supply"].values[-1] == 0


def test_a_step_past_the_limits_is_refused_before_anything_starts(qtbot, dialog, messages):
    dialog.form.kinds.setCurrentText("Heat loss")
    dialog.form.steps.setText("1; 500 W")
    click(dialog.start)
    assert "over the limit of 70 W" in messages()[0]
    assert dialog.run is None


def test_a_whole_calibration_from_the_window_is_named_in_a_practice_rig(window, until, tmp_path):
    path = write_rig(tmp_path / "rig.toml", changes=QUICK)
    written = path.read_bytes()
    window.opener.open_rig(path)
    window.commands["calibrate"].trigger()
    dialog = window.opener.dialog
    dialog.speed = None
    type_into(dialog.form.steps, "40; 120 °C")
    click(dialog.rehearse)
    until(lambda: dialog.outcome)
    assert len(dialog.results.table.rows()) == 2
    click(dialog.use)
    seed, saved = dialog.run.session.request.seed, dialog.saved_path.name
    dialog.reject()
    until(lambda: window.prepare.rig_path != path)

    assert path.read_bytes() == written  # a simulator's calibration must not reach a real rig
    assert window.prepare.rig_path == tmp_path / "rig-practice.toml"
    assert window.prepare.simulate
    until(lambda: window.prepare.check.report)
    requests = []
    window.prepare.started.disconnect()
    window.prepare.started.connect(lambda _, request: requests.append(request))
    click(window.prepare.start)
    assert requests[0].seed == seed  # so its sensors have the errors that were calibrated
    assert {build_rig(requests[0].rig).channels[name].calibration for name in ("T1", "T2", "T3")} == {saved}
