"""The SHA-256 of files that are read or written."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from paretomatch._support.types import PathLike


def file_hash(path: PathLike) -> str:
    """Return a file's SHA-256."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_hashed(path: Path, blocks: Iterable[bytes]) -> str:
    """Write a file, and return its SHA-256."""
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for block in blocks:
            digest.update(block)
            file.write(block)
    return digest.hexdigest()
