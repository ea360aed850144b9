import pytest
from support import contents, rows


def test_all_four_results_quickly(cli):
    cli("reproduce", "--quick", "--out", "out")
    names = ("example", "figure1", "table1", "table5")
    assert set(contents("out")) == {
        f"{name}.{end}" for name in names for end in ("csv", "png", "json")
    }

    for row in rows("out/example.csv"):
        assert row["baseline"] == row["paper_baseline"]
        assert row["ga"] == row["exact"] == row["paper_improved"]

    curve = rows("out/figure1.csv")
    assert len(curve) == 2 * 51
    assert all(
        float(row["baseline"]) <= float(row["ga"]) <= float(row["exact"]) <= 1 for row in curve
    )

    cells = rows("out/table1.csv")
    assert sum(float(cell["paper"]) for cell in cells) / 171 == pytest.approx(2.3, abs=0.05)
    assert (cells[1]["a"], cells[1]["b"], cells[1]["paper"]) == ("1", "3", "11")
    for generator in ("conitzer", "walsh"):
        assert all(
            float(cell[f"{generator}_ga"]) <= float(cell[f"{generator}_exact"]) for cell in cells
        )

    table = {(row["setting"], row["measure"]): row for row in rows("out/table5.csv")}
    assert table["paper", "better off"]["paper_ga"] == "14.3"
    for setting in ("paper", "four classes", "multiple tie-breaking"):
        outcomes = [
            table[setting, each] for each in (*(f"choice {k}" for k in range(1, 6)), "unassigned")
        ]
        assert all(
            sum(float(row[c]) for row in outcomes) == 1750 for c in ("baseline", "ga", "exact")
        )
        gained = table[setting, "places gained"]
        assert float(gained["ga"]) <= float(gained["exact"])
