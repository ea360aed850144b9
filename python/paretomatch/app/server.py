"""Serves the page on this machine alone."""

import mimetypes
import os
import socket
import sys
import warnings
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route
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

_WAY_BACK = ".paretomatch-page.html"
_PAGE = '<!doctype html><html lang="en"><meta charset="utf-8"><title>paretomatch</title>{}</html>'
_GOODBYE = (
    "<main><h1>paretomatch has ended</h1><p>Your files are kept. You can close this tab.</main>"
)


class AlreadyOpen(InputError):
    """Another server has the folder."""


def application(workspace: Workspace, end: Callable[[], None]) -> Starlette:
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

    def quit(request: Request) -> Response:
        return HTMLResponse(_PAGE.format(_GOODBYE), background=BackgroundTask(end))

    site.routes.append(Route("/quit", quit, methods=["POST"]))
    # Windows takes these from its registry, where a script is often plain text, and so refused.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return Starlette(routes=[*site.routes, static], exception_handlers={404: site.not_found})


def serve(folder: Path, port: int, open_browser: bool, leave_way_back: bool = False) -> None:
    """Serve a folder until Ctrl-C, or until the page says to quit."""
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
            raise AlreadyOpen([Problem(cause, str(folder))]) from None
        workspace.runs.discard_unfinished()
        stack.callback(workspace.stop)
        guard = Guard(
            application(workspace, lambda: setattr(server, "should_exit", True)),
            listener.getsockname()[1],
        )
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
        server = uvicorn.Server(config)
        if leave_way_back:
            stack.callback((note := workspace.folder.path(_WAY_BACK)).unlink, missing_ok=True)
            forward = f'<meta http-equiv="refresh" content="0;url={guard.address()}">'
            note.write_bytes(_PAGE.format(forward).encode())
        with suppress(KeyboardInterrupt):
            server.run([listener])


def launch(folder: Path) -> None:
    """Serve a folder for someone with no terminal to show its address, or else go back to it."""
    try:
        serve(folder, 0, open_browser=True, leave_way_back=True)
    except AlreadyOpen:
        if not (note := folder.resolve() / _WAY_BACK).exists():
            raise
        # Through a private file, since other users can read a browser's arguments.
        webbrowser.open(note.as_uri())


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = str(error.strerror or error).partition(" (while")[0].rstrip(".")
        raise InputError(f"port {port} cannot be used: {cause}; choose another") from None
