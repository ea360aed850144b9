"""The user's own words for letters: some settings, and perhaps a template."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch.app.state.folder import SETTINGS_FILE, Folder

WORDING = "wording"
"""A folder of its own keeps a template in plain text from being taken for a table."""
HTML, TEXT = "letter.html", "letter.txt"
_SUFFIXES = (".html", ".htm", ".txt", ".jinja", ".jinja2", ".j2")
_LONGEST = 2_000_000


def saved_words(folder: Folder) -> dict[str, Any]:
    """Return the settings. A result stays readable if they are broken, which Check tells of."""
    with suppress(InputError):
        return folder.document(SETTINGS_FILE).unwrap()
    return {}


def own_wording(folder: Folder) -> Path | None:
    """Return the user's template, if there is one."""
    paths = (folder.path(WORDING, name) for name in (HTML, TEXT))
    return next((path for path in paths if path.exists()), None)


def is_a_template(file: Path) -> bool:
    """Whether a file that was dropped is the wording of a letter."""
    if file.suffix.lower() not in _SUFFIXES or file.stat().st_size > _LONGEST:
        return False
    _, opens, rest = file.read_bytes().partition(b"{{")
    return bool(opens) and b"}}" in rest


def set_wording(folder: Folder, name: str, content: bytes | None) -> None:
    """Store a template, or with None go back to our own. The one before is kept."""
    own, before = folder.within(WORDING), own_wording(folder)
    if before is not None:
        own.keep_earlier(before.name)
    if content is not None:
        own.write(name, content)
    if before is not None and (content is None or before.name != name):
        before.unlink()
