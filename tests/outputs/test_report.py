"""The report, as a real browser shows it."""

import html
import json
import re

import pytest
from helpers.browser import chromium, needs_browser
from helpers.support import needed_by

import paretomatch as pm
from paretomatch.mechanisms.registry import METHODS

PROBE = """<script>
const frame = document.querySelector("iframe");
frame.addEventListener("load", () => {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  const cells = id => all(`#${id} tbody tr:not([hidden])`).map(
      row => [...row.cells].map(cell => cell.textContent));
  const width = page.documentElement.clientWidth, box = each => each.getBoundingClientRect();
  const seen = {
    heading: page.querySelector("h1").textContent, title: page.title,
    overflow: page.documentElement.scrollWidth - width,
    clipped: all("td, th, svg, svg text, .tiles div").filter(each => box(each).width && (
        box(each).left < 0 || box(each).right > width
        || each.matches("td, div") && each.scrollWidth > each.clientWidth + 1)).length,
    tallest: Math.max(...all("#schools tbody tr").map(row => box(row).height)),
    fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
    injected: all("img, u").length, dots: all("#map title").map(each => each.textContent),
    ranks: cells("ranks"), types: cells("types"), schools: cells("schools"), sorted: [],
  };
  if (width < 400) all("#schools th button").forEach((button, column) => {
    if (seen.schools.length < 100) button.focus();
    seen.sorted.push([0, 1].map(() => {
      (seen.schools.length < 100 ? page.activeElement : button).click();
      return [button.parentNode.ariaSort, cells("schools").map(row => row[column])];
    }));
  });
  const search = page.getElementById("find");
  if (search) { search.value = "c07"; search.dispatchEvent(new Event("input")); }
  seen.found = cells("schools").length;
  document.title = JSON.stringify(seen);
});
frame.src = "report.html";
</script>"""


def look(folder, width):
    # A window cannot be as narrow as a phone, but a frame can.
    page = folder / "probe.html"
    page.write_text(f'<iframe width="{width}" height="900"></iframe>{PROBE}')
    dom = chromium(folder, "--allow-file-access-from-files", "--dump-dom", page.as_uri()).decode()
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert [seen[name] for name in ("overflow", "clipped", "fetched", "injected")] == [0] * 4
    return seen


def assert_sorts(seen, column, key):
    for direction, cells in seen["sorted"][column]:
        expected = sorted(key(row[column]) for row in seen["schools"])
        assert list(map(key, cells)) == expected[:: 1 if direction == "ascending" else -1]
    assert {direction for direction, _ in seen["sorted"][column]} == {"ascending", "descending"}


def number(text):
    return -1 if text in ("", "*") else 0 if text[0] == "<" else float(text.replace(",", ""))


@needs_browser
def test_700_schools_on_screen_and_on_paper(tmp_path):
    result = pm.solve(pm.generate.city(14000, 700, 6, seed=1), seed=1, effort=0.05)
    result.write(tmp_path)
    for width in (1200, 390):
        seen = look(tmp_path, width)
        assert seen["heading"] == "School assignment report"
        assert (len(seen["schools"]), seen["found"]) == (700, 10)
    assert seen["tallest"] < 50
    for column in range(6):
        assert_sorts(seen, column, number if column else str)

    def total(table, column):
        return sum(number(row[column]) for row in seen[table])

    assert total("ranks", 1) == total("ranks", 2) == total("types", 1) == 14000
    assert total("types", 5) == result.better_off
    assert total("schools", 2) == 14000 - result.unassigned
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'r.pdf'}", (tmp_path / "report.html").as_uri())
    assert 10 < len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) < 35


@needs_browser
def test_a_district_on_a_phone(cli, tmp_path):
    name, title = "</title><img src=x>" + "W" * 200, "</title><u>{{ 1 }}" + "M" * 100
    cli("generate", "district", "--students", 1000, "--seed", 1, "--out", "in")
    schools = tmp_path / "in/schools.csv"
    schools.write_text(schools.read_text().replace("School 1,", f"{name},"))
    cli("solve", "in", "--seed", 1, "--fill", "--title", title, "--min-count", 10, "--out", "out")
    seen = look(tmp_path / "out", 390)
    assert seen["heading"] == seen["title"] == title
    assert name in seen["dots"] and name in [row[0] for row in seen["schools"]]
    assert_sorts(seen, 1, ["K", "1", "2", "3"].index)
    assert_sorts(seen, 6, number)


@needs_browser
def test_names_stay_text(tmp_path):
    school, kind = "<img src=x>" + "W" * 200, "</td><u>{{ 1 }}"
    market = pm.Market.from_dicts(
        {1: [school]}, {school: 1}, types={1: kind}, floors={school: {kind: 1}}
    )
    pm.solve(market).write(tmp_path, min_count=1)
    seen = look(tmp_path, 900)
    assert (seen["schools"][0][0], seen["types"][0][0]) == (school, kind)


@pytest.mark.parametrize("min_count", [None, 5])
def test_an_empty_market(tmp_path, min_count):
    pm.solve(pm.Market.from_dicts({}, {})).write(tmp_path, min_count=min_count)
    assert "students and 0 schools." in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", METHODS)
def test_no_student_is_named(tmp_path, method):
    pm.generate.city(400, 12, seed=1).write(tmp_path)
    with (tmp_path / "students.csv").open("a") as file:
        file.write("S999,other\n")
    with pytest.warns(pm.InputWarning, match="S999"):
        result = pm.solve(pm.Market.read(tmp_path), method, seed=1, **needed_by(method))
    result.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert result.summary()["inputs"]["students.csv"] in page
    for text in (page, result._repr_html_()):
        assert ("true order" in text) == (method != "none")
        assert not re.search(r"S\d{3}|https?:", text)
