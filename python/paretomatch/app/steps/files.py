"""Step 1: drop files, or start from an example."""

from pathlib import Path

from starlette.responses import Response

from paretomatch._support.errors import InputError
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import resolve
from paretomatch._support.settings.toml import load_toml
from paretomatch.app.state.corrections import without_file
from paretomatch.app.state.examples import EXAMPLES, write_example
from paretomatch.app.state.folder import SETTINGS_FILE, TABLE_SUFFIXES, Folder
from paretomatch.app.state.purpose import remember
from paretomatch.app.state.runs import ARRANGE, MATCHES
from paretomatch.app.state.wording import HTML, TEXT, is_a_template, set_wording
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.preview import previews
from paretomatch.model.policy.stated import POLICY_FILE

_TEXT = (".csv", ".tsv", ".tab", ".txt")


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/", _page, waits=False)
    site.upload("/files", _take)
    site.action("/files/remove", _remove)
    site.action("/files/example", _example)


def _page(visit: Visit) -> Response:
    folder = visit.workspace.folder
    return visit.show(
        "files.html",
        "/",
        files=[(name, _size((folder.root / name).lstat().st_size)) for name in folder.names()],
        has_tables=bool(folder.tables()),
        latest=next(iter(visit.workspace.runs.of(ARRANGE, *MATCHES)), None),
        examples=EXAMPLES,
    )


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 10**6 else f"{-(-size // 1000):,} kB"


def refuse_if_no_table(file: Path) -> None:
    """Refuse a file in which no cell can be read. One with mistakes is let through to be shown."""
    if not file.name.lower().endswith(TABLE_SUFFIXES):
        raise InputError(f"{file.name} is not a table; save it as a workbook (.xlsx) or as CSV")
    if not file.stat().st_size:
        raise InputError(f"{file.name} is empty, so it was not taken")
    found = list(previews(file, resolve(MARKET_READING, {}), Reading()))
    if (fault := found[0].fault) is None or not all(preview.fault for preview in found):
        return
    with file.open("rb") as opened:
        if b"\0" in opened.read(4096) and file.suffix.lower() in _TEXT:
            raise InputError(f"{file.name} is not a table, though its name says so")
    if not fault.problems[0].row:
        raise fault


def _take(visit: Visit, file: Path) -> Go:
    folder, name = visit.workspace.folder, file.name
    if is_a_template(file):
        set_wording(folder, HTML if ".htm" in name.lower() else TEXT, file.read_bytes())
        return Go("/", f"{name} is now the wording of your letters.")
    if name.lower() == SETTINGS_FILE:
        name, file = SETTINGS_FILE, file.rename(file.with_name(SETTINGS_FILE))
        Folder(file.parent).config()
    elif name.lower().endswith(".toml"):
        load_toml(file)
        name = POLICY_FILE
    else:
        refuse_if_no_table(file)
    folder.take(file, name)
    # After one of several files, what is missing is no mistake yet.
    is_whole = len(folder.tables()) > 1 or visit.workspace.understood().refusal is None
    return (
        Go("/check") if is_whole else Go("/", f"{name} is in. Add the rest, or go on to check it.")
    )


def _remove(visit: Visit) -> Go:
    folder, name = visit.workspace.folder, visit.form.get("name", "")
    folder.remove(name)
    if SETTINGS_FILE in folder.names():
        folder.change_settings(without_file(folder.document(SETTINGS_FILE), name))
    if not folder.tables():
        remember(folder, purpose=None)
    return Go("/", f"{name} was taken out. A copy is in the folder “earlier”.")


def _example(visit: Visit) -> Go:
    folder, kind = visit.workspace.folder, visit.form.get("kind", "")
    if kind not in EXAMPLES:
        raise Missing
    if folder.tables():
        raise InputError("an example needs an empty page; remove your own files first")
    with folder.scratch() as scratch:
        write_example(kind, scratch)
        for name in folder.names():
            folder.remove(name)
        for name in scratch.names():
            folder.take(scratch.path(name), name)
    remember(folder, purpose=None)
    if kind == "template":
        return Go(
            "/", "Download template.xlsx below, put in your own rows, and drop it here again."
        )
    return Go("/check")
