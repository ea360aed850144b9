"""Workbooks as other programs store them, built here from their XML."""

import random
import re
import tracemalloc
import warnings
import zipfile
from contextlib import nullcontext
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.tabular.formats.opening import open_table
from paretomatch.tabular.formats.workbook import UNCALCULATED, Worksheet, hidden_sheets, sheet_names
from paretomatch.tabular.formats.xlsx.archive import Archive
from paretomatch.tabular.log import Log

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RECALCULATE = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
ZERO = "<c><f>1+1</f><v>0</v></c>"


def cell(value):
    if isinstance(value, int):
        return f"<c><v>{value}</v></c>"
    return value if value.startswith("<c") else f'<c t="inlineStr"><is><t>{value}</t></is></c>'


def row(*values, number=None):
    return ("<row>" if number is None else f'<row r="{number}">') + (
        "".join(map(cell, values)) + "</row>"
    )


def sheet(*rows, merged=()):
    ranges = "".join(f'<mergeCell ref="{each}"/>' for each in merged)
    data = f"<sheetData>{''.join(rows)}</sheetData><mergeCells>{ranges}</mergeCells>"
    return f'<worksheet xmlns="{MAIN}">{data}</worksheet>'


def parts(sheets, calculation="", strings="", states=None):
    tabs = "".join(
        f'<sheet name="{title}" state="{(states or {}).get(title, "visible")}" r:id="r{n}"/>'
        for n, title in enumerate(sheets)
    )
    linked = [("worksheet", f"{n}.xml") for n in range(len(sheets))]
    links = "".join(
        f'<Relationship Id="r{n}" Type="{LINKS}/{kind}" Target="{part}"/>'
        for n, (kind, part) in enumerate([*linked, ("sharedStrings", "strings.xml")])
    )
    return {
        "[Content_Types].xml": "<Types/>",
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}">'
        f"<sheets>{tabs}</sheets>{calculation}</workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/strings.xml": f'<sst xmlns="{MAIN}">{strings}</sst>',
    } | {f"xl/{n}.xml": xml for n, xml in enumerate(sheets.values())}


def pack(path, contents, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def save(tmp_path):
    return lambda sheets, **more: pack(tmp_path / "book.xlsx", parts(sheets, **more))


def read(path, wanted, log=None, title="t"):
    """Returns each row's cells by its number."""
    rows, columns = Worksheet(path, title).body(0, wanted, log or Log())
    spread = [column.spread(len(rows)) for column in columns]
    return {int(n): [texts[codes[i]] for codes, texts in spread] for i, n in enumerate(rows)}


def district(**changed):
    cells = {"student": "p", "school": "A", "rank": 1, "priority": 2, "type": "x", "eligible": 1}
    cells |= {"lottery": 1, "remark": "none"} | changed
    return {
        "schools": sheet(row("school", "capacity"), row("A", 1)),
        "applications": sheet(row(*cells), row(*cells.values())),
    }


@pytest.mark.parametrize(
    "column", ["student", "school", "rank", "priority", "type", "eligible", "lottery"]
)
def test_a_formula_that_was_never_calculated_is_refused(save, column):
    with pytest.raises(pm.InputError, match=f"row 2, column {column}.*formula"):
        pm.Market.read(save(district(**{column: ZERO}), calculation=RECALCULATE))


def test_an_uncalculated_choice_is_refused(save):
    students = sheet(row("student", "choice 1", "choice 2"), row("p", "A", ZERO))
    path = save({"schools": district()["schools"], "students": students}, calculation=RECALCULATE)
    with pytest.raises(pm.InputError, match=r"column choice 2.*formula without a saved value"):
        pm.Market.read(path)


def test_formulas_that_are_ignored_or_calculated_do_no_harm(save):
    with pytest.warns(pm.InputWarning, match="columns not used"):
        remarked = pm.Market.read(save(district(remark=ZERO), calculation=RECALCULATE))
    assert len(remarked.warnings) == 1
    with pytest.warns(pm.InputWarning, match="columns not used"):
        assert len(pm.Market.read(save(district(priority=ZERO))).warnings) == 1
    schools = sheet(row("school", "capacity"), row("A", 1), row("Total", ZERO))
    with pytest.warns(pm.InputWarning, match="totals|'remark'") as caught:
        market = pm.Market.read(save(district() | {"schools": schools}, calculation=RECALCULATE))
    assert list(market.preferences["p"]) == ["A"] and "totals" in str(caught[0].message)


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("xml", "calculation", "text"),
    [
        (ZERO, RECALCULATE, UNCALCULATED),
        (ZERO, '<calcPr fullCalcOnLoad="true"/>', UNCALCULATED),
        (ZERO, '<calcPr calcId="124519" calcMode="manual" calcOnSave="0"/>', UNCALCULATED),
        (ZERO, '<calcPr calcId="191029" calcMode="manual" calcOnSave="0"/>', "0"),
        (ZERO, '<calcPr fullCalcOnLoad="0"/>', "0"),
        ('<c t="n" s="0" r="B2"><f si="0" t="shared"/><v>0</v></c>', RECALCULATE, UNCALCULATED),
        ("<c s='0' r='B2'>\n<f>1</f>\n<v/>\n</c>", "", UNCALCULATED),
        ('<c t="str"><f>A1</f></c>', "", UNCALCULATED),
        ('<c t="str"><f>""</f><v></v></c>', RECALCULATE, ""),
        ('<c t="b"><f>1=2</f><v>0</v></c>', RECALCULATE, "False"),
        ("<c><f>1+1</f><v>2</v></c>", RECALCULATE, "2"),
        ("<c><v>0</v></c>", RECALCULATE, "0"),
    ],
)
def test_which_formulas_count_as_calculated(tmp_path, prefix, xml, calculation, text):
    contents = parts({"t": sheet(row("a", "b"), row("p", xml))}, calculation)
    for name in ("xl/0.xml", "xl/workbook.xml") if prefix else ():
        contents[name] = re.sub("(</?)", r"\1x:", contents[name]).replace("xmlns=", "xmlns:x=")
    assert read(pack(tmp_path / "b.xlsx", contents), [0, 1]) == {2: ["p", text]}


def test_a_zero_among_results_is_read_with_a_warning(save):
    xml, log = sheet(row("a"), row(ZERO), row("<c><f>3</f><v>3</v></c>")), Log()
    assert read(save({"t": xml}, calculation=RECALCULATE), [0], log) == {2: ["0"], 3: ["3"]}
    assert "formula" in log.notices()[0].text and "row 2" in log.notices()[0].text


def test_an_uncalculated_header_is_named(save):
    sheets = district() | {"schools": sheet(row("school", "capacity", ZERO), row("A", 1, 1))}
    with pytest.raises(
        pm.InputError, match="sheet schools, row 1: a header is a formula"
    ) as caught:
        pm.Market.read(path := save(sheets, calculation=RECALCULATE))
    assert pm.Market.read(path, **caught.value.problems[0].options[0]).capacities == {"A": 1}


def test_an_array_formula_reaches_its_whole_range(save):
    first = '<c><f t="array" ref="A2:B3">X</f><v>0</v></c>'
    padded = {"t": sheet(row("a", "b"), row(first, 0), row(0, 0), row(0, 0))}
    expected = {2: [UNCALCULATED], 3: [UNCALCULATED], 4: ["0"]}
    assert read(save(padded, calculation=RECALCULATE), [1]) == expected
    assert read(save(padded), [1]) == {2: ["0"], 3: ["0"], 4: ["0"]}
    alone = {"t": sheet(row("a", "b"), row(first.replace("<v>0</v>", "<v/>")))}
    assert read(save(alone), [1, 2]) == {2: [UNCALCULATED, ""]}


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_b_x000d_", "a\rb\r"),
        ("_x005F_x0041_", "_x0041_"),
        ("_x005F_x005F_", "_x005F_"),
        ("ax005F_b _x41_ _X0041_", "ax005F_b _x41_ _X0041_"),
        ("_xD83D__xDE00_", "\U0001f600"),
        ("_xD83D_", "_xD83D_"),
    ],
)
def test_escapes_are_decoded_in_every_kind_of_string(save, stored, text):
    cells = stored, '<c t="s"><v>0</v></c>', f'<c t="str"><f>X</f><v>{stored}</v></c>'
    path = save({"t": sheet(row(*cells), row(*cells))}, strings=f"<si><t>{stored}</t></si>")
    assert read(path, [0, 1, 2]) == {2: [text] * 3}
    assert Worksheet(path, "t").head(None, None, Log(), 9) == [[text] * 3] * 2


def test_rich_text_is_joined_without_its_phonetic_guide(save):
    rich = "<r><rPr><b/></rPr><t>a </t></r>\n<r><t>b</t></r><rPh><t>guide</t></rPh>"
    xml = sheet(row("a"), row('<c t="s"><v>1</v></c>', f'<c t="inlineStr"><is>{rich}</is></c>'))
    assert read(save({"t": xml}, strings=f"<si/><si>{rich}</si>"), [0, 1]) == {2: ["a b"] * 2}


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_with_a_warning(save, state):
    sheets = district() | {"old": sheet()}
    path = save(sheets, states={"schools": state, "old": state})
    assert hidden_sheets(path) == {"schools", "old"} and sheet_names(path) == list(sheets)
    log = Log()
    Worksheet(path, "old").head(None, None, log, 9)
    assert [each.text for each in log.notices()] == []
    assert read(path, [0], log, "schools") == {2: ["A"]}
    assert [each.text for each in log.notices()] == [
        "hidden sheets read: 1, such as 'schools' in book.xlsx"
    ]


@pytest.mark.parametrize(
    ("titles", "chosen"),
    [
        (["old", "data"], "data"),
        (["data", "old"], "data"),
        (["school", "schools"], "schools"),
        (["cover", "school"], "school"),
        (["old"], "old"),
    ],
)
def test_a_visible_sheet_is_preferred(save, titles, chosen):
    path = save(dict.fromkeys(titles, sheet()), states={"old": "hidden", "school": "hidden"})
    assert open_table(path, ("schools", "school")).title == chosen


@pytest.mark.parametrize("from_1904", [False, True])
def test_cells_are_read_as_shown(tmp_path, from_1904):
    cases = [
        (0.07, "0%", "7%"),
        (7, '0"%"', "7%"),
        (7, "000", "007"),
        (7.5, "000", "7.5"),
        (True, "General", "True"),
        (date(2027, 3, 1), "d/m/yy", "2027-03-01"),
        (datetime(2027, 3, 1, 8, 30, 7), "d/m/yy h:mm", "2027-03-01T08:30:07"),
        (time(8, 30), "h:mm", "08:30:00"),
        (timedelta(hours=26, seconds=7), "[h]:mm:ss", "P1DT2H7S"),
        (1e12, "d/m/yy", "#VALUE!"),
    ]
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = datetime(1904, 1, 1)
    for number, (value, form, _) in enumerate(cases, 2):
        book.active.cell(number, 1, value).number_format = form
    book.save(tmp_path / "b.xlsx")
    found = read(tmp_path / "b.xlsx", [0], title="Sheet")
    assert list(found.values()) == [[text] for _, _, text in cases]


def test_merged_ranges_repeat_their_top_cell(save):
    rows = [row("a", "b"), row("x", 2), row("under", 3), row("", 4), row("", 5), row("under", 6)]
    xml = sheet(*rows, row("y", 7), row("", 8), merged=["A3:A4", "A2:A3", "A5:A6", "A7:A9999999"])
    found = read(save({"t": xml}), [0, 1, 0])
    assert [cells[0] for cells in found.values()] == ["x", "x", "x", "", "", "y", "y"]
    assert found[8] == ["y", "8", "y"]


def test_rows_out_of_order_are_not_lost(save):
    rows = [row("a"), row("late", number=9), row("early", number=3)]
    assert list(read(save({"t": sheet(*rows)}), [0]).items()) == [(3, ["early"]), (9, ["late"])]
    with pytest.raises(pm.InputError, match="row 3: has two values"):
        read(save({"t": sheet(*rows, row("again", number=3))}), [0])


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (row("x", number=2_000_000_000), "row numbered 2000000000, but a sheet ends at row 1,048"),
        (row("x", number=1_048_577), "a sheet ends at row"),
        (row("x", number="9" * 5000), "a sheet ends at row"),
        (row('<c r="A2000000000"/>', number=2), "a sheet ends at row"),
        (row('<c r="XFE2"/>'), "row 2: has a cell past column XFD"),
        (row(f'<c r="{"Z" * 5000}2"/>'), "past column XFD"),
        (row('<c t="s"><v>-1</v></c>'), "row 2: the cell in column 1 cannot be read"),
        (row("x" * 32_768), "row 2: the cell in column 1 has more than 32,767"),
    ],
    ids=range(8),
)
def test_what_no_spreadsheet_holds_is_refused(save, xml, message):
    with pytest.raises(pm.InputError, match=f"book.xlsx, sheet t.*{message}"):
        read(save({"t": sheet(row("a"), xml)}, strings="<si><t>x</t></si>"), [0])


def test_a_sparse_sheet_costs_only_its_cells(save):
    far = [row(f'<c r="XFD{n}"><v>1</v></c>', number=n) for n in range(2, 2000)]
    last = row("last", number=1_048_576)
    path = save({"t": sheet(row("a"), *far, last, merged=["B2:XFD1048576"] * 200)})
    tracemalloc.start()
    try:
        rows, columns = Worksheet(path, "t").body(0, [*range(1500), 16_383, 16_383], Log())
        filled = sum(len(column.codes) for column in columns)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(rows) == 1999 and rows[-1] == 1_048_576
    assert filled == 2 * 1998 + 1 and peak < 8_000_000


def test_merged_ranges_that_multiply_the_cells_are_refused(save):
    letters = map(openpyxl.utils.get_column_letter, range(2, 2001))
    merged = [f"{each}2:{each}9999" for each in letters]
    xml = sheet(row("a"), row(*[1] * 2000), *[row(1)] * 2000, merged=merged)
    with pytest.raises(pm.InputError, match="merged ranges that repeat"):
        read(save({"t": xml}), list(range(2000)))


def test_a_long_string_in_every_cell_is_refused(save):
    xml = sheet(row(*['<c t="s"><v>0</v></c>'] * 2000))
    path = save({"t": xml}, strings=f"<si><t>{'x' * 30_000}</t></si>")
    with pytest.raises(pm.InputError, match="characters in its first rows"):
        Worksheet(path, "t").head(None, None, Log(), 9)


@pytest.mark.parametrize("part", ["xl/0.xml", "xl/workbook.xml", "xl/strings.xml"])
def test_entities_are_refused(tmp_path, part):
    contents = parts(district())
    contents[part] = '<!DOCTYPE a [<!ENTITY b "c">]>' + contents[part]
    with pytest.raises(pm.InputError, match="document type"):
        pm.Market.read(pack(tmp_path / "b.xlsx", contents))


def test_a_zip_that_expands_absurdly_is_refused(tmp_path):
    contents = parts(district())
    with pytest.raises(pm.InputError, match="packed in an unknown way"):
        pm.Market.read(pack(tmp_path / "b.xlsx", contents, zipfile.ZIP_BZIP2))
    contents["xl/0.xml"] += " " * 30_000_000
    with pytest.raises(pm.InputError, match="250 times its size"):
        pm.Market.read(pack(tmp_path / "b.xlsx", contents))


def test_parts_are_parsed_once_until_the_file_changes(save, monkeypatch):
    parsed, parse = [], Archive.parse
    monkeypatch.setattr(Archive, "parse", lambda *given: (parsed.append(given[1]), parse(*given)))
    shared = dict.fromkeys("abc", sheet(row('<c t="s"><v>0</v></c>')))
    for text in ("x", "y"):
        parsed.clear()
        path = save(shared, strings=f"<si><t>{text}</t></si>")
        for title in sheet_names(path):
            source = Worksheet(path, title)
            assert [source.head(None, None, Log(), 9) for _ in range(2)] == [[[text]]] * 2
            del source
        assert "xl/strings.xml" in parsed and len(parsed) == len(set(parsed))


def test_damage_gives_a_market_or_an_input_error(tmp_path):
    shuffle = random.Random(1)
    contents = parts(
        district(student='<c r="A2" t="s"><v>0</v></c>', remark='<c s="1"><v>46000.5</v></c>')
        | {"priorities": sheet(row("student", "school", "score"), merged=["A2:A3"])},
        RECALCULATE,
        "<si><t>p_x0041_</t></si>",
    )
    contents["xl/styles.xml"] = (
        '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="d/m"/></numFmts>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>'
    )
    contents["xl/1.xml"] = contents["xl/1.xml"].replace("priority", "x")
    path = pack(tmp_path / "b.xlsx", contents)
    whole = path.read_bytes()
    odd = ["", "-1", "0", "9" * 400, "1e999", "nan", "A0", "d", "b", "s", "c", "row", "f", "&", "é"]
    outcomes = []
    for attempt in Sweep(300, short=100):
        if attempt % 3:
            name = shuffle.choice(list(contents))
            tokens = re.split(r"(\w+)" if attempt % 3 == 1 else "(<[^>]*>)", contents[name])
            tokens[shuffle.randrange(len(tokens))] = shuffle.choice(shuffle.choice([odd, tokens]))
            pack(path, contents | {name: "".join(tokens)}, zipfile.ZIP_STORED)
        else:
            at = shuffle.randrange(len(whole))
            rest = whole[at + shuffle.choice([0, 1, 1, 1, 1, len(whole)]) :]
            path.write_bytes(whole[:at] + shuffle.randbytes(1) + rest)
        try:
            with warnings.catch_warnings(action="ignore", category=pm.InputWarning):
                outcomes.append(type(pm.Market.read(path)))
        except pm.InputError as error:
            outcomes.append(type(error))
    assert set(outcomes) == {pm.Market, pm.InputError}


@pytest.mark.parametrize(
    ("xml", "text"),
    [
        (' t="str"><v>Zo\u00eb &amp;lt; &#233;&#x1F600;</v></c>', "Zo\u00eb &lt; \u00e9\U0001f600"),
        (" t='str'><v>a\r\nb&#13;</v></c>", "a\nb\r"),
        ("><!-- </row> --><v><![CDATA[1]]></v></c>", "1"),
        (' t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r><rPh><t>c</t></rPh></is></c>', "ab"),
        *((f' t="str"><v>{bad}</v></c>', None) for bad in ("&#0;", "&#xD800;", "a&b", "&no;")),
        *((bad, None) for bad in (' t="s"><v>9</v></c>', ' t="s" t="n"><v>1</v></c>', "><v>1</c>")),
    ],
)
def test_any_form_of_xml_is_read_or_refused(save, xml, text):
    path = save({"t": sheet(row(f'<c r="A1"{xml}', number=1))})
    with pytest.raises(pm.InputError, match="damaged") if text is None else nullcontext():
        assert Worksheet(path, "t").head(None, None, Log(), 9) == [[text]]
