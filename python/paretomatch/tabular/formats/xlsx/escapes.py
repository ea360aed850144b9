"""How xlsx stores characters that XML cannot hold: `_x0001_` is U+0001."""

import re

_ESCAPE = re.compile(
    r"_x([Dd][89ABab][0-9A-Fa-f]{2})__x([Dd][C-Fc-f][0-9A-Fa-f]{2})_|_x([0-9A-Fa-f]{4})_"
)


def unescaped(text: str) -> str:
    """Return the text that a stored string stands for."""
    return _ESCAPE.sub(_character, text) if "_x" in text else text


def _character(escape: re.Match[str]) -> str:
    if escape[1]:
        return bytes.fromhex(escape[1] + escape[2]).decode("utf-16-be")
    code = int(escape[3], 16)
    # Half of a surrogate pair is no character, and could not be written to any output.
    return escape[0] if 0xD800 <= code <= 0xDFFF else chr(code)
