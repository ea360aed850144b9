"""Installs a wheel, an sdist or a git URL in a new environment, and runs the main job elsewhere."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path


def main(source):
    assert not source.endswith(".whl") or "-abi3-" in source, f"{source} is not an abi3 wheel"
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "env"))
        scripts = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        python = scripts / ("python.exe" if sys.platform == "win32" else "python")
        pip = [sys.executable, "-m", "pip", "--python", python]
        subprocess.run([*pip, "install", "--quiet", "--no-compile", source], check=True)
        for command in (
            "generate namur --classes 4 --seed 1 --out district",
            "solve district --seed 1 --method exact --workbook --out out",
            "check district out/assignment.csv",
        ):
            subprocess.run([scripts / "paretomatch", *command.split()], cwd=folder, check=True)
        summary = json.loads(Path(folder, "out", "summary.json").read_bytes())
        assert summary["proven_best"] and summary["better_off"] > 0, summary


if __name__ == "__main__":
    main(*sys.argv[1:])
