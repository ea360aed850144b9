"""PrefLib's numbers need not be the schools' ids."""

import pytest
from helpers.folders import read

import paretomatch as pm

PROJECTS = {1: "Project 0", 2: "Project 1", 3: "Project 2"}


def order_in(folder, names, schools, order="2,1"):
    head = [f"# ALTERNATIVE NAME {number}: {name}" for number, name in names.items()]
    lines = " / ".join(["# NUMBER ALTERNATIVES: 3", *head, f"1: {order}"])
    table = " / ".join(["school,capacity", *(f"{each},1" for each in schools)])
    return read(folder, {"x.soi": lines, "schools": table}).preferences["1"]


@pytest.mark.parametrize(
    ("names", "schools", "expected"),
    [
        (PROJECTS, "012", ("1", "0")),
        (PROJECTS, "123", ("2", "1")),
        (PROJECTS, PROJECTS.values(), ("Project 1", "Project 0")),
        ({0: "Art", 1: "Chess", 2: "Drama"}, "012", ("2", "1")),
        ({1: "Project 1", 2: "Project 2", 3: "Project 3"}, "0123", ("2", "1")),
        ({}, "123", ("2", "1")),
    ],
)
def test_the_numbering_that_fits_is_used(tmp_path, names, schools, expected):
    assert order_in(tmp_path, names, schools) == expected


def test_a_file_may_count_from_zero(tmp_path):
    assert order_in(tmp_path, {}, "012", "0,2") == ("0", "2")


@pytest.mark.parametrize(
    ("names", "schools", "other"),
    [
        (PROJECTS, "0123", 1),
        ({}, "012", 1),
        ({1: "Art", 2: "Chess", 3: "Drama"}, "012", 1),
        ({0: "Art", 1: "Chess", 2: "Drama"}, "123", 3),
    ],
)
def test_two_numberings_are_refused(tmp_path, names, schools, other):
    with pytest.raises(pm.InputError, match=f"x.soi: .*could be school 2 or school {other}"):
        order_in(tmp_path, names, schools)
