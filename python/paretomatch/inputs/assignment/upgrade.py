"""Fills in what the summary of an earlier release lacks, so that the rest need not know of it."""

import html
import re
from pathlib import Path
from typing import Any

from paretomatch.model.policy.later_round import DECLINED_FILE
from paretomatch.model.policy.stated import POLICY_FILE

_TITLE = re.compile(r"<h1>(?!School assignment report<)(.*?)</h1>", re.DOTALL)
_MIN_COUNT = re.compile(r'id="rounding">[^<]*? a multiple of ([0-9,]*[0-9])')


def upgrade(summary: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return a summary in today's form. `folder` is where it was found.

    One key is added: `old_warnings`, for a release that warned where today's asks a question.
    """
    summary = dict(summary)
    if [int(part) for part in re.findall(r"\d+", str(summary.get("version")))] < [0, 4]:
        summary["old_warnings"] = tuple(map(str, summary.get("warnings", ())))
        # False only meant that the option was not given.
        if summary["options"].get("close_small") is False:
            summary["options"] = {**summary["options"], "close_small": None}
    if "outputs" not in summary:
        is_later_round = summary.get("round", {}).get("number", 1) > 1
        summary["outputs"] = {DECLINED_FILE: None} if is_later_round else {}
    if "policy_stated" not in summary:
        # A policy under any other name than the usual one must have been given by the option.
        policy = summary.get("policy", {})
        is_usual = str(policy.get("file")).lower().endswith(POLICY_FILE)
        summary["policy_stated"] = bool(policy) and not is_usual
    if "report" not in summary:
        summary["report"] = _options_in_report(folder / "report.html")
    return summary


def _options_in_report(report: Path) -> dict[str, Any]:
    """Without the report's `min_count`, the next round's report would show small counts."""
    try:
        page = report.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    title, step = _TITLE.search(page), _MIN_COUNT.search(page)
    return {
        "title": html.unescape(title[1]) if title else None,
        "min_count": int(step[1].replace(",", "")) if step else None,
    }
