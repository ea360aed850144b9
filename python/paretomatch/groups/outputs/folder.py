"""Writes an arrangement's folder."""

from collections.abc import Collection, Mapping
from typing import Any

from paretomatch._support.files.hashing import file_hash, write_hashed
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.files.staging import staged, write_json
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch.groups.checker import Verdict
from paretomatch.groups.marks import TABLE
from paretomatch.groups.options import LISTS_BY
from paretomatch.groups.outputs.findings import Proof
from paretomatch.groups.outputs.letters import DEFAULT_TITLE
from paretomatch.groups.outputs.pages import printed_lists, report_page
from paretomatch.groups.outputs.tables import Rosters, arrangement_table
from paretomatch.groups.outputs.workbook import write_teachers_workbook
from paretomatch.groups.task import column_named
from paretomatch.report.languages import language
from paretomatch.report.options import LANGUAGE

WORKBOOK, LISTS, REPORT = "arrangement.xlsx", "lists.html", "report.html"
FILES = (TABLE, WORKBOOK, LISTS, REPORT, SUMMARY)


def write_arrangement(
    verdict: Verdict,
    proof: Proof,
    summary: Mapping[str, Any],
    folder: PathLike,
    settings: Settings,
    inputs: Collection[PathLike],
    force: bool,
) -> None:
    """Write every file, or none."""
    rosters = Rosters(verdict, language(settings[LANGUAGE]))
    title = settings.values["title"] or rosters.language.say(DEFAULT_TITLE)
    by = settings[LISTS_BY] and column_named(
        rosters.data.columns, settings[LISTS_BY] or "", LISTS_BY.flag
    )
    pages = {
        LISTS: printed_lists(rosters, title, by),
        REPORT: [report_page(rosters, proof, title, summary["seed"]).encode(errors="replace")],
    }
    with staged(folder, inputs, force=force) as stage:
        hashes = {TABLE: arrangement_table(verdict).write_csv(stage / TABLE)}
        write_teachers_workbook(stage / WORKBOOK, rosters, title)
        hashes[WORKBOOK] = file_hash(stage / WORKBOOK)
        for name, page in pages.items():
            hashes[name] = write_hashed(stage / name, page)
        write_json(stage / SUMMARY, {**summary, "report": dict(settings.values), "outputs": hashes})
