"""Records the installed release as tests/data/release-VERSION.zip, for later ones to be held to.

Run it once per release, from the tests folder: `python -m compatibility.record`. POSIX only.
The archive's record.json says how each file was made, so the cases here may change without
affecting the earlier archives.
"""

import contextlib
import io
import json
import signal
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from compatibility import interface
from helpers.support import COMMAND, ROOT, wait_until

import paretomatch as pm

DATA = ROOT / "tests/data"

TYPED = {
    "run.toml": """\
method = "ga"
objective = "students"
seed = 7
threads = 1
tie_breaking = "multiple"
redraw = true
encoding = "utf-8"
decimal = ","

[ga]
population = 60
generations = 5
selection = "tournament"

[files]
schools = "places.csv"

[columns]
capacity = "Room"
""",
    "policies.toml": """\
[larger]
capacities = "110%"
floors = { isef = "30%" }
ceilings = { other = "80%" }
tie_breaking = "multiple"
""",
    "own/places.csv": "school;Room;floor_x;ceiling_y\nÉcole;2;50 %;1\n=B;1;;\n",
    "own/applications.csv": """\
student;school;rank;score;type;lottery;eligible
007;École;1;1,5;y;4;yes
007;=B;2;9;y;4;yes
7;=B;1;2;x;2;yes
7;École;2;;x;2;yes
8;École;1;1,5;y;1;yes
9;=B;1;9;;3;no
9;École;2;1,5;;3;yes
""",
}

INPUTS = (
    "generate city --students 150 --schools 8 --choices 4 --seed 1 --out city",
    "generate namur --students 120 --schools 6 --choices 4 --classes 3 --seed 2 --out namur",
    "hedonic generate conitzer --players 12 --a 3 --b 6 --seed 3 --out conitzer",
    "hedonic generate walsh --players 30 --a 5 --b 20 --seed 4 --out walsh",
)
MARKETS = ("city", "namur", "namur.xlsx", "city/template.xlsx", "scores", "own --config run.toml")
GAMES = ("conitzer/game.json", "walsh/game.json")

# By folder: the input with the options that read it, and the other options.
MATCHES = {
    "single": ("namur", "--seed 11 --threads 1 --workbook"),
    "multiple": ("city", "--seed 12 --threads 1 --tie-breaking multiple --workbook"),
    "template": ("city/template.xlsx", "--seed 2027 --threads 1 --method cycles"),
    "supplied": ("scores", "--seed 13 --threads 1 --method none"),
    "configured": ("own --config run.toml", ""),
}
PARTITIONS = {
    "teams": ("conitzer/game.json", "--seed 1 --threads 1"),
    "teams-ga": ("walsh/game.json", "--seed 1 --threads 1 --method ga --generations 3"),
}
FINISHED = {
    "chances": "simulate namur --lotteries 12 --method none --seed 5 --scenarios policies.toml"
}
PRINTED = (
    "check namur single/assignment.csv --baseline single/assignment.csv --json",
    "hedonic check conitzer/game.json teams/partition.csv --baseline teams/partition.csv --json",
    "hedonic solve conitzer/game.json --seed 1 --threads 1 --json",
)
SIMULATIONS = {
    "cycles": {"lotteries": 24, "method": "cycles", "scenarios": "policies.toml"},
    "hybrid": {"lotteries": 12, "method": "hybrid", "effort": 0.5},
    "ga": {"lotteries": 12, "method": "ga", "population": 100, "generations": 10},
}
REPRODUCE = "reproduce figure1 --quick"
DRAWS = ((0, "1"), (2027, "005"), (2027, "005", "North"), (2**64 - 1, "é:1", "École"), (1, 7, 8))


def run(line):
    done = subprocess.run([*COMMAND, *line.split()], check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout


def read_market(source):
    """Reads an input as it is written on a command line."""
    path, _, config = source.partition(" --config ")
    return pm.Market.read(path, config=config or None)


def market_facts(market):
    names = ("students", "schools", "types", "capacities", "floors", "ceilings", "preferences")
    facts = {name: getattr(market, name) for name in names}
    facts["applications"] = {
        s: [each[:3] for each in own] for s, own in market.applications.items()
    }
    # Supplied numbers only show in a result.
    facts["lottery"] = pm.solve(market, "none", seed=1).lottery
    return json.loads(json.dumps(facts))


def game_facts(game):
    orders = [[int(level) for level in order] for order in game.preferences]
    return {"a": game.a, "b": game.b, "names": game.names and list(game.names), "orders": orders}


def interrupt_simulation(options, out):
    """Stops a simulation once past half way, and returns the number of lotteries done."""
    steps = []

    def progress(done, total):
        steps.append(done)
        if 2 * done > total:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        pm.simulate(read_market("namur"), **options, seed=6, threads=1, out=out, progress=progress)
    assert steps[-1] < options["lotteries"]
    return steps[-1]


def interrupt_command(line, out):
    """Sends Ctrl-C once over half is saved, which leaves the test little to finish."""

    def past_half_way():
        for path in Path(out).glob("*.npz"):
            with np.load(path) as saved:
                state = json.loads(saved["state"].tobytes())
            return 2 * state["done"] > state["fingerprint"]["runs"]
        return child.poll() is not None

    with subprocess.Popen([*COMMAND, *line.split(), "--threads", "1", "--out", out]) as child:
        wait_until(past_half_way)
        child.send_signal(signal.SIGINT)
    assert [path.suffix for path in Path(out).iterdir()] == [".npz"], "it finished too soon"


def write_files():
    """Fills the current folder, and returns the content of record.json."""
    for name, text in TYPED.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
    for line in INPUTS:
        run(line)
    read_market("namur").write("namur.xlsx")
    read_market("own --config run.toml").write("scores")

    commands = {out: f"solve {' '.join(words)}" for out, words in MATCHES.items()}
    commands |= {out: f"hedonic solve {' '.join(words)}" for out, words in PARTITIONS.items()}
    commands |= FINISHED
    for out, line in commands.items():
        run(f"{line} --out {out}")

    simulations = {}
    for name, options in SIMULATIONS.items():
        pm.simulate(read_market("namur"), **options, seed=6, out=f"whole/{name}")
        done = interrupt_simulation(options, f"interrupted/{name}")
        simulations[name] = {"market": "namur", "options": options, "done": done}
    run(f"{REPRODUCE} --out whole/reproduce")
    interrupt_command(REPRODUCE, "interrupted/reproduce")

    return {
        "interface": interface.describe(),
        "draws": [[draw, pm.lottery_number(*draw)] for draw in DRAWS],
        "generated": INPUTS,
        "markets": {source: market_facts(read_market(source)) for source in MARKETS},
        "games": {path: game_facts(pm.hedonic.Game.read(path)) for path in GAMES},
        "matches": {out: source for out, (source, _) in MATCHES.items()},
        "partitions": {out: source for out, (source, _) in PARTITIONS.items()},
        "commands": commands,
        "printed": {line: json.loads(run(line)) for line in PRINTED},
        "simulations": simulations,
        "reproduce": REPRODUCE,
    }


def mentions(content, text):
    """Looks inside workbooks and checkpoints too, which are zip files."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return text.encode() in content
    with zipfile.ZipFile(io.BytesIO(content)) as inner:
        return any(mentions(inner.read(name), text) for name in inner.namelist())


def main():
    target = DATA / f"release-{pm.__version__}.zip"
    if target.exists():
        sys.exit(f"{target.name} exists, and a release is only recorded once")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("record.json").write_text(json.dumps(write_files(), indent=1))
        # Of a plot only the name is compared, and plots would be most of the archive.
        files = {
            path.as_posix(): b"" if path.suffix == ".png" else path.read_bytes()
            for path in sorted(Path().rglob("*"))
            if path.is_file()
        }
    for name, content in files.items():
        if any(mentions(content, str(place)) for place in (scratch, ROOT, sys.prefix)):
            sys.exit(f"{name} holds a local path")
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    print(f"Wrote {target.name}")


if __name__ == "__main__":
    main()
