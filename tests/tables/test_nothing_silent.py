"""Tables are found by their content, and whatever is not applied is said."""

import pytest
from helpers.folders import answered, asked, questions, read, unasked, warned, write
from helpers.support import rows

import paretomatch as pm
from paretomatch._support.errors import suggestion
from paretomatch.experiments.paper.example import example_market

SCHOOLS = {"schools": "school,capacity / A,1 / B,1"}
WIDE = "student,choice_1,choice_2 / p,A,B / q,A,B"
LONG = "student,school,rank / p,A,1 / p,B,2 / q,A,1 / q,B,2"
LISTS = {"p": ("A", "B"), "q": ("A", "B")}


@pytest.mark.parametrize("noun", ["Club", "Project ID", "Course", "Activity name", "Programme"])
@pytest.mark.parametrize("seats", ["Max", "Max size", "Maximum participants"])
def test_usual_words_under_any_file_name(tmp_path, noun, seats):
    lists = LONG.replace("student,school", f"E-mail address,{noun}")
    market = read(tmp_path, {"one": f"{noun},{seats} / A,1 / B,2", "two": lists})
    assert (market.preferences, market.capacities) == (LISTS, {"A": 1, "B": 2})
    assert warned(market, "one.csv", "schools table") and warned(market, "two.csv", "lists")


def test_a_surer_header_beats_a_usual_word(tmp_path):
    files = {
        "schools": "Name,Course,Seats,Max / A,x,1,5 / B,y,1,5",
        "students": "Name,Email,Contact by,Age,1,2 / p,p@example.invalid,Email,9,A,B"
        " / q,,Email,8,A,B",
    }
    market = unasked(tmp_path, files)
    assert (market.preferences, market.capacities) == (LISTS, {"A": 1, "B": 1})
    assert "column Max" in questions(tmp_path, {})


def test_all_four_tables_by_content(tmp_path):
    files = {
        "a": "student,school,score / q,A,5",
        "b": "student,type / p,x / q,y",
        "c": SCHOOLS["schools"],
        "d": WIDE,
    }
    market = read(tmp_path, files)
    assert market.applications["q"] == (("A", 1, "y"), ("B", 2, "y"))
    assert set(pm.solve(market).summary()["inputs"]) == {"a.csv", "b.csv", "c.csv", "d.csv"}


def test_long_lists_in_a_file_called_students_and_a_lottery_beside_a_roster(tmp_path):
    assert read(tmp_path, SCHOOLS | {"students": LONG}).preferences == LISTS
    files = {"students": "student / p / q", "form": "student,lottery,1 / p,2,A / q,1,A"}
    assert pm.solve(read(tmp_path, files)).assignment == {"p": None, "q": "A"}


def test_two_tables_that_fit_are_not_chosen_between(tmp_path):
    with pytest.raises(pm.InputError, match=r"new\.csv and old\.csv could each be applications"):
        read(tmp_path, SCHOOLS | {"old": WIDE, "new": LONG})
    market = unasked(tmp_path, {}, files={"applications": "new.csv"})
    assert market.preferences == LISTS
    assert "old.csv" in questions(tmp_path, {}, files={"applications": "new.csv"})


def test_our_own_outputs_are_never_taken_or_warned_of(tmp_path):
    pm.solve(read(tmp_path, SCHOOLS | {"form": WIDE})).write(tmp_path, workbook=True)
    (tmp_path / "waitlists.csv").rename(tmp_path / "to call.csv")
    assert len(read(tmp_path, {}).warnings) == 1


def test_one_capacity_for_all(tmp_path):
    for schools, expected in (("club / A / B", [3, 3]), ("club,max / A,1 / B,", [1, 3])):
        market = read(tmp_path, {"clubs": schools, "students": WIDE}, capacity=3)
        assert list(market.capacities.values()) == expected
    assert warned(read(tmp_path, {"clubs": "club,max / A,1 / B,1"}, capacity=3), "not applied")
    (tmp_path / "clubs.csv").unlink()
    assert read(tmp_path, {}, capacity=3).capacities == {"A": 3, "B": 3}
    with pytest.raises(pm.InputError, match=r"no column capacity.*--capacity N"):
        read(tmp_path, {"schools": "school / A / B"})


@pytest.mark.parametrize(("header", "winner"), [("priority", "p"), ("Score", "q"), ("Points", "q")])
@pytest.mark.parametrize("form", ["wide", "long", "apart"])
def test_a_students_own_priority_holds_at_every_school(tmp_path, header, winner, form):
    roster = f"student,{header},lottery / q,20,{1 if winner == 'p' else 3} / p,3,2"
    files = {"students": roster, "applications": LONG if form == "long" else WIDE}
    if form == "wide":
        files = {
            "students": roster.replace(" / ", ",1,2 / ", 1).replace(" / p", ",A,B / p") + ",A,B"
        }
    market = read(tmp_path, SCHOOLS | files)
    assert [each.priority for each in market.applications[winner]] == [1, 1]
    assert pm.solve(market).assignment[winner] == "A" and not market.warnings


def test_priorities_by_application_beside_a_students_own(tmp_path):
    files = {
        "students": "student,score,priority / p,high,1 / q,1,2",
        "applications": "student,school,rank,priority / p,A,1,2 / q,A,1,1",
    }
    market = unasked(tmp_path, SCHOOLS | files)
    assert pm.solve(market).assignment["q"] == "A" and "Which counts?" in questions(tmp_path, {})
    with pytest.raises(pm.InputError, match="each rank the students; ignore one"):
        read(tmp_path, {"applications": LONG})
    assert pm.solve(read(tmp_path, {}, columns={"score": ""})).assignment["p"] == "A"


def with_column(text, header, cell="1"):
    first, *rest = text.split(" / ")
    return " / ".join([f"{first},{header}", *(f"{line},{cell}" for line in rest)])


@pytest.mark.parametrize(
    ("table", "headers"),
    [
        ("schools", "Min age,Lower limit,quota_low_income,Supervisor limit,grade"),
        ("students", "rank,Class ranking,GPA,has_sibling,eligible"),
        ("applications", "distance_km,bonus,guaranteed,in zone,priorty"),
    ],
)
def test_each_column_that_looks_like_a_rule_has_its_own_question(tmp_path, table, headers):
    for header in headers.split(","):
        files = SCHOOLS | {
            "students": "student / p / q",
            "applications": "student,school,rank / p,A,1 / q,A,1",
        }
        first, *rows = files[table].split(" / ")
        files[table] = " / ".join(
            [f"{first},{header}", *(f"{r},{n % 2}" for n, r in enumerate(rows, 1))]
        )
        assert f"column {header}" in questions(tmp_path, files), header


def test_of_several_minimum_sizes_one_is_applied_and_the_others_are_asked_about(tmp_path):
    headers = "Minimum,min_size,minStudents,Lower bound"
    files = {"schools": with_column(SCHOOLS["schools"], headers, "1,1,1,1"), "students": WIDE}
    assert [each.column for each in asked(tmp_path, files)] == headers.split(",")[1:]


def test_plain_records_are_quiet_but_for_one_line(tmp_path):
    files = {
        "schools": with_column(SCHOOLS["schools"], "Address,Phone,Teacher,Type", "x,1,y,z"),
        "students": with_column(WIDE, "First name,Second language,Born,Notes", "a,b,1,see A"),
    }
    assert read(tmp_path, files).warnings == (
        "columns not used: 'Address', 'Phone', 'Teacher' and 'Type' in schools.csv; "
        "'Second language', 'Born' and 'Notes' in students.csv",
    )


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("staff", "supervisor,capacity / T,1", True),
        ("limits", "who,n / T,1", True),
        ("zones", "street,A,B / x,1,0", True),
        ("phones", "who,phone / T,1", False),
    ],
)
def test_unread_tables_beside_a_complete_input(tmp_path, name, text, said):
    files = SCHOOLS | {"students": with_column(WIDE, "priority"), name: text}
    assert (f"{name}.csv" in questions(tmp_path, files)) == said


@pytest.mark.parametrize("lists", [LONG, WIDE])
@pytest.mark.parametrize("footer", ["Confidential", "DRAFT / End", "Page 1"])
def test_a_lone_word_under_a_table(tmp_path, lists, footer):
    market = read(tmp_path, SCHOOLS | {"applications": f"{lists} / {footer}"})
    assert all(warned(market, repr(word), "read as a student") for word in footer.split(" / "))


@pytest.mark.parametrize(
    ("kind", "count", "said"),
    [
        ("low_incme", 1, True),
        ("low_incoem", 2, True),
        ("lowincome", 1, True),
        ("low_incomes", 30, False),
        ("no_income", 1, False),
        ("zone b", 1, False),
    ],
)
def test_a_rare_type_next_to_one_with_a_floor(tmp_path, kind, count, said):
    kinds = ["low_income", "zone a"] * 8 + [kind] * count
    files = {
        "schools": "school,capacity,floor_low_income,floor_zone a / A,9,1,1",
        "students": " / ".join(["student,type,1", *(f"s{n},{k},A" for n, k in enumerate(kinds))]),
    }
    assert (kind in questions(tmp_path, files)) == said


def test_lists_not_found_names_files_headers_and_options(tmp_path):
    with pytest.raises(pm.InputError) as caught:
        read(tmp_path, SCHOOLS | {"students": "student,Q7 / p,blue", "misc": "x,y / 1,2"})
    for part in ("students.csv ('student', 'Q7')", "misc.csv ('x', 'y')", "--column choice_1="):
        assert part in str(caught.value)


@pytest.mark.parametrize("names", [("s1", "s2"), ("Pat", "Sam"), ("1", "2")])
def test_a_file_without_a_header(tmp_path, names):
    write(tmp_path, SCHOOLS | {"students": "{},A,B / {},B,A".format(*names)})
    _, market = next(answered(tmp_path, 2))
    assert market.preferences == dict(zip(names, [("A", "B"), ("B", "A")], strict=True))
    with pytest.raises(pm.InputError, match=r"students\.csv, row 1: has no header"):
        read(tmp_path, {"students": "s1 A B / s2 B"})


def test_one_bad_value_in_many_cells_is_one_problem(tmp_path):
    lines = [f"s{n},{'Z,A' if n % 2 else 'A,Z'}" for n in range(50)]
    with pytest.raises(pm.InputError) as caught:
        read(tmp_path, SCHOOLS | {"students": " / ".join(["student,1,2", *lines, "t,Y,"])})
    assert [(each.value, each.row) for each in caught.value.problems] == [("Z", 3), ("Y", 52)]
    assert caught.value.count == 2 and "49 more cells" in str(caught.value)


@pytest.mark.parametrize(
    ("typed", "known", "meant"),
    [
        ("Nort", "North,South", "North"),
        ("Cinye", "Ciney", "Ciney"),
        ("Lincon Elementry", "Lincoln Elementary", "Lincoln Elementary"),
        ("Lincoln", "Lincoln Elementary,Adams", "Lincoln Elementary"),
        ("North", "South", None),
        ("North High School", "South High School", None),
        ("East Elementary", "West Elementary", None),
        ("School 12", "School 13", None),
        ("Zone A", "Zone B", None),
        ("Hall", "Hill,Ball", None),
    ],
)
def test_only_a_near_miss_is_suggested(typed, known, meant):
    assert suggestion(typed, known.split(",")) == (f"; did you mean {meant}?" if meant else "")


def test_another_students_id_is_never_suggested(tmp_path):
    market = pm.Market.from_dicts({"pupil-one": ["A"]}, {"A": 1})
    files = {
        "students": "student / pupil-one",
        "applications": "student,school,rank / pupil-onr,A,1",
    }
    for attempt in (
        lambda: read(tmp_path, SCHOOLS | files),
        lambda: pm.check(market, {"pupil-onr": "A"}),
        lambda: pm.explain(market, {}, "pupil-onr"),
        lambda: pm.Market.from_dicts({"pupil-one": []}, {}, types={"pupil-onr": "x"}),
    ):
        with pytest.raises(pm.InputError, match="pupil-onr") as caught:
            attempt()
        assert "pupil-one" not in str(caught.value)


def test_the_advice_for_an_assignments_columns_works(cli, example, tmp_path):
    lines = [f"{student},{school}" for student, school in enumerate("DBADCBAC", 1)]
    (tmp_path / "own.csv").write_text("\n".join(["student,Went to", *lines]))
    assert "--column school=HEADER" in cli("check", example, "own.csv", status=2).err
    for mapping in ("school=Went to", "assignment.school=Went to"):
        assert "Stable: yes" in cli("check", example, "own.csv", "--column", mapping).out
        assert "has a seat at D" in cli("explain", example, "own.csv", 1, "--column", mapping).out
        cli("solve", example, "--from", "own.csv", "--out", "out", "--column", mapping, "--force")
        assert "".join(row["school"] for row in rows("out/assignment.csv")) == "DAADBBCC"
    for mapping in ("school=Wnet", "assignment.school=Wnet"):
        said = cli("check", example, "out/assignment.csv", "--column", mapping, status=2).err
        assert "applies to nothing" in said
    market = pm.Market.read(example, columns={"assignment.school": "Went to"})
    assert pm.check(market, "own.csv").stable


def test_check_and_start_take_a_result():
    market = example_market()
    plain, improved = pm.solve(market, "none"), pm.solve(market)
    assert pm.check(market, improved, plain).places_gained == 3
    assert pm.check(market, plain, improved).worse_off == 3
    assert pm.solve(market, start=plain).assignment == improved.assignment


@pytest.mark.parametrize("holder", ["p", "q"])
def test_after_a_given_start_no_lottery_is_said_to_have_decided(cli, tmp_path, holder):
    market = read(tmp_path, SCHOOLS | {"students": "student,lottery,1 / p,1,A / q,2,A"})
    (tmp_path / "own.csv").write_text(
        f"student,school\np,{'A' * (holder == 'p')}\nq,{'A' * (holder == 'q')}"
    )
    cli("solve", ".", "--from", "own.csv", "--out", "out")
    other = "q" if holder == "p" else "p"
    told = pm.solve(market, start={holder: "A"}).explain(other)
    assert cli("explain", ".", "out/assignment.csv", other).out.strip() == told
    assert "1 went to a student with the same priority." in told
    assert "lottery" not in told
