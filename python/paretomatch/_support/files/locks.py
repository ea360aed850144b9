"""Locks between runs, on one machine or on several that share a folder.

A lock is the operating system's, on an empty file, so it ends with its process. A file that a
killed run left behind locks nothing. On NFS or SMB a lock holds between machines, unless the
mount keeps locks local.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

LOCK_PATTERN = ".paretomatch-*.lock"

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


class Busy(Exception):
    """Another run holds the lock."""


def lock_path(folder: Path, name: str) -> Path:
    """Return the file of a folder's lock with this name."""
    return folder / LOCK_PATTERN.replace("*", name)


@contextmanager
def locked(path: Path, patience: float = 0) -> Iterator[bool]:
    """Hold a lock, or raise Busy after `patience` seconds. Yield False if the storage has none."""
    lock = _acquire(path, patience)
    try:
        yield lock is not None
    finally:
        # filelock would leave the file among the user's results.
        with suppress(OSError):
            path.unlink()
        if lock is not None:
            lock.release()


def is_held(path: Path) -> bool:
    """Whether a living run holds this lock. A file that a killed run left is removed."""
    if not path.exists():
        return False
    try:
        with locked(path):
            return False
    except Busy:
        return True


def _acquire(path: Path, patience: float) -> BaseFileLock | None:
    def check_not_removed(descriptor: int) -> None:
        """A lock on a file that its last holder has removed excludes nobody."""
        if not os.path.samestat(os.fstat(descriptor), os.stat(path)):
            raise FileNotFoundError(path)

    # Whoever may write to the folder may take the lock.
    mode = path.parent.stat().st_mode & 0o666
    while True:
        lock = FileLock(path, patience, mode, fallback_to_soft=False, on_acquired=check_not_removed)
        try:
            lock.acquire()
        except Timeout:
            raise Busy from None
        except FileNotFoundError:
            continue
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return None
            raise
        return lock
