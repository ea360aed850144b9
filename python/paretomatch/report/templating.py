"""The templates of our own pages."""

from functools import cache
from typing import Any

from paretomatch._support import words


@cache
def templates() -> Any:
    """Return the Jinja environment of the report's templates."""
    return environment_for("paretomatch.report")


def environment_for(package: str) -> Any:
    """Return an environment for a package's templates, which escapes all text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": "{:,}".format, "yes_no": words.yes_no, "counted": words.counted}
    environment.filters["width"] = lambda part, whole: f"{100 * max(part, 0) / max(whole, 1):.1f}%"
    return environment
