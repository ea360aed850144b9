"""Tells a workbook from text. The readers are slow to import, so only a workbook loads them."""

import re
from pathlib import Path

XLSX = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".ods")

ZIP = b"PK\x03\x04"
# Before Excel 5, a file began with its first record.
BINARY = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*(?:<[!?a-zA-Z]|MIME-Version)")
_HEAD_BYTES = 4096


def is_workbook(path: Path) -> bool:
    """Whether a file has sheets, and is not delimited text under a workbook's name."""
    if path.suffix.lower() not in OTHER_WORKBOOKS or not path.is_file():
        return path.suffix.lower() in XLSX
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return head.startswith((ZIP, *BINARY)) or bool(_MARKUP.match(head.replace(b"\0", b"")))
