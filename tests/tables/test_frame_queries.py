"""Lazy queries, Parquet files, and dates and times in frames."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest

import paretomatch as pm
from paretomatch.tabular.formats.frames import Frame, ParquetFile
from paretomatch.tabular.log import Log

SCHOOLS = pl.DataFrame({"school": [f"S{n}" for n in range(200)], "capacity": 1})
APPLICATIONS = pl.DataFrame(
    {"student": [f"p{n}" for n in range(200)], "school": SCHOOLS["school"], "rank": 1}
)


def cells(source, wanted, limit=1000):
    source.head(None, None, Log(), limit)
    rows, columns = source.body(0, wanted, Log())
    spread = (column.spread(len(rows)) for column in columns)
    return [[texts[code] for code in codes] for codes, texts in spread]


def test_a_query_without_a_fixed_order_keeps_its_rows_together():
    expected = pm.Market.from_frames(SCHOOLS, APPLICATIONS).preferences
    assert list(expected["p7"]) == ["S7"]
    market = pm.Market.from_frames(SCHOOLS.lazy().unique(), APPLICATIONS.lazy().unique())
    assert market.preferences == expected


def test_a_query_runs_once():
    runs = []

    def shuffled(frame):
        runs.append(len(frame))
        return frame.sample(fraction=1, shuffle=True, seed=len(runs))

    market = pm.Market.from_frames(SCHOOLS, APPLICATIONS.lazy().map_batches(shuffled))
    assert runs == [200] and list(market.preferences["p7"]) == ["S7"]


@pytest.mark.parametrize(
    "query",
    [
        APPLICATIONS.lazy().select("student", "absent"),
        APPLICATIONS.lazy().with_columns(pl.col("school").cast(pl.Int64)),
        APPLICATIONS.lazy().map_batches(lambda frame: 1 / 0),
    ],
)
def test_a_failing_query_is_bad_input(query):
    with pytest.raises(pm.InputError, match="the applications frame: its query failed: "):
        pm.Market.from_frames(SCHOOLS, query)


def test_a_query_past_the_limit_is_refused():
    with pytest.raises(pm.InputError, match="limit of 199 rows"):
        cells(Frame(APPLICATIONS.lazy(), "frame"), [0], limit=199)


def test_parquet_gives_the_wanted_columns_whatever_their_names(tmp_path):
    frame = pl.DataFrame({"^a.*$": ["x"], "nested": [[1]], "ab": [2], "*": [3]})
    frame.write_parquet(tmp_path / "t.parquet")
    for source in (Frame(frame, "frame"), ParquetFile(tmp_path / "t.parquet")):
        assert cells(source, [2, 0, 2, 3]) == [["2"], ["x"], ["2"], ["3"]]


def test_parquet_that_is_replaced_while_it_is_read_is_never_mixed(tmp_path):
    APPLICATIONS.write_parquet(tmp_path / "t.parquet")
    source = ParquetFile(tmp_path / "t.parquet")
    source.head(None, None, Log(), 1000)
    APPLICATIONS.select("school", "student", "rank").write_parquet(tmp_path / "t.parquet")
    with pytest.raises(pm.InputError, match=r"t\.parquet: changed while"):
        cells(source, [0])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (date(2027, 3, 1), "2027-03-01"),
        (datetime(2027, 3, 1), "2027-03-01"),
        (datetime(2027, 3, 1, 8, 30), "2027-03-01T08:30:00"),
        (datetime(2027, 3, 1, 8, 30, 0, 500), "2027-03-01T08:30:00.000500"),
        (datetime(2027, 3, 1, tzinfo=UTC), "2027-03-01T00:00:00+00:00"),
        (datetime(2027, 7, 1, 9, tzinfo=ZoneInfo("Europe/Paris")), "2027-07-01T09:00:00+02:00"),
        (time(8, 30), "08:30:00"),
        (time(0, 0, 1, 250000), "00:00:01.250000"),
        (timedelta(days=1, hours=2, seconds=0.5), "P1DT2H0.5S"),
        (timedelta(minutes=-90), "-PT1H30M0S"),
        (timedelta(), "PT0S"),
    ],
)
def test_dates_and_times_are_iso_text(value, text):
    for library in (pl, pd):
        frame = library.DataFrame({"when": [value, None, value]})
        assert cells(Frame(frame, "frame"), [0]) == [[text, "", text]], library.__name__


def test_nanoseconds_keep_moments_apart():
    frame = pl.DataFrame({"when": [1, 2]}).cast(pl.Datetime("ns"))
    expected = [[f"1970-01-01T00:00:00.00000000{n}" for n in (1, 2)]]
    assert cells(Frame(frame, "frame"), [0]) == expected
    assert cells(Frame(frame.to_pandas(), "frame"), [0]) == expected
