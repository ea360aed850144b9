"""Letters, slips and lists in every language, and what is written for people to look through."""

import re
from pathlib import Path
from string import Formatter

import openpyxl
import pytest
from babel.messages.extract import extract_from_dir
from helpers.folders import write
from helpers.support import ROOT, rows
from helpers.translating import OTHER_LANGUAGES, assert_says_the_same, catalogue, translated

import paretomatch as pm

SCHOOLS = "School,Seats / Oak,2 / Elm,1"
STUDENTS = (
    "Id,Name,Homeroom,Language,Choice 1,Choice 2,Lottery / 1,Zoe,7a,Español,Elm,Oak,1"
    " / 2,Émile,=7b,fr-CA,Elm,Oak,2 / 3,Abdi,7a,Somali,Elm,,3 / 4,Kim,,,Elm,Oak,4"
)


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.fixture(scope="module")
def messages():
    keywords = {"say": None, "plural": (1, 2), "translatable": None}
    return {found[2] for found in extract_from_dir(ROOT / "python", keywords=keywords)}


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_every_message_is_translated_with_its_fields(messages, code):
    assert {message.id for message in catalogue(code)} == messages
    for message in catalogue(code):
        forms = (
            (message.id, message.string)
            if message.pluralizable
            else [[message.id], [message.string]]
        )
        assert not message.fuzzy
        for english, other in zip(*forms, strict=True):
            assert other and fields(other) == fields(english), english


@pytest.mark.parametrize("mechanism", ["boston", "ttc", "least-ranks", "most-seated"])
def test_other_mechanisms_say_the_same_in_each_language(tmp_path, mechanism):
    result = pm.solve(pm.generate.city(60, 4, seed=1), mechanism=mechanism, seed=1)
    for code in OTHER_LANGUAGES:
        pm.letters(result.market, result, tmp_path / code, language=code)
        for row in rows(tmp_path / code / "letters.csv"):
            assert_says_the_same(result.explain(row["student"]), row["text"], code)


def test_each_family_gets_its_own_language_and_the_others_the_runs(cli, tmp_path):
    (tmp_path / "in").mkdir()
    write(tmp_path / "in", {"schools": SCHOOLS, "students": STUDENTS})
    cli("solve", "in", "--language", "Deutsch", "--workbook", "--out", "out")
    said = cli("letters", "in", "out/assignment.csv", "--deadline", "19. März", "--out", "post").err
    assert "2 in German" in said and "no translation for 'Somali'" in said
    assert "columns not used: 'Homeroom' in students.csv" in said
    zoe, emile, abdi, kim = rows("post/letters.csv")
    assert [row["language"] for row in (zoe, emile, abdi, kim)] == ["es", "fr", "de", "de"]
    assert zoe["text"].startswith("Zoe (estudiante 1) tiene una plaza en Elm, su 1.ª opción.")
    assert "a une place à Oak, son 2e choix." in emile["text"] and "1er choix, Elm" in emile["text"]
    assert "Bitte teilen Sie uns bis zum 19. März mit" in kim["text"]
    assert "19. März" not in abdi["text"]
    page = Path("post/letters-001.html").read_text("utf-8")
    assert re.findall('<article lang="(..)"', page) == ["es", "fr", "de", "de"]
    assert "A la familia de Zoe:" in page and "Schulzuweisung" in page

    first = openpyxl.load_workbook("out/results.xlsx").worksheets[0]
    assert [*first.values] == [
        ("Name", "Kennung", "Schule", "Wahl", "Homeroom", "Language"),
        ("Abdi", "3", "Kein Platz", None, "7a", "Somali"),
        ("Émile", "2", "Oak", 2, "=7b", "fr-CA"),
        ("Kim", "4", "Oak", 2, None, None),
        ("Zoe", "1", "Elm", 1, "7a", "Español"),
    ]
    assert first["E3"].data_type == "s"
    lists = re.sub(r"(<[^<>]*>|\s)+", " ", Path("out/lists.html").read_text("utf-8"))
    assert "Oak 2 Personen Nr. Name Kennung 1 Émile 2 2 Kim 4" in lists and "Abdi" not in lists
    assert "not 'xx'" in cli("solve", "in", "--language", "xx", "--out", "x", status=2).err


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_an_arrangements_letters_say_the_same(tmp_path, code):
    result = pm.arrange(pm.generate.day(60, 6, 3, 2, seed=1), seed=1)
    template = tmp_path / "choices.txt"
    template.write_text("{% for choice in choices %}\n{{ choice.text }}\n{% endfor %}")
    for own in ("en", code):
        pm.letters(result.cohort, result, tmp_path / own, template=template, language=own)
    english, other = (
        [
            line
            for row in rows(tmp_path / own / "letters.csv")
            for line in row["letter"].splitlines()
        ]
        for own in ("en", code)
    )
    assert english and other == [translated(line, code) for line in english]


def test_a_language_that_classes_are_balanced_by_is_not_that_of_the_slips(cli, tmp_path):
    write(tmp_path, {"pupils": "Name,Language / A,French / B,French / C,Spanish / D,Spanish"})
    cli("arrange", "pupils.csv", "--groups", 2, "--out", "own")
    cli("arrange", "pupils.csv", "--groups", 2, "--balance", "Language", "--out", "taught")
    own, taught = (Path(f"{out}/lists.html").read_text("utf-8") for out in ("own", "taught"))
    assert re.findall(r"<b>(\w+) \d", own) == ["Groupe", "Groupe", "Grupo", "Grupo"]
    assert re.findall(r"<b>(\w+) \d", taught) == ["Group"] * 4
