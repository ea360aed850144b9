"""Prints each dependency of pyproject.toml, pinned to its declared minimum."""

import re
import tomllib
from pathlib import Path


def pins(project):
    extras = project.get("optional-dependencies", {}).values()
    for requirement in (*project["dependencies"], *(each for extra in extras for each in extra)):
        found = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)(?:,[^;]*)?(;.*)?", requirement)
        if not found:
            raise SystemExit(f"pyproject.toml: {requirement} needs a minimum, as in name>=1.2")
        yield f"{found[1]}=={found[2]}{found[3] or ''}"


if __name__ == "__main__":
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    print(*pins(tomllib.loads(text)["project"]), sep="\n")
