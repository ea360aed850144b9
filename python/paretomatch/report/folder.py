"""Writes a result's folder."""

import json
from functools import partial
from pathlib import Path

from paretomatch._native import release_memory
from paretomatch._support.files.hashing import file_hash, write_hashed
from paretomatch._support.files.staging import check_destination, staged, write_json
from paretomatch._support.settings.options import Settings
from paretomatch._support.threads import report_progress, two_at_a_time
from paretomatch._support.types import PathLike
from paretomatch.model.outcome import Outcome
from paretomatch.report.options import MIN_COUNT, TITLE
from paretomatch.report.page.rendering import report_page
from paretomatch.report.summary import summary
from paretomatch.report.tables.changes import ROUND_TABLES
from paretomatch.report.tables.result import CONSENT_TABLES, TABLES, tables_of
from paretomatch.tabular.formats.output import Sheet, write_workbook

WORKBOOK = "results.xlsx"
FILES = (*(f"{name}.csv" for name in TABLES), "report.html", "summary.json")


def write_result(outcome: Outcome, folder: PathLike, workbook: bool, settings: Settings) -> None:
    """Write every file, or none."""
    inputs = outcome.source.paths
    check_destination(folder, FILES, inputs)
    content = summary(outcome)
    large = outcome.data.is_large
    tables, hashes = tables_of(outcome), {}
    sheets: dict[str, Sheet] = {}

    def write_table(name: str) -> None:
        if large:
            release_memory()
        sheet = tables[name](outcome)
        hashes[f"{name}.csv"] = sheet.write_csv(stage / f"{name}.csv")
        if workbook:
            sheets[name] = sheet

    def write_page() -> None:
        page = report_page(outcome, content, settings[TITLE], settings[MIN_COUNT])
        hashes["report.html"] = write_hashed(stage / "report.html", [page.encode(errors="replace")])

    with staged(folder, inputs, _outdated) as stage:
        two_at_a_time([write_page, *(partial(write_table, name) for name in tables)], large)
        if workbook:
            report_progress(0, 0)
            figures = [(k, v) for k, v in content.items() if not isinstance(v, dict | list)]
            pages = {name: sheets[name] for name in tables}
            pages["summary"] = Sheet.of_rows(("name", "value"), figures)
            write_workbook(stage / WORKBOOK, pages)
            hashes[WORKBOOK] = file_hash(stage / WORKBOOK)
        write_json(stage / "summary.json", content | {"outputs": dict(sorted(hashes.items()))})


def _outdated(folder: PathLike) -> list[str]:
    """Name an earlier run's optional files, which would contradict this run's; not edited ones."""
    try:
        recorded = json.loads(Path(folder, "summary.json").read_bytes())["outputs"]
        names = (WORKBOOK, *(f"{name}.csv" for name in (*ROUND_TABLES, *CONSENT_TABLES)))
        found = (name for name in names if name in recorded and Path(folder, name).is_file())
        return [name for name in found if file_hash(Path(folder, name)) == recorded[name]]
    except (OSError, ValueError, KeyError, TypeError):
        return []
