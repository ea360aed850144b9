"""The settings file of a market: one file serves reading, solving and the report."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of, resolve
from paretomatch._support.settings.toml import load_toml
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.groups.options import ARRANGING, PRINTING
from paretomatch.inputs.options import IGNORE, MARKET_READING
from paretomatch.inputs.stakes import STAKES, in_force
from paretomatch.mechanisms.registry import METHOD, SOLVING, is_exchanging
from paretomatch.report.options import LETTERS, REPORTING

_SCENARIO_KEYS = {"capacities", "floors", "ceilings", "tie_breaking", "schools", "policy"}


def settings_file(path: PathLike | None) -> SettingsFile:
    """Parse the file, unless that is done already."""
    return SettingsFile.read(
        path, (*SOLVING, *STAKES, *MARKET_READING, *REPORTING, *LETTERS, *ARRANGING, *PRINTING)
    )


def stakes_given(
    keywords: Mapping[str, Any], file: SettingsFile, settings: Settings | None = None
) -> dict[str, Any]:
    """Return the weights and values that are stated. With `settings`, something must use them."""
    own = keywords_of(STAKES, keywords)
    if settings and not is_exchanging(settings[METHOD]) and (idle := in_force(own)):
        raise InputError(
            f"{listing(idle)} choose among exchanges, and this run makes none; they do not "
            "change a mechanism's own assignment"
        )
    found = resolve(STAKES, own, file).values
    return {name: given for name, given in found.items() if given is not None}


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
