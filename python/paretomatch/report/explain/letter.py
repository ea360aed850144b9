"""What one letter holds."""

from typing import Any, NamedTuple

from paretomatch.report.explain.refusals import Choice


class Letter(NamedTuple):
    """One student's outcome. These are the fields of a letter's template."""

    student: str
    student_name: str
    grade: str
    status: str
    """assigned, placed or unassigned."""
    school: str
    school_name: str
    rank: int | None
    previous_school: str
    previous_school_name: str
    lottery: Any
    opening: str
    choices: list[Choice]
    """The schools that they would rather have."""
    closing: str
    submitted_rank: int | None = None
    on_appeal: bool = False
    lapsed: str = ""
    """Why the previous round's seat could not be kept: closed or grade."""
    distance_unit: str = "km"
    language: str = "en"

    def paragraphs(self) -> list[str]:
        """Return the letter's paragraphs, as they read without a district's own template."""
        paragraphs = [self.opening]
        for choice in self.choices:
            paragraphs.append(f"{choice.heading} {choice.text}")
        return [*paragraphs, self.closing] if self.closing else paragraphs
