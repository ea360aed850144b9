"""Output that is written whole or not at all, and never over an input.

Files are staged in a hidden folder, `.paretomatch-partial-*`, inside the output folder. Renaming
is then atomic, and no record passes through the system's temporary folder.
"""

import os
import shutil
import signal
import stat
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problem, warn
from paretomatch._support.files.locks import LOCK_PATTERN, Busy, lock_path, locked
from paretomatch._support.files.ownership import SUMMARY, refuse_other_kinds
from paretomatch._support.files.replacing import files_to_add, json_bytes
from paretomatch._support.notices import Topic
from paretomatch._support.types import PathLike

_STAGE_PREFIX = ".paretomatch-partial-"
_ABANDONED_SECONDS = 24 * 3600
# A folder is locked only while files are renamed, so a longer wait means that a run is stuck.
_FOLDER_PATIENCE = 120
# Long enough for a run that only looks whether a lock is held.
_CLAIM_PATIENCE = 1


def write_json(path: Path, content: Any) -> None:
    """Write indented UTF-8 JSON."""
    path.write_bytes(json_bytes(content))


def is_same(one: PathLike, other: PathLike) -> bool:
    """Whether two paths lead to one file or folder. On macOS, even resolved ones may differ."""
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def check_destination(
    folder: PathLike, names: Collection[str], inputs: Collection[PathLike]
) -> Path:
    """Refuse a folder that cannot take these files, before any work is spent on them."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"expected the path of a folder, not {type(folder).__name__}")
    with _writing(folder):
        path = Path(folder).resolve()
        existing = next(each for each in (path, *path.parents) if each.exists())
        if not existing.is_dir():
            raise InputError([Problem("is a file, where a folder is needed", str(existing))])
        if not os.access(existing, os.W_OK):
            raise InputError([Problem("cannot be written: permission denied", str(existing))])
        for target in (path / name for name in names if (path / name).exists()):
            if target.is_dir():
                raise InputError([Problem("is a folder, where a file is to go", str(target))])
            if any(is_same(target, each) for each in inputs):
                cause = "is an input of this run and would be overwritten; choose another folder"
                raise InputError([Problem(cause, str(target))])
        refuse_other_kinds(path, names)
    return path


@contextmanager
def staged(
    folder: PathLike,
    inputs: Collection[PathLike] = (),
    outdated: Callable[[Path], Collection[str]] = lambda folder: (),
    *,
    force: bool,
) -> Iterator[Path]:
    """Yield a folder to write into; its files move to `folder` only if all goes well.

    Without `force`, files are only added: one that is there with other contents is refused. With
    it, they are replaced, and `outdated` is asked, under the lock, for files to remove as well.
    """
    target = check_destination(folder, (), ())
    # The work is done inside the target, so that a killed run leaves no record anywhere else.
    with _writing(folder), _made(target), _workplace(target) as work:
        yield work / "new"
        # The summary goes last: it has the other files' hashes.
        names = sorted(os.listdir(work / "new"), key=lambda name: (name == SUMMARY, name))
        for name in names:
            with open(work / "new" / name, "rb+") as file:
                os.fsync(file.fileno())
        with _folder_locked(target):
            removed = sorted(set(outdated(target)) - set(names)) if force else []
            check_destination(target, [*names, *removed], inputs)
            if not force:
                names = files_to_add(work / "new", target, names)
            with signals_held():
                _replace_all(work, target, removed, names)


@contextmanager
def claimed(
    folder: PathLike, name: str, names: Collection[str], inputs: Collection[PathLike]
) -> Iterator[None]:
    """Hold a folder for a long run that will write `names`; raise Busy if one like it is there."""
    target = check_destination(folder, names, inputs)
    with ExitStack() as stack:
        with _writing(folder):
            stack.enter_context(_made(target))
            stack.enter_context(locked(lock_path(target, name), _CLAIM_PATIENCE))
            # Results that arrived before the claim show now, and later ones will see the claim.
            with _folder_locked(target):
                check_destination(target, names, inputs)
        yield


@contextmanager
def _made(target: Path) -> Iterator[None]:
    """Make a folder and those above it. Any that was made and stays empty is removed again."""
    missing = [path for path in (target, *target.parents) if not path.exists()]
    try:
        target.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def _folder_locked(target: Path) -> Iterator[None]:
    try:
        with locked(lock_path(target, "folder"), _FOLDER_PATIENCE) as real:
            if not real:
                text = f"{target}: this storage has no locks, so write one run to it at a time"
                warn([Topic.OUTPUT.notice(text, str(target))])
            yield
    except Busy:
        cause = f"another run has been writing here for {_FOLDER_PATIENCE} s; end it and try again"
        raise InputError([Problem(cause, str(target))]) from None


def _keep_copy(file: Path, copy: Path) -> None:
    if sys.platform == "win32":
        # There, a link to a file that is open in Excel, or a read-only copy, cannot be removed.
        shutil.copyfile(file, copy)
        return
    try:
        os.link(file, copy)
    except OSError:
        shutil.copy2(file, copy)


def _replace_all(work: Path, target: Path, removed: list[str], names: list[str]) -> None:
    """Rename each file into place, and put the earlier ones back if one cannot be."""
    for name in (name for name in (*removed, *names) if (target / name).exists()):
        _keep_copy(target / name, work / f"old-{name}")
    done = []
    try:
        for name in (*removed, *names):
            if name in removed:
                (target / name).unlink(missing_ok=True)
            else:
                os.replace(work / "new" / name, target / name)
            done.append(name)
    except BaseException:
        for name in done:
            if (work / f"old-{name}").exists():
                os.replace(work / f"old-{name}", target / name)
            else:
                (target / name).unlink(missing_ok=True)
        raise


@contextmanager
def _workplace(home: Path) -> Iterator[Path]:
    """Yield a hidden folder, with a lock beside it to show that its run lives."""
    _remove_abandoned(home)
    work = home / f"{_STAGE_PREFIX}{os.urandom(8).hex()}"
    with locked(Path(f"{work}.lock"), _FOLDER_PATIENCE):
        try:
            (work / "new").mkdir(parents=True)
            if sys.platform == "win32":
                import ctypes

                ctypes.windll.kernel32.SetFileAttributesW(str(work), stat.FILE_ATTRIBUTE_HIDDEN)
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _remove_abandoned(home: Path) -> None:
    """Remove what killed runs left: their locks are free. Where no lock can tell, age does."""
    for lock in list(home.glob(LOCK_PATTERN)):
        with suppress(Busy, OSError), locked(lock) as real:
            if real and lock.name.startswith(_STAGE_PREFIX):
                shutil.rmtree(lock.with_suffix(""), ignore_errors=True)
    for work in list(home.glob(f"{_STAGE_PREFIX}*")):
        with suppress(OSError):
            old = work.is_dir() and time.time() - work.stat().st_mtime > _ABANDONED_SECONDS
            if old and not Path(f"{work}.lock").exists():
                shutil.rmtree(work, ignore_errors=True)


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and termination until the block ends."""
    caught: list[int] = []
    previous = {}
    with suppress(ValueError):  # Only the main thread may set handlers, and only it is interrupted.
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not None:
                previous[number] = signal.signal(number, lambda got, _: caught.append(got))
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        for got in caught:
            signal.raise_signal(got)


@contextmanager
def _writing(folder: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; is a file open in another program?" if isinstance(error, PermissionError) else ""
        cause = f"cannot be written: {error.strerror or error}{hint}"
        raise InputError([Problem(cause, os.fspath(folder))]) from error
