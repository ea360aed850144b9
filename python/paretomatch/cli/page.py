"""The command that serves the local page."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def app(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Where the files and the results are kept.")
    ] = Path("paretomatch-work"),
    port: Annotated[
        int,
        Option(
            metavar="N", min=0, max=65535, help="By default, any that is free.", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do it all on a page in your browser. Nothing leaves this computer."""
    from paretomatch.app.server import serve

    serve(folder, port, open_browser=not no_browser)
