"""Gives out a run's files, and shows its pages in a frame that can reach nothing."""

import io
import zipfile
from collections.abc import Iterable
from pathlib import Path

from starlette.responses import FileResponse, HTMLResponse, Response

from paretomatch.app.state.runs import Run
from paretomatch.app.steps.routing import Missing, Site, Visit

_SANDBOX = (
    "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'self'"
)


def add_routes(site: Site) -> None:
    """Add the routes of files."""
    site.page("/files/{name}", _own_file)
    site.page("/runs/{run}/files.zip", _all_files, waits=False)
    site.page("/runs/{run}/files/{name}", lambda visit: _saved(_result(visit)), waits=False)
    site.page(
        "/runs/{run}/pages/{name}", lambda visit: framed(_result(visit).read_bytes()), waits=False
    )


def framed(page: bytes) -> Response:
    """Return a report or a letter, which stays in its sandbox even if it is opened alone."""
    return HTMLResponse(page, headers={"content-security-policy": _SANDBOX})


def files_of(run: Run) -> list[Path]:
    """Return what a run wrote."""
    return sorted(
        path for path in run.results.root.iterdir() if path.is_file() and path.name[0] != "."
    )


def _saved(path: Path) -> Response:
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


def _own_file(visit: Visit) -> Response:
    folder, name = visit.workspace.folder, visit.request.path_params["name"]
    if name not in folder.names():
        raise Missing
    return _saved(folder.path(name))


def _result(visit: Visit) -> Path:
    named = {path.name: path for path in files_of(visit.run())}
    if (path := named.get(visit.request.path_params["name"])) is None:
        raise Missing
    return path


def _all_files(visit: Visit) -> Response:
    run = visit.run()
    return zipped(files_of(run), f"{run.name}.zip")


def zipped(paths: Iterable[Path], name: str) -> Response:
    """Return some files as one download."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in (own for own in paths if own.name[0] != "."):
            archive.write(path, path.name)
    return saved(packed.getvalue(), name)


def saved(content: bytes, name: str) -> Response:
    """Return a download under one of our own names."""
    saved_as = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=saved_as)
