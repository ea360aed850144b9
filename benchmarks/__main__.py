"""`python -m benchmarks [PART ...]` prints each part's tables. It fails if any part does."""

import os
import platform
import subprocess
import sys
import tempfile
import time

from benchmarks.common import FOLDER_VARIABLE

PARTS = (
    "scale",
    "proofs",
    "files",
    "season",
    "simulate",
    "app",
    "projects",
    "arrange",
    "planning",
    "quality",
    "speed",
    "mechanisms",
    "shapes",
    "hedonic",
)
ON_REQUEST = ("limit",)


def passes(part: str, folder: str) -> bool:
    print(f"\n## {part}", flush=True)
    began = time.perf_counter()
    # A process each, since OR-Tools and highspy bring clashing copies of HiGHS.
    words = [sys.executable, "-m", f"benchmarks.{part}"]
    status = subprocess.call(words, env=os.environ | {FOLDER_VARIABLE: folder})
    ending = "failed after" if status else "took"
    print(f"{part} {ending} {time.perf_counter() - began:.0f} s", file=sys.stderr)
    return status == 0


def main(parts: list[str]) -> None:
    known = PARTS + ON_REQUEST
    if unknown := set(parts) - set(known):
        sys.exit(f"unknown part {unknown.pop()}; the parts are {', '.join(known)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        failed = [part for part in parts or PARTS if not passes(part, folder)]
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
