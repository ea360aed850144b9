"""Runs the examples of the README and the docs, each page in a folder of its own.

Python blocks run in order. In a console block, each `$ paretomatch` command must print the lines
under it. A block with `title=NAME` is saved as that file, or with `append` added to it.
"""

import re
import shlex
from pathlib import Path

import polars as pl
import pytest
import typer
from helpers.support import ROOT

import paretomatch as pm
from paretomatch.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?( append)?\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("```(python|console)", page.read_text())]


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples(page, cli):
    names = {}
    for language, title, append, text in BLOCK.findall(page.read_text()):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            with open(title, "a" if append else "w", encoding="utf-8") as file:
                file.write(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for example in re.split(r"^\$ paretomatch ", text, flags=re.MULTILINE)[1:]:
                command, _, expected = example.partition("\n")
                stops = expected.startswith("error:")
                run = cli(*shlex.split(command), status=2 * stops)
                printed = " ".join((run.err if stops else run.out).split())
                for part in expected.split("..."):
                    assert " ".join(part.split()) in printed


def test_the_public_annotations_suit_a_users_script(tmp_path):
    api = pytest.importorskip("mypy.api")
    blocks = BLOCK.findall((ROOT / "docs/python.md").read_text())
    (script := tmp_path / "season.py").write_text("\n".join(text for *_, text in blocks))
    flags = ["--strict", "--config-file=", "--cache-dir", str(ROOT / ".mypy_cache/script")]
    said, errors, status = api.run([*flags, str(script)])
    assert status == 0, said + errors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_option_is_documented():
    api = (ROOT / "docs/api.md").read_text()
    classes = (pm.Market, pm.Result, pm.Audit, pm.Simulation, pm.Scenario, pm.Comparison, pm.Plan)
    classes += (pm.Cohort, pm.Arrangement, pm.hedonic.Game, pm.hedonic.Result, pm.hedonic.Audit)
    members = [name for each in classes for name in (*vars(each), *each.__annotations__)]
    names = {*pm.__all__, *pm.hedonic.__all__, *(name for name in members if name[0] != "_")}
    assert [name for name in names if not re.search(rf"[`.(, ]{name}\b", api)] == []

    root, manual = typer.main.get_command(app), (ROOT / "docs/commands.md").read_text()
    commands = [*root.commands.values(), *root.commands["hedonic"].commands.values()]
    options = {
        name for each in commands for p in each.params for name in p.opts if name[:2] == "--"
    }
    assert [option for option in options if not re.search(rf"{option}\b(?!-)", manual)] == []


def test_the_figures_on_consent():
    frames, helped = pm.generate.city(seed=1).to_frames(), []
    students = frames.pop("students")
    for percent in (100, 90, 50, 0):
        answers = [pm.lottery_number(7, student) % 100 < percent for student in students["student"]]
        market = pm.Market.from_frames(
            **frames, students=students.with_columns(consent=pl.Series(answers))
        )
        helped.append(pm.solve(market, "consent", seed=1).better_off)
    said = "helps {:,} students if all agree, {:,} if nine in ten do".format(*helped)
    assert said in (ROOT / "docs/choosing.md").read_text() and helped[2] == helped[3]
