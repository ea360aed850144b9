"""The folder that holds the page's whole state. Every path is made here, and stays within it."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.staging import staged
from paretomatch._support.settings.toml import load_toml
from paretomatch.inputs.options import FILES, POLICY
from paretomatch.inputs.parse import preflib
from paretomatch.model.policy.stated import POLICY_FILE
from paretomatch.school.settings import settings_file
from paretomatch.tabular.formats.opening import SUFFIXES

SETTINGS_FILE = "settings.toml"
EARLIER = "earlier"
"""Where a file goes that is replaced or removed."""
TABLE_SUFFIXES = (*SUFFIXES, *preflib.SUFFIXES)

_UNFIT = re.compile(r'[\\/:*?"<>|\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_STEM = 150


def safe_name(given: str) -> str:
    """Return a file name that is valid on every system, and as close to `given` as possible."""
    stem, suffix = os.path.splitext(_UNFIT.sub("_", given).lstrip(". ~$").rstrip(". "))
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore") or "file"
    return ("_" if _DEVICE.match(stem) else "") + stem + suffix[:10]


class Folder:
    """Tables with their policy and settings: the user's own, or a run's copy of them."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def path(self, *names: str) -> Path:
        """Return a path within the folder, refusing any that leads through a link."""
        path = self.root.joinpath(*names)
        if not path.is_relative_to(self.root) or Path(os.path.realpath(path)) != path:
            cause = "is a link, and the page follows none; put the file itself in its place"
            raise InputError([Problem(cause, "/".join(names))])
        return path

    def within(self, *names: str) -> "Folder":
        """Return a folder inside this one."""
        return Folder(self.path(*names))

    def names(self) -> list[str]:
        """Return the tables, the policy and the settings that are here."""
        here = sorted(path.name for path in self.root.glob("*") if not path.is_dir())
        return [
            name
            for name in here
            if not name.startswith((".", "~$"))
            and (
                name.lower().endswith(TABLE_SUFFIXES)
                or name.lower() in (POLICY_FILE, SETTINGS_FILE)
            )
        ]

    def tables(self) -> list[str]:
        """Return the files that could hold tables."""
        return [name for name in self.names() if not name.lower().endswith(".toml")]

    @property
    def policy_name(self) -> str:
        """What the policy's file is called, or would be."""
        return next((name for name in self.names() if name.lower() == POLICY_FILE), POLICY_FILE)

    def version(self, *names: str) -> str:
        """Return a text that changes whenever one of these files does."""
        found = ((name, (self.root / name).lstat()) for name in names)
        marks = [(name, each.st_ino, each.st_size, each.st_mtime_ns) for name, each in found]
        return hashlib.sha256(ascii(marks).encode()).hexdigest()[:16]

    def config(self) -> Path | None:
        """Return the settings file, if any. Refuse one that would make a run leave this folder."""
        for name in self.names():
            self.path(name)
        if not (path := self.path(SETTINGS_FILE)).exists():
            return None
        content = settings_file(path).content
        named = map(str, content.get(FILES.name, {}).values())
        if POLICY.name in content or any(self._names_elsewhere(each) for each in named):
            cause = f"may only name tables in its own folder, whose rules are in {POLICY_FILE}"
            raise InputError([Problem(cause, SETTINGS_FILE)])
        return path

    def _names_elsewhere(self, name: str) -> bool:
        return bool(re.search(r"[\\/:]", name)) or (self.root / name).is_symlink()

    def settings(self) -> dict[str, Any]:
        """Return what the settings file says."""
        return dict(settings_file(self.config()).content)

    def document(self, name: str) -> tomlkit.TOMLDocument:
        """Return a TOML file for editing, with its comments; an empty one if it is missing."""
        path = self.path(name)
        return tomlkit.parse(load_toml(path).text if path.exists() else "")

    def change_settings(self, changes: dict[str, Any]) -> None:
        """Set some options, and remove those given as None. A dictionary changes a table's keys."""
        document = self.document(SETTINGS_FILE)
        merge(document, changes)
        self.write(SETTINGS_FILE, tomlkit.dumps(document).encode())

    def write(self, name: str, content: bytes) -> None:
        """Write a file, whole or not at all."""
        self.path(name)
        with staged(self.root, force=True) as stage:
            (stage / name).write_bytes(content)

    def keep_earlier(self, name: str) -> None:
        """Put a copy of a file among the earlier ones, if it exists."""
        if not (path := self.root / name).is_file() or path.is_symlink():
            return
        earlier = self.within(EARLIER)
        copies = (f"{path.stem} ({number}){path.suffix}" for number in count(1))
        free = next(copy for copy in copies if not os.path.lexists(earlier.root / copy))
        with staged(earlier.root, force=True) as stage:
            shutil.copyfile(path, stage / free)

    def take(self, file: Path, name: str) -> None:
        """Move a file in under this name. One that it replaces is kept."""
        for old in (text for text in self.names() if text.lower() == name.lower()):
            self.keep_earlier(old)
            name = old
        os.replace(file, self.root / name)

    def remove(self, name: str) -> None:
        """Take a file out of the input, and keep it among the earlier ones."""
        if name not in self.names():
            raise InputError(f"there is no file {name!r} here")
        self.keep_earlier(name)
        (self.root / name).unlink()

    def copy_to(self, other: "Folder") -> None:
        """Copy the tables, the policy and the settings."""
        self.config()
        other.root.mkdir(parents=True, exist_ok=True)
        for name in self.names():
            shutil.copyfile(self.path(name), other.path(name))

    @contextmanager
    def scratch(self) -> Iterator["Folder"]:
        """Yield a hidden folder that lasts for a block, so that no record leaves this one."""
        with staged(self.root, force=True) as stage:
            (own := stage / "scratch").mkdir()
            yield Folder(own)
            shutil.rmtree(own)


def merge(document: Any, changes: dict[str, Any]) -> None:
    """Apply changes to a TOML document or a table of one. None removes a key."""
    for key, value in changes.items():
        if isinstance(value, dict):
            if key not in document:
                document[key] = tomlkit.table()
            merge(document[key], value)
        elif value is not None and document.get(key) != value:
            document[key] = value
        if value is None or document[key] == {}:
            document.pop(key, None)
