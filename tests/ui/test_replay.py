import csv
import subprocess
import threading
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from daq_app.importers import import_logs
from daq_app.records import Edit, Measured
from daq_app.report.page import plates
from daq_app.results.curve import reduce_recording
from daq_app.rig import load_rig
from daq_app.storage.edits import save_edits
from daq_app.storage.run_file import read_run
from daq_app.ui.outlook import outlook_for
from daq_app.ui.replay.edits import exclusion_of
from daq_app.ui.replay.study import Timeline, open_study, with_edits
from tests.ui.driving import click, drop, type_into

LOG_RIG = """
fluid = { pressure = "101.325 kPa" }
channels = { A = { unit = "degC" }, B = { unit = "degC" } }
[section]
kind = "block"
area = "1 cm^2"
conductivity = "400 W/(m K)"
depths = { A = "5 mm", B = "15 mm" }
"""


@pytest.fixture
def page(window, recorded, monkeypatch, until):
    def refuse(*_, **__):
        raise AssertionError("a replay started a process")

    drop(window, recorded)
    page = until(lambda: window.replay)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    return page


def fluxes(points):
    return [point.heat_flux.value for point in points]


def by_hand(recording, t_start, t_end):
    """Fourier's law with a three-point gradient: 400 W/(m K), and probes 8 mm apart."""
    t1, t2, t3 = (
        series.values[(series.time >= t_start) & (series.time <= t_end)].mean()
        for series in map(recording.channels.get, ("T1", "T2", "T3"))
    )
    return 400 * (-3 * t1 + 4 * t2 - t3) / (2 * 0.008)


def place_of(charts, time):
    view = next(iter(charts.lanes.values())).getViewBox()
    return charts.canvas.mapFromScene(view.mapViewToScene(QPointF(time, np.mean(view.viewRange()[1]))))


def test_unchanged_it_gives_the_runs_own_points_and_events(window, page, recorded):
    recording = read_run(recorded)
    taken = [
        (event.data["t_start"], event.data["t_end"]) for event in recording.events if event.kind == "point"
    ]
    assert [(point.t_start, point.t_end) for point in page.views.curve.points] == taken
    assert fluxes(page.views.curve.points) == pytest.approx(
        [by_hand(recording, *each) for each in taken], rel=1e-3
    )
    assert len(taken) == 4
    assert list(page.study.result.events) == list(recording.events)
    assert "of a SIMULATED run" in window.header.title.text()
    assert not window.header.heater_off.isEnabled()
    assert (window.width(), window.height()) == (1366, 700)


def test_a_long_run_stays_in_its_file_and_shows_the_same(recorded, monkeypatch):
    held = open_study(recorded)
    monkeypatch.setattr("daq_app.ui.replay.study.LONG_RUN", 0)
    long = open_study(recorded)
    assert not long.recording.channels
    assert (long.extent, long.result.points, long.result.chf) == (
        held.extent,
        held.result.points,
        held.result.chf,
    )
    for name, series in held.traces.series.items():
        drawn = long.traces[name].summary.outline(*long.extent, 800)[1]
        extremes = np.nanmin(series.values), np.nanmax(series.values)
        assert (np.nanmin(drawn), np.nanmax(drawn)) == pytest.approx(extremes, rel=1e-6), name
    time = held.result.points[2].t_end
    assert long.traces.at(time) == pytest.approx(held.traces.at(time), nan_ok=True)
    assert Timeline(long).steady_at(time) == Timeline(held).steady_at(time)
    close, whole = (
        one.traces.to_draw(time - 5, time)["T1"].summary.outline(time - 5, time, 800) for one in (long, held)
    )
    np.testing.assert_array_equal(close, whole)
    added = [Edit("add", time - 90, time - 60)]
    assert with_edits(long, added).result.points == with_edits(held, added).result.points

    recorded.unlink()
    assert long.traces.at(10.0)["T1"] == pytest.approx(held.traces.at(10.0)["T1"], abs=1)


def test_a_cancelled_export_leaves_no_file(window, page, pick, tmp_path, monkeypatch, until):
    begun, cancelled, written = (threading.Event() for _ in range(3))

    def write_late(result, path):
        begun.set()
        cancelled.wait(60)
        path.write_text("late")
        written.set()

    def cancel():
        if begun.is_set() and (dialog := QApplication.activeModalWidget()):
            dialog.reject()
            cancelled.set()
        else:
            QTimer.singleShot(20, cancel)

    monkeypatch.setattr("daq_app.results.output.write_table", write_late)
    pick(tmp_path / "t.csv")
    cancel()
    window.commands["table"].trigger()
    until(written.is_set)
    assert not (tmp_path / "t.csv").exists()
    assert window.desk.written is None


def test_play_pause_scrub_and_jump(page, until):
    transport, result = page.transport, page.study.result
    transport.speed.setCurrentText("1000×")
    assert transport.time == pytest.approx(result.points[-1].t_end, abs=0.01)
    click(transport.play)  # not yet moved, so it plays from the start
    assert len(page.views.curve.points) == 0
    until(lambda: not transport.playing)
    assert len(page.views.curve.points) == 4

    transport.speed.setCurrentText("1×")
    click(transport.slider)
    assert transport.time == pytest.approx(page.study.extent[1] / 2, rel=0.02)
    click(transport.play)
    click(transport.play)
    assert not transport.playing

    transport.places.activated.emit(transport.places.findText("Step 3: 120 W/cm²"))
    assert len(page.views.curve.points) == 2
    assert "Step 3" in page.moment.text()
    transport.seek(result.points[2].t_end - 1)
    assert float(page.views.readouts.each["heat_flux"].text) == pytest.approx(120, rel=0.05)
    assert page.steady.state.text() == "Steady"
    # Fourier's law: 1.2 MW/m² through 400 W/(m K) is 3 K/mm.
    depths, temperatures = page.views.drawing.line.getData()
    assert np.polyfit(depths, temperatures, 1)[0] == pytest.approx(3.0, rel=0.05)

    click(transport.chf)
    assert transport.time == result.chf.time


def test_the_prediction_follows_a_measured_pressure_and_a_flow_has_none(recorded):
    study = open_study(recorded)
    rig, point = study.outlook.rig, study.result.points[0]
    gauged = rig.model_copy(update={"fluid": rig.fluid.model_copy(update={"pressure": ["P"]})})
    outlook = replace(study.outlook, rig=gauged)
    assert outlook.predicted() == ("Zuber, at 1 atm", pytest.approx(111e4, rel=0.01))
    # Zuber's formula with steam tables at 20 kPa
    zuber = 0.131 * 2.3575e6 * 0.1307**0.5 * (0.0662 * 9.81 * 983.0) ** 0.25
    low = replace(point, extras={"pressure": Measured(20e3)})
    assert outlook.predicted([low]) == ("Zuber", pytest.approx(zuber, rel=0.01))
    assert outlook_for(load_rig("microchannel")).predicted() is None


def test_the_steady_lamp_lights_when_it_did_in_the_run(recorded):
    study = open_study(recorded)
    timeline = Timeline(study)
    settled = [event.time for event in study.recording.events if event.kind == "steady"]
    assert len(settled) >= 4
    for time in reversed(settled):
        assert timeline.steady_at(time + 3).steady
        assert not timeline.steady_at(time - 3).steady


def test_charts_toggle_roll_and_read_at_the_cursor(page, until):
    charts, point = page.views.charts, page.study.result.points[1]
    assert list(charts.lanes) == ["W/cm²", "°C"]
    charts.channels.entries["U"].setCheckState(0, Qt.CheckState.Checked)
    charts.channels.entries["heat_flux"].setCheckState(0, Qt.CheckState.Unchecked)
    assert list(charts.lanes) == ["°C", "V"]

    page.transport.seek(point.t_end)
    charts.span.setCurrentText("Last 2 min")
    for lane in charts.lanes.values():
        assert lane.getViewBox().viewRange()[0] == pytest.approx([point.t_end - 120, point.t_end])
    assert charts.curves["T1"].getData()[0].max() <= point.t_end

    charts.span.setCurrentText("Whole run")
    charts.grab()
    first = page.study.result.points[0]
    QTest.mouseMove(charts.canvas.viewport(), place_of(charts, first.t_start))
    until(charts.cursor_words.text)
    flux, unit = charts.channels.entries["heat_flux"].text(1).split()
    assert (float(flux), unit) == (pytest.approx(first.heat_flux.value / 1e4, abs=3), "W/cm²")


def test_another_geometry_moves_the_curve_and_is_not_saved(window, page, recorded):
    before, content = fluxes(page.study.result.points), recorded.read_bytes()
    page.side.setCurrentIndex(1)
    type_into(page.what_if.editors["section.conductivity"], "300 kg")
    click(page.what_if.apply)
    assert "section.conductivity" in page.what_if.problem.text()
    type_into(page.what_if.editors["section.conductivity"], "300 W/(m K)")
    click(page.what_if.apply)
    assert fluxes(page.views.curve.points) == pytest.approx([0.75 * flux for flux in before])
    assert [curve.label for curve in page.views.curve.others] == ["As recorded"]
    assert "WHAT-IF" in window.header.title.text()

    click(page.what_if.undo)
    assert fluxes(page.views.curve.points) == before
    assert "WHAT-IF" not in window.header.title.text()
    assert recorded.read_bytes() == content


def test_a_stricter_steady_rule_flags_or_drops_points(page):
    page.side.setCurrentIndex(1)
    type_into(page.what_if.editors["steady.slope"], "0.001 K/min")
    click(page.what_if.apply)
    assert not [point for point in page.study.result.points if "not-steady" not in point.flags]
    assert not any(point.flags for point in page.recorded.result.points)


def test_edits_are_saved_and_leave_the_raw_data_alone(page, recorded, until):
    raw, points = read_run(recorded).channels, page.study.result.points
    page.side.setCurrentIndex(2)
    page.views.curve.point_clicked.emit(points[1])
    assert not page.edits.exclude.isEnabled()  # not without a reason
    type_into(page.edits.reason, "Bumped the bench")
    click(page.edits.exclude)
    assert fluxes(page.views.curve.points) == fluxes([points[0], *points[2:]])
    assert page.views.points.rows()[1][-1] == "excluded: Bumped the bench"

    charts = page.views.charts
    charts.grab()
    start, end = place_of(charts, points[2].t_start - 70), place_of(charts, points[2].t_start - 10)
    QTest.mousePress(charts.canvas.viewport(), Qt.MouseButton.LeftButton, pos=start)
    for place in ((start + end) / 2, end):
        QTest.qWait(30)  # pyqtgraph drops mouse moves that come too fast
        QTest.mouseMove(charts.canvas.viewport(), place)
    QTest.mouseRelease(charts.canvas.viewport(), Qt.MouseButton.LeftButton, pos=end)
    click(page.edits.add)

    saved = read_run(recorded)
    result = reduce_recording(saved)
    [added] = [point for point in result.points if "manual" in point.flags]
    assert added.t_end - added.t_start == pytest.approx(60, abs=8)
    assert added.heat_flux.value == pytest.approx(120e4, rel=0.05)
    assert [reason for _, reason in result.excluded] == ["Bumped the bench"]
    for name, series in raw.items():
        np.testing.assert_array_equal(saved.channels[name].values, series.values)

    click(page.edits.undo)
    click(page.edits.undo)
    assert not read_run(recorded).edits
    assert fluxes(page.views.curve.points) == fluxes(points)


def test_an_edit_made_elsewhere_is_not_overwritten(page, recorded, messages):
    theirs = [Edit("exclude", 0.0, 1.0, "theirs")]
    save_edits(recorded, theirs)
    page.edits.edited.emit([Edit("exclude", 2.0, 3.0, "mine")])
    assert "edited elsewhere" in messages()[0]
    assert list(read_run(recorded).edits) == theirs


def test_an_exclusion_spares_a_neighbour_that_overlaps(recorded):
    point = open_study(recorded).result.points[0]
    earlier, chosen, later = (replace(point, t_start=start, t_end=start + 30) for start in (0, 20, 45))
    assert exclusion_of(chosen, [earlier, chosen, later], "x") == Edit("exclude", 30, 45, "x")


def test_table_figure_and_report_are_exported_and_overwrite_nothing(
    window, recorded, pick, tmp_path, messages, monkeypatch
):
    monkeypatch.setattr("daq_app.report.page.plates", lambda *given: islice(plates(*given), 1))  # for speed
    window.opener.open_run(recorded)
    for command, name in (("table", "t.csv"), ("figure", "f.png"), ("report", "r.html")):
        pick(tmp_path / name)
        window.commands[command].trigger()
        assert window.desk.written == tmp_path / name, messages()
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 4
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    assert list((tmp_path / "r-files").glob("*.pdf"))
    assert "simulated" in (tmp_path / "r.html").read_text(encoding="utf-8").casefold()

    (tmp_path / "mine.csv").write_text("precious")
    pick(tmp_path / "mine.csv")
    window.commands["table"].trigger()
    assert "nothing is overwritten" in messages()[0]
    assert (tmp_path / "mine.csv").read_text() == "precious"


def test_a_log_with_no_rig_shows_its_channels_and_gains_a_curve_from_one(window, pick, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.02, (600, 2))
    rows = [f"{t},{115 + a:.3f},{125 + b:.3f}" for t, (a, b) in enumerate(noise)]
    (tmp_path / "log.csv").write_text("\n".join(["Time (s),A,B", *rows]))
    (tmp_path / "rig.toml").write_text(LOG_RIG)
    import_logs([tmp_path / "log.csv"], None, tmp_path / "log.h5")
    window.opener.open_run(tmp_path / "log.h5")
    page = window.replay
    assert "imported log" in window.header.title.text()
    assert list(page.views.charts.curves) == ["A", "B"]
    assert not page.views.curve.isVisible()
    assert not window.commands["report"].isEnabled()

    page.side.setCurrentIndex(1)
    pick(tmp_path / "rig.toml")
    click(page.what_if.other_rig)
    # 10 K over 10 mm of 400 W/(m K)
    assert fluxes(page.views.curve.points) == pytest.approx([40e4], rel=0.01)
    assert window.commands["report"].isEnabled()
