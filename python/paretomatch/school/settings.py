"""The settings file of a market: one file serves reading, solving and the report."""

from paretomatch._support.settings.options import SettingsFile
from paretomatch._support.types import PathLike
from paretomatch.inputs.options import MARKET_READING
from paretomatch.mechanisms.registry import SOLVING
from paretomatch.report.options import LETTERS, REPORTING


def settings_file(path: PathLike | None) -> SettingsFile:
    """Parse the file, unless that is done already."""
    return SettingsFile.read(path, (*SOLVING, *MARKET_READING, *REPORTING, *LETTERS))
