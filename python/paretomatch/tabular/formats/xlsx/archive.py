"""A workbook's zip, and its XML parts parsed as streams at a cost in step with their size."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple
from xml.parsers import expat

from paretomatch._support.errors import InputError, Problem

MAX_UNPACKED_BYTES = 4 << 30
MAX_EXPANSION = 250
"""How many times its size a file may unpack to, beyond `_FREE_BYTES`. Real ones reach 5 to 30."""

_FREE_BYTES = 16 << 20
_MAX_TAG_BYTES = 16 << 20
_CHUNK_BYTES = 1 << 16

Attributes = dict[str, str]


class Element(NamedTuple):
    """A start tag. Names have no namespace prefix."""

    parent: str
    name: str
    attributes: Attributes


class LocalNames(dict[str, str]):
    """Gives a tag's name without its prefix."""

    def __missing__(self, tag: str) -> str:
        self[tag] = name = tag.rpartition(":")[2]
        return name


def is_true(value: str | None) -> bool:
    """Whether an attribute holds XML's true."""
    return value in ("1", "true")


@contextmanager
def refusing_damage(place: str, kind: str = "xlsx") -> Iterator[None]:
    """Turn the ways in which a zip, its XML or a value in it can be wrong into an InputError."""
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        struct.error,
        expat.ExpatError,
        ArithmeticError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        cause = f"cannot be read as an {kind} workbook; is it damaged or protected?"
        raise InputError([Problem(f"{cause} ({error!s:.200})", place)]) from None


def check_size(unpacked: int, packed: int, file: str) -> None:
    """Refuse a workbook that is too large, or far larger than it looks."""
    if unpacked > MAX_UNPACKED_BYTES:
        cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB"
    elif unpacked > _FREE_BYTES + MAX_EXPANSION * packed:
        cause = f"unpacks to more than {MAX_EXPANSION} times its size; save its tables as CSV"
    else:
        return
    raise InputError([Problem(cause, file)])


class Archive:
    """The parts of a zip, by names in any letter case."""

    def __init__(self, content: bytes, file: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        entries = self._zip.infolist()
        # zipfile gives no more of a part than the size that is declared for it.
        check_size(sum(entry.file_size for entry in entries), len(content), file)
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in entries}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._entries

    def size(self, part: str) -> int:
        """Return a part's unpacked bytes."""
        return self._entries[part.lower()].file_size

    def open(self, part: str) -> IO[bytes]:
        """Return a part as a file."""
        if part not in self:
            raise ValueError(f"the part {part} is missing")
        entry = self._entries[part.lower()]
        # The format allows no other method, and zipfile unpacks those without any bound.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"the part {part} is packed in an unknown way")
        return self._zip.open(entry)

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object],
        text: Callable[[str], object] | None = None,
    ) -> None:
        """Call the handlers for each tag and each run of text in a part."""
        # Namespaces stay unresolved, or a long one would be copied for every tag.
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        with self.open(part) as stream:
            fed, unfinished = 0, 0
            # expat scans an unfinished tag anew with each chunk, so chunks grow with it.
            while chunk := stream.read(max(_CHUNK_BYTES, unfinished)):
                parser.Parse(chunk, False)
                fed += len(chunk)
                # The index wraps around where C's long has 32 bits.
                unfinished = (fed - parser.CurrentByteIndex) % (1 << 32)
                if unfinished > _MAX_TAG_BYTES and parser.CurrentByteIndex != -1:
                    raise ValueError(f"the part {part} has a tag that does not end")
                unfinished = min(unfinished, _MAX_TAG_BYTES)
            parser.Parse(b"", True)

    def elements(self, part: str, names: Container[str]) -> list[Element]:
        """Return the elements of a part that have one of `names`."""
        found, open_tags, local = [], [""], LocalNames()

        def start(tag: str, attributes: Attributes) -> None:
            name = local[tag]
            if name in names:
                found.append(Element(open_tags[-1], name, attributes))
            # Content that is offered in two forms counts once, in the plain one.
            open_tags.append(open_tags[-1] if name in ("AlternateContent", "Fallback") else name)

        self.parse(part, start, lambda tag: open_tags.pop())
        return found


def _refuse_doctype(*declaration: object) -> None:
    # Only a DOCTYPE can define entities, which let a few bytes stand for gigabytes.
    raise ValueError("its XML declares a document type")
