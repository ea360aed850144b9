"""The settings file of a market: one file serves reading, solving and the report."""

from contextlib import suppress
from pathlib import Path

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import SettingsFile, resolve
from paretomatch._support.settings.toml import load_toml
from paretomatch._support.types import PathLike
from paretomatch.groups.options import ARRANGING, PRINTING
from paretomatch.inputs.options import IGNORE, MARKET_READING
from paretomatch.mechanisms.registry import SOLVING
from paretomatch.report.options import LETTERS, REPORTING

_SCENARIO_KEYS = {"capacities", "floors", "ceilings", "tie_breaking", "schools", "policy"}


def settings_file(path: PathLike | None) -> SettingsFile:
    """Parse the file, unless that is done already."""
    return SettingsFile.read(
        path, (*SOLVING, *MARKET_READING, *REPORTING, *LETTERS, *ARRANGING, *PRINTING)
    )


def is_settings(file: Path) -> bool:
    """Whether a TOML file has a known purpose other than a policy: settings, or scenarios."""
    with suppress(InputError):
        if content := load_toml(file).content:
            tables = (each for each in content.values() if isinstance(each, dict))
            scenarios = sum(bool(table) and table.keys() <= _SCENARIO_KEYS for table in tables)
            if scenarios < len(content):
                settings_file(file)
        return True
    return file.name == "pyproject.toml"


def ignored_by(file: SettingsFile) -> tuple[str, ...]:
    """Return the names that a file ignores. It serves many inputs, so none has to have them."""
    return resolve([IGNORE], {}, file)[IGNORE] or ()
