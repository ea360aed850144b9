"""Keeps the compiled templates of the reports in a `__pycache__` folder beside their sources.

It holds code alone, never what a page was filled with. Nothing depends on it but speed.
"""

import marshal
import os
import stat
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import MAGIC_NUMBER, source_hash
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from paretomatch._native import __version__

_SEAL_LENGTH = len(source_hash(b""))


class TemplateCache(jinja2.BytecodeCache):
    """Code that is outdated, damaged or missing is compiled again, and kept if that is allowed."""

    def __init__(self, modules: Sequence[str]) -> None:
        """`modules` are the files with the settings and filters, which Jinja compiles in."""
        versions = f"{__version__} {jinja2.__version__} {sys.flags.optimize}".encode()
        sources = (source_hash(Path(each).read_bytes()) for each in modules)
        self._setting = b"".join([MAGIC_NUMBER, versions, *sources])

    def get_cache_key(self, name: str, filename: str | None = None) -> str:
        """Return the file for a template's code."""
        source = Path(filename or name)
        return str(source.parent / "__pycache__" / f"{source.name}.{sys.implementation.cache_tag}")

    def load_bytecode(self, bucket: Bucket) -> None:
        """Fill the bucket, if its file can be trusted and has the right seal."""
        file = Path(bucket.key)
        with suppress(OSError):
            if _is_guarded(file.parent) and _is_guarded(file):
                kept = file.read_bytes()
                seal, code = kept[:_SEAL_LENGTH], kept[_SEAL_LENGTH:]
                if seal == self._seal(bucket, code):
                    bucket.code = marshal.loads(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        """Replace the bucket's file in one step, since another process may be reading it."""
        if sys.dont_write_bytecode:
            return
        file, code = Path(bucket.key), marshal.dumps(bucket.code)
        with suppress(OSError):
            file.parent.mkdir(0o755, exist_ok=True)
            if _is_guarded(file.parent):
                _replace(file, self._seal(bucket, code) + code)

    def _seal(self, bucket: Bucket, code: bytes) -> bytes:
        return source_hash(self._setting + os.fsencode(bucket.key + bucket.checksum) + code)


def cache_for(modules: Sequence[str]) -> TemplateCache | None:
    """Return the cache, unless Python was told to keep no compiled code beside the sources."""
    if sys.pycache_prefix is None:
        with suppress(OSError):
            return TemplateCache(modules)
    return None


def _is_guarded(path: Path) -> bool:
    """Whether it is no link, and only this user or the owner of this module can write to it."""
    found = path.lstat()
    if stat.S_ISLNK(found.st_mode):
        return False
    if sys.platform == "win32":
        # There it inherits the rights of the package's own folder.
        return True
    shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return not shared and found.st_uid in (os.geteuid(), os.stat(__file__).st_uid)


def _replace(file: Path, content: bytes) -> None:
    handle, name = tempfile.mkstemp(dir=file.parent)
    try:
        with open(handle, "wb") as draft:
            draft.write(content)
        os.chmod(name, 0o644)
        os.replace(name, file)
    finally:
        Path(name).unlink(missing_ok=True)
