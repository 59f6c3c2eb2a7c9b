"""The page, and the files beside it."""

import base64
import csv
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure
from PIL import Image

from daq_app.errors import InputError
from daq_app.report import style
from daq_app.report.figures import save_boiling_curve
from daq_app.report.page import ReportOptions, write_report
from daq_app.rig import load_rig
from daq_app.runtime.messages import RunRequest
from daq_app.runtime.run import run_here
from tests.report.made_up import made_up

AWKWARD = '=1+1 <script>&"$\\x$ 试样'
PAGE_ONLY = ReportOptions(page_only=True)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.anchors, self.figures = "", set(), [], set(), []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.anchors.add(attributes.get("id"))
        self.links += [attributes[key] for key in ("href", "src") if key in attributes]
        if tag == "img":
            drawing = ElementTree.fromstring(base64.b64decode(attributes["src"].partition(",")[2]))
            self.figures.append(" ".join(drawing.itertext()))

    def handle_data(self, data):
        self.text += data


def test_one_run_gives_a_whole_page_and_files_at_journal_size(tmp_path):
    write_report([made_up(origin="simulated", note="Topped up.")], tmp_path / "r.html")
    page, files = Page(tmp_path / "r.html"), tmp_path / "r-files"
    assert all(link.startswith("data:") or link[1:] in page.anchors for link in page.links)
    for words in (
        "100.0 ± 2.0",
        "Uncertainty budget",
        "Methods",
        "Zuber",
        "0.0130",
        "Topped up.",
        "SIMULATED",
    ):
        assert words in page.text
    assert len(page.figures) == 4
    assert all("SIMULATED" in figure for figure in page.figures)
    with Image.open(files / "boiling-curve.png") as picture:
        assert picture.width / picture.info["dpi"][0] * 25.4 == pytest.approx(90, abs=0.1)
    box = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", (files / "traces.pdf").read_bytes())
    assert float(box[1]) / 72 * 25.4 == pytest.approx(190)
    rows = list(csv.DictReader((files / "points.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["heat_flux (W/m^2)"]) for row in rows] == pytest.approx([2e5, 4e5, 6e5, 8e5, 1e6])
    assert all("simulated" in table.read_text(encoding="utf-8") for table in files.glob("*.csv"))


def test_a_campaigns_names_and_notes_stay_text(tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.report.style.FORMATS", ("svg",))
    monkeypatch.setattr("daq_app.report.gallery.timeline", lambda run: Figure())  # no sample's name is in it
    runs = [
        made_up("=run", 100, "_hidden"),
        made_up("=run", 80, "_hidden", day=2),
        made_up("../c", 160, AWKWARD, origin="simulated", note=AWKWARD),
    ]
    write_report(runs, tmp_path / "r.html")
    page, files = Page(tmp_path / "r.html"), tmp_path / "r-files"
    assert "script" not in page.tags
    assert AWKWARD in page.text
    assert f"{AWKWARD} (simulated)" in page.figures[0]
    assert "_hidden, run 2" in page.figures[0]
    assert "PARTLY SIMULATED" in page.figures[0]
    assert any("Predicted CHF" in figure for figure in page.figures)
    assert {path.name for path in tmp_path.iterdir()} == {"r.html", "r-files"}
    book = openpyxl.load_workbook(files / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert AWKWARD in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f"]
    for table in files.glob("*.csv"):
        rows = csv.reader(table.read_text(encoding="utf-8-sig").splitlines())
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
    simulated = [row[-1] for row in book["points"].iter_rows(min_row=2, values_only=True)]
    assert simulated == [False] * 9 + [True] * 8


def test_a_run_without_points_still_has_its_traces(tmp_path):
    run = made_up(chf=None)
    empty = replace(run, result=replace(run.result, points=[], warnings=["The run holds no point."]))
    write_report([empty], tmp_path / "r.html", options=PAGE_ONLY)
    page = Page(tmp_path / "r.html")
    assert "The run holds no point." in page.text
    assert len(page.figures) == 1
    assert all(link.startswith("data:") or link[1:] in page.anchors for link in page.links)


def test_a_calibration_run_is_no_repeat_of_the_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.report.page.plates", lambda campaign, width: ())
    run = made_up("oven")
    oven = replace(run, recording=replace(run.recording, info=replace(run.recording.info, purpose="rtd")))
    with pytest.raises(InputError, match="calibration run"):
        write_report([oven], tmp_path / "r.html")
    assert len(write_report([oven, made_up(chf=None)], tmp_path / "r.html", options=PAGE_ONLY).runs) == 1
    assert "Left out, as calibration runs: oven." in Page(tmp_path / "r.html").text


def test_characters_that_no_font_has_are_found():
    assert style.undrawable("35 µm, Образец \U00011005\n") == "\U00011005"  # a letter of Brahmi


def test_cancelling_leaves_nothing(tmp_path):
    def cancel(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_report([made_up()], tmp_path / "r.html", cancel)
    assert not list(tmp_path.iterdir())


def test_the_curve_alone(tmp_path):
    save_boiling_curve([made_up()], tmp_path / "curve.svg")
    assert "Superheat (K)" in (tmp_path / "curve.svg").read_text(encoding="utf-8")
    for name in ("curve.svg", "curve.jpg"):
        with pytest.raises(InputError, match=name):
            save_boiling_curve([made_up()], tmp_path / name)


def test_a_flow_run_adds_pressure_drop_quality_and_oscillations(boilbench):
    short = ["procedure.degas=0", 'procedure.steps=["200 W/cm^2", "500 W/cm^2"]', "steady.record=20 s"]
    rig = load_rig("microchannel", [*short, "steady.min_wait=20 s", "procedure.cool_down_timeout=1 s"])
    run_here(RunRequest(rig.source, Path("flow.h5"), simulate=True))
    assert boilbench("report", "flow.h5", "--page-only").returncode == 0
    page = Page("flow.html")
    for heading in ("Pressure drop (kPa)", "Exit quality", "Temperature swing (K)", "Pressure swing (kPa)"):
        assert any(heading in figure for figure in page.figures)
    assert "The mass flux was 300 kg/m²s" in page.text
    assert "Zuber" not in page.text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lost.h5"], "lost.h5"),
        (["log.csv"], "--rig"),
        (["log.csv", "--out=log.csv"], ".html"),
        (["log.csv", "--out=kept.html"], "exists already"),
        (["log.csv", "--out=nowhere/r.html"], "does not exist"),
        (["log.csv", "--width=5"], "from 60 to 250 mm"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(boilbench, arguments, words):
    Path("log.csv").write_text("Time,T\n0,1\n1,2\n")
    Path("kept.html").write_text("kept")
    done = boilbench("report", *arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["kept.html", "log.csv"]


def test_a_real_log_of_continuous_heating_is_reported_as_transient(boilbench, public_data):
    Path("rig.toml").write_text(
        '[fluid]\npressure = "1 atm"\n[log]\nrate = "20 Hz"\n'
        '[channels]\nTs = { column = 1, unit = "degC" }\nq = { column = 2, unit = "W/cm^2" }\n'
        '[section]\nkind = "reduced"\nsurface_temperature = "Ts"\nheat_flux = "q"\n'
    )
    (log,) = (public_data / "chf-traces").glob("boiling-32*")
    assert boilbench("report", log, "--rig=rig.toml", "--out=r.html", "--page-only").returncode == 0
    page = Page("r.html")
    assert float(re.search(r"sustained before it, was ([\d.]+)", page.text)[1]) == pytest.approx(
        185, rel=0.02
    )
    assert "transient" in page.figures[0]
    assert "SIMULATED" not in page.text
    assert "degassed" not in page.text
