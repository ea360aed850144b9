"""Writes a result's folder."""

import json
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from paretomatch._support.files.hashing import file_hash, write_hashed
from paretomatch._support.files.staging import check_destination, is_same, staged, write_json
from paretomatch._support.settings.options import Settings
from paretomatch._support.threads import report_progress, two_at_a_time
from paretomatch._support.types import PathLike
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.stated import POLICY_COPY, POLICY_FILE
from paretomatch.model.stakes import STAKE_NAMES
from paretomatch.report.by_group import group_figures
from paretomatch.report.disclosure import Disclosure
from paretomatch.report.languages import language
from paretomatch.report.options import BY, LANGUAGE, MIN_COUNT, TITLE
from paretomatch.report.page.rendering import report_page
from paretomatch.report.people import People
from paretomatch.report.summary import summary
from paretomatch.report.tables.changes import ROUND_TABLES
from paretomatch.report.tables.result import (
    CONSENT_TABLES,
    GROUPS,
    LIMIT_TABLES,
    TABLES,
    tables_of,
)
from paretomatch.tabular.formats.output import Sheet, write_workbook

WORKBOOK, LISTS = FOR_PEOPLE = "results.xlsx", "lists.html"
FILES = (*(f"{name}.csv" for name in TABLES), "report.html", "summary.json")


def write_result(
    outcome: Outcome, folder: PathLike, workbook: bool, settings: Settings, force: bool
) -> None:
    """Write every file, or none."""
    inputs = outcome.source.paths
    check_destination(folder, FILES, inputs)
    content, groups = summary(outcome), group_figures(outcome, settings[BY], settings[MIN_COUNT])
    tables, hashes = tables_of(outcome, groups, Disclosure.of(settings[MIN_COUNT])), {}
    sheets: dict[str, Sheet] = {}

    def write_table(name: str) -> None:
        sheet = tables[name](outcome)
        hashes[f"{name}.csv"] = sheet.write_csv(stage / f"{name}.csv")
        if workbook:
            sheets[name] = sheet

    def write_page() -> None:
        page = report_page(outcome, content, settings[TITLE], settings[MIN_COUNT], groups)
        hashes["report.html"] = write_hashed(stage / "report.html", [page.encode(errors="replace")])

    with staged(folder, inputs, partial(_outdated, inputs=inputs), force=force) as stage:
        two_at_a_time([write_page, *(partial(write_table, name) for name in tables)])
        if workbook:
            report_progress(0, 0)
            figures = [(k, v) for k, v in content.items() if not isinstance(v, dict | list)]
            people = People(outcome, language(settings[LANGUAGE]))
            pages = {people.sheet_name: people.sheet(), **{name: sheets[name] for name in tables}}
            pages["summary"] = Sheet.of_rows(("name", "value"), figures)
            write_workbook(stage / WORKBOOK, pages)
            hashes[WORKBOOK] = file_hash(stage / WORKBOOK)
            hashes[LISTS] = write_hashed(stage / LISTS, people.lists_page(settings[TITLE]))
        if (policy := outcome.market.policy).is_stated:
            name = content["policy"]["copy"] = _name_of_copy(Path(folder), inputs)
            hashes[name] = write_hashed(stage / name, [policy.text.encode(errors="replace")])
        more = {"report": dict(settings.values), "outputs": dict(sorted(hashes.items()))}
        write_json(stage / "summary.json", content | more)


def _name_of_copy(folder: Path, inputs: Collection[str]) -> str:
    """Name the policy's copy so that it neither replaces the user's own nor passes for it."""
    with_inputs = any(is_same(Path(text).parent, folder) for text in inputs)
    taken = (folder / POLICY_FILE).exists() and POLICY_FILE not in _outdated(folder, inputs)
    return POLICY_COPY if with_inputs or taken else POLICY_FILE


def _outdated(folder: Path, inputs: Collection[str]) -> list[str]:
    """Name an earlier run's optional files, which would contradict this run's; not edited ones."""
    tables = (
        f"{name}.csv"
        for name in (*ROUND_TABLES, *CONSENT_TABLES, *LIMIT_TABLES, *STAKE_NAMES, GROUPS)
    )
    read = [each for each in inputs if each.endswith(".toml")]
    with suppress(OSError, ValueError, KeyError, TypeError):
        recorded = json.loads((folder / "summary.json").read_bytes())["outputs"]
        files = (folder / name for name in (*FOR_PEOPLE, POLICY_FILE, POLICY_COPY, *tables))
        found = (file for file in files if file.name in recorded and file.is_file())
        unread = (file for file in found if not any(is_same(file, each) for each in read))
        return [file.name for file in unread if file_hash(file) == recorded[file.name]]
    return []
