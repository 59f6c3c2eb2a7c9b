"""`python -m benchmarks [--quick] [TOPIC...]` measures, and prints one Markdown table."""

import argparse
import importlib
import os
import platform
import sys

TOPICS = ("simulating", "storage", "importing", "reducing", "window", "instruments", "live")
TOPICS += ("reports", "faults", "kills", "trips", "error_bars", "calibrations")
ON_REQUEST = ("install",)  # it downloads every dependency, several times


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join([*TOPICS, *ON_REQUEST]))
    parser.add_argument("--quick", action="store_true", help="smaller sizes: a check that they run")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - {*TOPICS, *ON_REQUEST}:
        parser.error(f"no such topic: {', '.join(unknown)}")

    sys.stdout.reconfigure(encoding="utf-8")
    print(f"Python {platform.python_version()}, {platform.system()}, {os.cpu_count()} cores\n")
    print("| Topic | What | Measured | Target | Met |\n|---|---|---|---|---|")
    for topic in arguments.topics or TOPICS:
        for row in importlib.import_module(f"benchmarks.{topic}").measure(arguments.quick):
            met = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {topic} | {row.what} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
