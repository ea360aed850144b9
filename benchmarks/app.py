"""The local page: how soon it is up, and how quickly it answers for a large district."""

import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.cookiejar import CookieJar
from pathlib import Path
from urllib import request
from urllib.parse import urlencode

from benchmarks.common import Size, agree, command, importing_numpy, records, scratch, timed
from benchmarks.tables import RATIO, TIME, Rows, table

DISTRICT = Size(80_000, 320, 6)


class Client:
    """Asks one server, as a browser would."""

    def __init__(self, address: str) -> None:
        self.origin = address.partition("/?")[0]
        self.opener = request.build_opener(
            request.ProxyHandler({}), request.HTTPCookieProcessor(CookieJar())
        )
        self.home = re.findall(r'data-home="([^"]+)"', self.opener.open(address).read().decode())[0]

    def get(self, path: str, form: dict[str, str] | None = None) -> str:
        body = None if form is None else urlencode(form).encode()
        return (
            self.opener.open(
                request.Request(self.origin + self.home + path, body, {"Origin": self.origin})
            )
            .read()
            .decode()
        )


@contextmanager
def serving(folder: Path) -> Iterator[Client]:
    words = [sys.executable, "-m", "paretomatch", "app", str(folder), "--no-browser"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            assert server.stdout is not None
            yield Client(server.stdout.readline().strip())
        finally:
            server.kill()


def slowest(client: Client, *paths: str) -> float:
    """Ask for each once, as a user would, so that no answer can have been remembered."""
    return max(timed(partial(client.get, each))[0] for each in paths)


def visit(seed: int) -> Rows:
    result, student = "/runs/1-solve", f"S{DISTRICT.students - 1}"
    with scratch() as folder:
        shutil.copytree(records("district", DISTRICT, seed), folder, dirs_exist_ok=True)
        numpy, began = importing_numpy(), time.perf_counter()
        with serving(folder) as client:
            starting = time.perf_counter() - began
            version = re.findall(r'name="version" value="(\w+)"', client.get("/"))[0]
            client.get("/rules/match", {"version": version, "rule": "improved", "seed": str(seed)})
            while "true" in client.get(f"{result}/progress"):
                time.sleep(0.1)
            assignment = folder / "runs/1-solve/results/assignment.csv"
            explaining = command("explain", folder, assignment, student).seconds
            page = slowest(
                client,
                "/",
                "/check",
                "/rules",
                result,
                f"{result}?page={DISTRICT.students // 30}",
                f"{result}/pages/report.html",
                "/next",
                "/what-if",
            )
            look_up = slowest(
                client,
                f"{result}?find={student}",
                f"{result}?find=student+7",
                f"{result}/letter?student=500",
                "/next/1-solve?find=e",
            )
            agree(f"(student {student})" in client.get(f"{result}?find={student}"), "the look-up")
    yield "the slowest page, against `explain`", page, page / explaining
    yield "the slowest look-up, against `explain`", look_up, look_up / explaining
    yield "from the command to the first page, against `import numpy`", starting, starting / numpy


def main() -> None:
    table(f"the page, for a district of {DISTRICT}", {"time": TIME, "ratio": RATIO}, visit)


if __name__ == "__main__":
    main()
