"""Different ways to say the same thing."""

from dataclasses import replace

from helpers.raw_districts import CASES, Case, assignment_of, baseline_of, random_cases, read
from plain.rules import District, schools_of


def test_one_reserve_before_open_is_a_floor(tmp_path):
    binding = 0
    for case in random_cases(replace(CASES, rare=(110,))):
        district = case.district
        if "floor_x" not in district.schools[0] or "guarantee" in district.policy:
            continue
        unbounded = [
            {k: v for k, v in row.items() if not k.startswith(("floor_", "ceiling_"))}
            for row in district.schools
        ]
        facts = district.policy.get("facts", {}) | {"is_x": {"column": "type", "is": ["x"]}}
        reserve = {"name": "x", "for": "is_x", "seats": "50%"}
        forms = {
            "floor": replace(district, schools=[row | {"floor_x": "50%"} for row in unbounded]),
            "reserve": replace(
                district,
                schools=unbounded,
                policy=district.policy | {"facts": facts, "reserves": [reserve]},
            ),
        }
        expected = schools_of(replace(case, district=forms["floor"]).baseline)
        for name, form in forms.items():
            market = read(form, tmp_path / f"{name}{case.seed}")
            assert case.solve(market, "none").baseline == expected, (case.seed, name)
        neither = replace(case, district=replace(district, schools=unbounded))
        binding += schools_of(neither.baseline) != expected
    assert binding >= CASES.share(15)


def test_an_empty_policy_changes_nothing(tmp_path):
    improved = 0
    for case in random_cases(CASES):
        if case.district.policy:
            continue
        found = []
        # For an empty policy, "file" writes none.
        for form in ("file", "path", "dict"):
            result = case.solve(
                read(case.district, tmp_path / f"{form}{case.seed}", form), "hybrid"
            )
            table = result.to_frame().to_dicts()
            found.append((baseline_of(result), assignment_of(result), table))
        assert found[0] == found[1] == found[2], case.seed
        improved += result.better_off > 0
    assert improved >= CASES.share(10)


def test_a_students_priority_holds_at_a_guaranteed_school_that_they_did_not_list(tmp_path):
    schools = [{"school": "A", "capacity": "1"}, {"school": "B", "capacity": "0"}]
    students = [
        {"student": "p", "priority": "1", "current_school": "A", "choice_1": "B"},
        {"student": "q", "priority": "2", "current_school": "A", "choice_1": "A"},
    ]
    case = Case(District(schools, students, policy={"guarantee": "current_school"}), 1, "single")
    result = case.solve(read(case.district, tmp_path / "in"), "none")
    assert baseline_of(result) == case.baseline == {"p": ("A", "open"), "q": ("A", "extra")}
