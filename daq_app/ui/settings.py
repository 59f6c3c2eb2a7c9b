"""What the window remembers from one day to the next."""

import os
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_MOST_RECENT = 12


def settings() -> QSettings:
    """The settings file, in BOILBENCH_HOME if that is set, or else in the user's own settings folder."""
    folder = os.environ.get("BOILBENCH_HOME") or platformdirs.user_config_dir("boilbench", appauthor=False)
    return QSettings(str(Path(folder) / "window.ini"), QSettings.Format.IniFormat)


def recall(key: str, default: str = "") -> str:
    value = settings().value(key)
    return value if isinstance(value, str) else default


def remember(key: str, value: str) -> None:
    settings().setValue(key, value)


def runs_folder() -> Path:
    """Where runs were last saved; at first a folder among the user's documents. It may not exist yet."""
    home = os.environ.get("BOILBENCH_HOME")
    default = Path(home) / "runs" if home else platformdirs.user_documents_path() / "boilbench"
    return Path(recall("runs_folder") or default)


def recent_files() -> list[Path]:
    """Rigs and runs, the latest first. A run that is listed may have been cut off before it had a file."""
    return [Path(line) for line in recall("recent").splitlines() if line]


def add_recent(path: Path) -> None:
    path = path.absolute()
    paths = [path, *(other for other in recent_files() if other != path)]
    remember("recent", "\n".join(map(str, paths[:_MOST_RECENT])))
