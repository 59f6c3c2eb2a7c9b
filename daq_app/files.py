"""Small text files, read as people really save them and written without overwriting."""

import codecs
import locale
import os
import re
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
# The code pages that are known by how they write ° or ±, the likeliest first.
_CODE_PAGES = ("cp1252", "cp850", "gbk", "cp932", "cp949", "mac_roman")
_OTHER_SCRIPTS = ["cp1251", "gbk", "cp932", "cp949", "cp1253"]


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


def likely_encoding(head: bytes) -> str:
    """Of text that has no mark: UTF-8, or the code page behind Notepad's "ANSI"."""
    if not (worded := b"\n".join([line for line in head.splitlines() if not _is_utf8(line)][:50])):
        return "utf-8"
    page = next(
        (p for p in _CODE_PAGES if re.search(r"° ?[CF]|℃|\d ?± ?\d", worded.decode(p, "replace"))), ""
    )
    if page not in ("", "cp1252"):
        return page
    if (own := locale.getencoding()) == "cp1251" or (own.startswith("cp9") and not page):
        return own  # a file is most likely to be in the script of the PC that reads it
    if re.search(rb"[\x80-\xff]{4}", worded):  # whole words outside ASCII: not a western language
        from charset_normalizer import from_bytes

        # Cyrillic and Greek write the two symbols as cp1252 does.
        if best := from_bytes(worded, cp_isolation=["cp1251", "cp1253"] if page else _OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True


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
        page, lines = likely_encoding(data), data.splitlines(keepends=True)  # two editors may have saved it
        text = "".join(line.decode("utf-8" if _is_utf8(line) else page, "replace") for line in lines)
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Give a rig, sample or calibration file.")
    text = text.replace("\u00a0", " ")  # pasted from a web page, it looks like a space and TOML refuses it
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return re.sub(r"\A\s*```\w*(\n.*\n)```\s*\Z", r"\1", text, flags=re.DOTALL)  # copied with its fence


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
