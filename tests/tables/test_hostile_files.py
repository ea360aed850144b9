"""Any input gives a market or an InputError, at a cost in proportion to its size."""

import tracemalloc
import zipfile
from collections import Counter
from random import Random

import pytest
from helpers.folders import read, unasked
from helpers.support import ROOT
from helpers.sweeps import Sweep

import paretomatch as pm

SCHOOLS = {"schools": "school,capacity / A,1 / B,1"}


# With a pattern that backtracks, these would outlast the suite's timeout.
@pytest.mark.parametrize("piece", ["(", "[", " _", "1", "0", "-", "A;", "\u0301\u0316", "'"])
def test_a_huge_cell_in_an_ignored_column_is_read_past(tmp_path, piece):
    cell = "1." + piece * 200_000 + "x"
    files = {
        "schools": f"school,capacity,notes / A,1,{cell}",
        "students": f"student,1,notes / p,A,{cell}",
    }
    assert read(tmp_path, files).preferences == {"p": ("A",)}


@pytest.mark.parametrize("line", ["{},1,A", "p,{},A", "p,1,{}"])
def test_a_cell_past_the_limit_is_refused(tmp_path, line):
    text = "student,lottery,choice_1 / " + line.format("1" * 100_000 + "x")
    with pytest.raises(pm.InputError, match=r"row 2, column .* limit of 2,000 characters"):
        read(tmp_path, SCHOOLS | {"students": text})


def many_columns(columns, students):
    header = ",".join(["student", *(f"choice_{n}" for n in range(1, columns + 1))])
    last = "last" + "," * columns + "B"
    return SCHOOLS | {"students": "\n".join([header, *(f"s{n},A" for n in range(students)), last])}


def test_many_columns_over_short_rows_take_no_room(tmp_path):
    tracemalloc.start()
    try:
        market = read(tmp_path, many_columns(1000, 20_000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (market.preferences["last"], market.preferences["s7"]) == (("B",), ("A",))
    assert peak < 1000 * 20_000


def test_limits_on_columns(tmp_path):
    with pytest.raises(pm.InputError, match="limit of 16,384 columns"):
        read(tmp_path, many_columns(16_384, 2))
    header = ",".join(["school,capacity", *(f"floor_t{n}" for n in range(2001))])
    schools = "\n".join([header, *(f"{n},1" for n in range(10_000)), "A,1"])
    with pytest.raises(pm.InputError, match="floor and ceiling columns is past the limit"):
        read(tmp_path, {"schools": schools, "students": "student,choice_1 / p,A"})


PIECES = [
    *(each.encode() for each in ',;\n\r"\t.%-=0:[](){}#@|>/ '),
    *(
        b"",
        b"NA",
        b"1e999",
        b"\xff",
        b"\xc3",
        b"\0",
        b"\xef\xbb\xbf",
        b"9" * 30,
        b"\xd9\xa3",
        b"\xc2\xb2",
    ),
    *(b"student", b"choice_1", b"school", b"rank", b"score", b"Email", b"floor_x", b"1st", b"A"),
    *(b"1/2/2026", b"9999-12-31 23:59-99:99", b"ImportId", b"\nTotal\n", b"\n\n", b",,,"),
]
OPTIONS = [
    *[{}] * 4,
    {"lists": "ranks"},
    {"lists": "choices"},
    {"capacity": 2},
    {"latest": "Timestamp"},
    {"latest": "lottery"},
    {"columns": {"lottery": "Timestamp"}},
    {"columns": {"choices": "Ranking"}},
]


def damaged(raw, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        at = rng.randrange(len(raw) + 1)
        copied = raw[rng.randrange(len(raw) + 1) :][: rng.randint(1, 40)]
        raw = (
            raw[:at]
            + rng.choice([*PIECES, *[copied] * 8])
            + raw[at + rng.choice([0, 0, 1, 3, 60, 999]) :]
        )
    return raw


def fuzz(folder, seed, count):
    inputs, rng, outcomes = {}, Random(seed), Counter()
    with zipfile.ZipFile(ROOT / "tests/data/forms.zip") as archive:
        for name in archive.namelist():
            if "/" in name and not name.endswith(".xlsx"):
                case, file = name.split("/")
                inputs.setdefault(case, {})[file] = archive.read(name)
    for _ in range(count):
        for old in folder.iterdir():
            old.unlink()
        for name, raw in inputs[rng.choice(sorted(inputs))].items():
            own = rng.choice([name] * 6 + ["x" + name[-5:], "applications.csv"])
            (folder / own).write_bytes(damaged(raw, rng) if rng.random() < 0.6 else raw)
        try:
            market = unasked(folder, {}, **rng.choice(OPTIONS))
        except pm.InputError as error:
            assert error.problems and error.count >= len(error.problems)
            outcomes["refused"] += 1
        else:
            assert pm.solve(market, "none", threads=1, redraw=True).stable
            outcomes["read"] += 1
    return outcomes


@pytest.mark.filterwarnings("ignore:.*is not applied:paretomatch.InputWarning")
def test_damaged_forms_give_a_market_or_an_input_error(tmp_path):
    sweep = Sweep(400, short=120)
    outcomes = fuzz(tmp_path, seed=1, count=len(sweep))
    assert min(outcomes["read"], outcomes["refused"]) >= sweep.share(64)
