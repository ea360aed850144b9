"""Opens pages in a real Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_browser = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium"
)


def chromium(folder, *options):
    # It may resolve no host: the page must work offline.
    fixed = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    fixed += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    return subprocess.run(
        [CHROMIUM, *fixed, *options], capture_output=True, check=True, timeout=120
    ).stdout


def measured(page, width, probe):
    """Returns a script's value for the document `d`, in a frame: no window is a phone's width."""
    wrapper = page.parent / "frame.htm"
    script = f"const d = this.contentDocument; top.document.title = JSON.stringify({probe})"
    content = html.escape(page.read_text(encoding="utf-8"))
    frame = f'width={width} height=9000 frameborder=0 onload="{html.escape(script)}"'
    wrapper.write_text(f'<meta charset=utf-8><iframe {frame} srcdoc="{content}"></iframe>', "utf-8")
    dom = chromium(page.parent, "--dump-dom", wrapper.as_uri()).decode()
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
