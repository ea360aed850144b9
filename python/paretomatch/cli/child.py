"""Runs a command for the local page: it tells its progress, and ends if the page's server does."""

import json
import os
import sys
import time
from threading import Thread

from paretomatch.app.state.jobs import PROGRESS_MARK
from paretomatch.cli import common, main

_SECONDS_BETWEEN = 0.1


def _end_with_the_server(server: int) -> None:
    """Nothing is ever sent, so reading only returns once the other end is gone."""
    os.read(server, 1)
    os._exit(1)


def _run() -> None:
    latest = ("", 0.0)

    def tell(label: str, done: int, total: int) -> None:
        nonlocal latest
        if label != latest[0] or time.monotonic() > latest[1] + _SECONDS_BETWEEN:
            latest = (label, time.monotonic())
            os.write(
                sys.stderr.fileno(), f"{PROGRESS_MARK}{json.dumps([label, done, total])}\n".encode()
            )

    # On Windows, a thread that waits on standard input keeps native libraries from loading.
    server, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    Thread(target=_end_with_the_server, args=[server], daemon=True).start()
    common.listeners.append(tell)
    main()


if __name__ == "__main__":
    _run()
