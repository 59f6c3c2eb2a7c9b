"""The journal's bytes: a signature, then frames that each prove themselves with a checksum."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

VERSION = 1
MAGIC = b"boilbench journal\r\n\x1a"
SIGNATURE = MAGIC + struct.pack("<I", VERSION)

MANIFEST, SAMPLES, COMMANDS, EVENT, TRUTH = range(1, 6)
LOST = 0  # never stored: stands for damaged bytes between two good frames

_MARK = b"\xb0\x11\xbe\xc4"
_START = struct.Struct("<4sI")  # mark, CRC-32 of all that follows in the frame
_SIZES = struct.Struct("<BHI")  # kind, bytes of name, bytes of payload
_HEAD = struct.Struct("<4sIBHI")
LARGEST_PAYLOAD = 1 << 26
_SEARCH_STRIDE = 1 << 16


class Frame(NamedTuple):
    kind: int
    name: bytes  # the instrument's, for samples and commands
    payload: bytes | memoryview


def head_of(frame: Frame) -> bytes:
    """The bytes that go before a frame's payload."""
    covered = _SIZES.pack(frame.kind, len(frame.name), len(frame.payload)) + frame.name
    return _START.pack(_MARK, zlib.crc32(frame.payload, zlib.crc32(covered))) + covered


def read_frames(file: BinaryIO, end: int) -> Iterator[Frame]:
    """Every whole frame before `end`. Damage is stepped over, and a torn tail is left out."""
    position, after_damage = file.seek(len(SIGNATURE)), False
    while position + _HEAD.size <= end and len(head := file.read(_HEAD.size)) == _HEAD.size:
        mark, checksum, kind, name_size, size = _HEAD.unpack(head)
        following = position + _HEAD.size + name_size + size
        if mark == _MARK and size <= LARGEST_PAYLOAD and following <= end:
            name, payload = file.read(name_size), file.read(size)
            if zlib.crc32(payload, zlib.crc32(head[_START.size :] + name)) == checksum:
                if after_damage:
                    yield Frame(LOST, b"", b"")
                yield Frame(kind, name, payload)
                position, after_damage = following, False
                continue
        position, after_damage = file.seek(_next_mark(file, position + 1, end)), True


def _next_mark(file: BinaryIO, start: int, end: int) -> int:
    for position in range(start, end, _SEARCH_STRIDE):
        file.seek(position)
        if (found := file.read(_SEARCH_STRIDE + len(_MARK) - 1).find(_MARK)) >= 0:
            return position + found
    return end
