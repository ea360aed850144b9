"""`python -m benchmarks [PART ...]` prints each part's table. It fails if answers disagree."""

import os
import platform
import subprocess
import sys

PARTS = (
    "speed",
    "files",
    "scale",
    "proofs",
    "season",
    "app",
    "mechanisms",
    "projects",
    "planning",
    "shapes",
    "quality",
    "hedonic",
)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()}; the parts are {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    # A process each, since OR-Tools and highspy bring clashing copies of HiGHS.
    for part in parts or PARTS:
        print(f"\n## {part}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=True)


main(sys.argv[1:])
