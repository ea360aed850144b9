"""Records the installed release as tests/data/release-VERSION.zip, for later ones to be held to.

Run it once per release, from the tests folder: `python -m compatibility.record`.
The archive's record.json says how each file was made, so the cases here may change without
affecting the earlier archives.
"""

import contextlib
import io
import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

from compatibility import interface
from helpers.app import User, chromium, serving
from helpers.support import ROOT

import paretomatch as pm
from paretomatch import cli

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
    "points.toml": """\
points = { local = 5, sibling = 10, pays = -2.5 }
then_by = "distance"
then_by_order = "descending"
guarantee = "current_school"
site = "zone"
grades = ["K", "1", "2", "3"]

[facts]
enrolled = { school_in = "sibling_school" }
sibling = { any = ["enrolled", "sibling_offered"] }
in_zone = { same = "zone" }
near = { within_km = 1.5 }
local = { all = ["in_zone", "near"], label = "lives close by" }
low_income = { column = "meals", is = ["free", "reduced"] }
pays = { not = "low_income" }

[families]
column = "family"

[[reserves]]
name = "meals"
for = "low_income"
seats = 1
""",
    "points-run.toml": 'policy = "points.toml"\n',
    "rules.toml": """\
[points]
policy = "points.toml"

[roomier]
capacities = { "C1, grade K" = 12 }
""",
    "declines2.csv": "student\nS001\nS002\nS003\nS004\n",
    "declines3.csv": "student\nS005\nS006\nS007\nS008\n",
    "leavers.csv": "student\nS001\nS002\n",
    "form/clubs.csv": "Club,Max,Minimum\nArchery,2,1\nBaking,1,\nChess,2,\n",
    "form/Responses.csv": """\
Timestamp,Name,Email,Clubs [1st choice],Clubs [2nd choice],Consent
9/14/2026 8:01:00,P1,p1@example.org,Baking,Chess,yes
9/14/2026 8:02:00,P2,p2@example.org,Baking,Archery,no
9/14/2026 9:15:00,P3,p3@example.org,Archery,Baking,yes
9/14/2026 9:40:00,P4,p4@example.org,Baking,Archery,yes
9/15/2026 7:30:00,P1,p1@example.org,Baking,Archery,yes
""",
    "form.toml": 'latest = "Timestamp"\n\n[columns]\nlottery = "Timestamp"\n',
    "theses/projects.csv": "project,capacity,supervisor\nClay,2,T1\nJudo,2,T1\nRadio,2,T2\n",
    "theses/supervisors.csv": "supervisor,capacity\nT1,2\nT2,2\n",
    "theses/students.csv": """\
student,score,Choice 1,Choice 2
P1,60,Clay,Radio
P2,75,Judo,Radio
P3,70,Judo,Radio
P4,65,Radio,Clay
""",
    "won.csv": "student,school\nS010,C1\n",
    "doubts/clubs.csv": "Club,Min,Max,Years,Running\nClay,2,3,8-9,yes\nJudo,2,3,7-9,no\n",
    "doubts/rules.toml": 'then_by = "Year"\n',
    "doubts/students.csv": """\
Name,Year,priority,Fixed,Choice 1,Backup
P1,7,0,,Clay,Judo
P2,8,1,Judo,Clay,Judo
P3,9,0,,Judo,Clay
P4,9,1,,Clay,Judo
P5,9,1,,Clay,Judo
""",
    "leaver.csv": "student\nP4\n",
    "grid/schools.csv": "school,capacity\n1,1\n2,1\n3,1\n",
    "grid/students.csv": "student,1,2,3\nP1,2,3,1\nP2,3,1,2\nP3,2,3,1\n",
    "grid.toml": 'lists = "ranks"\n',
    "cell/schools.csv": "school,capacity\nArchery,1\nBaking,1\nChess,1\n",
    "cell/students.csv": "Name,Rank the clubs\nP1,Chess;Baking\nP2,Chess;Archery\n",
    "lists.csv": "Name,Choice 1,Choice 2\nP1,Chess,Baking\nP2,Chess,Archery\n",
    "lists.toml": "capacity = 1\n",
    # A letter with every field of a template but our own sentences, which may be reworded.
    "fields.txt": """\
{{ title }}|{{ student }}|{{ student_name }}|{{ grade }}|{{ status }}|{{ rank }}|{{ lottery }}
{{ school }}|{{ school_name }}|{{ previous_school }}|{{ previous_school_name }}
{{ opening is string }}|{{ closing is string }}
{% for c in choices %}
{{ c.rank }}|{{ c.ordinal }}|{{ c.school }}|{{ c.school_name }}|{{ c.seats }}|{{ c.reason }}
{{ c.waitlist }}|{{ c.lottery }}|{{ c.text is string }}
{{ c.taken.kept }}|{{ c.taken.guaranteed }}|{{ c.taken.higher }}|{{ c.taken.tie_broken }}
{{ c.taken.earlier }}|{{ c.taken.exchanged }}|{{ c.taken.equal }}|{{ c.taken.set_aside }}
{{ c.taken.over_limit }}|{{ c.taken.weaker }}|{{ c.taken.unlisted }}|{{ c.taken.free }}
{% endfor %}
""",
}

INPUTS = (
    "generate city --students 150 --schools 8 --choices 4 --seed 1 --out city",
    "generate namur --students 120 --schools 6 --choices 4 --classes 3 --seed 2 --out namur",
    "hedonic generate conitzer --players 12 --a 3 --b 6 --seed 3 --out conitzer",
    "hedonic generate walsh --players 30 --a 5 --b 20 --seed 4 --out walsh",
    "generate district --students 100 --schools 5 --choices 4 --seed 17 --out district",
    "generate letter --out wording",
    "generate projects --students 60 --schools 6 --choices 3 --seed 5 --out projects",
)
LATE_APPLICANT = "S101,Student 101,K,0.01,-29.99,Z1,free,no,no,,,,no,C1,C2,C3,C4\n"
FORMS = (
    "form --config form.toml",
    "grid --config grid.toml",
    "cell",
    "lists.csv --config lists.toml",
)
MARKETS = (
    *("city", "namur", "namur.xlsx", "city/template.xlsx", "scores", "own --config run.toml"),
    *("district", "district.xlsx", "district --config points-run.toml", *FORMS),
    *("projects", "theses"),
)
GAMES = ("conitzer/game.json", "walsh/game.json")

# By folder: the input with the options that read it, and the other options.
MATCHES = {
    "single": ("namur", "--seed 11 --threads 1 --workbook"),
    "multiple": ("city", "--seed 12 --threads 1 --tie-breaking multiple --workbook"),
    "template": ("city/template.xlsx", "--seed 2027 --threads 1 --method cycles"),
    "supplied": ("scores", "--seed 13 --threads 1 --method none"),
    "configured": ("own --config run.toml", ""),
}
# By folder: the command, its input with the options that read it, and its other options. Each
# folder also gets letters. A later round continues a folder that is listed before it.
RESULTS = {
    "round1": ("solve", "district", "--seed 21 --method cycles --fill --min-count 3 --title 2027"),
    "round2": (
        "update",
        "late",
        "--previous round1/assignment.csv --declined declines2.csv --fill",
    ),
    "round3": (
        "update",
        "late",
        "--previous round2/assignment.csv --declined declines3.csv --fill",
    ),
    "points": ("solve", "district --policy points.toml", "--seed 22 --tie-breaking multiple"),
    "consent": ("solve", "namur", "--seed 23 --method consent --consent all"),
    "consent2": ("update", "namur", "--previous consent/assignment.csv --declined leavers.csv"),
    "school-proposing": ("solve", "namur", "--seed 24 --mechanism school-proposing --method none"),
    "boston": ("solve", "namur", "--seed 25 --mechanism boston"),
    "ttc": ("solve", "namur", "--seed 26 --mechanism ttc"),
    "least-ranks": ("solve", FORMS[0], "--seed 27 --mechanism least-ranks"),
    "clubs": ("solve", "form --latest Timestamp --column lottery=Timestamp", "--seed 28 --fill"),
    "round4": (
        "update",
        "late",
        "--previous round3/assignment.csv --close C2 --admit won.csv --fill",
    ),
    "groups": ("solve", "district", "--seed 29 --method cycles --by meals"),
    "tied": ("solve", "projects", "--seed 30"),
    "most-seated": ("solve", "projects", "--seed 31 --mechanism most-seated"),
    "supervised": ("solve", "theses", "--seed 32 --method cycles"),
    "closing": ("solve", FORMS[0], "--seed 33 --method none --close-small"),
}
# Runs that left out a part of their input: by folder, the input and the options.
LEFT_OUT = {
    "left-columns": ("doubts", "--seed 34 --method none"),
    "left-limits": ("theses", "--seed 35 --method ga"),
}
PARTITIONS = {
    "teams": ("conitzer/game.json", "--seed 1 --threads 1"),
    "teams-ga": ("walsh/game.json", "--seed 1 --threads 1 --method ga --generations 3"),
}
FINISHED = {
    "chances": "simulate namur --lotteries 12 --method none --seed 5 --scenarios policies.toml",
    "rules": "simulate district --lotteries 4 --method none --seed 5 --scenario other=points.toml",
    "plan": "plan city --seats 5 --seed 5 --lotteries 3",
}
PRINTED = (
    "check namur single/assignment.csv --baseline single/assignment.csv --json",
    "check late round2/assignment.csv --json",
    "hedonic check conitzer/game.json teams/partition.csv --baseline teams/partition.csv --json",
    "hedonic solve conitzer/game.json --seed 1 --threads 1 --json",
)
# By folder: the input, and the keywords of `simulate` or `compare`.
SIMULATIONS = {
    "cycles": ("namur", {"lotteries": 24, "method": "cycles", "scenarios": "policies.toml"}),
    "hybrid": ("namur", {"lotteries": 12, "method": "hybrid", "effort": 0.5}),
    "ga": ("namur", {"lotteries": 12, "method": "ga", "population": 100, "generations": 10}),
    "rules": ("district", {"lotteries": 12, "method": "cycles", "scenarios": "rules.toml"}),
    "consent": ("namur", {"lotteries": 12, "method": "consent", "consent": "all"}),
    "ttc": ("namur", {"lotteries": 12, "mechanism": "ttc"}),
}
COMPARISONS = {
    "compare-namur": ("namur", {"lotteries": 12, "effort": 0.5}),
    "compare-district": ("district", {"lotteries": 12, "method": "cycles"}),
}
REPRODUCE = "reproduce figure1 --quick"
DRAWS = ((0, "1"), (2027, "005"), (2027, "005", "North"), (2**64 - 1, "é:1", "École"), (1, 7, 8))


def run(line, statuses=(0,)):
    """Runs a command and returns what it printed. Its progress comes as lines, and not a bar."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            cli.main(line.split())
        except SystemExit as ended:
            assert (ended.code or 0) in statuses, f"{line}: {err.getvalue()}"
    return out.getvalue()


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
    result = pm.solve(market, "none", seed=1)
    facts |= {"lottery": result.lottery, "grades": market.grades, "baseline": result.baseline}
    facts["reserves"] = result.baseline_reserves
    if market.grades:
        # These are keyed by school and grade, and a key in JSON cannot be a pair.
        facts |= {name: list(facts[name].items()) for name in ("capacities", "floors", "ceilings")}
    return json.loads(json.dumps(facts))


def game_facts(game):
    orders = [[int(level) for level in order] for order in game.preferences]
    return {"a": game.a, "b": game.b, "names": game.names and list(game.names), "orders": orders}


def stop_past_half_way(done, total):
    if 2 * done > total:
        raise KeyboardInterrupt


def whole_and_interrupted(experiment, name, source, options):
    """Runs `simulate` or `compare` to its end, and again until it is past half way."""
    market, steps = read_market(source), []

    def progress(done, total):
        steps.append(done)
        stop_past_half_way(done, total)

    experiment(market, **options, seed=6, out=f"whole/{name}")
    out = f"interrupted/{name}"
    with contextlib.suppress(KeyboardInterrupt):
        experiment(market, **options, seed=6, threads=1, out=out, progress=progress)
    assert steps[-1] < options["lotteries"]
    return {"market": source, "options": options, "done": steps[-1]}


def write_result(out, command, source, options):
    """Writes a folder of results and its letters, and returns what `check` says of it."""
    line, table = f"{command} {source} {options} --threads 1", f"{out}/assignment.csv"
    run(f"{line} --out {out}")
    letters = f"letters {source} {table} --template fields.txt --title Admissions"
    run(f"{letters} --out letters/{out}")
    audit = json.loads(run(f"check {source} {table} --json", statuses=(0, 1)))
    verdicts = {name: value for name, value in audit.items() if isinstance(value, int)}
    return {"source": source, "command": line, "letters": letters, "verdicts": verdicts}


def write_left_out(out, source, options):
    """Writes a first round, its letters, and the round that follows it."""
    run(f"solve {source} {options} --out {out}")
    later = {
        "letters": f"letters {source} {out}/assignment.csv --template fields.txt",
        "update": f"update {source} --previous {out}/assignment.csv --declined leaver.csv",
    }
    for name, line in later.items():
        run(f"{line} --out {out}-{name}")
    return later


def write_page_folder(folder):
    """Goes through the page: a match, its letters, a comparison, and a decline that is noted."""
    files = {name: TYPED[f"doubts/{name}"] for name in ("clubs.csv", "students.csv")}
    with serving(folder) as server, chromium() as browser:
        user = User(browser.new_context(), server.address)
        user.drop(files)
        user.press("go on to the rules")
        user.type("Number for the draw", 36)
        user.press("Match", user.page.locator("main"))
        seats = user.texts("#found tbody tr")
        user.press("Write the letters")
        user.step("What if")
        user.press("Compare the ways")
        user.step("Next round")
        user.tick("P4")
        user.press("Save these declines")
    # The server was killed, so its lock is still there. The fonts belong to this computer.
    shutil.rmtree(Path(folder, "runs/.fonts"), ignore_errors=True)
    for lock in Path(folder).glob(".*.lock"):
        lock.unlink()
    return {"folder": folder, "seats": seats}


def interrupt_command(line, out):
    """Stops a command once it is past half way, which leaves the test little to finish."""
    with mock.patch.object(cli.common, "progress_lines", lambda label: stop_past_half_way):
        run(f"{line} --threads 1 --out {out}", statuses=(130,))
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
    read_market("district").write("district.xlsx")
    shutil.copytree("district", "late")
    with open("late/students.csv", "a", encoding="utf-8") as students:
        students.write(LATE_APPLICANT)

    commands = {out: f"solve {' '.join(words)}" for out, words in MATCHES.items()}
    commands |= {out: f"hedonic solve {' '.join(words)}" for out, words in PARTITIONS.items()}
    commands |= FINISHED
    for out, line in commands.items():
        run(f"{line} --out {out}")

    results = {out: write_result(out, *words) for out, words in RESULTS.items()}
    simulations, comparisons = (
        {name: whole_and_interrupted(experiment, name, *case) for name, case in cases.items()}
        for experiment, cases in ((pm.simulate, SIMULATIONS), (pm.compare, COMPARISONS))
    )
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
        "results": results,
        "template": "wording/letter.html",
        "simulations": simulations,
        "comparisons": comparisons,
        "reproduce": REPRODUCE,
        "left_out": {out: write_left_out(out, *words) for out, words in LEFT_OUT.items()},
        "page": write_page_folder("page"),
    }


def mentions(content, text):
    """Looks inside workbooks and checkpoints too, which are zip files."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return text.encode() in content
    with zipfile.ZipFile(io.BytesIO(content)) as inner:
        return any(mentions(inner.read(name), text) for name in inner.namelist())


def only_named(path):
    """Plots and pages would be most of the archive, and only their names are compared."""
    return path.suffix in (".png", ".html") and path.parent.name != "wording"


def main():
    target = DATA / f"release-{pm.__version__}.zip"
    if target.exists():
        sys.exit(f"{target.name} exists, and a release is only recorded once")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("record.json").write_text(json.dumps(write_files(), indent=1))
        files = {
            path.as_posix(): b"" if only_named(path) else path.read_bytes()
            for path in sorted(Path().rglob("*"))
            if path.is_file()
        }
    places = (scratch, ROOT, sys.prefix, Path(pm.__file__).parents[1])
    for name, content in files.items():
        if any(mentions(content, str(place)) for place in places):
            sys.exit(f"{name} holds a local path")
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    print(f"Wrote {target.name}")


if __name__ == "__main__":
    main()
