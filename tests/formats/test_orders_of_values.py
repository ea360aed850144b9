"""Percentages, rounding noise, dates and zones decide who comes first."""

import pytest
from helpers.folders import read, warned

import paretomatch as pm


def market_of(folder, column, values, more=None):
    rows = " / ".join(f"s{n},{value},A" for n, value in enumerate(values))
    files = {"schools": "school,capacity / A,1", "students": f"student,{column},choice 1 / {rows}"}
    return read(folder, files | (more or {}))


def winner(market):
    [student] = (each for each, seat in pm.solve(market, seed=1).assignment.items() if seat)
    return int(student[1:])


@pytest.mark.parametrize("column", ["score", "priority", "lottery", "exam"])
@pytest.mark.parametrize("values", [("0.9", "50%"), ("0.5", "50%"), ("1.2", "50%")])
def test_a_percentage_beside_fractions_is_refused(tmp_path, column, values):
    policy = {"policy.toml": 'then_by = "exam"'} if column == "exam" else {}
    with pytest.raises(pm.InputError, match=rf"row 3, column {column}.*could be 50 or 0\.5"):
        market_of(tmp_path, column, values, policy)


@pytest.mark.parametrize("values", [("0.3", "50%"), ("0", "50%"), ("9%", "50%"), ("85", "90%")])
def test_percentages_whose_order_is_clear(tmp_path, values):
    market = market_of(tmp_path, "score", values)
    assert winner(market) == 1
    assert warned(market, "without the sign") == (values[0] == "85")


@pytest.mark.parametrize(
    "exams", [("0.3", "0.30000000000000004"), ("0.29999999999999999", "0.30000000000000004")]
)
def test_noise_breaks_no_tie_in_then_by(tmp_path, exams):
    policy = {"policy.toml": 'then_by = "exam" / then_by_order = "descending"'}
    market = market_of(tmp_path, "exam,lottery", [f"{exams[0]},1", f"{exams[1]},2"], policy)
    assert winner(market) == 0
    assert warned(market, "rounding noise")


def test_long_numbers_in_then_by_keep_their_digits(tmp_path):
    values = ["12345678901234567891,1", "12345678901234567890,2"]
    policy = {"policy.toml": 'then_by = "exam"'}
    assert winner(market_of(tmp_path, "exam,lottery", values, policy)) == 1


@pytest.mark.parametrize("values", [("12pm", "1pm"), ("09-2026", "10-2025"), ("A1", "B2")])
def test_then_by_drops_no_letters_that_could_matter(tmp_path, values):
    with pytest.raises(pm.InputError, match="is not a number"):
        market_of(tmp_path, "exam", values, {"policy.toml": 'then_by = "exam"'})


def test_counts_with_noise_are_whole(tmp_path):
    schools = f"school,capacity,floor_x / A,{50 * 1.1},{100 * (1 - 0.9)} / B,{0.1 + 0.2 - 0.3},"
    lists = f"student,school,rank,type / p,A,{0.1 * 3 / 0.3},x"
    market = read(tmp_path, {"schools": schools, "applications": lists})
    assert dict(market.capacities) == {"A": 55, "B": 0}
    assert market.floors["A"]["x"] == 10
    with pytest.raises(pm.InputError, match="whole number of seats"):
        read(tmp_path, {"schools": "school,capacity / A,55.000001"})


@pytest.mark.parametrize(
    ("times", "first"),
    [
        (("01/10/26", "14/09/26", "15/09/26"), 1),
        (("01/02/26", "31/01/26"), 1),
        (("1/5/26", "12/20/25"), 1),
        (("14/03/19", "28/11/12", "02/07/21"), 1),
        (("26/01/12", "26/01/05"), 1),
        (("26/01/2030", "26/02/2003"), 1),
        (("2026-01-30 08:30 AWST", "2026-01-30 10:00 AEST"), 1),
        (("2026-01-30 08:00 HST", "2026-01-30 09:00 PST"), 1),
        (("2026-01-30 08:00 CST", "2026-01-30 10:00 UTC"), 1),
        (("2026-03-29 01:45 GMT", "2026-03-29 02:30 BST"), 1),
        (("2026-01-30 09:00 IST", "2026-01-30 08:00 IST"), 1),
        (("2026-01-31 09:00 IST", "2026-01-30 08:00 GMT"), 1),
    ],
)
def test_dates_with_one_order(tmp_path, times, first):
    assert winner(market_of(tmp_path, "lottery", times)) == first


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("26/01/30", "26/02/03"), "2030-01-26 or, with the year first, 2026-01-30"),
        (("25.12.30 08:00", "26.01.05 08:00"), "with the year first, 2025-12-30"),
        (("26-Jan-30", "26-Feb-03"), "with the year first, 2026-01-30"),
        (("2026-01-30 08:00 CST", "2026-01-30 10:00 JST"), r"UTC-6 or in UTC\+8"),
        (("2026-01-30 09:00 IST", "2026-01-30 06:00 GMT"), r"UTC\+5.5 or in UTC\+1"),
    ],
)
def test_dates_with_two_orders_are_refused(tmp_path, times, message):
    with pytest.raises(pm.InputError, match=f"row 2, column lottery.*{message}"):
        market_of(tmp_path, "lottery", times)
