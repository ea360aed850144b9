"""Who gets in, and what stays within the folder. Each test starts a server of its own."""

import json
import re
import signal
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import psutil
import pytest
from helpers.app import serving
from helpers.support import COMMAND, UNDER_WINE, wait_until

from paretomatch.app.server import application
from paretomatch.app.state.folder import safe_name
from paretomatch.app.state.workspace import Workspace

SECRET = "Zebedee"
LISTS = f"student,choice_1\n{SECRET},A\n"


class Client:
    def __init__(self, server):
        address = urlsplit(server.address)
        self.host, self.port, self.token = address.netloc, address.port, address.query
        self.home = ""
        self.greeting = self.send("GET", f"/?{self.token}", Cookie="")
        self.cookie = self.greeting.headers["set-cookie"].partition(";")[0]
        self.home = re.search(r'data-home="([^"]+)"', self.greeting.text)[1]

    def send(self, method, path, body=None, **changes):
        headers = {
            "Cookie": getattr(self, "cookie", ""),
            "Origin": f"http://{self.host}",
            "Host": self.host,
        }
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        path = self.home + path.removeprefix(self.home)
        connection.request(method, path, body, {k: v for k, v in (headers | changes).items() if v})
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        connection.close()
        assert "default-src 'none'" in response.headers["content-security-policy"], path
        return response

    def post(self, path, **form):
        version = re.search(r'name="version" value="(\w+)"', self.send("GET", "/").text)[1]
        done = self.send("POST", path, urlencode(form | {"version": version}))
        return self.send("GET", done.headers["location"])


@pytest.fixture
def client(folder):
    folder.mkdir()
    (folder / "schools.csv").write_text("school,capacity\nA,1\n")
    (folder / "students.csv").write_text(LISTS)
    with serving(folder) as server:
        client = Client(server)
        client.server = server
        yield client


def matched(client):
    client.post("/rules/match", rule="improved")
    wait_until(lambda: "false" in client.send("GET", "/runs/1-solve/progress").text)


def test_every_route_needs_the_token_its_own_host_and_its_own_origin(client, folder):
    matched(client)
    before = sorted(folder.rglob("*"))
    routes = [
        (each.path, "POST" in getattr(each, "methods", ()))
        for each in application(Workspace(folder), lambda: None).routes
    ]
    assert len(routes) > 30
    for route, changes in [*routes, ("/nowhere", False), ("/static/app.css", False)]:
        path, method = (
            route.format(run="1-solve", name="assignment.csv"),
            "POST" if changes else "GET",
        )
        refused = [
            {"Cookie": ""},
            {"Cookie": client.cookie[:-1]},
            {"Cookie": client.cookie + "\xe9"},
        ]
        refused += [{"Host": f"{name}:{client.port}"} for name in ("example.invalid", "localhost")]
        refused += [
            {"Origin": each} for each in ("", "null", "http://127.0.0.1", "http://example.invalid")
        ] * changes
        for headers in refused:
            assert client.send(method, path, **headers).status == 403, (path, headers)
        assert client.send(method, f"{path}?token=wrong", Cookie="").status == 403
        if changes and (path, False) not in routes:
            assert client.send("GET", path).status in (404, 405)
    assert (
        client.send("GET", f"/?{client.token}", Host="example.invalid").headers["set-cookie"]
        is None
    )
    assert sorted(folder.rglob("*")) == before


def test_the_address_and_its_cookie(client, folder, tmp_path):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", client.server.address)
    assert {"HttpOnly", "SameSite=Strict"} <= set(client.greeting.headers["set-cookie"].split("; "))
    listening = [
        each.laddr
        for each in psutil.Process(client.server.pid).net_connections()
        if each.status == "LISTEN"
    ]
    # Wine does not tell a process's sockets.
    assert listening == [("127.0.0.1", client.port)] or (UNDER_WINE and not listening)
    for arguments, said in (
        ([folder], "open in another"),
        ([tmp_path / "b", "--port", client.port], "cannot be used"),
    ):
        second = subprocess.run(
            [*COMMAND, "app", "--no-browser", *map(str, arguments)], capture_output=True, text=True
        )
        assert second.returncode == 2 and said in second.stderr
    client.server.kill()
    client.server.wait()
    with serving(folder, "--port", client.port) as again:
        assert Client(again).port == client.port and client.send("GET", "/").status == 403


def test_a_cookie_alone_opens_nothing(client):
    matched(client)
    home, client.home = client.home, ""
    assert client.token.partition("=")[2] not in client.cookie and home[1:] not in client.cookie
    assert f"Path={home}/" in client.greeting.headers["set-cookie"].split("; ")
    value = client.cookie.partition("=")[2]
    for path in ("/", "/check", "/files/students.csv", "/runs/1-solve/files/assignment.csv"):
        for attempt in (path, f"{path}?token={value}", f"/{value}{path}", f"{home[:-1]}{path}"):
            refusal = client.send("GET", attempt)
            assert refusal.status == 403 and home not in refusal.text + str(refusal.headers)
    assert SECRET in client.send("GET", f"{home}/files/students.csv").text


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")
def test_no_other_user_can_read_the_folder(client, folder):
    assert client.send("POST", "/files?name=students.csv", LISTS).status == 200
    matched(client)
    paths = [folder, *folder.rglob("*")]
    assert {"schools.csv", "earlier", "assignment.csv"} <= {each.name for each in paths}
    assert [each for each in paths if each.stat().st_mode & 0o077] == []


@pytest.mark.skipif(sys.platform == "win32", reason="the browser is a shell script")
def test_the_browser_is_given_an_address_that_works_once(folder, tmp_path, monkeypatch):
    (script := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    script.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(script))
    with serving(folder, browser=True) as server:
        client, opened = Client(server), tmp_path / "opened"
        wait_until(lambda: opened.exists() and opened.read_text())
        path = "/?" + urlsplit(opened.read_text().strip()).query
        assert [client.send("GET", path, Cookie="").status for _ in "12"] == [200, 403]


def test_pages_are_sandboxed_and_no_record_is_logged(client):
    matched(client)
    page = client.send("GET", f"/runs/1-solve?find={SECRET}").text
    frames = re.findall(r'<iframe [^>]*sandbox(?:="allow-scripts")? src="([^"]*)"', page)
    assert len(frames) == page.count("<iframe") == 2
    for address in frames:
        assert (
            client.send("GET", address)
            .headers["content-security-policy"]
            .startswith("sandbox allow-scripts;")
        )
    assert (
        "attachment"
        in client.send("GET", "/runs/1-solve/files/report.html").headers["content-disposition"]
    )
    assert "Something went wrong" in client.post("/check/fix", options=SECRET).text
    if sys.platform == "win32":
        assert "has ended" in client.send("POST", "/quit").text
    else:
        client.server.send_signal(signal.SIGINT)
    out, err = client.server.communicate(timeout=30)
    assert client.server.returncode == 0 and SECRET not in out + err and "Traceback" not in err


def test_nothing_outside_the_folder_is_read_or_written(client, folder, tmp_path):
    matched(client)
    (outside := tmp_path / "outside").mkdir()
    (private := outside / "students.csv").write_text(LISTS.replace(SECRET, "Private"))
    for path in (
        "/files/..%2Foutside%2Fstudents.csv",
        "/runs/../files/students.csv",
        "/runs/1-solve/files/..",
        "/static/../guard.py",
    ):
        assert client.send("GET", path).status == 404, path
    for options in (
        '{"files": {"students": "../outside/students.csv"}}',
        json.dumps({"files": {"students": str(private)}}),
    ):
        assert (
            "only name tables in its own folder" in client.post("/check/fix", options=options).text
        )
    assert "no file" in client.post("/files/remove", name="../outside/students.csv").text

    if sys.platform == "win32":
        pytest.skip("on Windows, only an administrator can make the links that the rest needs")
    for link in ("students.csv", "runs/1-solve/results/assignment.csv"):
        (folder / link).unlink()
        (folder / link).symlink_to(private)
    for path in (
        "/check",
        "/files/students.csv",
        "/runs/1-solve/files/assignment.csv",
        "/runs/1-solve/files.zip",
    ):
        text = client.send("GET", path).text
        assert "is a link" in text and "Private" not in text, path
    assert client.send("POST", "/files?name=students.csv", LISTS).status == 200
    assert not (folder / "students.csv").is_symlink()
    (folder / "runs").rename(folder / "other")
    for link in ("earlier", "runs"):
        (folder / link).symlink_to(outside)
    assert client.send("POST", "/files?name=students.csv", LISTS).status == 400
    client.send(
        "POST",
        "/rules/match",
        urlencode({"rule": "improved", "version": Workspace(folder).version()}),
    )
    assert list(outside.iterdir()) == [private] and "Private" in private.read_text()


def test_an_upload_over_the_limit_is_refused_before_it_is_stored(client, folder):
    before = sorted(folder.rglob("*"))
    refusal = client.send("POST", "/files?name=a.csv", b"", **{"Content-Length": "200000001"})
    assert refusal.status == 400 and sorted(folder.rglob("*")) == before
    # Without a stated length, it is cut off at the limit.
    refusal = client.send("POST", "/files?name=a.csv", (b"x" * 10**6 for _ in range(201)))
    assert "over the limit" in client.send("GET", json.loads(refusal.text)["next"]).text
    assert sorted(folder.rglob("*")) == before


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Kl\u00e4sse 5b (Responses).csv", "Kl\u00e4sse 5b (Responses).csv"),
        ("../../x.csv", "_.._x.csv"),
        ("C:\\a\\x.csv", "C__a_x.csv"),
        (".hidden.csv", "hidden.csv"),
        ("nul.csv", "_nul.csv"),
        ("a\0\n.csv", "a__.csv"),
        ("..", "file"),
        ("\u00e9" * 300 + ".csv", "\u00e9" * 75 + ".csv"),
    ],
)
def test_an_uploads_name_chooses_no_path(given, name):
    assert safe_name(given) == name
