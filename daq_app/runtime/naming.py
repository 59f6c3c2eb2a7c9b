"""Names for new runs."""

import glob
import itertools
import re
from datetime import datetime
from pathlib import Path

from daq_app.rig import Rig


def new_run_path(folder: Path, rig: Rig, simulated: bool) -> Path:
    """A dated name, after the sample or the rig, that neither a run nor its journal has yet."""
    words = re.sub(r"\W+", "-", rig.sample.name or rig.name).strip("-").lower()[:40]
    stem = f"{datetime.now():%Y-%m-%d-%H%M%S}-{words or 'run'}{'-simulated' if simulated else ''}"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.h5" for number in itertools.count(1))
    return folder / next(name for name in names if not any(folder.glob(f"{glob.escape(name)}*")))
