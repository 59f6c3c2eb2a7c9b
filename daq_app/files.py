"""Small text files, read as people really save them and written without overwriting."""

import codecs
import os
from pathlib import Path

from daq_app.errors import InputError

LARGEST_SETTINGS_FILE = 1_000_000  # bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away: a byte-order mark, or UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2], head[1:200:2]
    if odd and odd.count(0) > 0.8 * len(odd) and even.count(0) < 0.2 * len(even):
        return "utf-16-le"
    if even and even.count(0) > 0.8 * len(even) and odd.count(0) < 0.2 * len(odd):
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Notepad's "ANSI". The units' symbols (°, ±, µ) are the same in the common Windows code pages.
        return line.decode("cp1252", errors="replace")


def read_settings_text(path: Path) -> str:
    """A rig, sample or calibration file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_SETTINGS_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from error
    if len(data) > LARGEST_SETTINGS_FILE:
        raise InputError(f"{path}: over 1 MB, so not a rig, sample or calibration file. Check the name.")
    if encoding := marked_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Give a rig, sample or calibration file.")
    text = text.replace("\u00a0", " ")  # pasted from a web page, it looks like a space and TOML refuses it
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def refuse_existing(path: Path) -> None:
    """Raise unless a new file can be made at `path`."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and nothing is overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it, or choose another.")


def write_new(path: Path, content: str | bytes) -> None:
    """Write a file that must not exist yet."""
    refuse_existing(path)
    try:
        with path.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error


def replace_text(path: Path, text: str) -> None:
    """Save an edited file, so that a crash leaves the old text or the new, never a part."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.saving")
    try:
        with draft.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path}: cannot be saved ({error.strerror}). Choose another place.") from error
