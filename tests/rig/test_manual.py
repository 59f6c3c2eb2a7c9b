import re
import runpy
from pathlib import Path

from daq_app.records import RigSource
from daq_app.rig import Rig, build_rig
from daq_app.rig.keys import keys_of

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "rig-file.md").read_text(encoding="utf-8")


def every_key(schema=Rig):
    for key in keys_of(schema):
        yield key
        for inner in key.schemas:
            yield from every_key(inner)


def test_the_key_tables_are_current():
    current = runpy.run_path(str(DOCS / "make_rig_keys.py"))["page_text"]()
    assert current == PAGE, "Run python docs/make_rig_keys.py"


def test_every_key_is_explained_and_every_link_leads_to_a_heading():
    for key in every_key():
        if key.name != "kind" and not key.schemas:
            assert key.help and f"| `{key.name}` |" in PAGE, key.name
    headings = {
        re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in re.findall(r"(?m)^#+ (.*)", PAGE)
    }
    assert set(re.findall(r"\]\(#(.*?)\)", PAGE)) <= headings


def test_the_smallest_example_loads():
    example = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    assert build_rig(RigSource(example)).section.depths["T2"].value == 0.011
