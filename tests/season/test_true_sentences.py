"""Every sentence of every letter, over random policies and seasons, against the reference."""

from collections import Counter
from dataclasses import dataclass, field, replace
from random import Random

import pytest
from helpers.office import Office
from helpers.raw_districts import read
from helpers.seasons import Step, quietly
from helpers.support import rows
from helpers.sweeps import Sweep
from helpers.translating import OTHER_LANGUAGES, assert_says_the_same
from helpers.truth import SEATS, SENTENCES, check_letter

import paretomatch as pm

SWEEP = Sweep(400, short=60, rare=(59, 283))
RUNS = [("cycles", None), ("none", None), ("consent", "all"), ("consent", "column")]


@dataclass(repr=False)
class Told(Step):
    consent: str | None = None
    seen: Counter = field(default_factory=Counter)

    @property
    def newly_placed(self):
        return {s: seat for s, seat in self.seats.items() if seat and not self.baseline[s]}


def with_answers(district):
    answers = (Random(row["student"]).choice(["yes", "yes", "no"]) for row in district.students)
    students = [row | {"consent": a} for row, a in zip(district.students, answers, strict=True)]
    return replace(district, students=students)


def rounds(seed, folder):
    office, (method, consent) = Office(seed), RUNS[seed // 3 % len(RUNS)]
    tie_breaking, step = office.plan.tie_breaking, None
    for number in (1, 2, 3):
        for event in office.rng.sample(Office.EVENTS * 2, 4) if step else ():
            event(office)
        district = office.today = with_answers(office.today)
        market, fill = read(district, folder / f"{seed}-{number}"), office.rng.random() < 0.5
        if step is None:
            options = {"tie_breaking": tie_breaking, "consent": consent, "fill": fill}
            result = pm.solve(market, method, seed=seed, threads=1, **options)
        else:
            news, district = office.news, office.next_round()
            options = {"close": news.close, "admit": news.admit, "fill": fill, "threads": 1}
            result = pm.update(market, step.result, news.declined, **options)
        step = Told(
            seed, number, tie_breaking, district, market, result, fill, step, consent=consent
        )
        office.record(step.seats, result.placed)
        yield step


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sentences")
    with quietly():
        return [step for seed in SWEEP for step in rounds(seed, folder)]


def test_each_sentence_is_whole_and_true(steps):
    seen = Counter()
    for step in steps:
        for student in step.seats:
            check_letter(step, student)
        seen += step.seen
    # The tests of plain markets have these three, which take edited assignments or ceilings.
    reasons = set(SEATS.values()) - {"equal", "unlisted", "ceiling"}
    assert [each for each in (*SENTENCES, *reasons) if not seen[each]] == []


def test_a_folder_gives_the_same_letters_as_its_result(steps, tmp_path):
    for step in steps[::7]:
        step.result.write(tmp_path, force=True)
        with quietly():
            pm.letters(step.market, tmp_path / "assignment.csv", tmp_path / "stored", force=True)
            pm.letters(step.market, step.result, tmp_path / "direct", force=True)
        stored, direct = (
            (tmp_path / name / "letters.csv").read_text("utf-8") for name in ("stored", "direct")
        )
        assert stored == direct, step


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_each_language_says_what_the_english_does(steps, tmp_path, code):
    for step in steps[OTHER_LANGUAGES.index(code) % 2 :: 2]:
        with quietly():
            pm.letters(step.market, step.result, tmp_path, language=code, force=True)
        for row in rows(tmp_path / "letters.csv"):
            assert_says_the_same(step.result.explain(row["student"]), row["text"], code)
