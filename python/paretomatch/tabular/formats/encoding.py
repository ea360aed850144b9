"""Bytes to text, with a warning wherever the encoding had to be guessed."""

import codecs
import re

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch.tabular.log import Log

# UTF-32 first: its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "big5"),
)
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýßœðþ"
_WESTERN_SIGNS = "\u2018\u2019\u201c\u201d\u2013\u2014\u2026\xa0«»°ºª€£·"
_SAMPLE_BYTES = 1 << 20


def decode(raw: bytes, file: str, log: Log) -> str:
    """Return a file's text. A mark in the file wins, then valid UTF-8, then the given encoding."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:512]
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if raw.startswith(_WORKBOOK_MARKS):
        raise InputError([Problem("is a workbook, not text; save it as .xlsx or as CSV", file)])
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            raise InputError([Problem(f"is damaged {encoding} text: {error}", file)]) from None
        text = _decode_legacy(raw.removeprefix(codecs.BOM_UTF8), file, log)
    # Old programs end a file with Ctrl-Z, and joined files have marks in the middle.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError([Problem("is not a text table: it holds NUL characters", file)])
    return text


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


def _decode_legacy(raw: bytes, file: str, log: Log) -> str:
    if log.encoding is None and (text := _decode_stray_bytes(raw)):
        what = "UTF-8 files with stray bytes, which were read as cp1252"
        log.count(Topic.STRAY_BYTES.notice(what, file), file)
        return text
    encoding = log.encoding or log.guessed_encoding or _guess(raw)
    try:
        if log.encoding is None and encoding == "cp1252":
            text = "".join(map(_decode_western, raw.splitlines(keepends=True)))
        else:
            text = raw.decode(encoding)
    except UnicodeError as error:
        row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"is neither UTF-8 nor {encoding}; save it as CSV UTF-8, or name its --encoding"
        raise InputError([Problem(cause, file, row)]) from None
    if log.encoding is None:
        # The other files of the input get the same guess, so that their ids agree.
        log.guessed_encoding = encoding
        word = re.search(r"[^\x00-\x7f][^,;\t\r\n]{0,20}", text)
        start = re.split(r"[,;\t\r\n]", text[: word.start()][-20:])[-1] if word else ""
        what = f"files that are not UTF-8, read as {encoding} (if names look wrong, set --encoding)"
        notice = Topic.ENCODING.notice(what, file, options=({"encoding": encoding},))
        log.count(notice, f"{file}, with {start + (word[0] if word else '')!r}")
    return text


def _decode_stray_bytes(raw: bytes) -> str:
    """Return UTF-8 text in which few bytes are invalid; nothing if it is not such text."""
    text = raw.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 3 * len(stray.findall(text)) > len(re.findall(r"[^\x00-\x7f]", text)):
        return ""
    return stray.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _decode_western(line: bytes) -> str:
    """Rows pasted together from several files may be in either encoding."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252")


def _guess(raw: bytes) -> str:
    """Statistics fail on a few short names, so plausible Western text is taken as that."""
    lines = [line for line in raw.splitlines() if line.decode(errors="ignore").encode() != line]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES].rpartition(b"\n")[0] or lines[0]
    sample += b"\n" + lines[-1]
    for encoding in ("cp1252", "mac_roman", "cp850"):
        text = sample.decode(encoding, errors="replace")
        foreign = re.findall(r"[^\x00-\x7f]+", text)
        usual = set("".join(foreign).lower()) <= set(_WESTERN_LETTERS + _WESTERN_SIGNS)
        odd = re.search(r"[a-z][À-Þ][a-z]|\w[\u201c\u201d\u2026\xa0°][a-z]", text)
        if usual and not odd and max(map(len, foreign), default=0) < 3:
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", *_OTHER_CODE_PAGES]).best()
    return "cp1252" if best is None else best.encoding
