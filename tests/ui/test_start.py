"""The start page, the dialogs that it opens, and the window's habits."""

import json
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QPushButton

from daq_app.records import Block, RunInfo
from daq_app.rig import PRESETS
from daq_app.storage.journal import Journal
from daq_app.storage.run_file import is_published
from daq_app.ui import theme
from daq_app.ui.main_window import MainWindow
from daq_app.ui.settings import recall, runs_folder, settings
from daq_app.ui.start_page import PRESET_WORDS
from tests.ui.driving import answer, click, drop, write_rig


@pytest.fixture
def cut_off():
    runs_folder().mkdir(parents=True)
    path = runs_folder() / "night.h5"
    journal = Journal(path, RunInfo("live"), {"daq": [("T1", "degC")]})
    journal.add_block("daq", Block([0.0, 1.0, 2.0], [[20.0], [21.0], [22.0]]))
    journal.close()
    return path


def test_the_first_paint_waits_for_nothing_heavy():
    code = "import sys, daq_app.ui.application; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {"numpy", "pyqtgraph", "pydantic", "pint", "scipy", "pandas", "h5py", "matplotlib", "CoolProp"}
    assert not heavy & set(loaded.split())


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_is_one_click_from_its_checked_plan(window, until, preset):
    assert set(PRESET_WORDS) == set(PRESETS)
    click(window.start_page.presets[preset])
    page = window.prepare
    assert until(lambda: page.check.report).ok
    assert [row[0] for row in page.check.table.rows()] == [
        *page.outlook.rig.instruments,
        *page.outlook.rig.channels,
    ]
    assert not page.real.isEnabled()
    assert page.start.isEnabled()
    assert page.plan.duration / page.speed.currentData() == pytest.approx(60, rel=0.1)
    assert (window.width(), window.height()) == (1366, 700)


def test_the_dialogs_open_from_the_window(window, until, tmp_path):
    def opened():
        dialog = until(lambda: window.opener.dialog)
        assert dialog.isVisible()
        name = type(dialog).__name__
        dialog.reject()
        until(lambda: window.opener.dialog is None)
        return name

    click(window.start_page.findChild(QPushButton, "new-rig"))
    assert opened() == "RigEditor"
    (tmp_path / "log.csv").write_text("Time (s),T1\n0,20\n1,21\n")
    drop(window, tmp_path / "log.csv")
    assert opened() == "ImportDialog"
    assert not window.commands["calibrate"].isEnabled()
    click(window.start_page.presets["microchannel"])
    for command, dialog in (
        ("calibrate", "CalibrationDialog"),
        ("surface", "SurfaceDialog"),
        ("edit-rig", "RigEditor"),
    ):
        window.commands[command].trigger()
        assert opened() == dialog


def test_a_run_that_was_cut_off_is_offered_for_recovery(window, cut_off, until):
    window.start_page.refresh()
    button = until(lambda: window.start_page.recover.get(cut_off))
    until(button.isVisible)
    click(button)
    assert is_published(cut_off)
    assert window.replay.study.traces.series["T1"].values.tolist() == [20, 21, 22]
    assert "of a real run" in window.header.title.text()
    click(window.header.home)
    until(lambda: cut_off in window.start_page.recent)
    assert not window.start_page.recover


def test_opening_a_run_that_was_cut_off_asks_first(window, cut_off, messages):
    window.opener.open_paths([cut_off.with_name("night.h5.journal")])
    assert "cut off" in messages()[0]
    answer("Not now")
    assert not cut_off.exists()
    window.opener.open_paths([cut_off])
    answer("Recover")
    assert window.replay.path == cut_off


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [("a.h5", b"not a run", "a.h5"), ("b.h5", None, "b.h5"), ("c.toml", b"x = ", "line 1")],
)
def test_a_bad_file_gets_a_message_and_changes_nothing(window, tmp_path, messages, name, content, words):
    if content:
        (tmp_path / name).write_bytes(content + b"\n")
    window.opener.open_paths([tmp_path / name])
    [message] = messages()
    assert words in message
    assert "error of its own" not in message
    assert window.start_page.isVisible()


def test_theme_and_layout_are_remembered(window, recorded, qtbot):
    window.opener.open_run(recorded)
    window.commands["dark"].trigger()
    assert theme.colours().dark
    assert window.grab().toImage().pixelColor(3, 300).name() == theme.DARK.window
    window.replay.views.down.moveSplitter(220, 1)
    sizes = window.replay.views.down.sizes()
    window.opener.open_run(recorded)
    assert window.replay.views.down.sizes() == pytest.approx(sizes, abs=10)
    window.commands["home"].trigger()
    window.resize(700, 500)
    window.close()
    assert recall("theme") == "dark"
    again = MainWindow()
    qtbot.addWidget(again)
    assert (again.width(), again.height()) == (700, 500)


def test_damaged_settings_are_ignored(qtbot):
    for key in ("geometry", "recent", "runs_folder"):
        settings().setValue(key, ["not", "text"] if key != "geometry" else "garbage")
    made = MainWindow()
    qtbot.addWidget(made)
    assert made.width() > 600
    assert runs_folder().name == "runs"


def test_a_real_bench_is_checked_on_request_and_runs_as_live(window, tmp_path, until):
    """The bench is the served simulator, with its mark taken off."""
    rig, served = write_rig(tmp_path / "rig.toml"), tmp_path / "served.toml"
    command = [sys.executable, "-m", "daq_app", "simulate", str(rig), "--write-rig", str(served)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as bench:
        try:
            assert "supply" in json.loads(bench.stdout.readline())["instruments"]
            text = served.read_text(encoding="utf-8")
            (tmp_path / "real.toml").write_text(text.replace("served = true", ""), encoding="utf-8")
            window.opener.open_rig(served)
            assert window.header.word.text() == "SIMULATED"
            window.opener.open_rig(tmp_path / "real.toml")
            page = window.prepare
            assert not page.start.isEnabled()
            assert not page.check.busy
            click(page.check.button)
            assert until(lambda: page.check.report).ok
            click(page.start)
            live = window.live
            assert window.header.word.text() == "LIVE"
            assert live.tools is None
            until(lambda: (live.snapshot and live.snapshot.heater_on) or live.finished)
            click(window.header.heater_off)
            until(lambda: live.snapshot.trip and not live.snapshot.heater_on)
            live.session.close()
            until(lambda: live.result)
            assert window.header.word.text() == "ENDED"
        finally:
            bench.terminate()


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="these always have a display")
def test_with_no_display_the_command_says_so(boilbench, recorded, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    for arguments in ((), ("replay", recorded)):
        done = boilbench(*arguments)
        assert done.returncode == 2
        assert "no display" in done.stderr


@pytest.mark.parametrize("name", ["missing.h5", "missing.csv", "."])
def test_replay_refuses_what_is_no_run(boilbench, name):
    done = boilbench("replay", name)
    assert done.returncode == 2
    assert name in done.stderr
