"""Turns the bytes of a text file into text."""

import codecs
import re

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch.tabular.log import Log

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UTF8_ACCENT = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]")
# What spreadsheets write. Given every encoding, chardet takes a lone "José" for a rare one.
_ENCODINGS = (
    *("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255"),
    *("cp1256", "cp1257", "cp932", "gb18030", "cp949", "big5"),
)


def decode(raw: bytes, file: str, log: Log) -> str:
    """Return a file's text. It is read as UTF-8 if it is that, whichever encoding was named."""
    if raw.startswith(_WORKBOOK_MARKS):
        raise InputError([Problem("is a workbook, not text; save it as .xlsx or as CSV", file)])
    encoding = _encoding_of(raw, log)
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"cannot be read as {encoding}; save it as CSV UTF-8, or name its --encoding"
        raise InputError([Problem(cause, file, row)]) from None
    # Old programs end a file with Ctrl-Z, and joined files have marks in the middle.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError([Problem("is not a text table: it holds NUL characters", file)])
    if log.encoding is None and not encoding.startswith("utf"):
        _report_guess(raw, text, encoding, file, log)
    return text


def _encoding_of(raw: bytes, log: Log) -> str:
    # UTF-16 without a mark is valid UTF-8 too, but full of NUL characters.
    is_wide = b"\0" in raw[:512]
    if not is_wide and raw.decode(errors="ignore").encode() == raw:
        return "utf-8"
    if not is_wide and (known := log.encoding or log.guessed_encoding):
        return known
    import chardet

    guess = chardet.detect(raw, max_bytes=len(raw), include_encodings=_ENCODINGS)["encoding"]
    return codecs.lookup(guess or "utf-8").name


def _report_guess(raw: bytes, text: str, encoding: str, file: str, log: Log) -> None:
    # Rows that were pasted together may be in two encodings, and any guess would garble some.
    if len(text) == len(raw) and (found := _UTF8_ACCENT.search(raw)):
        cause = "is UTF-8 here, but not everywhere; save it as CSV UTF-8, and check the names"
        raise InputError([Problem(cause, file, raw.count(b"\n", 0, found.start()) + 1)])
    # The other files of the input get the same guess, so that their ids agree.
    log.guessed_encoding = encoding
    cells = (cell[0] for cell in re.finditer(r"[^,;\t\r\n]+", text))
    example = next((cell for cell in cells if not cell.isascii()), "")[:40]
    what = f"files that are not UTF-8, read as {encoding} (if names look wrong, set --encoding)"
    notice = Topic.ENCODING.notice(what, file, options=({"encoding": encoding},))
    log.count(notice, f"{file}, with {example!r}")


class Inspection:
    """Tells from a file's blocks whether `decode` would only drop a leading mark of UTF-8."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8-sig")()
        self._plain, self._begun = True, False

    def see(self, block: bytes) -> None:
        """Take the next block. The first must hold any mark whole."""
        if not self._begun and block.startswith(_WORKBOOK_MARKS):
            self._plain = False
        if b"\0" in block or b"\x1a" in block:
            self._plain = False
        unfinished, begun, self._begun = self._decoder.getstate()[0], self._begun, True
        if self._plain and (unfinished or not begun or not block.isascii()):
            try:
                self._plain = "\ufeff" not in self._decoder.decode(block)
            except UnicodeDecodeError:
                self._plain = False

    @property
    def plain(self) -> bool:
        """Whether the file is plain UTF-8. It is only known once every block was seen."""
        return self._plain and not self._decoder.getstate()[0]
