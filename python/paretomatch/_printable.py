"""Text from an input, made safe to show on a terminal."""

import re

# C0, DEL and C1; the line and paragraph separators; and what overrides the direction of writing.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(line: str) -> str:
    """Return one line, with each control character as Python writes it, newlines included."""
    return line if line.isprintable() else _CONTROL.sub(lambda found: ascii(found[0])[1:-1], line)
