"""Installs a wheel, an sdist or a git URL in a new environment, and runs the main job elsewhere."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib import request

# Only a large program gets a process for HiGHS, so this counts every program as large. Without
# any effort there is no branching, which would give the proof first.
IN_A_PROCESS = """
import sys
import paretomatch as pm
from paretomatch._support import highs

started = []
sys.addaudithook(lambda event, what: event == "subprocess.Popen" and started.append(str(what[1])))
highs.LARGE_PROGRAM = 0
result = pm.solve(pm.Market.read("district"), "exact", seed=1, time_limit=120, effort=0)
assert any("serve()" in command for command in started), "the HiGHS process was not started"
assert result.proven_best and not result.cut_short, "the HiGHS process gave no proof"
"""


def try_the_page(command, folder):
    words = [command, "app", "records", "--no-browser"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            opener = request.build_opener(request.ProxyHandler({}))
            for path, words in (("/check?", "Is this what"), ("/static/app.js?", "upload")):
                assert words in opener.open(address.replace("/?", path)).read().decode()
        finally:
            server.kill()


def main(source, *pip_options):
    assert not source.endswith(".whl") or "-abi3-" in source, f"{source} is not an abi3 wheel"
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "env"))
        scripts = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        python = scripts / ("python.exe" if sys.platform == "win32" else "python")
        pip = [sys.executable, "-m", "pip", "--python", python]
        subprocess.run(
            [*pip, "install", "--quiet", "--no-compile", *pip_options, source], check=True
        )
        for command in (
            "generate namur --classes 4 --seed 1 --out district",
            "solve district --seed 1 --method exact --workbook --out out",
            "check district out/assignment.csv",
            "generate district --students 500 --seed 1 --out records",
            "describe records",
        ):
            subprocess.run([scripts / "paretomatch", *command.split()], cwd=folder, check=True)
        summary = json.loads(Path(folder, "out", "summary.json").read_bytes())
        assert summary["proven_best"] and summary["better_off"] > 0, summary
        subprocess.run([python, "-c", IN_A_PROCESS], cwd=folder, check=True)
        try_the_page(scripts / "paretomatch", folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
