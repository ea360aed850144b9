"""How a step's functions become routes.

A *page* returns what to show. An *action* changes the folder and returns where to go next. Neither
handles errors: whatever goes wrong becomes a plain message on a page that still works.
"""

import secrets
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import ImmutableMultiDict
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from paretomatch._support.errors import InputError
from paretomatch._support.words import counted
from paretomatch.app import words
from paretomatch.app.state.folder import safe_name
from paretomatch.app.state.jobs import Asked
from paretomatch.app.state.runs import ARRANGE, MATCHES, Run
from paretomatch.app.state.workspace import Workspace
from paretomatch.report.templating import environment_for

MOST_MEGABYTES = 200
_MOST_FORM_BYTES = 2_000_000
_MESSAGES_KEPT = 50
_NOTHING_TYPED = ImmutableMultiDict[str, str]()
_STALE = (
    "nothing was changed, because the files or settings have changed since this page was opened, "
    "perhaps in another tab; this is how they are now"
)


class Message(NamedTuple):
    """What is said at the top of the next page."""

    lines: tuple[str, ...]
    is_error: bool = False
    typed: ImmutableMultiDict[str, str] = _NOTHING_TYPED
    """What was entered in a form that was refused, so that it need not be typed again."""
    questions: Sequence[Asked] = ()
    answer_at: str = ""
    """The action that gets an answer to one of the questions."""


class Go(NamedTuple):
    """Where an action leads."""

    to: str
    said: str | Message = ""


class Missing(Exception):
    """There is no such page."""


@dataclass
class Visit:
    """One request."""

    workspace: Workspace
    request: Request
    message: Message | None = None
    form: ImmutableMultiDict[str, str] = field(default_factory=ImmutableMultiDict)

    def asked(self, name: str) -> str:
        """Return a part of the address, or a blank."""
        return self.request.query_params.get(name, "")

    def number(self, name: str) -> int | None:
        """Return a whole number in the form or the address, if it is one."""
        text = (self.form.get(name) or self.asked(name)).strip()
        return int(text) if text.isdecimal() and len(text) < 19 else None

    def run(self, *kinds: str) -> Run:
        """Return the finished run that the path names."""
        run = self.workspace.runs.get(self.request.path_params["run"])
        if run is None or (kinds and run.kind not in kinds):
            raise Missing
        return run

    def show(self, template: str, step: str, /, status: int = 200, **context: Any) -> Response:
        """Return a page."""
        workspace = self.workspace
        shared: dict[str, Any] = {"steps": {}, "version": "", "noun": None}
        with suppress(InputError, OSError):
            shared |= {"steps": _steps(workspace), "version": workspace.version()}
            if step == "/board" or (workspace.folder.tables() and "/board" in shared["steps"]):
                shared["noun"] = workspace.understood().noun
        page = templates().get_template(template)
        text = page.render(
            shared | context,
            home=_home(self.request),
            step=step,
            message=self.message,
            typed=self.message.typed if self.message else _NOTHING_TYPED,
            job=workspace.running,
            root=workspace.folder.root,
        )
        return HTMLResponse(text.encode(errors="replace"), status)


@cache
def templates() -> Any:
    """Return the page's Jinja environment."""
    environment = environment_for("paretomatch.app")
    environment.globals |= {"words": words, "megabytes": MOST_MEGABYTES}
    return environment


def _home(request: Request) -> str:
    """Return the secret path under which the guard has put every page."""
    return str(request.scope.get("app_root_path", request.scope["root_path"]))


def _steps(workspace: Workspace) -> dict[str, tuple[str, bool]]:
    """Return each step's title by its address, and whether it can be taken yet."""
    has_files, has_match = bool(workspace.folder.tables()), bool(workspace.runs.of(*MATCHES))
    first = {"/": ("Files", True), "/check": ("Check", has_files)}
    if workspace.purpose == "arranging":
        has_board = bool(workspace.runs.of(ARRANGE))
        title = "Board" if has_files or has_board else "Result"
        return first | {"/house-rules": ("Rules", has_files), "/board": (title, has_board)}
    return first | {
        "/rules": ("Rules", has_files),
        "/match": ("Match", has_match),
        **({"/next": ("Next round", True)} if has_match else {}),
        **({"/what-if": ("What if", True)} if has_files else {}),
    }


def explained(error: Exception) -> Message:
    """Return any failure in plain words."""
    if isinstance(error, InputError):
        lines = [words.without_flags(str(problem)) for problem in error.problems]
        more = error.count - len(lines)
        return Message(
            (*lines, *([f"And {counted(more, 'more problem')}."] if more > 0 else [])), True
        )
    if isinstance(error, OSError):
        cause = f"A file could not be read or saved: {error.strerror or error}."
        return Message((f"{cause} Everything is as it was.",), True)
    if isinstance(error, MemoryError):
        return Message(("The computer ran out of memory. Everything is as it was.",), True)
    return Message(
        (f"Something went wrong in paretomatch: {error} ({type(error).__name__}).",), True
    )


class Site:
    """Collects the routes of one workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.routes: list[Route] = []
        self._messages: dict[str, Message] = {}

    def page(self, path: str, make: Callable[[Visit], Response], waits: bool = True) -> None:
        """Add a page. Unless it `waits` for changes under way, it must not read the tables."""

        def respond(request: Request) -> Response:
            visit = Visit(self.workspace, request)
            visit.message = self._messages.get(visit.asked("said"))
            try:
                if not waits:
                    return make(visit)
                with self.workspace.lock:
                    return make(visit)
            except Missing:
                return self.not_found(request)
            except Exception as error:
                visit.message = explained(error)
                return visit.show("trouble.html", "", 400 if isinstance(error, InputError) else 500)

        self.routes.append(Route(path, respond))

    def not_found(self, request: Request, _: object = None) -> Response:
        """Return the page for an address that leads nowhere."""
        message = Message(("There is no such page here.",), True)
        return Visit(self.workspace, request, message).show("trouble.html", "", 404)

    def action(self, path: str, act: Callable[[Visit], Go], stale_too: bool = False) -> None:
        """Add what a form does. It is refused if its page is out of date, unless `stale_too`."""

        def carry_out(visit: Visit) -> Go:
            if stale_too:
                return act(visit)
            with self.workspace.lock:
                if visit.form.get("version") != self.workspace.version():
                    # What was typed for the old state must not pass for the new one.
                    visit.form = _NOTHING_TYPED
                    raise InputError(_STALE)
                return act(visit)

        async def work(visit: Visit) -> Go:
            await _take_form(visit)
            return await run_in_threadpool(carry_out, visit)

        self._post(path, work, lambda address, _: RedirectResponse(address, 303))

    def call(self, path: str, act: Callable[[Visit], str], state: Callable[[Visit], Any]) -> None:
        """Add a change that a script asks for. Done or refused, it is answered with the `state`."""

        def carry_out(visit: Visit) -> Response:
            with self.workspace.lock:
                try:
                    said, refused = words.sentence(act(visit)), False
                except (InputError, OSError) as error:
                    said, refused = " ".join(explained(error).lines), True
                return JSONResponse({"said": said, "refused": refused, "state": state(visit)})

        async def respond(request: Request) -> Response:
            try:
                await _take_form(visit := Visit(self.workspace, request))
                return await run_in_threadpool(carry_out, visit)
            except Missing:
                return self.not_found(request)
            except Exception as error:
                return JSONResponse({"said": " ".join(explained(error).lines)}, 400)

        self.routes.append(Route(path, respond, methods=["POST"]))

    def upload(self, path: str, take: Callable[[Visit, Path], Go]) -> None:
        """Add what is done with a file, which is the request's whole body."""

        def carry_out(visit: Visit, file: Path) -> Go:
            with self.workspace.lock:
                return take(visit, file)

        async def work(visit: Visit) -> Go:
            name, limit = safe_name(visit.asked("name")), MOST_MEGABYTES * 10**6
            _refuse_if_large(visit.number("size") or 0, limit, name)
            with self.workspace.folder.scratch() as scratch:
                with scratch.path(name).open("wb") as file:
                    await _receive(visit.request, file.write, limit, name)
                return await run_in_threadpool(carry_out, visit, scratch.path(name))

        def answer(address: str, failed: bool) -> Response:
            return JSONResponse({"next": address}, 400 if failed else 200)

        self._post(path, work, answer)

    def _post(
        self,
        path: str,
        work: Callable[[Visit], Awaitable[Go]],
        answer: Callable[[str, bool], Response],
    ) -> None:
        async def respond(request: Request) -> Response:
            visit = Visit(self.workspace, request)
            try:
                to, said = await work(visit)
                message = said if isinstance(said, Message) else Message((said,)) if said else None
            except Missing:
                return self.not_found(request)
            except Exception as error:
                to, message = _came_from(request), explained(error)._replace(typed=visit.form)
            return answer(self._saying(to, message), bool(message and message.is_error))

        self.routes.append(Route(path, respond, methods=["POST"]))

    def _saying(self, address: str, message: Message | None) -> str:
        if message is None:
            return address
        self._messages[key := secrets.token_hex(4)] = message
        for old in list(self._messages)[:-_MESSAGES_KEPT]:
            del self._messages[old]
        path, mark, place = address.partition("#")
        return f"{path}{'&' if '?' in path else '?'}said={key}{mark}{place}"


def _came_from(request: Request) -> str:
    parts = urlsplit(request.headers.get("referer", "/"))
    kept = [
        pair for pair in parts.query.split("&") if pair and not pair.startswith(("said=", "token="))
    ]
    return (
        "/"
        + quote(parts.path.removeprefix(_home(request)).lstrip("/"), "/%")
        + (f"?{'&'.join(kept)}" if kept else "")
    )


def _refuse_if_large(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{what} is over the limit of {limit // 10**6:,} MB, so it was not taken")


async def _take_form(visit: Visit) -> None:
    body = bytearray()
    await _receive(visit.request, body.extend, _MOST_FORM_BYTES, "The form")
    visit.form = ImmutableMultiDict(parse_qsl(body.decode(errors="replace"), True))


async def _receive(
    request: Request, store: Callable[[bytes], object], limit: int, what: str
) -> None:
    size = 0
    _refuse_if_large(int(request.headers.get("content-length", 0)), limit, what)
    try:
        async for block in request.stream():
            _refuse_if_large(size := size + len(block), limit, what)
            store(block)
    except ClientDisconnect:
        raise InputError(f"{what} did not arrive whole, so it was not taken") from None
