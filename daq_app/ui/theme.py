"""Colours and the style sheet, light and dark.

A widget takes its look from its `role` property (see `set_role`), so that it follows a change of theme.
Anything painted by hand reads `colours()` when it paints, or connects a method to `changes.changed`.
"""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget


@dataclass(frozen=True)
class Colours:
    """One theme. Every text colour has a contrast of at least 4.5 on `panel`."""

    dark: bool
    window: str
    panel: str
    raised: str
    border: str
    text: str
    muted: str
    accent: str
    good: str
    warning: str
    danger: str
    series: tuple[str, ...]  # Okabe and Ito's colour-blind-safe set, without what the background would hide


LIGHT = Colours(
    dark=False,
    window="#eef1f5",
    panel="#ffffff",
    raised="#f5f7fa",
    border="#d0d6de",
    text="#18212c",
    muted="#5b6775",
    accent="#0067a3",
    good="#00755a",
    warning="#8f5a00",
    danger="#b8251a",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"),
)
DARK = Colours(
    dark=True,
    window="#11161d",
    panel="#1b222c",
    raised="#262f3b",
    border="#36414f",
    text="#e7ecf2",
    muted="#9aa7b6",
    accent="#56b4e9",
    good="#3ccfa2",
    warning="#f0b03c",
    danger="#ff8578",
    series=("#56b4e9", "#f07f2e", "#1fbf92", "#dd8cba", "#f0e442", "#5f8dff", "#dddddd"),
)
ALARM_RED = "#c4261b"  # the same in both themes, under white text
MODE_COLOURS = {"live": "#00694f", "simulated": "#6a3fb5", "replay": "#475667"}


class _Changes(QObject):
    changed = Signal()
    colours = LIGHT


changes = _Changes()


def colours() -> Colours:
    """The theme in use."""
    return changes.colours


def series_colour(index: int) -> str:
    series = colours().series
    return series[index % len(series)]


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget one of the style sheet's looks.

    Labels: title, subtitle, heading, muted, good, warning, caution, danger.
    Buttons: primary, link. Frames: card.
    """
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def apply_theme(dark: bool) -> None:
    """Restyle the whole application."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    theme = DARK if dark else LIGHT
    if application.styleSheet() and theme is changes.colours:
        return
    changes.colours = theme
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(_palette(theme))
    application.setStyleSheet(_style_sheet(theme))
    changes.changed.emit()


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for roles, colour in (
        ((*texts, role.ToolTipText), theme.text),
        ((role.Base, role.ToolTipBase, role.HighlightedText), theme.panel),
        ((role.AlternateBase,), theme.raised),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    hint = QColor(theme.muted)
    hint.setAlpha(215)  # or an example would pass for a value
    palette.setColor(role.PlaceholderText, hint)
    faded = QColor(theme.muted)
    faded.setAlpha(140)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette


def _style_sheet(c: Colours) -> str:
    return f"""
    QFrame[role="card"] {{ background: {c.panel}; border: 1px solid {c.border}; border-radius: 6px; }}
    QLabel[role="title"] {{ font-size: 18pt; font-weight: 600; }}
    QLabel[role="subtitle"] {{ font-size: 13pt; font-weight: 600; }}
    QLabel[role="heading"] {{ font-weight: 600; }}
    QLabel[role="muted"] {{ color: {c.muted}; }}
    QLabel[role="good"] {{ color: {c.good}; font-weight: 600; }}
    QLabel[role="warning"] {{ color: {c.warning}; }}
    QLabel[role="caution"] {{ color: {c.warning}; font-weight: 600; }}
    QLabel[role="danger"] {{ color: {c.danger}; font-weight: 600; }}
    QPushButton {{ background: {c.raised}; border: 1px solid {c.border}; border-radius: 4px;
                   padding: 5px 10px; }}
    QPushButton:hover, QPushButton:focus {{ border-color: {c.accent}; }}
    QPushButton:pressed {{ background: {c.border}; }}
    QPushButton:checked, QPushButton[role="primary"] {{
        background: {c.accent}; border-color: {c.accent}; color: {c.panel}; }}
    QPushButton[role="primary"] {{ font-weight: 600; }}
    QPushButton[role="primary"]:focus, QPushButton[role="primary"]:hover {{ border-color: {c.text}; }}
    QPushButton:disabled {{ background: transparent; border-color: {c.border}; color: #80{c.muted[1:]}; }}
    QPushButton:checked:disabled {{ background: {c.border}; color: {c.muted}; }}
    QPushButton[role="link"] {{ background: transparent; border-color: transparent; color: {c.accent};
                                text-align: left; padding: 3px 4px; }}
    QPushButton[role="link"]:hover, QPushButton[role="link"]:focus {{ border-color: {c.accent}; }}
    QPushButton[role="heater-off"] {{ background: {ALARM_RED}; color: white; font-size: 13pt;
        font-weight: 700; border: 2px solid white; border-radius: 6px; padding: 5px 18px; }}
    QPushButton[role="heater-off"]:pressed {{ background: #8c1a12; }}
    QPushButton[role="heater-off"]:disabled {{ background: #33808080; color: #a0a8b0; border-color: gray; }}
    QLineEdit, QPlainTextEdit {{ border: 1px solid #70{c.muted[1:]}; border-radius: 3px; padding: 3px; }}
    QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {c.accent}; }}
    QLineEdit:disabled {{ background: transparent; border-color: {c.border}; }}
    QAbstractSpinBox QLineEdit, QComboBox QLineEdit {{ border: none; padding: 0; }}
    QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked, QTreeView::indicator:unchecked {{
        width: 12px; height: 12px; border: 1px solid {c.muted}; border-radius: 2px; }}
    QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
    QRadioButton::indicator:checked {{ width: 6px; height: 6px; border: 4px solid {c.accent};
                                       border-radius: 7px; background: {c.panel}; }}
    QTabWidget::pane {{ background: {c.panel}; border: 1px solid {c.border}; border-radius: 6px;
                        padding: 2px; }}
    QTabBar::tab {{ padding: 5px 10px; color: {c.muted}; border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
    QTabBar::tab:hover {{ color: {c.text}; }}
    QHeaderView::section {{ background: {c.panel}; color: {c.muted}; border: none; padding: 3px 6px;
                            border-bottom: 1px solid {c.border}; }}
    QTableView::item {{ padding: 1px 3px; }}
    QTableView::item:selected {{ background: {c.accent}; color: {c.panel}; }}
    QScrollBar:vertical {{ background: transparent; width: 10px; }}
    QScrollBar:horizontal {{ background: transparent; height: 10px; }}
    QScrollBar::handle {{ background: #70{c.muted[1:]}; border-radius: 4px; margin: 1px; }}
    QScrollBar::handle:vertical {{ min-height: 24px; }}
    QScrollBar::handle:horizontal {{ min-width: 24px; }}
    QScrollBar::handle:hover {{ background: {c.muted}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
    QSplitter::handle {{ background: transparent; }}
    QSplitter::handle:hover {{ background: {c.border}; }}
    QProgressBar {{ background: {c.border}; border: none; border-radius: 3px; text-align: center; }}
    QProgressBar::chunk {{ background: {c.accent}; border-radius: 3px; }}
    QToolTip {{ background: {c.panel}; color: {c.text}; border: 1px solid {c.border}; padding: 4px; }}
    """
