"""Each way in which a file can say that a student likes two schools equally."""

import pytest
from helpers.folders import read, warned

import paretomatch as pm

SCHOOLS = {"schools": "school,capacity / Clay,1 / Judo,1 / Radio,1"}
BOTH, THEN_RADIO = (("Clay", "Judo"),), (("Clay", "Judo"), "Radio")
LONG = "student,school,{} / P1,Radio,{} / P1,Judo,{} / P1,Clay,{} / P2,Judo,1"
GRID = "student,Judo,Radio,Clay / P1,{},{},{} / P2,1,,"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (LONG.format("rank", 3, 1, 1), {"tied_lists": True}, THEN_RADIO),
        (LONG.format("rating", 2, 5, 5), {}, THEN_RADIO),
        (LONG.format("rating", 0, 5, 5), {}, BOTH),
        (GRID.format(1, 2, 1), {"tied_lists": True, "lists": "ranks"}, THEN_RADIO),
        (GRID.format(1, 3, 1), {"tied_lists": True, "lists": "ranks"}, THEN_RADIO),
        (GRID.format(4, 2, 4), {"lists": "ratings"}, THEN_RADIO),
        (GRID.format(1, 0, 1), {"lists": "ratings"}, BOTH),
        ("student,Judo,Radio,Clay / P1,yes,no,Yes / P2,yes,no,no", {"lists": "ratings"}, BOTH),
        ("student,Judo,Radio,Clay / P1,x,,x / P2,x,,", {"lists": "ratings"}, BOTH),
        ("student,Judo,Radio,Clay / P1,TRUE,FALSE,TRUE", {"lists": "ratings"}, BOTH),
        ("student,Tick all that suit you / P1,Judo;Clay / P2,Judo", {}, BOTH),
        ("student,Clubs / P1,Judo;Clay / P2,Clay;Judo", {"tied_lists": True}, BOTH),
    ],
)
def test_ties(tmp_path, text, options, expected):
    market = read(tmp_path, SCHOOLS | {"responses": text}, **options)
    assert market.preferences["P1"] == expected
    for copy in (tmp_path / "copy", tmp_path / "book/copy.xlsx"):
        market.write(copy)
        assert pm.Market.read(copy).preferences == market.preferences


@pytest.mark.parametrize("text", [LONG.format("rank", 2, 1, 1), GRID.format("1st", "2nd", "1st")])
def test_equal_ranks_are_refused_with_the_option_that_allows_them(tmp_path, text):
    with pytest.raises(pm.InputError, match="pass --tied-lists") as raised:
        read(tmp_path, SCHOOLS | {"responses": text})
    [option] = raised.value.problems[0].options
    assert read(tmp_path, {}, **option).preferences["P1"] == THEN_RADIO


@pytest.mark.parametrize("given", [{}, {"tied_lists": True}])
@pytest.mark.parametrize(
    "text",
    [
        "Name,Clay,Judo,Radio / P0,2,2, / P1,5,3,3 / P2,1,4,2",
        "student,school,preference / P1,Clay,5 / P1,Judo,3 / P1,Radio,3 / P2,Clay,2",
    ],
)
def test_equal_numbers_that_could_run_either_way_are_asked_about(tmp_path, text, given):
    with pytest.raises(pm.InputError) as raised:
        read(tmp_path, SCHOOLS | {"responses": text}, **given)
    [problem] = raised.value.problems
    assert "either P1 wants Clay most or P1 wants Judo or Radio most" in problem.cause
    lists = [read(tmp_path, {}, **each).preferences["P1"] for each in problem.options]
    assert lists[::-1] == [(("Judo", "Radio"), "Clay"), ("Clay", ("Judo", "Radio"))]


def test_the_option_settles_numbers_that_can_be_ranks(tmp_path):
    files = SCHOOLS | {"responses": "student,Judo,Radio,Clay / P1,1,2,1 / P2,1,1,2"}
    assert read(tmp_path, files, tied_lists=True).preferences["P1"] == THEN_RADIO


def test_numbers_that_are_all_equal_have_no_direction(tmp_path):
    with pytest.raises(pm.InputError, match="pass --tied-lists"):
        read(tmp_path, SCHOOLS | {"responses": GRID.format(3, "", 3)})
    assert read(tmp_path, {}, tied_lists=True).preferences["P1"] == BOTH


@pytest.mark.parametrize("cells", [("x", "", "x"), ("yes", "no", "yes")])
def test_a_grid_of_ticks_is_refused_with_the_option_that_reads_it(tmp_path, cells):
    text = "student,Judo,Radio,Clay / P1,{},{},{} / P2,{},,".format(*cells, cells[0])
    with pytest.raises(pm.InputError, match="likes what they ticked equally") as raised:
        read(tmp_path, SCHOOLS | {"responses": text})
    [option] = raised.value.problems[0].options
    assert read(tmp_path, {}, **option).preferences == {"P1": BOTH, "P2": ("Judo",)}


def test_preflib(tmp_path):
    names = "".join(f"# ALTERNATIVE NAME {n}: {c} / " for n, c in enumerate(BOTH[0], 1))
    head = f"{names}# ALTERNATIVE NAME 3: Radio / "
    market = read(tmp_path, SCHOOLS | {"a.toi": f"{head}2: {{2, 1}},3 / 1: 3,{{1}}"})
    assert list(market.preferences.values()) == [THEN_RADIO, THEN_RADIO, ("Radio", "Clay")]
    (tmp_path / "a.toi").unlink()
    market = read(tmp_path, {"a.cat": f"{head}# CATEGORY NAME 3: No / 1: {{}},{{1,2}},3"})
    assert market.preferences["1"] == BOTH and warned(market, "under 'No' is not listed")


def test_dictionaries_and_the_order_within_a_level():
    capacities = {"Clay": 1, "Judo": 1, "Radio": 1}
    for tie in (["Judo", "Clay"], ("Clay", "Judo"), {"Clay", "Judo"}):
        market = pm.Market.from_dicts({"p": [[], tie, ["Radio"]], "q": []}, capacities)
        assert market.preferences == {"p": THEN_RADIO, "q": ()}
    with pytest.raises(pm.InputError, match="'Clay' is listed twice"):
        pm.Market.from_dicts({"p": [["Clay", "Judo"], "Clay"]}, capacities)


def test_a_folder_remembers_the_option(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    read(folder, SCHOOLS | {"responses": LONG.format("rank", 2, 1, 1)}, tied_lists=True)
    cli("solve", folder, "--tied-lists", "--seed", 1, "--out", "out")
    said = cli("explain", folder, "out/assignment.csv", "P1").out
    assert "at Clay, one of their 1st choices" in said
