"""Keeps out other web pages and other users of the machine, who can all reach a local port."""

import secrets
from collections.abc import MutableMapping
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

HOST = "127.0.0.1"
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    # With no referrer at all, a browser would not name a form's origin either.
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_WAY_IN = "To get in, open the address that paretomatch printed when it was started."


class Guard:
    """Wraps the whole application, so that no route and no error can go round it."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app, self.cookie = app, f"paretomatch-{port}"
        self.host = HOST if port == 80 else f"{HOST}:{port}"
        self.token = secrets.token_urlsafe(32)
        # Browsers send a cookie to every port of a host, so it is not enough to get in. All pages
        # lie under this secret path, and the cookie is only sent there.
        self.home = f"/{secrets.token_urlsafe(16)}"
        self.session = secrets.token_urlsafe(32)
        self.single_use: str | None = None

    def address(self) -> str:
        """Return the address to print."""
        return f"http://{self.host}/?token={self.token}"

    def address_for_one_visit(self) -> str:
        """Return an address that works once, since other users can read a browser's arguments."""
        self.single_use = secrets.token_urlsafe(32)
        return f"http://{self.host}/?token={self.single_use}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        own_host = request.headers.getlist("host") == [self.host]
        by_token = own_host and self._is_token(request.query_params.get("token", ""))
        at_home = _same(scope["path"][: len(self.home) + 1], f"{self.home}/")
        known = by_token or (at_home and _same(request.cookies.get(self.cookie, ""), self.session))
        only_looks = scope["method"] in ("GET", "HEAD")
        own_page = only_looks or request.headers.get("origin") == f"http://{self.host}"

        async def send_guarded(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self.home + headers["location"]
                if by_token:
                    cookie = f"{self.cookie}={self.session}; HttpOnly; SameSite=Strict"
                    headers.append("set-cookie", f"{cookie}; Path={self.home}/")
            await send(message)

        app = self.app if own_host and known and own_page else PlainTextResponse(_WAY_IN, 403)
        path = scope["path"] if at_home else self.home + scope["path"]
        await app({**scope, "path": path, "root_path": self.home}, receive, send_guarded)

    def _is_token(self, given: str) -> bool:
        if self.single_use is not None and _same(given, self.single_use):
            self.single_use = None
            return True
        return _same(given, self.token)


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
