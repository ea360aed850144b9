"""What paretomatch makes of a folder's files, whether or not it can read them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.reading import Reading, TableReading
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch.app.state.folder import Folder
from paretomatch.app.state.runs import ASSIGNMENT, Run
from paretomatch.groups.cohort import Cohort, read_cohort
from paretomatch.groups.options import COHORT_READING
from paretomatch.inputs.assignment.mappings import origin_of
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.preview import Preview, previews
from paretomatch.inputs.reader import Context
from paretomatch.inputs.recall import read_after
from paretomatch.school.market import Market
from paretomatch.school.settings import ignored_by, is_settings, settings_file
from paretomatch.tabular.languages import MAIN, words
from paretomatch.tabular.layout.headers import header_words

_UNREAD = "the files cannot be read as they are; see Check"


@dataclass(frozen=True, eq=False)
class Understood:
    """The outcome of reading a folder: a market or a cohort, or else the error that refused it."""

    folder: Folder
    options: dict[str, Any]
    """The settings that bear on reading."""
    market: Market | None
    refusal: InputError | None
    cohort: Cohort | None = None
    is_for_groups: bool = False

    @classmethod
    def for_groups(cls, folder: Folder) -> "Understood":
        """Read the folder as a cohort."""
        options: dict[str, Any] = {}
        try:
            options = keywords_of(COHORT_READING, folder.settings())
            file = settings_file(folder.config())
            settings, context = resolve(COHORT_READING, {}, file), Context(ignored_by(file))
            return cls(
                folder, options, None, None, read_cohort(folder.root, settings, context), True
            )
        except InputError as error:
            return cls(folder, options, None, error, None, True)

    @classmethod
    def of(cls, folder: Folder, after: Run | None = None) -> "Understood":
        """Read the folder. What the match that it comes `after` has settled is not asked again."""
        options: dict[str, Any] = {}
        try:
            options = keywords_of(MARKET_READING, folder.settings())
            file = settings_file(folder.config())
            memory = origin_of(after.results.path(ASSIGNMENT)).memory if after else None
            context = Context(ignored_by(file), is_settings=is_settings)
            read = read_after(folder.root, resolve(MARKET_READING, {}, file), context, memory)
            return cls(folder, options, Market(*read), None)
        except InputError as error:
            return cls(folder, options, None, error)

    def confirmed(self) -> "Understood":
        """Return itself, for a step that needs the files to have been read."""
        if self.refusal is not None:
            raise InputError(_UNREAD)
        return self

    def needed(self) -> Market:
        """Return the market, for a step that cannot do without."""
        if self.market is None:
            raise InputError(_UNREAD)
        return self.market

    @property
    def noun(self) -> str:
        """What the user calls one of the groups: the header above them, if that is such a word."""
        table, known = self.reading.table("schools"), words("option noun", MAIN)
        headers = (c.header for c in (table.columns if table else ()) if "school" in c.meanings)
        said = (word for header in headers for word in header_words(header))
        return next((own for own in said if own in known | {"class", "team", "cabin"}), "group")

    @property
    def reading(self) -> Reading:
        """How the files were read, as far as reading got."""
        if (read := self.market or self.cohort) is not None:
            return read.reading
        return (self.refusal and self.refusal.reading) or Reading()

    @cached_property
    def previews(self) -> list[Preview]:
        """Every file and sheet, those that are tables first. A link is not followed."""
        try:
            settings = resolve(MARKET_READING, keywords_of(MARKET_READING, self.options))
        except InputError:
            settings = resolve(MARKET_READING, {})
        names = (n for n in self.folder.tables() if not (self.folder.root / n).is_symlink())
        found = [e for n in names for e in previews(self.folder.path(n), settings, self.reading)]
        order = {table.file: at for at, table in enumerate(self.reading.tables)}
        return sorted(found, key=lambda each: order.get(each.name, len(order)))

    def table_in(self, preview: Preview) -> TableReading | None:
        """Return the table that a file or sheet was read as. Lists may also give the schools."""
        return next(
            (table for table in self.reading.tables[::-1] if table.file == preview.name), None
        )

    def preview_of(self, table: str) -> Preview | None:
        """Return the cells of one of our tables, if a file holds it."""
        taken = ((preview, self.table_in(preview)) for preview in self.previews)
        return next((preview for preview, own in taken if own and own.table == table), None)
