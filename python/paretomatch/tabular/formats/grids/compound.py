"""The compound file around an xls workbook: a small file system of chained sectors."""

import struct
from collections.abc import Sequence

import numpy as np

MARK = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM_BYTES = 4096
_SMALL_SECTOR_BYTES = 64
_ENTRY = struct.Struct("<64sHB49xII4x")


def _numbers(content: bytes) -> list[int]:
    return list(np.frombuffer(content, "<u4", len(content) // 4).tolist())


def _chain(content: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    """Return the sectors that follow each other from one on."""
    parts: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in parts or sector * size >= len(content):
            raise ValueError("its sectors are missing or out of order")
        parts[sector] = content[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())


def workbook_stream(content: bytes) -> bytes:
    """Return the records of the workbook."""
    shift, directory, small_table, more_tables = struct.unpack_from("<30xH16xI8xI4xI", content)
    if not content.startswith(MARK) or shift not in (9, 12):
        raise ValueError("it is older than Excel 5, or no workbook")
    size = 1 << shift
    body, tables = content[size:], _numbers(content[76:512])
    while more_tables <= _LAST_SECTOR and len(tables) * size <= len(content) + 109 * size:
        *more, more_tables = _numbers(body[more_tables * size : (more_tables + 1) * size])
        tables += more
    tables = [sector for sector in tables if sector <= _LAST_SECTOR]
    if more_tables <= _LAST_SECTOR or len(tables) * size > len(content):
        raise ValueError("its sectors are missing or out of order")
    following = _numbers(b"".join(body[at * size : (at + 1) * size] for at in tables))

    entries = list(_ENTRY.iter_unpack(_chain(body, size, following, directory)))
    streams = {
        name[: max(length - 2, 0)].decode("utf-16-le", "replace").lower(): (start, count)
        for name, length, kind, start, count in reversed(entries)
        if kind == 2
    }
    if not (found := streams.get("workbook") or streams.get("book")):
        raise ValueError("it holds no workbook that can be read without a password")
    start, count = found
    if count < _SMALL_STREAM_BYTES:
        small = _chain(body, size, following, entries[0][3])
        following = _numbers(_chain(body, size, following, small_table))
        body, size = small, _SMALL_SECTOR_BYTES
    if len(stream := _chain(body, size, following, start)) < count:
        raise ValueError("its end is missing")
    return stream[:count]
