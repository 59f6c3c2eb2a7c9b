"""A cross-section of the test section: its probes to scale, and its layers."""

from pydantic import TypeAdapter, ValidationError
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq_app.rig.editing import RigDraft
from daq_app.rig.section import BlockSection, HeaterSection, Layer, ReducedSection, Section
from daq_app.ui.theme import colours

_SECTION: TypeAdapter[Section] = TypeAdapter(Section)
_LIQUID, _METAL, _SOLID, _JOINT, _HEATER = "#56b4e9", "#d08a4e", "#8894a3", "#e6c200", "#d55e00"
_LEFT, _WIDTH, _BAND = 10.0, 104.0, 22.0
_CENTRED = Qt.AlignmentFlag.AlignCenter
_BESIDE = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def _length(metres: float) -> str:
    return f"{metres * 1e6:.4g} µm" if 0 < metres < 1e-3 else f"{metres * 1e3:.4g} mm"


def _layer_words(layer: Layer) -> str:
    if layer.thickness:
        return _length(layer.thickness.value)
    if layer.calibration or not layer.resistance:
        return "calibrated"
    return f"{layer.resistance.value * 1e6:.3g} mm²K/W"


class SectionDrawing(QWidget):
    """While the table has a problem, its last good drawing stays, faded."""

    def __init__(self) -> None:
        super().__init__()
        self.section: Section | None = None
        self.stale = False
        self.setFixedWidth(250)
        self.setMinimumHeight(260)

    def show_draft(self, draft: RigDraft) -> None:
        try:
            self.section, self.stale = _SECTION.validate_python(draft.table(("section",))), False
        except ValidationError:
            self.stale = True
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours().muted))
            section, wrapped = self.section, _CENTRED | Qt.TextFlag.TextWordWrap
            if section is None or isinstance(section, ReducedSection):
                words = (
                    "The log holds results, so no geometry is needed."
                    if section
                    else "The drawing appears once the geometry is complete."
                )
                painter.drawText(self.rect().adjusted(20, 0, -20, 0), wrapped, words)
                return
            height = min(
                self.height(), 520 if isinstance(section, BlockSection) else 170 + 22 * len(section.layers)
            )
            painter.drawText(QRectF(0, height - 40, self.width(), 40), wrapped, self._caption(section))
            painter.setOpacity(0.3 if self.stale else 1.0)
            top = self._band(painter, 4, 46, _LIQUID, "Liquid")
            self._leader(painter, top, top - 8, f"area {section.area.value * 1e4:.4g} cm²")
            chip_probe = section.chip_probe if isinstance(section, BlockSection) else None
            if isinstance(section, BlockSection) and chip_probe:
                top = self._layers(painter, top, section.chip_layers)
                self._probe(painter, top + 4, top + _BAND / 2, f"{chip_probe}, in the chip", filled=False)
                top = self._band(painter, top, _BAND, _METAL, "")
            top = self._layers(painter, top, section.layers)
            if isinstance(section, HeaterSection):
                self._band(painter, top, _BAND, _HEATER, "Film heater")
                self._probe(painter, top, top + _BAND / 2, f"{section.wall}, the wall", filled=True)
            else:
                self._block(painter, section, top, max(height - 44 - 2 * _BAND, top + 60))

    def _caption(self, section: Section) -> str:
        if self.stale:
            return "Out of date until the problem is mended."
        if isinstance(section, BlockSection):
            return "Filled probes give the gradient. Layers are not to scale."
        return "Layers are not to scale."

    def _band(self, painter: QPainter, top: float, height: float, colour: str, words: str) -> float:
        fill, area = QColor(colour), QRectF(_LEFT, top, _WIDTH, height)
        fill.setAlpha(105)
        painter.setPen(QColor(colours().muted))
        painter.setBrush(fill)
        painter.drawRect(area)
        painter.setPen(QColor(colours().text))
        painter.drawText(
            area, _CENTRED, self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, int(_WIDTH) - 6)
        )
        return top + height

    def _layers(self, painter: QPainter, top: float, layers: list[Layer]) -> float:
        for layer in reversed(layers[-8:]):
            self._leader(painter, top + _BAND / 2, top + _BAND / 2, _layer_words(layer))
            name = layer.name or ("solid" if layer.thickness else "joint")
            top = self._band(painter, top, _BAND, _SOLID if layer.thickness else _JOINT, name)
        return top

    def _block(self, painter: QPainter, section: BlockSection, top: float, bottom: float) -> None:
        self._band(painter, top, bottom - top, _METAL, "")
        self._band(painter, bottom, 2 * _BAND, _HEATER, "↑ Heat ↑")
        depths = sorted((depth.value, name) for name, depth in section.depths.items())
        scale = (bottom - top) / (1.15 * depths[-1][0])
        written = top - _BAND / 2
        for depth, name in depths:
            written = max(top + depth * scale, written + self.fontMetrics().height())
            words = f"{name}, {_length(depth)}"
            self._probe(painter, top + depth * scale, written, words, name in section.gradient_probes)
        if section.gradient == "fin" and section.side_loss:
            start = min(top + section.side_loss.start * scale, bottom)
            painter.setPen(QPen(QColor(_HEATER), 3, Qt.PenStyle.DotLine))
            painter.drawLine(QPointF(_LEFT - 5, start), QPointF(_LEFT - 5, bottom))

    def _probe(self, painter: QPainter, at: float, written: float, words: str, filled: bool) -> None:
        self._leader(painter, at, written, words)
        axis = QPointF(_LEFT + _WIDTH / 2, at)
        painter.setPen(QPen(QColor(colours().text), 1.5))
        painter.drawLine(axis, QPointF(_LEFT + _WIDTH, at))
        painter.setBrush(QColor(colours().text if filled else colours().panel))
        painter.drawEllipse(axis, 4, 4)

    def _leader(self, painter: QPainter, at: float, written: float, words: str) -> None:
        edge = _LEFT + _WIDTH
        painter.setPen(QColor(colours().muted))
        painter.drawLine(QPointF(edge, at), QPointF(edge + 10, written))
        painter.setPen(QColor(colours().text))
        painter.drawText(QRectF(edge + 14, written - 10, self.width() - edge - 14, 20), _BESIDE, words)
