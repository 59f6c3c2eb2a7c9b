"""Set boilbench up in its own environment, then show a simulated test or run the checks.

python3 start.py        the window on a simulated test; in the terminal when there is no display
python3 start.py test   the tests, ruff, mypy and import-linter
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")

# Qt's own error blames libxcb-cursor0 whichever of these is missing, so each is tried by name.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def run_or_stop(command: "list[str]", cure: str) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(f"`{' '.join(command)}` failed. {cure}")


def install(extra: str) -> None:
    """Make the environment, and install into it unless it is up to date."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    if stamp.is_file() and stamp.read_text() in (wanted + extra, wanted + "[test]"):
        return
    say(f"Installing boilbench into {ENVIRONMENT}. The first time, this takes a minute or two.")
    if not shutil.which("pip", path=PROGRAMS):
        cure = "On Debian and Ubuntu, install the package python3-venv."
        run_or_stop([sys.executable, "-m", "venv", str(ENVIRONMENT)], cure)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run_or_stop([*pip, "--editable", f".{extra}"], "Check the network, then try again.")
    stamp.write_text(wanted + extra)


def missing_packages(libraries: "dict[str, str]") -> "list[str]":
    missing = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def provide_qt(on_screen: bool) -> None:
    """On Linux, name Qt's missing system packages, and install them when root."""
    if sys.platform != "linux":
        return
    can_install = os.geteuid() == 0 and bool(shutil.which("apt-get"))
    packages = missing_packages(QT_LIBRARIES)
    if not any(next(Path("/usr/share/fonts").rglob(kind), None) for kind in ("*.ttf", "*.otf")):
        packages.append("fonts-dejavu-core")
    if on_screen or can_install:
        packages += missing_packages(X_LIBRARIES)
    if not on_screen and can_install and not shutil.which("Xvfb"):
        packages.append("xvfb")  # for the one test of a real window, which is otherwise skipped
    if not packages:
        return
    command = ["apt-get", "install", "--yes", "--no-install-recommends", *packages]
    if not can_install:
        sys.exit(f"Qt needs system packages. On Debian or Ubuntu:\n  sudo {' '.join(command)}")
    say(f"Installing Qt's system packages: {' '.join(packages)}")
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    subprocess.call(["apt-get", "update", "--quiet"])  # one dead source need not stop the install
    run_or_stop(command, "Install those packages, then try again.")


def demonstrate() -> int:
    on_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    if on_screen:
        provide_qt(on_screen=True)
    install("")
    if on_screen:
        return wait_for([PYTHON, "-m", "daq_app", "--demo"], ROOT)
    say("There is no display, so the simulated test runs here.")
    (ROOT / "runs").mkdir(exist_ok=True)
    return wait_for(
        [PYTHON, "-m", "daq_app", "run", "block-3tc", "--simulate", "--speed", "300"], ROOT / "runs"
    )


def wait_for(command: "list[str]", folder: Path) -> int:
    """Ctrl-C reaches the command too, and it must be left to save its run."""
    process = subprocess.Popen(command, cwd=folder)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def test(pytest_arguments: "list[str]") -> int:
    provide_qt(on_screen=False)
    install("[test]")
    checks = {
        "ruff": [PYTHON, "-m", "ruff", "check", "."],
        "ruff format": [PYTHON, "-m", "ruff", "format", "--check", "."],
        "import-linter": [str(PROGRAMS / "lint-imports")],
        "mypy": [PYTHON, "-m", "mypy"],
        "mypy for Windows": [PYTHON, "-m", "mypy", "--platform", "win32"],
        "pytest": [
            PYTHON,
            "-m",
            "pytest",
            "-q",
            "-n",
            "auto",
            "--maxprocesses",
            "4",
            "--dist",
            "loadgroup",
            *pytest_arguments,
        ],
    }
    failed = [name for name, command in checks.items() if subprocess.call(command, cwd=ROOT)]
    if failed:
        say(f"Failed: {', '.join(failed)}")
    return 1 if failed else 0


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python is at hand
        sys.exit(f"boilbench needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    os.environ.pop(
        "PYTHONDONTWRITEBYTECODE", None
    )  # a run starts three processes, and each would compile anew
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if arguments:
        say(__doc__ or "")
        return 0 if arguments[0] in ("-h", "--help") else 2
    return demonstrate()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
