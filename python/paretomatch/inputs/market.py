"""From files or frames to a validated market."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from paretomatch._native import release_memory
from paretomatch._support.errors import InputError
from paretomatch._support.files.staging import file_hash, hashing
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch.inputs.detect.catalogue import Catalogue, Entry, file_entry, find_tables
from paretomatch.inputs.detect.recognition import Recogniser
from paretomatch.inputs.detect.tables import read_tables
from paretomatch.inputs.options import CAPACITY, FILES, LATEST, LISTS, POLICY
from paretomatch.inputs.parse.attributes import has_priorities
from paretomatch.inputs.parse.building import market_parts, read_lists, tables_read
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.inputs.policy.parsing import read_policy, requested_columns
from paretomatch.model.assemble import assemble
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import POLICY_FILE, Policy
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.opening import reading
from paretomatch.tabular.formats.raw import Source
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING


def read_market(
    path: PathLike, settings: Settings, used_elsewhere: Collection[str] = ()
) -> MarketData:
    """See `Market.read`. `used_elsewhere` has the column mappings that an assignment needs."""
    log = Log(settings[ENCODING], settings[DECIMAL])
    with reading(path) as root:
        if settings[POLICY] is None:
            settings = settings.updated(policy=_policy_of(root, log))
        catalogue = find_tables(root, settings[FILES], lone_file=settings[CAPACITY] is not None)
        data = _build(catalogue, settings, used_elsewhere, log)
    origin = _Origin(
        partial(_files_again, root.absolute(), data.input_hashes), settings, used_elsewhere
    )
    return replace(data, reread=origin)


def market_from_frames(frames: Mapping[str, Any], settings: Settings) -> MarketData:
    """See `Market.from_frames`."""
    given = {
        name: frame
        for name, frame in frames.items()
        if frame is not None or (name == "schools" and settings[CAPACITY] is None)
    }
    return market_from_sources(
        lambda: {name: Frame(frame, f"the {name} frame") for name, frame in given.items()}, settings
    )


def market_from_sources(
    sources: Callable[[], Mapping[str, Source]], settings: Settings
) -> MarketData:
    """Return the market in some tables by name, which `sources` opens."""

    def opened(source: Source, words: Sequence[str]) -> Source:
        return source

    def catalogue(settings: Settings) -> Catalogue:
        entries = {n: Entry(n, n, None, partial(opened, each)) for n, each in sources().items()}
        return Catalogue("the frames", "frame", chosen=entries)

    data = _build(catalogue(settings), settings, (), Log(settings[ENCODING], settings[DECIMAL]))
    return replace(data, reread=_Origin(catalogue, settings, ()))


@dataclass(frozen=True)
class _Origin:
    """Reads an input again, since another policy may need columns that were left unread."""

    catalogue: Callable[[Settings], Catalogue]
    settings: Settings
    used_elsewhere: Collection[str]

    def __call__(self, policy: Any = None, schools: PathLike | None = None) -> MarketData:
        settings = (
            self.settings
            if policy is None
            else self.settings.updated(policy=POLICY.values.check("policy", policy))
        )
        catalogue = self.catalogue(settings)
        with reading(schools) if schools is not None else nullcontext() as file:
            if file is not None:
                catalogue.take("schools", file_entry(file, ""))
            # A mapping may have served the first policy alone.
            used = {*self.used_elsewhere, *settings[COLUMNS]}
            return _build(catalogue, settings, used, Log(settings[ENCODING], settings[DECIMAL]))

    def __reduce__(self) -> tuple[Any, ...]:
        """Frames stay behind when a market is sent to another process."""
        if isinstance(self.catalogue, partial):
            return type(self), (self.catalogue, self.settings, self.used_elsewhere)
        return type(None), ()


def _files_again(root: Path, hashes: Mapping[str, str], settings: Settings) -> Catalogue:
    with reading(root):
        catalogue = find_tables(root, settings[FILES], lone_file=settings[CAPACITY] is not None)
        for entry in (*catalogue.chosen.values(), *catalogue.free):
            if (
                entry.path
                and entry.path.name in hashes
                and file_hash(entry.path) != hashes[entry.path.name]
            ):
                raise InputError(
                    f"{entry.path} has changed since the market was read; read it again"
                )
    return catalogue


def _policy_of(root: Path, log: Log) -> Path | None:
    """Return the policy in a folder, or that named after a lone file."""
    folder = root if root.is_dir() else root.parent
    files = {
        each.name.lower(): each
        for each in sorted(folder.glob("*"))
        if each.suffix.lower() == ".toml"
    }
    own = files.pop(POLICY_FILE if root.is_dir() else f"{root.stem.lower()}.{POLICY_FILE}", None)
    for name, file in files.items() if own is None else ():
        if name == POLICY_FILE or (root.is_dir() and "polic" in name):
            log.tell(
                f"file {file.name} is not applied; if it has the district's rules, pass --policy"
            )
    return own and own.absolute()


def _build(
    catalogue: Catalogue, settings: Settings, used_elsewhere: Collection[str], log: Log
) -> MarketData:
    later, latest = log.aside(), settings[LATEST]
    policy = None if settings[POLICY] is None else read_policy(settings[POLICY], later.problems)
    requested = requested_columns(policy) if policy else []
    mappings = {**settings[COLUMNS], **({"latest": latest} if latest else {})}
    renames = Renames(
        mappings, {*used_elsewhere, *(k for k in mappings if k.startswith("assignment."))}
    )
    recogniser = Recogniser(renames, log, settings, requested)
    tables = read_tables(catalogue, recogniser)
    if latest and "latest" not in renames.used:
        renames.used.add("latest")
        log.problems.add(
            f"--latest names no column of the lists, {latest!r}; {recogniser.seen(catalogue)}"
        )
    renames.check_all_used(log)

    paths = list(dict.fromkeys(entry.path for entry in catalogue.chosen.values() if entry.path))
    with hashing(paths) as hashes:
        if hashes.worthwhile:
            release_memory()
        applicants = read_lists(tables, settings[LISTS], log)
        if applicants is None:
            log.problems.add(
                f"no lists were found; {recogniser.seen(catalogue)}. Name the choice columns with "
                "--column choice_1=HEADER and so on, a column of whole lists with --column "
                "choices=HEADER, or the file with --file applications=NAME"
            )
            raise InputError(log.problems.listed, log.problems.count)
        parts = market_parts(tables, applicants, policy, requested, log, later)
        # A table under an unusual name must be noticed while its part of the input is missing.
        unranked = policy is None and not has_priorities(parts)
        recogniser.warn_of_unread(catalogue, incomplete=tables.students is None or unranked)
        described = tables_read(tables, applicants, parts["grades"] is not None)
        del tables, applicants
        data = assemble(**parts, warnings=log.warnings())
        del parts
        provenance = _provenance(paths, hashes.result(), policy, settings)
    if data.is_large:
        release_memory()
    data = replace(data, tables_read=described, **provenance)
    if policy is not None:
        return apply_policy(data, policy, later)
    later.problems.raise_if_any()
    return data


def _provenance(
    paths: Sequence[Path], hashes: dict[str, str], policy: Policy | None, settings: Settings
) -> dict[str, Any]:
    options = {name: value for name, value in settings.values.items() if name != POLICY.name}
    provenance: dict[str, Any] = {
        "input_hashes": hashes,
        "input_paths": tuple(str(each.absolute()) for each in paths),
        "read_options": {name: value for name, value in options.items() if value not in (None, {})},
    }
    if policy and policy.path:
        provenance["input_paths"] += (policy.path,)
        provenance["input_hashes"] |= {policy.name: policy.hash} if paths else {}
    return provenance
