"""The alarm's sound."""

import io
import math
import shutil
import struct
import sys
import wave
from functools import cache
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QTemporaryDir, QTimer
from PySide6.QtWidgets import QApplication

_RATE = 22_050  # Hz
_TONES = (988, 740, 988, 740)  # Hz, a fifth of a second each
_PLAYERS = ("paplay", "afplay", "aplay")


def siren_wave() -> bytes:
    """A two-tone alarm near full scale, as a WAV file."""
    length = _RATE // 5
    samples = [
        round(30_000 * min(1.0, n / 100, (length - n) / 100) * math.sin(2 * math.pi * tone * n / _RATE))
        for tone in _TONES
        for n in range(length)
    ]
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, _RATE, len(samples), "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    return content.getvalue()


@cache
def _siren_file() -> tuple[QTemporaryDir, str]:
    folder = QTemporaryDir()
    if not folder.isValid():
        raise OSError(folder.errorString())
    path = Path(folder.path()) / "siren.wav"
    path.write_bytes(siren_wave())
    return folder, str(path)


def play() -> None:
    """Sound once, without waiting. The system's beep stands in where the siren cannot be played."""
    try:
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(_siren_file()[1], winsound.SND_FILENAME | winsound.SND_ASYNC)
        else:
            QApplication.beep()
            if player := next(filter(shutil.which, _PLAYERS), None):
                QProcess.startDetached(player, [_siren_file()[1]])
    except (OSError, RuntimeError):
        QApplication.beep()


class Siren(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._left = 0.0
        self._timer = QTimer(self, interval=1200)
        self._timer.timeout.connect(self._sound)

    @property
    def sounding(self) -> bool:
        return self._timer.isActive()

    def start(self, times: float = math.inf) -> None:
        self._left = times
        self._timer.start()
        self._sound()

    def stop(self) -> None:
        self._timer.stop()

    def _sound(self) -> None:
        if self._left <= 0:
            self.stop()
        else:
            self._left -= 1
            play()
