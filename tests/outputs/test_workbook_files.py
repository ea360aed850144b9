"""Written workbooks: their text, their look, and what a failed or killed run leaves behind."""

import os
import random
import signal
import subprocess
import sys
from decimal import Decimal

import openpyxl
import pytest

import paretomatch as pm
from paretomatch.tabular.formats import workbook
from paretomatch.tabular.formats.output import Sheet, write_workbook
from paretomatch.tabular.formats.xlsx.writing import cell_value
from paretomatch.tabular.log import Log


def fits_a_cell(text):
    try:
        return cell_value(text) == text
    except pm.InputError:
        return False


def test_any_text_comes_back_from_cells_and_headers_or_is_refused(tmp_path):
    shuffle = random.Random(1)
    bits = ["_", "_x", "0041", "_x0041", "x005F_", "_xD83D_", "]]>", *'\r\n\t\0\x01 &<"=😀\uffff']
    made = ("".join(shuffle.choices(bits, k=shuffle.randint(1, 6))) for _ in range(1500))
    texts = list(filter(fits_a_cell, dict.fromkeys(made)))
    assert len(texts) > 1000
    write_workbook(tmp_path / "b.xlsx", {"a & b": Sheet.of_rows(texts, [texts])})
    source = workbook.Worksheet(tmp_path / "b.xlsx", "a & b")
    assert source.head(None, None, Log(), 9) == [texts, texts]
    assert openpyxl.load_workbook(tmp_path / "b.xlsx").active.max_column == len(texts)


def test_a_market_keeps_ids_that_look_like_escapes(tmp_path):
    ids = ["_x0041_", "A", "a\rb", "a\nb", "a\r\nb", "a\x01b", "a_x000D_b", "x005F_"]
    market = pm.Market.from_dicts({each: [each] for each in ids}, dict.fromkeys(ids, 1))
    market.write(tmp_path / "m.xlsx")
    assert pm.Market.read(tmp_path / "m.xlsx").preferences == market.preferences


def test_text_too_long_for_a_cell_is_not_cut_short(tmp_path):
    with pytest.raises(pm.InputError, match=r"b\.xlsx: .*32,767"):
        write_workbook(tmp_path / "b.xlsx", {"t": Sheet.of_rows(["a"], [["x" * 32_768]])})


def test_the_look_of_a_sheet(tmp_path):
    values = [7, 0.1 + 0.2, True, None, 10**10, 10**15, Decimal("0.10"), "a\rb"]
    table = Sheet.of_rows(["student", "value"], [("007", value) for value in values])
    write_workbook(tmp_path / "b.xlsx", {"t": table}, text_columns=["student"])
    page = openpyxl.load_workbook(tmp_path / "b.xlsx")["t"]
    assert page.freeze_panes == "A2" and [c.font.b for c in page["A"][:2]] == [True, False]
    assert [int(page.column_dimensions[letter].width) for letter in "AB"] == [11, 23]
    assert page.column_dimensions["A"].number_format == page["A2"].number_format == "@"
    assert [c.value for c in page["B"][1:]] == [*values[:5], str(10**15), "0.10", "a_x000D_b"]
    assert [page[at].number_format for at in ("B2", "B6")] == ["General", "0"]


def run(script, folder):
    (folder / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(folder / "temporary")}
    environment.pop("PARETOMATCH_TRACEBACK", None)
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


SOLVE = "main(['solve', 'example', '--out', 'out', '--workbook', '--method', 'none'])"
limits_file_sizes = pytest.mark.skipif(sys.platform == "win32", reason="it cannot limit file sizes")
LIMIT = "resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"
IMPORTS = "import resource, signal, paretomatch as pm; from paretomatch.cli import main"
# With an empty report, the workbook is the first file to pass a limit on size.
IMPORTS += "; from paretomatch.report import folder; folder.report_page = lambda *_: ''"


@limits_file_sizes
def test_a_full_disk_is_one_message(example, tmp_path):
    # The CSV files fit under this limit, and the workbook does not.
    ended = run(f"{IMPORTS}; {LIMIT.format(2500)}; {SOLVE}", tmp_path)
    assert ended.returncode == 2 and "cannot be written: File too large" in ended.stderr
    assert "Traceback" not in ended.stderr and "Exception" not in ended.stderr
    assert sorted(os.listdir(tmp_path)) == ["example", "temporary"]


@limits_file_sizes
@pytest.mark.parametrize("job", [SOLVE, "pm.Market.read('example').write('m.xlsx')"])
def test_a_killed_run_leaves_records_in_its_staging_folder_alone(example, tmp_path, job):
    fatal = "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)"
    fatal += "; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    ended = run(f"{IMPORTS}; {fatal}; {LIMIT.format(2500)}; {job}", tmp_path)
    assert ended.returncode == -signal.SIGXFSZ and not os.listdir(tmp_path / "temporary")
    (left,) = tmp_path.rglob("*.xlsx")
    out = tmp_path / "out" if job == SOLVE else tmp_path
    assert left.relative_to(out).parts[0].startswith(".paretomatch-partial-")
