"""Prints the package's own dependencies, so that they can be installed while it is compiled."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    print(*tomllib.loads(text)["project"]["dependencies"], sep="\n")
