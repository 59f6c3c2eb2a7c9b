import pytest

from daq_app.importers import read_log
from daq_app.rig.log import LogSettings


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """Read text or bytes as a log, with [log] keys."""
    return lambda content, **keys: read_log(saved(content), LogSettings(**keys))
