"""Runs a command for the local page: it tells its progress and questions, and ends with it."""

import json
import os
import sys
import time
from threading import Event, Thread

from paretomatch._support.errors import Problem
from paretomatch._support.notices import Answer
from paretomatch.app.state.jobs import PROGRESS_MARK, QUESTION_MARK, Asked
from paretomatch.cli import common, main
from paretomatch.cli.answers import as_arguments

_SECONDS_BETWEEN = 0.1
_SEARCHES = ("Solving", "Arranging", "Planning")


def _listen(server: int, stop: Event) -> None:
    """Anything that the server sends asks to stop the search. Once it is gone, end at once."""
    while os.read(server, 64):
        stop.set()
    os._exit(1)


def _ask(question: Problem) -> None:
    answers = [
        (option.words, as_arguments(option))
        for option in question.options
        if isinstance(option, Answer)
    ]
    print(QUESTION_MARK + json.dumps(Asked(str(question), answers)), file=sys.stderr)


def _run() -> None:
    latest, stop = ("", 0.0), Event()

    def tell(label: str, done: int, total: int) -> None:
        nonlocal latest
        # From a search's report of progress, this ends it as Ctrl-C does, and nothing else.
        if stop.is_set() and label == latest[0] and label in _SEARCHES:
            stop.clear()
            raise KeyboardInterrupt
        if label != latest[0] or time.monotonic() > latest[1] + _SECONDS_BETWEEN:
            latest = (label, time.monotonic())
            os.write(
                sys.stderr.fileno(), f"{PROGRESS_MARK}{json.dumps([label, done, total])}\n".encode()
            )

    # On Windows, a thread that waits on standard input keeps native libraries from loading.
    server, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    Thread(target=_listen, args=[server, stop], daemon=True).start()
    common.listeners.append(tell)
    main(ask=_ask)


if __name__ == "__main__":
    _run()
