import sys

import pytest

import start

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")


@pytest.fixture
def commands(monkeypatch):
    """A machine that lacks two of Qt's libraries. Commands are listed, not run."""

    def load(library):
        if library in ("libEGL.so.1", "libxcb-icccm.so.4"):
            raise OSError(library)

    ran = []
    monkeypatch.setattr(start.ctypes, "CDLL", load)
    monkeypatch.setattr(start.shutil, "which", lambda name: name)
    monkeypatch.setattr(start.subprocess, "call", lambda command, **_: ran.append(command))
    monkeypatch.setenv("DEBIAN_FRONTEND", "dialog")
    return ran


def test_a_user_is_told_exactly_which_packages_are_missing(monkeypatch, commands):
    monkeypatch.setattr(start.os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit) as stopped:
        start.provide_qt(on_screen=True)
    assert [word for word in stopped.value.code.split() if word.startswith("lib")] == [
        "libegl1",
        "libxcb-icccm4",
    ]
    assert commands == []


def test_root_has_them_installed(monkeypatch, commands):
    monkeypatch.setattr(start.os, "geteuid", lambda: 0)
    start.provide_qt(on_screen=True)
    assert commands[-1][:2] == ["apt-get", "install"]
    assert [word for word in commands[-1] if word.startswith("lib")] == ["libegl1", "libxcb-icccm4"]
