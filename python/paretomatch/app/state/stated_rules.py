"""The house rules that were chosen on the page, which its settings file keeps."""

from collections.abc import Iterator

from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch.app.state.folder import Folder
from paretomatch.groups.options import HOUSE_RULES

Stated = tuple[str, str, str]
"""A kind of rule, a student's id, and another's or a group's."""


def stated_rules(folder: Folder) -> Iterator[Stated]:
    """Yield every one."""
    settings = resolve(HOUSE_RULES, keywords_of(HOUSE_RULES, folder.settings()))
    for kind, own in settings.values.items():
        yield from ((kind, student, other) for student in own for other in own[student])


def set_rule(folder: Folder, rule: Stated, holds: bool) -> None:
    """Add a rule, or remove it."""
    kind, student, other = rule
    others = [own[2] for own in stated_rules(folder) if own[:2] == rule[:2] and own != rule]
    folder.change_settings({kind: {student: [*others, other] if holds else others or None}})
