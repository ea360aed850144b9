"""Commands as people paste them into a shell, and processes that its Ctrl-C does not reach."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable
from typing import Any

ON_WINDOWS = sys.platform == "win32"

APART: dict[str, Any] = {"start_new_session": True}
"""Keywords for `Popen`. The child then gets no Ctrl-C, and on Windows no console window."""
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


def quoted(value: str) -> str:
    """Return a value in quotes, within which the user's shell takes it as text."""
    if ON_WINDOWS:
        return _for_windows(value)
    if "'" not in value:
        return f"'{value}'"
    return f'"{value}"' if set(value).isdisjoint('"$`\\!') else shlex.quote(value)


def _for_windows(value: str) -> str:
    """Double quotes suit both cmd.exe and PowerShell, but for a few characters in each."""
    in_cmd = "PROMPT" in os.environ
    if not in_cmd and re.search("[$`\u201c-\u201e]", value):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", value) + "'"
    # cmd.exe would put a variable in the place of %NAME%, even within quotes. No variable
    # has a quote in its name.
    parts = value.split("%") if in_cmd and value.count("%") > 1 else [value]
    doubled = (re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""') for part in parts)
    return "%".join(f'"{part}"' for part in doubled)


def command_line(words: Iterable[str]) -> str:
    """Return a command, with quotes only where they are needed."""
    plain = r"[\w=:./\\-]+" if ON_WINDOWS else r"[\w@%+=:,./-]+"
    return " ".join(word if re.fullmatch(plain, word, re.ASCII) else quoted(word) for word in words)
