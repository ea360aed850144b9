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
    # The browser may look up no host name, because the page must work offline.
    fixed = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    fixed += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    return subprocess.run(
        [CHROMIUM, *fixed, *options], capture_output=True, check=True, timeout=120
    ).stdout


def measured(page, width, probe):
    """Returns the value of the JavaScript expression `probe`, in which `d` is the page's document.

    The page is shown in a frame of this width, since no window can be as narrow as a phone.
    """
    wrapper = page.parent / "frame.htm"
    script = f"const d = this.contentDocument; top.document.title = JSON.stringify({probe})"
    content = html.escape(page.read_text(encoding="utf-8"))
    frame = f'width={width} height=9000 frameborder=0 onload="{html.escape(script)}"'
    wrapper.write_text(f'<meta charset=utf-8><iframe {frame} srcdoc="{content}"></iframe>', "utf-8")
    dom = chromium(page.parent, "--dump-dom", wrapper.as_uri()).decode()
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
