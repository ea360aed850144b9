"""The local page: how soon it is up, and how quickly it answers for a large district."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.cookiejar import CookieJar
from pathlib import Path
from urllib import request
from urllib.parse import urlencode

from benchmarks.common import against, agree, command, generate, header, timed


class Client:
    """Asks one server, as a browser would."""

    def __init__(self, address: str) -> None:
        self.origin = address.partition("/?")[0]
        self.opener = request.build_opener(
            request.ProxyHandler({}), request.HTTPCookieProcessor(CookieJar())
        )
        self.opener.open(address).read()

    def get(self, path: str, form: dict[str, str] | None = None) -> str:
        body = None if form is None else urlencode(form).encode()
        return (
            self.opener.open(request.Request(self.origin + path, body, {"Origin": self.origin}))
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


def first_page(folder: Path) -> float:
    began = time.perf_counter()
    with serving(folder):
        return time.perf_counter() - began


def main(folder: Path) -> None:
    generate("district", (80_000, 320, 6), folder)
    header("the page, for a district of 80,000", "time", "against", "its time", "ratio")
    with serving(folder) as client:
        version = re.findall(r'name="version" value="(\w+)"', client.get("/"))[0]
        client.get("/rules/match", {"version": version, "rule": "improved", "seed": "1"})
        while "true" in client.get("/runs/1-solve/progress"):
            time.sleep(0.1)
        explaining = command(
            "explain", folder, folder / "runs/1-solve/results/assignment.csv", "S79999"
        )[0]
        result = "/runs/1-solve"
        pages = [
            "/",
            "/check",
            "/rules",
            result,
            f"{result}?page=3000",
            f"{result}/pages/report.html",
            "/next",
            "/what-if",
        ]
        look_ups = [
            f"{result}?find=S79999",
            f"{result}?find=student+7",
            f"{result}/letter?student=500",
            "/next/1-solve?find=e",
        ]
        for what, paths in (("the slowest page", pages), ("the slowest look-up", look_ups)):
            # Each is asked for once, as a user would, so no answer can have been remembered.
            against(
                what,
                max(timed(partial(client.get, each))[0] for each in paths),
                "`explain`",
                explaining,
            )
        agree("(student S79999)" in client.get(look_ups[0]), "the look-up")
    numpy = partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True)
    starting = statistics.median(first_page(folder) for _ in range(5))
    against("from the command to the first page", starting, "`import numpy`", timed(numpy, 5)[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
