"""The same district, however it is saved, is the same market."""

import io
import unicodedata
import warnings
from random import Random

import openpyxl
import pandas as pd
import polars as pl
import pytest
from helpers.folders import questions, unasked
from helpers.support import contents
from helpers.sweeps import Sweep

import paretomatch as pm

TABLES = {
    "schools": "school,capacity,floor_défavorisé\nAthénée,2,1\nÉcole,1200,\nLycée,2,50%\n",
    "students": "student,type,lottery\n1,autre,0.35\n2,défavorisé,0.5\n007,autre,0.125\n",
    "applications": (
        "student,school,rank,priority\n"
        "1,Athénée,1,2\n1,École,2,\n2,Lycée,1,1.5\n2,Athénée,2,1\n007,Athénée,1,2\n"
    ),
}
EXPECTED = pm.Market.from_dicts(
    {"1": ["Athénée", "École"], "2": ["Lycée", "Athénée"], "007": ["Athénée"]},
    {"Athénée": 2, "École": 1200, "Lycée": 2},
    {"Athénée": {"1": 2, "2": 1, "007": 2}, "Lycée": {"2": 1.5}},
    types={"1": "autre", "2": "défavorisé", "007": "autre"},
    floors={"Athénée": {"défavorisé": 1}, "Lycée": {"défavorisé": 1}},
    lottery={"1": 0.35, "2": 0.5, "007": 0.125},
)

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")


def save(folder, change=str, encoding="utf-8", name="{}.csv".format, **replaced):
    folder.mkdir(exist_ok=True)
    for table, text in (TABLES | replaced).items():
        if text is not None:
            (folder / name(table)).write_bytes(change(text).encode(encoding))
    return folder


def assert_expected(market):
    assert market._data.content_hash() == EXPECTED._data.content_hash()


def swap(*pairs):
    def change(text):
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            text = text.replace(old, new)
        return text

    return change


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


CHANGES = {
    "clean": str,
    "windows line ends": swap("\n", "\r\n"),
    "old mac line ends": swap("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines": swap("\n", "\n\n,,\n"),
    "semicolons and decimal commas": swap(",", ";", ".", ",", "1200", "1.200"),
    "tabs": swap(",", "\t", "1200", "1 200"),
    "bars": swap(",", "|", "1200", "1'200"),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "thousands": swap("1200", '"1,200"', "50%", "50 %"),
    "floats": swap("1200", "1.2e3", ",2,", ",2.0,", "\n1,A", "\n1.0,A"),
    "exponents": swap("\n2,Ly", "\n2.00e+00,Ly"),
    "titles": lambda text: 'Students\n"Exported 2027; final, checked"\n\n' + text,
    "total": lambda text: text + "Total,3\n",
    "note": lambda text: text + "\nExported from the register\n",
    "repeated header": lambda text: text + text.partition("\n")[0],
    "index column": each_line(lambda line: "," + line),
    "extra columns": each_line(lambda line: line + ',"a, ""b""\nc",,'),
    "padding": swap(",", " , "),
    "invisible characters": swap("1,Ath", "1\u200b,\xa0Ath"),
    "missing values": swap(",\n", ",NA\n"),
    "other headers": swap(
        "student,", "Student ID,", "school,", "School Name,", "capacity", "Seats",
        "floor_dé", "Min. Dé", "rank", "Rank (1 = best)", "lottery", "LotteryNumber",
    ),
    "letter case": swap(
        "1,École", "1,ÉCOLE", "007,autre", "007,autre ", "floor_défavorisé", "FLOOR_DEFAVORISE"
    ),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "ordinal ranks with gaps": swap("École,2,", "École,10th,", "Lycée,1,", "Lycée,0,"),
    "a row twice": swap("007,Athénée,1,2\n", "007,Athénée,1,2\n" * 2),
    "a school again, lower": swap("007,Athénée,1,2\n", "007,Athénée,3,1\n007,Athénée,1,2\n"),
    "noise": swap("007,Athénée,1,2", "007,Athénée,1,1.9999999999999998"),
    "scores": swap(
        "priority", "score", "1,2\n", "1,(2)\n", ",1.5", ",-1.5", "e,2,1\n007", "e,2,\u22121\n007"
    ),
}  # fmt: skip


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_ways_to_type_a_table(tmp_path, change):
    assert_expected(pm.Market.read(save(tmp_path, change)))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"],
)
def test_encodings(tmp_path, encoding):
    assert_expected(pm.Market.read(save(tmp_path, encoding=encoding)))


def test_a_file_in_two_encodings_is_refused(tmp_path):
    schools = save(tmp_path) / "schools.csv"
    schools.write_bytes(schools.read_bytes() + "Zoë,1,\n".encode("cp1252"))
    with pytest.raises(pm.InputError, match=r"schools\.csv, row 1: is UTF-8 here, but not"):
        pm.Market.read(tmp_path)


def test_a_guessed_encoding_is_warned_of_and_can_be_named(tmp_path):
    save(tmp_path, swap("Athénée", "Łódź", "É", "E", "é", "e"), "cp1250")
    assert "set --encoding" in pm.Market.read(tmp_path).warnings[0]
    named = pm.Market.read(tmp_path, encoding="cp1250")
    assert "Łódź" in named.schools and not named.warnings


@pytest.mark.parametrize("name", ["{}.CSV", "{}.txt", "2027 {} (1).csv", "District - {}.csv"])
def test_file_names(tmp_path, name):
    (tmp_path / "~$schools.xlsx").touch()
    assert_expected(pm.Market.read(save(tmp_path, name=lambda table: name.format(table.title()))))


@pytest.mark.parametrize(
    "headers", ["choice_1,choice_2", "1st choice,Second Choice", "1,2", "Pref #1,pref2"]
)
@pytest.mark.parametrize("table", ["students", "applications"])
def test_wide_form(tmp_path, headers, table):
    wide = (
        f"student,type,lottery,{headers}\n1,autre,.35,Athénée,École\n"
        "2,défavorisé,.5,Lycée,Athénée\n007,autre,.125,,Athénée\n"
    )
    tables = {"students": None, "applications": None, table: wide}
    priorities = TABLES["applications"] + "007,Lycée,1,1\n"
    assert_expected(pm.Market.read(save(tmp_path, priorities=priorities, **tables)))


def test_long_form_alone(tmp_path):
    extra = ["type,lottery", "autre,.35", "autre,", "défavorisé,.5", "défavorisé,.5", "autre,.125"]
    lines = map(",".join, zip(TABLES["applications"].splitlines(), extra, strict=True))
    assert_expected(pm.Market.read(save(tmp_path, students=None, applications="\n".join(lines))))


def test_types_lotteries_and_eligibility_by_application(tmp_path):
    lines = (
        "student,school,rank,type,lottery,eligible\n"
        "p,A,1,in,2,no\np,B,2,out,1,Yes\nq,B,1,in,2,TRUE\n"
    )
    market = pm.Market.read(
        save(tmp_path, schools="school,seats\nA,1\nB,1", students=None, applications=lines)
    )
    assert market.applications["p"] == (("A", None, "in"), ("B", 1, "out"))
    assert pm.solve(market).assignment == {"p": "B", "q": None}
    market.write(tmp_path / "copy.xlsx")
    assert (
        pm.Market.read(tmp_path / "copy.xlsx")._data.content_hash() == market._data.content_hash()
    )


def test_ids_that_differ_in_case_are_one_student_unless_each_has_a_list(tmp_path):
    lines = "student,school,rank\nab,École,1\nAB,École,1\ncd,École,1\nCD,Lycée,2\n"
    market = unasked(save(tmp_path, students=None, applications=lines), {})
    assert market.preferences == {"AB": ("École",), "CD": ("École", "Lycée"), "ab": ("École",)}


def test_long_lottery_numbers_keep_every_digit(tmp_path):
    students = "student,lottery\n1,20000000000000000002\n2,3\n007,20000000000000000001\n"
    result = pm.solve(unasked(save(tmp_path, students=students), {}))
    assert result.lottery["007"] == 20000000000000000001 and not result._outcome.lottery.notices


def test_own_names_from_toml_and_options(cli, tmp_path):
    names = {"schools": "écoles.csv", "students": "élèves.csv", "applications": "voeux.csv"}
    change = swap("student,", "élève,", "capacity", "Plätze", "floor_défavorisé", "ISEF")
    save(tmp_path / "in", change, name=names.get)
    (tmp_path / "run.toml").write_text(
        '[files]\nschools = "écoles.csv"\nstudents = "élèves.csv"\napplications = "voeux.csv"\n'
        '[columns]\nstudent = "élève"\nschools.capacity = "Plätze"\n',
        encoding="utf-8-sig",
    )
    assert_expected(pm.Market.read("in", config="run.toml", columns={"floor_défavorisé": "isef"}))
    options = ("--config", "run.toml", "--column", "floor_défavorisé=ISEF")
    cli("solve", "in", "--out", "out", *options)
    assert "Stable: yes" in cli("check", "in", "out/assignment.csv", *options).out


def frames():
    as_text = {"student": str}
    return {name: pd.read_csv(io.StringIO(text), dtype=as_text) for name, text in TABLES.items()}


def test_frames_and_parquet(tmp_path):
    assert_expected(pm.Market.from_frames(**frames()))
    categories = {
        name: f.astype("category").set_index(f.columns[0]) for name, f in frames().items()
    }
    assert_expected(pm.Market.from_frames(**categories))
    polars = {name: pl.from_pandas(frame) for name, frame in frames().items()}
    assert_expected(pm.Market.from_frames(**polars))
    for name, frame in polars.items():
        frame.cast({pl.String: pl.Categorical}).write_parquet(tmp_path / f"{name}.parquet")
    assert_expected(pm.Market.read(tmp_path))


def workbook(path, edit=lambda book: None):
    book = openpyxl.Workbook()
    for name, frame in frames().items():
        sheet = book.create_sheet(name.title())
        for row in (["District of 2027"], [], list(frame), *frame.astype(object).values.tolist()):
            sheet.append([None, *(None if pd.isna(cell) else cell for cell in row)])
    edit(book)
    book.save(path)
    return path


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    def edit(book):
        for sheet, cell, value, form in (
            ("Schools", "D6", 0.5, "0%"),
            ("Students", "B6", 7, "000"),
        ):
            book[sheet][cell], book[sheet][cell].number_format = value, form
        book["Applications"].merge_cells("B4:B5")

    assert_expected(pm.Market.read(workbook(tmp_path / "district.xlsx", edit)))
    assert_expected(pm.Market.read(tmp_path))


@pytest.mark.parametrize(
    ("value", "message"), [("=1+1", "formula without a saved value"), ("#REF!", "error")]
)
def test_cells_without_a_value_are_not_blank(tmp_path, value, message):
    path = workbook(tmp_path / "d.xlsx", lambda book: book["Schools"].__setitem__("D4", value))
    with pytest.raises(
        pm.InputError, match=f"sheet Schools, row 4, column floor_défavorisé.*{message}"
    ):
        pm.Market.read(path)


def test_each_repair_is_one_warning_with_a_count_and_an_example(tmp_path):
    assert pm.Market.read(save(tmp_path)).warnings == ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pm.Market.read(save(tmp_path, swap("\n1,Ath", "\n1.0,Ath", "\n2,Ly", "\n2.0,Ly")))
    assert [str(each.message) for each in caught] == [
        "ids written like 1.0 joined with 1: 2, such as '1.0' in applications.csv, row 2, "
        "column student",
    ]


@pytest.mark.parametrize("method", ["hybrid", "ga"])
def test_row_order_changes_no_output(cli, tmp_path, method):
    cli("generate", "city", "--students", 600, "--schools", 20, "--seed", 1, "--out", "in")
    cli("solve", "in", "--out", "first", "--seed", 1, "--method", method)
    for path in (tmp_path / "in").glob("*.csv"):
        header, *lines = path.read_text().splitlines()
        path.write_text("\n".join([header, *Random(1).sample(lines, len(lines))]))
    cli("solve", "in", "--out", "second", "--seed", 1, "--method", method)
    first, second = (
        {n: c for n, c in contents(f).items() if n.endswith("csv")} for f in ("first", "second")
    )
    assert first == second and first["exchanges.csv"].count(b"\n") > 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (swap("1200", "12.5"), "row 3, column capacity, value '12.5': must be a whole number"),
        (swap("1200", ""), "the capacity is missing"),
        (swap("1200", "1e400"), "is not a number"),
        (swap("1200", "2.000"), "could be a decimal or a number in thousands"),
        (swap("1200", "1,200,3"), "row 3: has more cells than the header"),
        (swap("50%", "0.5"), "or a percentage like 20%"),
        (swap("50%", "150%"), "from 0% to 100%"),
        (swap("\n2,Ly", '\n2,"Ly'), "applications.csv, row 4: a quotation mark opens"),
        (swap("007,Ath", "7,Ath"), "did you mean 007"),
        (swap("007,", "1.23E+11,"), "a spreadsheet rounded"),
        (swap("\n007,Ath", "\n,Ath"), "the student is missing"),
        (swap("École,2,", "École,,"), "the rank is missing"),
        (swap("1.5", "sibling"), "value 'sibling': is not a number"),
        (swap("1.5", "#N/A"), "spreadsheet's error"),
        (
            swap("007,Athénée,1,2\n", "007,Athénée,1,2\n007,Athénée,1,1\n"),
            "differs from the same application",
        ),
        (swap("capacity", "size"), "no column capacity among 'school', 'size'"),
        (swap("type,lottery", "lottery,lottery"), "could each be lottery"),
        (swap("rank,priority", "rank,priority,score"), "has both 'priority' and 'score'"),
        (
            swap("type,lottery", "choice_1,lottery"),
            "lists are given both here and in applications.csv",
        ),
        (swap("rank,priority", "rank,lottery"), "differs from the student's number"),
        (swap("priority", "eligible", "1,2\n", "1,x\n", "1.5", "x"), "could mean no"),
        (lambda text: "", "is empty"),
        (lambda text: "\0\1\2 not a table at all" + text, "NUL"),
    ],
)
def test_faults_name_their_place_and_cause(tmp_path, change, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Market.read(save(tmp_path, change))


def test_priorities_under_an_unknown_name_are_not_dropped_in_silence(tmp_path):
    plain = "student,school,rank\n1,École,1\n2,École,1\n007,École,1"
    save(tmp_path, applications=plain, bonus="student,school,priority\n1,École,1")
    assert "bonus.csv" in questions(tmp_path, {})
    assert not pm.Market.read(tmp_path, files={"priorities": "bonus.csv"}).warnings


def test_an_ambiguous_number_can_be_settled(tmp_path):
    save(tmp_path, swap("1200", "2.000"))
    assert pm.Market.read(tmp_path, decimal=".").capacities["École"] == 2


def test_all_faults_come_at_once_and_nothing_is_written(cli, tmp_path):
    change = swap(
        "Athénée,2,1\nÉ",
        "Athénée,2,3\nLycée,two,\nÉ",
        "0.5\n",
        "\n",
        "1,École",
        "1,Ecola",
        "e,2,1\n007",
        "e,1,1\n007",
    )
    error = cli("solve", save(tmp_path / "in", change), "--out", "out", status=2).err
    assert "6 problems" in error and error.count(", row ") == error.count(", column ") == 6
    assert not (tmp_path / "out").exists()


def test_ambiguous_absent_and_damaged_files(tmp_path):
    def refused(message, path=tmp_path, **options):
        with pytest.raises(pm.InputError, match=message):
            pm.Market.read(path, **options)

    refused("has no schools table")
    refused("cannot be read", tmp_path / "absent")
    refused("no lists were found", save(tmp_path, applications=None))
    refused("give the folder", save(tmp_path) / "schools.csv")
    refused("applies to nothing", columns={"capacity": "Plätze"})
    refused("unknown encoding", encoding="klingon")
    for name, message in (("schools.xlsx", "as an xlsx"), ("schools.parquet", "as Parquet")):
        (tmp_path / name).write_text("damaged")
        refused("could each be schools")
        refused(message, files={"schools": name})


def test_a_table_past_the_limit_is_refused_before_it_is_parsed(tmp_path):
    with pytest.raises(pm.InputError, match="limit of 1,000,000 rows"):
        pm.Market.read(save(tmp_path, schools="school,capacity\n" + '"A,1\n' * 1_100_000))


def test_damaged_tables_never_crash(tmp_path):
    rng, outcomes = Random(1), set()
    pieces = [
        *',;\n"\t.%-=0',
        "",
        "NA",
        "1e999",
        "é",
        "\x85",
        "student",
        "choice_1",
        "99999999999999999999",
    ]
    for _ in Sweep(400, short=120):
        table = rng.choice(list(TABLES))
        text = TABLES[table]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 3, 60]) :]
        try:
            outcomes.add(pm.solve(pm.Market.read(save(tmp_path, **{table: text})), "none").stable)
        except pm.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
