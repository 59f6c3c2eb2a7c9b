import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["COLUMNS"] = "80"  # tables wrap the same in every terminal
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

PUBLIC_DATA = Path(os.environ.get("BOILBENCH_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def public_data():
    """Logs from other labs, which keep their own licences and so live outside the repository."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data sets are absent; name their folder in BOILBENCH_DATA")
    return PUBLIC_DATA


@pytest.fixture
def boilbench(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    from daq_app.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["boilbench", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run
