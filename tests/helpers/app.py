"""Starts the page's real server, and drives it as a user does, in a real Chromium."""

import base64
import io
import shlex
import subprocess
import zipfile
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from helpers.browser import CHROMIUM
from helpers.support import COMMAND, contents, started

_DROP = """async (files) => {
  const carried = new DataTransfer();
  for (const [name, text] of files)
    carried.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
  const event = new DragEvent("drop", {dataTransfer: carried, bubbles: true, cancelable: true});
  document.querySelector(".drop").dispatchEvent(event);
}"""
_WCAG = "{runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'best-practice'], iframes: false}"


@contextmanager
def serving(folder, *options, browser=False):
    """Yields the server's process, with the `address` that it printed. It is killed at the end."""
    command = [*COMMAND, "app", str(folder), *["--no-browser"] * (not browser), *map(str, options)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with started(command, **pipes) as process:
        process.address = process.stdout.readline().strip()
        assert process.address.startswith("http://127.0.0.1:"), process.stderr.read()
        yield process


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    # The browser may look up no host name, because the page must work offline.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=offline)
        yield browser
        browser.close()


class User:
    """One tab. It finds things by their words, and fails on any error in the browser's console."""

    def __init__(self, context, address):
        self.page, self.clicks, self.errors = context.new_page(), 0, []
        self.page.set_default_timeout(45_000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on(
            "dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss())
        )
        self.page.on("console", self._logged)
        self.page.goto(address)

    def _logged(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.errors.append(message.text)

    def drop(self, given):
        """Drops files, given as names with their bytes or text."""
        raw = {
            n: c if isinstance(c, bytes) else c.replace(" / ", "\n").encode()
            for n, c in given.items()
        }
        with self.page.expect_navigation():
            self.page.evaluate(_DROP, [[n, base64.b64encode(c).decode()] for n, c in raw.items()])

    def find(self, words, within=None):
        place = within or self.page
        return (
            place.get_by_role("button", name=words).or_(place.get_by_role("link", name=words)).first
        )

    def press(self, words, within=None, waiting=True):
        """Presses a button or a link, and by default waits for any run that it starts."""
        self.clicks += 1
        with self.page.expect_navigation():
            self.find(words, within).click()
        if waiting:
            self.page.locator("h1", has_not_text="Working").wait_for()
            self.page.wait_for_load_state()
        assert not self.errors

    def step(self, name):
        self.press(name, self.page.locator("nav"))

    def tick(self, words):
        self.clicks += 1
        self.page.get_by_label(words).first.check()

    def unfold(self, words):
        if not (summary := self.page.locator("summary", has_text=words)).evaluate(
            "e => e.parentNode.open"
        ):
            summary.click()

    def type(self, label, text):
        self.page.get_by_label(label).first.fill(str(text))

    def download(self, words):
        self.clicks += 1
        with self.page.expect_download() as coming:
            self.find(words).click()
        return Path(coming.value.path()).read_bytes()

    def unzipped(self, words):
        archive = zipfile.ZipFile(io.BytesIO(self.download(words)))
        return {name: archive.read(name) for name in archive.namelist()}

    def text(self, selector="main"):
        return " ".join(self.page.locator(selector).first.inner_text().split())

    def texts(self, selector):
        return [" ".join(each.split()) for each in self.page.locator(selector).all_inner_texts()]

    def table(self, file):
        return self.page.locator("section", has=self.page.locator("h3", has_text=file)).first

    def correct(self, file, **meanings):
        """Says what some columns of a file hold, each given as meaning=header."""
        for meaning, header in meanings.items():
            menu = self.table(file).get_by_label(f"What column {header} holds", exact=True)
            menu.select_option(meaning.replace("unused", ""))
        self.press("Apply changes", self.table(file))

    def by_command(self, folder):
        """Returns the files that the command on this page writes."""
        words = shlex.split(self.page.locator(".command").text_content())
        subprocess.run([*COMMAND, *words[1:]], cwd=folder, check=True, capture_output=True)
        return contents(folder / words[-1])

    def assert_accessible(self):
        """Runs axe-core with everything unfolded, and sees that the page fits a phone."""
        self.page.evaluate(
            (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
        )
        self.page.evaluate(
            "window.folded = [...document.querySelectorAll('details:not([open])')];"
            "folded.forEach(e => e.open = true)"
        )
        size = self.page.viewport_size
        self.page.set_viewport_size({"width": 360, "height": 740})
        assert self.page.evaluate("document.documentElement.scrollWidth") <= 360
        found = self.page.evaluate(f"axe.run(document, {_WCAG})")
        assert [(e["id"], e["nodes"][0]["html"]) for e in found["violations"]] == []
        assert len(found["passes"]) > 10
        self.page.set_viewport_size(size)
        self.page.evaluate("folded.forEach(e => e.open = false)")
