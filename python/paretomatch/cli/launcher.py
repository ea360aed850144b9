"""Opens the page without a terminal, on a folder in the user's home."""

import sys
from pathlib import Path

from paretomatch.cli.streams import forgiving_streams

_ERROR_ICON = 0x10


def main() -> None:
    """Serve the page. On Windows there is nowhere to print, so a failure gets a window."""
    try:
        with forgiving_streams():
            from paretomatch.app.server import launch

            launch(Path.home() / "paretomatch-work")
    except Exception as error:
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, str(error), "paretomatch", _ERROR_ICON)
        sys.exit(f"error: {error}")
