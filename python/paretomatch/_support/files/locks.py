"""Locks between runs, on one machine or on several that share a folder.

A lock is the operating system's, on an empty file. NFS and SMB pass it to their server, and it ends
with its process, so nobody has to guess whether a run elsewhere still lives. The file is removed
on release; one that a killed run left behind locks nothing.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK_PATTERN = ".paretomatch-*.lock"

_POLL_SECONDS = 0.02
# A file server may refuse to open a file for a moment while another run removes it.
_ATTEMPTS_TO_OPEN = 25
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


class Busy(Exception):
    """Another run holds the lock."""


def lock_path(folder: Path, name: str) -> Path:
    """Return the file of a folder's lock with this name."""
    return folder / LOCK_PATTERN.replace("*", name)


@contextmanager
def locked(path: Path, patience: float = 0) -> Iterator[bool]:
    """Hold a lock, or raise Busy after `patience` seconds. Yield False if the storage has none."""
    deadline = time.monotonic() + patience
    while True:
        file = _open(path)
        try:
            real = _lock(file)
            # The last holder may have removed this file, and a lock on it then excludes nobody.
            if not real or os.path.samestat(os.fstat(file), os.stat(path)):
                break
        except BaseException as error:
            os.close(file)
            if isinstance(error, Busy) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            elif not isinstance(error, OSError) or error.errno not in (errno.ENOENT, errno.ESTALE):
                raise
        else:
            os.close(file)
    try:
        yield real
    finally:
        _release(file, path)


def is_held(path: Path) -> bool:
    """Whether a living run holds this lock. A file that a killed run left is removed."""
    try:
        if path.exists():
            with locked(path):
                pass
    except Busy:
        return True
    return False


def _open(path: Path) -> int:
    """NFS only locks a file that is open for writing, so every user of the folder may write it."""
    flags, failures = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0
    while True:
        try:
            file = os.open(path, flags, 0o666)
        except (PermissionError, FileNotFoundError):
            if (failures := failures + 1) == _ATTEMPTS_TO_OPEN:
                raise
            time.sleep(_POLL_SECONDS)
        else:
            with suppress(OSError, AttributeError):
                if os.fstat(file).st_nlink == 1:
                    os.fchmod(file, path.parent.stat().st_mode & 0o666)
            return file


def _lock(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # Unlike lockf, this also excludes the other threads of a process.
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise Busy from None
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return False
        raise
    return True


def _release(file: int, path: Path) -> None:
    """The file must never be removed from under its next holder."""
    if sys.platform == "win32":
        # Windows removes no file that is open, so this fails if another run is waiting.
        os.close(file)
        with suppress(OSError):
            path.unlink()
    else:
        with suppress(OSError):
            path.unlink()
        os.close(file)
