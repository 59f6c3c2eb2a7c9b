"""The menu bar, as a table."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow

# Each entry is a command's name, its text and its key; None is a separator.
_MENUS: dict[str, list[tuple[str, str, str] | None]] = {
    "&File": [
        ("home", "&Start page", "Ctrl+Home"),
        ("new-rig", "&New rig…", "Ctrl+N"),
        ("open-rig", "Open a &rig…", "Ctrl+Shift+O"),
        ("open-run", "&Open a run…", "Ctrl+O"),
        ("import", "&Import logs…", "Ctrl+I"),
        None,
        ("table", "Export the &table…", "Ctrl+E"),
        ("figure", "Export the &figure…", "Ctrl+Shift+E"),
        ("report", "&Write a report…", "Ctrl+R"),
        ("campaign", "Report on se&veral runs…", ""),
        None,
        ("quit", "&Quit", "Ctrl+Q"),
    ],
    "&Rig": [
        ("edit-rig", "&Edit the rig…", ""),
        ("calibrate", "&Calibrate…", ""),
        ("surface", "&Surface and predicted CHF…", ""),
        None,
        ("test-alarm", "&Test the alarm's sound", ""),
    ],
    "&View": [
        ("compare", "&Add earlier runs to the curve…", ""),
        ("forget", "&Clear earlier runs", ""),
        None,
        ("dark", "&Dark theme", "Ctrl+D"),
        ("full-screen", "&Full screen", "F11"),
    ],
    "&Help": [("about", "&About boilbench", "")],
}


def build_menus(window: QMainWindow, commands: Mapping[str, Callable[[], object]]) -> dict[str, QAction]:
    actions = {}
    for title, entries in _MENUS.items():
        menu = window.menuBar().addMenu(title)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
                continue
            name, text, key = entry
            actions[name] = menu.addAction(text)
            actions[name].setShortcut(QKeySequence(key))
            actions[name].triggered.connect(lambda _=False, name=name: commands[name]())
    return actions
