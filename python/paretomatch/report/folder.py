"""Writes a result's folder."""

import json
from pathlib import Path

from paretomatch._config import PathLike
from paretomatch._files import file_hash, staged, write_json
from paretomatch.report.page import report_page
from paretomatch.report.sheets import Sheet, write_workbook
from paretomatch.report.tables import TABLES, result_table
from paretomatch.school.pools import Pools
from paretomatch.school.result import Result

WORKBOOK = "results.xlsx"
FILES = (*(f"{name}.csv" for name in TABLES), "report.html", "summary.json")


def write_result(result: Result, folder: PathLike, workbook: bool) -> None:
    """Write every file, or none."""
    inputs = list(result.market._data.input_paths)
    if isinstance(result._start, tuple):
        inputs.append(result._start[0])
    summary, pools = result.summary(), Pools(result.market._data)
    with staged(folder, inputs, _earlier_workbook(folder)) as stage:
        sheets = {}
        for name in TABLES:
            sheet = result_table(result, name, pools)
            sheet.write_csv(stage / f"{name}.csv")
            if workbook:
                sheets[name] = sheet
        if workbook:
            figures = [(k, v) for k, v in summary.items() if not isinstance(v, dict | list)]
            sheets["summary"] = Sheet.of_rows(("name", "value"), figures)
            write_workbook(stage / WORKBOOK, sheets)
        (stage / "report.html").write_bytes(report_page(result, pools).encode(errors="replace"))
        outputs = {path.name: file_hash(path) for path in sorted(stage.iterdir())}
        write_json(stage / "summary.json", summary | {"outputs": outputs})


def _earlier_workbook(folder: PathLike) -> list[str]:
    """An earlier run's workbook would contradict the new files; one that was edited is kept."""
    try:
        recorded = json.loads(Path(folder, "summary.json").read_bytes())["outputs"][WORKBOOK]
        return [WORKBOOK] if file_hash(Path(folder, WORKBOOK)) == recorded else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
