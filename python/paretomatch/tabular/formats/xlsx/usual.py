"""Takes a sheet's rows past the XML parser for as long as they are written in the usual way."""

import re
from collections.abc import Callable, Iterator

from paretomatch._native import UsualRows
from paretomatch.tabular.formats.xlsx.archive import Read

BLOCK_BYTES = 1 << 20

# Without comments, CDATA or another encoding, this can only be the tag itself.
_UP_TO_THE_ROWS = re.compile(
    rb"""(?:\xef\xbb\xbf)?(?:<\?xml version=.1\.0.(?: encoding=.(?i:utf-8).)?"""
    rb"""(?: standalone=.\w+.)? ?\?>)?(?:[^<]++|<(?![!?]|sheetData>))*+<sheetData>"""
)


def past_usual_rows(read: Read, rows: UsualRows, finished: Callable[[], None]) -> Read:
    """Return what reads the rest of the XML. `finished` is called where the rows were left out."""

    def first_blocks() -> Iterator[bytes]:
        unread = read(BLOCK_BYTES)
        if opening := _UP_TO_THE_ROWS.match(unread):
            yield opening[0]
            unread = unread[opening.end() :]
            while True:
                length, going = rows.read(unread)
                unread = unread[length:]
                # No usual row is as long as that.
                if not going or len(unread) > 4 * BLOCK_BYTES or not (more := read(BLOCK_BYTES)):
                    break
                unread += more
            finished()
        yield unread

    blocks = filter(None, first_blocks())
    return lambda size: next(blocks, None) or read(size)
