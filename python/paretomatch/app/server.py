"""Serves the page on this machine alone."""

import os
import socket
import sys
import warnings
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from paretomatch._support.errors import InputError, InputWarning, Problem
from paretomatch._support.files.locks import Busy
from paretomatch._support.files.staging import claimed
from paretomatch.app.guard import HOST, Guard
from paretomatch.app.state.workspace import Workspace
from paretomatch.app.steps import (
    board,
    check,
    downloads,
    files,
    house_rules,
    match,
    next_round,
    rules,
    what_if,
    wording,
)
from paretomatch.app.steps.routing import Site


def application(workspace: Workspace) -> Starlette:
    """Return every route. It must be served behind a `Guard`."""
    site = Site(workspace)
    for step in (
        files,
        check,
        downloads,
        wording,
        rules,
        match,
        next_round,
        what_if,
        house_rules,
        board,
    ):
        step.add_routes(site)
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return Starlette(routes=[*site.routes, static], exception_handlers={404: site.not_found})


def serve(folder: Path, port: int, open_browser: bool) -> None:
    """Serve a folder until Ctrl-C."""
    # The page shows them, and they quote students' records.
    warnings.simplefilter("ignore", InputWarning)
    # Only this user may read what the page and its runs write.
    os.umask(0o077)
    with ExitStack() as stack:
        listener = stack.enter_context(_listening(port))
        workspace = Workspace(folder.resolve())
        try:
            if folder.is_dir():
                workspace.make_private()
            stack.enter_context(claimed(folder, "app", (), ()))
        except Busy:
            cause = "is open in another paretomatch app; use that one, or end it first"
            raise InputError([Problem(cause, str(folder))]) from None
        workspace.runs.discard_unfinished()
        stack.callback(workspace.stop)
        guard = Guard(application(workspace), listener.getsockname()[1])
        print(guard.address(), flush=True)
        print(f"Your files are kept in {workspace.folder.root}. Ctrl-C ends this.", file=sys.stderr)
        Thread(target=workspace.get_ready, daemon=True).start()
        if open_browser:
            Thread(
                target=webbrowser.open, args=[guard.address_for_one_visit()], daemon=True
            ).start()
        # No address or error goes to a log, since either may hold a student's name.
        config = uvicorn.Config(
            guard,
            http="h11",
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="critical",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"port {port} cannot be used: {cause}; choose another") from None
