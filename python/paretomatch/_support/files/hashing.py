"""The SHA-256 of files that are read or written."""

import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path
from threading import Event

from paretomatch._support.threads import Background
from paretomatch._support.types import PathLike

# After each block a thread may wait its turn to run Python, so blocks are large.
_HASHED_AT_ONCE = 1 << 23


def file_hash(path: PathLike, unwanted: Event | None = None) -> str:
    """Return a file's SHA-256. Once `unwanted` is set it stops, with a result of no use."""
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while not (unwanted and unwanted.is_set()) and (block := file.read(_HASHED_AT_ONCE)):
            digest.update(block)
    return digest.hexdigest()


def hashing(paths: Collection[Path]) -> Background[dict[str, str]]:
    """Return the work of finding each file's SHA-256, by its name."""
    return Background(
        lambda unwanted: {path.name: file_hash(path, unwanted) for path in paths},
        worthwhile=sum(path.stat().st_size for path in paths) > _HASHED_AT_ONCE,
    )


def write_hashed(path: Path, blocks: Iterable[bytes]) -> str:
    """Write a file, and return its SHA-256."""
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for block in blocks:
            digest.update(block)
            file.write(block)
    return digest.hexdigest()
