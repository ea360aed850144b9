"""Each shortcut for large tables, against the careful way to the same result."""

import csv
import io
import pickle
import random
import warnings
from collections import Counter
from threading import Event, get_ident
from time import sleep

import numpy as np
import pytest
from helpers.messy import write_messy_input
from helpers.support import contents

import paretomatch as pm
from paretomatch._native import Texts
from paretomatch._support import arrays
from paretomatch._support.threads import two_at_a_time, working
from paretomatch.inputs.parse import lists
from paretomatch.model import geography
from paretomatch.model.assignment import pools
from paretomatch.model.data import MarketData
from paretomatch.model.names import student_names
from paretomatch.tabular import texts
from paretomatch.tabular.formats import encoding, frames, text
from paretomatch.tabular.formats import output as sheets
from paretomatch.tabular.values import ids, numbers


def reading_of(folder):
    """Returns the refusal, or else the warnings and all that was read."""
    try:
        with warnings.catch_warnings(action="ignore"), working(2):
            market = pm.Market.read(folder)
    except pm.InputError as error:
        return "refused", error.problems, error.count, error.reading
    data = market._data
    cells = list(student_names(data) or ()), geography.degrees(data, "students")
    rest = data.priority_values, data.student_lottery, market._source.hashes
    return (
        "repaired" if market.warnings else "clean",
        market.reading,
        data.content_hash(),
        repr((cells, rest)),
    )


def test_messy_tables_are_read_alike(tmp_path, monkeypatch):
    folders = [write_messy_input(tmp_path / str(seed), seed) for seed in range(150)]
    with monkeypatch.context() as careful:
        careful.setattr(encoding.Inspection, "plain", False)
        for module in (texts, ids, geography):
            careful.setattr(module, "suspects", lambda marked: np.arange(len(marked), dtype="i4"))
        careful.setattr(numbers, "_plain_values", lambda _: None)
        careful.setattr(lists, "_spelt_alike", lambda _: False)
        careful.setattr(lists, "any_pair_twice", lambda *_: True)
        expected = list(map(reading_of, folders))
    for seed, folder in enumerate(folders):
        monkeypatch.setattr(text, "BLOCK_BYTES", 20 + seed)
        monkeypatch.setattr(text, "PIECE_BYTES", 2 + seed % 17)
        assert reading_of(folder) == expected[seed], seed
    kinds = Counter(each[0] for each in expected)
    assert min(kinds["refused"], kinds["repaired"], kinds["clean"]) > 15, kinds


def test_a_file_is_plain_exactly_if_decoding_changes_nothing():
    parts = [b"a,b\n", "\u00e9".encode(), "\ufeff".encode(), b"\xc3", b"\xa9", b"\0", b"\x1a"]
    draw = random.Random(1)
    for _ in range(3000):
        raw = b"".join(draw.choices(parts, [9, 4, 2, 1, 1, 0.3, 0.3], k=draw.randint(1, 5)))
        inspection, size = encoding.Inspection(), draw.randint(4, 7)
        for start in range(0, len(raw), size):
            inspection.see(raw[start : start + size])
        decoded = raw.decode(errors="replace").removeprefix("\ufeff")
        assert inspection.plain == set(decoded).isdisjoint("\ufeff\ufffd\0\x1a"), raw


@pytest.mark.parametrize("new", [b"capacity,school\n1,A\n", b"school,capacity\n\xff,1\n"])
def test_a_file_that_is_saved_again_after_its_header_was_read(example, monkeypatch, new):
    def opened_late(source):
        source.path.write_bytes(new)
        return opened(source)

    opened = text.TextFile._opened
    monkeypatch.setattr(text.TextFile, "_opened", opened_late)
    with pytest.raises(pm.InputError, match=r"schools\.csv: changed while it was being read"):
        pm.Market.read(example)


def test_reading_reports_its_bytes(example, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 100)
    size, seen = (example / "applications.csv").stat().st_size, []
    with working(1, lambda *step: seen.append(step)):
        pm.Market.read(example)
    assert [done for done, total in seen if total == size] == [*range(100, size, 100), size]


def test_frames_in_many_slices(example, monkeypatch):
    import polars as pl

    monkeypatch.setattr(frames, "_ROWS_AT_ONCE", 3)
    tables = {path.stem: pl.read_csv(path) for path in example.glob("*.csv")}
    found, expected = pm.Market.from_frames(**tables), pm.Market.read(example)
    assert found._data.content_hash() == expected._data.content_hash()


def test_texts_behave_as_a_list_does():
    plain = ["b", "", "Zo\u00eb", "a long one, of more than a word", "b", "\0"]
    packed = pickle.loads(pickle.dumps(Texts(plain)))
    assert list(packed) == plain == [packed[at] for at in np.arange(-6, 0)]
    assert packed[4:0:-2] == plain[4:0:-2] and list(packed + packed) == plain * 2
    assert packed.index("b") == 0 and "" in packed and "Zo" not in packed and 7 not in packed
    assert packed.find(Texts([*plain, "c"])).tolist() == [0, 1, 2, 3, 0, 5, -1]
    assert packed == Texts(plain) != Texts(["", "b", *plain[2:]])
    for wrong in (lambda: packed[6], lambda: packed[-7], lambda: packed.take(np.int32([-1]))):
        with pytest.raises(IndexError):
            wrong()


def test_half_a_surrogate_pair_is_spelt_out(tmp_path):
    pm.solve(pm.Market.from_dicts({"a\ud800": ["A"]}, {"A": 1})).write(tmp_path)
    assert (tmp_path / "rosters.csv").read_text() == "school,student,rank\nA,a\\ud800,1\n"


@pytest.mark.parametrize("groups", [1, 7, 300, 70_000])
def test_steps_on_indices_equal_numpys(groups, monkeypatch):
    draw = np.random.default_rng(groups)
    for length in (0, 1, 40, 900) * 8:
        group = draw.integers(groups, size=length)
        group = np.sort(group) if draw.random() < 0.4 else group
        key = draw.integers(draw.choice([3, 600, 2**31]), size=length)
        order = np.arange(length)[arrays.pair_order(group, key)]
        assert order.tolist() == np.lexsort((key, group)).tolist()
        assert arrays.any_pair_twice(group, key) == (len({*zip(group, key, strict=True)}) < length)
        assert (arrays.counts(group, groups) == np.bincount(group, minlength=groups)).all()
        assert arrays.distinct(key).tolist() == np.unique(key).tolist()
        assert (arrays.among(key, key[::3]) == np.isin(key, key[::3])).all()
        values = draw.integers(99, size=groups)
        with working(2):
            assert (arrays.gather(values, group - 1) == values[group - 1]).all()


def test_csv_in_many_blocks_equals_the_csv_modules(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_CELLS_AT_ONCE", 900)
    draw = np.random.default_rng(1)
    words = ["a", "b,c", 'say "x"', "two\nlines", "=1+1", "-5", "Zo\u00eb"]
    values = draw.integers(-(2**62), 2**62, size=1000)
    for shown in (6, 7):
        codes = draw.integers(-1, shown, size=1000)
        whole = sheets.Cells(np.arange(1000), sheets.WholeNumbers(values))
        sheets.Sheet(word=sheets.Cells(codes, Texts(words)), n=whole).write_csv(tmp_path / "t")
        written = [*words[:4], "'=1+1", *words[5:], ""]
        expected = io.StringIO()
        rows = zip(map(written.__getitem__, codes), values, strict=True)
        csv.writer(expected, lineterminator="\n").writerows([("word", "n"), *rows])
        assert (tmp_path / "t").read_bytes().decode() == "\ufeff" * (
            shown == 7
        ) + expected.getvalue()


@pytest.mark.parametrize("kind", ["city", "district"])
def test_results_are_the_same_on_two_threads(kind, tmp_path, monkeypatch):
    market = getattr(pm.generate, kind)(600, seed=1)
    pm.solve(market, "cycles", seed=1).write(tmp_path / "one")
    monkeypatch.setattr(MarketData, "is_large", True)
    monkeypatch.setattr(pools, "_AT_ONCE", 1000)
    with working(2):
        pm.solve(market, "cycles", seed=1).write(tmp_path / "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")


def test_a_failure_on_either_thread_is_raised():
    begun = Event()

    def fail():
        begun.set()
        raise OSError("full")

    with working(2):
        for tasks in ([fail, begun.wait], [begun.wait, fail]):
            begun.clear()
            with pytest.raises(OSError, match="full"):
                two_at_a_time(tasks)


def test_one_thread_means_one():
    threads = []
    with working(1):
        two_at_a_time([lambda: (threads.append(get_ident()), sleep(0.01))] * 4)
    assert len(threads) == 4 and len(set(threads)) == 1
